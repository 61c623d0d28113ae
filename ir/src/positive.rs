//! The positive form ("Positive Sharing and Abstract Machines", Fig. 1): every application and abstraction is
//! shared by an explicit substitution, and arguments are variables. It is well-named.

use crate::code::Variables;
use crate::graph::{self, Graph, Shape};
use crate::named::{self, Named};
use crate::{EntityRef, Variable};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_limits::{checkpoint, claim_items};

crate::index_type!(BodyId, "body");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bite {
    /// `y z`
    Application(Variable, Variable),
    /// `λy.u`
    Abstraction(Variable, BodyId),
    /// `(λy.u) z`
    Redex(Variable, BodyId, Variable),
}

/// `[variable←bite]`
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub variable: Variable,
    pub bite: Bite,
}

/// A positive term: its head variable under its entries, which are in evaluation order (right to left on paper).
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub entries: Vec<Entry>,
    pub head: Variable,
}

#[derive(Clone, Debug, Default)]
pub struct Positive {
    pub bodies: PrimaryMap<BodyId, Body>,
    pub variables: Variables,
    pub root: BodyId,
}

impl Positive {
    /// The same term with explicit substitutions, which is also how it prints.
    pub fn to_named(&self) -> Named {
        use named::Node;
        let mut term = Named { names: self.variables.names.copy(), ..Named::default() };
        term.variables = self.variables.bindings.values().map(|binding| binding.name).collect();
        term.root = term.hole();
        let mut pending = vec![(self.root, term.root)];
        while let Some((body, mut place)) = pending.pop() {
            for &Entry { variable, bite } in &self.bodies[body].entries {
                checkpoint();
                let mut abstraction = |term: &mut Named, parameter: Variable, body: BodyId| {
                    let inside = term.hole();
                    pending.push((body, inside));
                    Node::Abstraction(parameter, inside)
                };
                let (function, argument) = match bite {
                    Bite::Application(function, argument) => (Node::Variable(function), Some(argument)),
                    Bite::Abstraction(parameter, body) => (abstraction(&mut term, parameter, body), None),
                    Bite::Redex(parameter, body, argument) => (abstraction(&mut term, parameter, body), Some(argument)),
                };
                let mut value = term.nodes.push(function);
                if let Some(argument) = argument {
                    let argument = term.nodes.push(Node::Variable(argument));
                    value = term.nodes.push(Node::Application(value, argument));
                }
                let rest = term.hole();
                term.nodes[place] = Node::Substitution { body: rest, variable, value };
                place = rest;
            }
            term.nodes[place] = Node::Variable(self.bodies[body].head);
        }
        term
    }
}

/// A part of a positive term, on its way into a graph.
enum Piece {
    Variable(Variable),
    Abstraction(Variable, BodyId),
}

impl Positive {
    /// The λ-term that this one shares.
    pub fn to_graph(&self) -> Graph {
        claim_items::<(Bite, Option<graph::NodeId>)>(self.variables.bindings.len());
        let mut bites = SecondaryMap::<Variable, Option<Bite>>::new();
        self.bodies.values().flat_map(|body| &body.entries).for_each(|entry| bites[entry.variable] = Some(entry.bite));
        let mut nodes = SecondaryMap::<Variable, Option<graph::NodeId>>::new();
        let root = Piece::Variable(self.bodies[self.root].head);
        Graph::build(self.variables.names.clone(), &self.variables.free, root, |piece, id| match piece {
            Piece::Abstraction(parameter, body) => {
                nodes[parameter] = Some(id.variable());
                Shape::Abstraction(self.variables[parameter].name, Piece::Variable(self.bodies[body].head))
            }
            Piece::Variable(variable) => match (nodes[variable], bites[variable]) {
                (Some(known), _) => Shape::Known(known),
                (None, None) => Shape::Known(Graph::free_variable(variable.index())),
                (None, Some(bite)) => {
                    nodes[variable] = Some(id);
                    match bite {
                        Bite::Application(function, argument) => {
                            Shape::Application(Piece::Variable(function), Piece::Variable(argument))
                        }
                        Bite::Abstraction(parameter, body) => Shape::Same(Piece::Abstraction(parameter, body)),
                        Bite::Redex(parameter, body, argument) => {
                            Shape::Application(Piece::Abstraction(parameter, body), Piece::Variable(argument))
                        }
                    }
                }
            },
        })
    }
}

impl std::fmt::Display for Positive {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.to_named().to_text(crate::print::Style::Paper))
    }
}
