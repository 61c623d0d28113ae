//! Translates a term to higher-order abstract syntax: a function of the host language for each abstraction, and a
//! top-level definition for each outer `let`.

use crate::Result;
use distillery_frontend::Source;
use distillery_ir::named::{Named, Node, NodeId};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Haskell,
    StrictHaskell,
    Ocaml,
}

/// The definitions of a closed term's file. The last is called `name`.
pub fn definitions(file: &Path, name: &str, language: Language) -> Result<String> {
    let term = distillery_frontend::parse(&Source::open(file)?)?;
    let translator = Translator { term: &term, prefix: name, language };
    let (mut text, mut node) = (String::new(), term.root);
    while let Node::Let { variable, value, body, recursive: false } = term.nodes[node] {
        text += &translator.definition(&format!("{name}_{variable}"), value)?;
        node = body;
    }
    Ok(text + &translator.definition(name, node)?)
}

struct Translator<'a> {
    term: &'a Named,
    prefix: &'a str,
    language: Language,
}

impl Translator<'_> {
    fn definition(&self, name: &str, value: NodeId) -> Result<String> {
        let keyword = if self.language == Language::Ocaml { "let " } else { "" };
        Ok(format!("{keyword}{name} = {}\n", self.expression(value)?))
    }

    fn expression(&self, id: NodeId) -> Result<String> {
        let (prefix, nodes) = (self.prefix, &self.term.nodes);
        Ok(match nodes[id] {
            Node::Variable(variable) => format!("{prefix}_{variable}"),
            Node::Abstraction(variable, body) => {
                let keyword = if self.language == Language::Ocaml { "fun " } else { "\\" };
                format!("(Function ({keyword}{prefix}_{variable} -> {}))", self.expression(body)?)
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
}
