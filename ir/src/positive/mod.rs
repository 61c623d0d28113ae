//! The positive form ("Positive Sharing and Abstract Machines", Fig. 1): every application and abstraction is
//! shared by an explicit substitution, and arguments are variables. It is well-named.

mod to_named;

use crate::code::Variables;
use crate::form::{self, Forms, GroupId, MatchId};
use crate::graph::{self, Graph, Shape};
use crate::{EntityRef, Variable};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_limits::claim_items;

crate::index_type!(BodyId, "body");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bite {
    /// `y z`
    Application(Variable, Variable),
    /// `λy.u`
    Abstraction(Variable, BodyId),
    /// `(λy.u) z`
    Redex(Variable, BodyId, Variable),
    /// With its subject. Only `strong-cbv` has this and the next.
    Match(Variable, MatchId),
    /// With its body.
    Group(GroupId, BodyId),
}

const _: () = assert!(size_of::<Bite>() == 16);

pub type Branch = form::Branch<Variable, BodyId>;
pub type Member = form::Member<Variable, Function>;

/// The value of a member: all its leading binders, and what is under them.
#[derive(Clone, Debug)]
pub struct Function {
    pub binders: Vec<Variable>,
    pub body: BodyId,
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
    pub forms: Forms<Variable, BodyId, Function>,
    pub variables: Variables,
    pub root: BodyId,
}

/// A part of a positive term, on its way into a graph.
enum Piece {
    Variable(Variable),
    Abstraction(Variable, BodyId),
}

impl Positive {
    /// The λ-term that a state of a POM shares.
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
                        Bite::Match(..) | Bite::Group(..) => unreachable!("the POMs run pure terms"),
                    }
                }
            },
        })
    }
}
