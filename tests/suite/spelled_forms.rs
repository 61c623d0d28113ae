//! Terms and graphs in which heads are written out, so that tests can have forms that no source gives.

use crate::support::term;
use distillery_ir::form::spelled::Head;
use distillery_ir::graph::{Graph, NodeId, Shape};
use distillery_ir::term::{Node, Term};
use distillery_ir::{EntityRef, Name, Special};
use distillery_lowering::to_code;
use std::sync::Arc;

/// Reads a pure term, and makes special names of these names:
///
/// - `Z` and `S` are constructors, and `Match` takes a subject, the branch for `S` and the one for `Z`.
/// - `Group` and `Mutual` have one member, and `Group2` has two. Each guard is on the second binder.
/// - `Members` is itself, and `Defined` prints as `add`.
pub fn spelled(text: &str) -> Term {
    let mut term = term(text, false);
    let names = Arc::make_mut(&mut term.names);
    let [zero, successor] = [("Z", 0), ("S", 1)].map(|(spelling, fields)| {
        names.intern_special(Special::Constructor { spelling: spelling.into(), fields, meaning: None })
    });
    let mut rename = |name: Name| match &names[name] {
        "Z" => zero,
        "S" => successor,
        "Match" => names
            .intern_special(Special::Head(Head::Match { constructors: [successor, zero].into(), has_default: false })),
        "Group" => names.intern_special(Special::Head(Head::Group { guards: [1].into() })),
        "Group2" => names.intern_special(Special::Head(Head::Group { guards: [1, 1].into() })),
        "Mutual" => names.intern_special(Special::Head(Head::Mutual { members: 1 })),
        "Members" => names.intern_special(Special::Head(Head::Members)),
        "Defined" => names.intern_special(Special::Label { spelling: "add".into() }),
        _ => name,
    };
    for node in term.nodes.values_mut() {
        if let Node::Free(name) | Node::Abstraction(name, _) | Node::Substitution { name, .. } = node {
            *name = rename(*name);
        }
    }
    term
}

/// The graph of [`spelled`], in which a `let` or any other redex shares its value.
pub fn spelled_graph(text: &str) -> Graph {
    use distillery_ir::code::Node;
    let code = to_code(&spelled(text));
    let count = code.variables.bindings.len();
    let mut values = vec![None; count];
    let mut nodes: Vec<Option<NodeId>> =
        (0..count).map(|index| (index < code.variables.free.len()).then(|| Graph::free_variable(index))).collect();
    Graph::build(code.variables.names.clone(), &code.variables.free, code.root, |piece, id| match code.nodes[piece] {
        Node::Variable(variable) if let Some(known) = nodes[variable.index()] => Shape::Known(known),
        Node::Variable(variable) => {
            nodes[variable.index()] = Some(id);
            Shape::Same(values[variable.index()].unwrap())
        }
        Node::Abstraction(variable, body) => {
            nodes[variable.index()] = Some(id.variable());
            Shape::Abstraction(code.variables[variable].name, body)
        }
        Node::Application(function, value) if let Node::Abstraction(variable, body) = code.nodes[function] => {
            values[variable.index()] = Some(value);
            Shape::Same(body)
        }
        Node::Application(function, argument) => Shape::Application(function, argument),
        Node::Match(..) | Node::Group(..) => unreachable!("the term is spelled"),
    })
}
