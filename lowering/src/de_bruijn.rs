//! From named λ to de Bruijn terms, and back. Definitions become redexes, and numerals are written out.

use crate::numeral::NumeralWriter;
use crate::{USUAL_DEPTH, mutual, table};
use distillery_ir::named::{self, Named};
use distillery_ir::term::{Node, NodeId, Term};
use distillery_ir::{Name, Names, Variable};
use distillery_limits::checkpoint;
use std::sync::Arc;

/// An upper bound on the number of nodes that [`to_de_bruijn`] writes out.
pub fn expanded_size(named: &Named) -> u64 {
    named.expanded_size() + mutual::added_size(named)
}

/// A recursive definition or a `mutual` group with no guards goes through Z if `is_by_value`, and otherwise through Y.
pub fn to_de_bruijn(named: &Named, is_by_value: bool) -> Term {
    write(named, is_by_value, Writer::numeral)
}

/// The same with large numerals left to be computed, which only the production engines can do with.
pub fn to_compact_de_bruijn(named: &Named, is_by_value: bool) -> Term {
    write(named, is_by_value, Writer::compact_numeral)
}

fn write(named: &Named, is_by_value: bool, numeral: fn(&mut Writer, u32) -> NodeId) -> Term {
    let named = &*mutual::expand(named, is_by_value);
    let mut writer = Writer { term: Term::default(), names: named.names.clone() };
    let mut levels = table::<Variable, Option<u32>>(named.variables.len());
    writer.term.nodes.reserve(named.nodes.len());
    let (root, mut pending) = (writer.term.hole(), Vec::with_capacity(USUAL_DEPTH));
    pending.push((named.root, root, 0));
    while let Some((source, place, depth)) = pending.pop() {
        checkpoint();
        if let Some(binder) = named.nodes[source].binder() {
            levels[binder] = Some(depth);
        }
        let mut child = |writer: &mut Writer, source: named::NodeId, binders: u32| {
            let place = writer.term.hole();
            pending.push((source, place, depth + binders));
            place
        };
        let name = |variable: Variable| named.variables[variable];
        writer.term.nodes[place] = match named.nodes[source] {
            named::Node::Variable(variable) => {
                levels[variable].map_or(Node::Free(name(variable)), |level| Node::Bound(depth - level - 1))
            }
            named::Node::Numeral(value) => {
                let root = numeral(&mut writer, value);
                writer.term.nodes[root]
            }
            named::Node::Abstraction(variable, body) => Node::Abstraction(name(variable), child(&mut writer, body, 1)),
            named::Node::Application(function, argument) => {
                Node::Application(child(&mut writer, function, 0), child(&mut writer, argument, 0))
            }
            named::Node::Substitution { body, variable, value } => Node::Substitution {
                name: name(variable),
                body: child(&mut writer, body, 1),
                value: child(&mut writer, value, 0),
            },
            named::Node::Let { variable, value, body, recursive } => {
                let body = child(&mut writer, body, 1);
                let mut value = child(&mut writer, value, u32::from(recursive));
                if recursive {
                    value = writer.fixed_point(name(variable), value, is_by_value);
                }
                Node::Application(writer.term.nodes.push(Node::Abstraction(name(variable), body)), value)
            }
        };
    }
    Term { root, names: Arc::new(writer.names), ..writer.term }
}

struct Writer {
    term: Term,
    names: Names,
}

impl NumeralWriter for Writer {
    type Term = NodeId;

    fn abstraction(&mut self, name: &str, body: NodeId) -> NodeId {
        self.term.nodes.push(Node::Abstraction(self.names.intern(name), body))
    }

    fn application(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.term.nodes.push(Node::Application(function, argument))
    }

    fn bound(&mut self, index: u32) -> NodeId {
        self.term.nodes.push(Node::Bound(index))
    }
}

impl Writer {
    /// `Y (λname. body)`, or the same with Z.
    fn fixed_point(&mut self, name: Name, body: NodeId, is_by_value: bool) -> NodeId {
        let (nearest, second) = (self.bound(0), self.bound(1));
        let again = if is_by_value {
            let function = self.application(second, second);
            let call = self.application(function, nearest);
            self.abstraction("v", call)
        } else {
            self.application(nearest, nearest)
        };
        let call = self.application(second, again);
        let half = self.abstraction("x", call);
        let halves = self.application(half, half);
        let combinator = self.abstraction("f", halves);
        let generator = self.term.nodes.push(Node::Abstraction(name, body));
        self.application(combinator, generator)
    }
}

/// Gives names back. Unless `keeps_substitutions`, `t[x←u]` becomes `(λx.t) u`.
pub fn to_named(term: &Term, keeps_substitutions: bool) -> Named {
    use distillery_ir::code::{self, Role};
    let code = crate::to_code(term);
    let convert = |id: code::NodeId| named::NodeId::from_u32(id.as_u32());
    let node = |node: &code::Node| match *node {
        code::Node::Variable(variable) => named::Node::Variable(variable),
        code::Node::Abstraction(variable, body) => named::Node::Abstraction(variable, convert(body)),
        code::Node::Application(function, argument) => match code.nodes[function] {
            code::Node::Abstraction(variable, body)
                if keeps_substitutions && code.variables[variable].role == Role::Substituted =>
            {
                named::Node::Substitution { body: convert(body), variable, value: convert(argument) }
            }
            _ => named::Node::Application(convert(function), convert(argument)),
        },
    };
    Named {
        nodes: code.nodes.values().inspect(|_| checkpoint()).map(node).collect(),
        variables: code.variables.bindings.values().map(|binding| binding.name).collect(),
        names: (*term.names).clone(),
        types: Vec::new(),
        root: convert(code.root),
    }
}
