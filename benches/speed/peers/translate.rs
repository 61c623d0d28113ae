//! Translates a term to higher-order abstract syntax: a function of the host language for each abstraction, and a
//! top-level definition for each outer `let`.

use super::Peer;
use crate::Result;
use distillery_frontend::Source;
use distillery_ir::Variable;
use distillery_ir::named::{Named, Node, NodeId};
use std::path::Path;

/// The definitions of a closed term's file. The last is called `name`.
pub fn definitions(file: &Path, name: &str, peer: Peer) -> Result<String> {
    let term = distillery_frontend::Reader::default().parse(&Source::open(file)?)?;
    let translator = Translator { term: &term, prefix: name, peer };
    let (mut text, mut node) = (String::new(), term.root);
    while let Node::Let { variable, value, body } = term.nodes[node] {
        text += &translator.definition(&translator.name(variable), value)?;
        node = body;
    }
    Ok(text + &translator.definition(name, node)?)
}

struct Translator<'a> {
    term: &'a Named,
    prefix: &'a str,
    peer: Peer,
}

impl Translator<'_> {
    fn name(&self, variable: Variable) -> String {
        format!("{}_{variable}", self.prefix)
    }

    fn definition(&self, name: &str, value: NodeId) -> Result<String> {
        let keyword = if self.peer.is_ocaml() { "let " } else { "" };
        Ok(format!("{keyword}{name} = {}\n", self.expression(value)?))
    }

    fn expression(&self, id: NodeId) -> Result<String> {
        let (nodes, is_uncurried) = (&self.term.nodes, self.peer == Peer::TaglessOcaml);
        Ok(match nodes[id] {
            Node::Variable(variable) => self.name(variable),
            Node::Abstraction(..) if is_uncurried => self.uncurried_function(id)?,
            Node::Application(..) if is_uncurried => self.uncurried_call(id)?,
            Node::Abstraction(variable, body) => {
                let keyword = if self.peer.is_ocaml() { "fun " } else { "\\" };
                format!("(Function ({keyword}{} -> {}))", self.name(variable), self.expression(body)?)
            }
            Node::Application(function, argument) => {
                // GHC's inliner loops on `x x`.
                let apply = if nodes[function] == nodes[argument] { "opaque" } else { "apply" };
                format!("({apply} {} {})", self.expression(function)?, self.expression(argument)?)
            }
            _ => {
                return Err("a workload may have no numerals, and only outer definitions that are not recursive".into());
            }
        })
    }

    /// Nested abstractions as one OCaml function, which takes its arguments together.
    fn uncurried_function(&self, mut id: NodeId) -> Result<String> {
        let mut parameters = String::new();
        while let Node::Abstraction(variable, body) = self.term.nodes[id] {
            parameters += &format!("({} : value) ", self.name(variable));
            id = body;
        }
        Ok(format!("(value (fun {parameters}-> {}))", self.expression(id)?))
    }

    /// Nested applications as one OCaml call.
    fn uncurried_call(&self, mut id: NodeId) -> Result<String> {
        let mut arguments = Vec::new();
        while let Node::Application(function, argument) = self.term.nodes[id] {
            arguments.insert(0, self.expression(argument)?);
            id = function;
        }
        let arrows = "value -> ".repeat(arguments.len());
        Ok(format!("((cast {} : {arrows}value) {})", self.expression(id)?, arguments.join(" ")))
    }
}
