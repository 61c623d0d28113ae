//! Normal forms, spelled so that equal ones are the same tree, and the product's results as such trees.

use super::syntax::{Branch, Group, Member, Term, WILDCARD, fields_of};
use distillery_ir::Special;
use distillery_ir::form::spelled::Head;
use distillery_ir::graph::{Graph, Node, NodeId};

/// The name of a binder that has this many binders around it.
pub fn bound_name(level: usize) -> String {
    format!("n{level}")
}

/// Takes each constructor with the body of its branch.
pub fn inert_match(subject: Term, mut bodies: Vec<(&str, Term)>, level: usize) -> Term {
    bodies.sort_by_key(|&(constructor, _)| constructor);
    let branch = |(constructor, body): (&str, Term)| {
        let fields = (level..).take(fields_of(constructor).unwrap_or(0)).map(bound_name).collect();
        Branch { constructor: constructor.to_owned(), fields, body }
    };
    Term::Match(subject.into(), bodies.into_iter().map(branch).collect())
}

/// Takes each member's guard and value, and the variable of the one that is meant.
pub fn local_function(members: Vec<(usize, Term)>, chosen: Term, level: usize) -> Term {
    let member = |((guard, value), level)| Member::new(bound_name(level), Some(guard), value);
    Term::Let(Group { members: members.into_iter().zip(level..).map(member).collect() }, chosen.into())
}

pub fn tree_of(graph: &Graph) -> Term {
    Walk { graph, binders: Vec::new() }.term(graph.root())
}

/// A place in a graph, with the abstractions around it.
#[derive(Clone)]
struct Walk<'a> {
    graph: &'a Graph,
    binders: Vec<NodeId>,
}

impl Walk<'_> {
    fn term(&self, node: NodeId) -> Term {
        let (head, mut arguments) = self.spine(node);
        let names = self.graph.names();
        let head = match self.graph.node(head) {
            Node::Bound(binder) => Term::Name(bound_name(self.binders.iter().rposition(|&id| id == binder).unwrap())),
            Node::Free(name) => match names.special(name) {
                Some(Special::Head(Head::Match { constructors, has_default })) => {
                    let constructors = constructors.iter().map(|&constructor| names.spelling(constructor));
                    self.inert_match(constructors.chain(has_default.then_some(WILDCARD)), &mut arguments)
                }
                Some(Special::Head(Head::Group { guards })) => self.local_function(guards, arguments.next().unwrap()),
                _ => Term::name(names.spelling(name)),
            },
            _ => self.term_under(head, 1).under(&[bound_name(self.binders.len())]),
        };
        head.applied(arguments.map(|argument| self.term(argument)))
    }

    fn spine(&self, mut node: NodeId) -> (NodeId, impl Iterator<Item = NodeId> + use<>) {
        let mut arguments = Vec::new();
        while let Node::Application(function, argument) = self.graph.node(node) {
            arguments.push(argument);
            node = function;
        }
        (node, arguments.into_iter().rev())
    }

    /// Goes under this many abstractions, and gives their body.
    fn under(&self, mut node: NodeId, count: usize) -> (Self, NodeId) {
        let mut inner = self.clone();
        for _ in 0..count {
            let Node::Abstraction(_, body) = self.graph.node(node) else { panic!("a binder is missing") };
            inner.binders.push(std::mem::replace(&mut node, body));
        }
        (inner, node)
    }

    fn term_under(&self, node: NodeId, count: usize) -> Term {
        let (inner, body) = self.under(node, count);
        inner.term(body)
    }

    fn inert_match<'a>(
        &self,
        constructors: impl Iterator<Item = &'a str>,
        parts: &mut impl Iterator<Item = NodeId>,
    ) -> Term {
        let subject = self.term(parts.next().unwrap());
        let body = |name| (name, self.term_under(parts.next().unwrap(), fields_of(name).unwrap_or(0)));
        inert_match(subject, constructors.map(body).collect(), self.binders.len())
    }

    fn local_function(&self, guards: &[u32], abstraction: NodeId) -> Term {
        let (inner, body) = self.under(abstraction, guards.len());
        let mut parts = inner.spine(body).1.map(|part| inner.term(part));
        let members = guards.iter().map(|&guard| (guard as usize, parts.next().unwrap())).collect();
        local_function(members, parts.next().unwrap(), self.binders.len())
    }
}
