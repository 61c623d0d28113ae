//! Decodes closures to a graph, in which each location is shared.

use super::closures::{Closure, Entry, FIELD_NAME, Location, Store};
use super::spelling::{Body, Speller};
use crate::stepper::identity::address;
use distillery_ir::code::Node;
use distillery_ir::graph::{Graph, Integers, NodeId, Shape};
use distillery_ir::integer::Integer;
use distillery_ir::{EntityRef, Name, Names, Special};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::sync::Arc;

/// Puts the parts of a state together, as locations outside the store, and then decodes the whole.
pub struct Decoder<'s, 'a> {
    store: &'s Store<'a>,
    names: Arc<Names>,
    /// The free variables of the initial term, and then any of `False` and `True` that only an operation gives.
    free: Vec<Name>,
    /// What has been put together so far.
    inside: &'a Location<'a>,
    /// What thunks that have been entered stand for, if that is not their value.
    stand_ins: HashMap<usize, &'a Location<'a>>,
}

#[derive(Clone, Copy)]
enum Piece<'a> {
    Closure(Closure<'a>),
    Location(&'a Location<'a>),
}

impl<'s, 'a> Decoder<'s, 'a> {
    pub fn new(store: &'s Store<'a>, focus: Entry<'a>) -> Self {
        let mut names = store.initial.variables.names.clone();
        if names.has_data() {
            Arc::make_mut(&mut names).intern(FIELD_NAME);
        }
        let mut free = store.initial.variables.free.to_vec();
        for truth in [false, true].into_iter().filter(|_| store.initial.variables.names.has_integers()) {
            let name = Arc::make_mut(&mut names).intern_special(Special::truth(truth));
            free.extend((!free.contains(&name)).then_some(name));
        }
        Decoder { store, names, free, inside: store.scratch(focus), stand_ins: HashMap::default() }
    }

    /// Puts an entry around what there is so far.
    pub fn wrap(&mut self, around: impl FnOnce(&'a Location<'a>) -> Entry<'a>) {
        checkpoint();
        self.inside = self.store.scratch(around(self.inside));
    }

    pub fn speller(&self) -> Speller<'a, impl FnMut(Entry<'a>) -> &'a Location<'a> + use<'s, 'a>> {
        let store = self.store;
        Speller { arena: store.arena, variables: &store.initial.variables, locate: |entry| store.scratch(entry) }
    }

    pub fn apply(&mut self, arguments: impl Iterator<Item = Entry<'a>>) {
        for argument in arguments.map(|argument| self.store.scratch(argument)) {
            self.wrap(|function| Entry::Application(function, argument));
        }
    }

    /// What there is so far is being evaluated for `location`.
    pub fn suspend(&mut self, location: &'a Location<'a>) {
        if !self.stand_ins.contains_key(&address(location)) {
            self.stand_ins.insert(address(location), std::mem::replace(&mut self.inside, location));
        }
    }

    /// Has a thunk stand for the closure that it started as, since its value may lead back to it.
    pub fn restore(&mut self, location: &'a Location<'a>, closure: Closure<'a>) {
        checkpoint();
        self.stand_ins.insert(address(location), self.store.scratch(Entry::Closure(closure)));
    }

    pub fn finish(self) -> Graph {
        let (mut nodes, mut integers) = (HashMap::default(), Integers::new());
        let graph =
            Graph::build(self.names.clone(), &self.free, Piece::Location(self.inside), |piece, id| match piece {
                Piece::Closure(closure) => self.closure(closure, id, &mut nodes),
                Piece::Location(location) => self.location(location, id, &mut nodes, &mut integers),
            });
        graph.with_integers(integers)
    }

    fn closure(&self, closure: Closure<'a>, id: NodeId, nodes: &mut HashMap<usize, NodeId>) -> Shape<Piece<'a>> {
        checkpoint();
        let part = |code| Piece::Closure(Closure { code, ..closure });
        match self.store.node(closure) {
            Node::Application(function, argument) => Shape::Application(part(function), part(argument)),
            Node::Match(subject, branches) => {
                let subject = self.store.scratch(Entry::Closure(Closure { code: subject, ..closure }));
                let spelled = self.speller().match_on(subject, &self.store.initial.forms.matches[branches], closure);
                Shape::Same(Piece::Location(self.store.scratch(spelled)))
            }
            Node::Group(members, body) => {
                let [group, bodies] =
                    self.speller().group(&self.store.initial.forms.groups[members], Body::Node(body), closure);
                Shape::Application(Piece::Location(group), Piece::Location(bodies))
            }
            Node::Variable(variable) => match self.store.find(closure, &mut 0) {
                Some(location) => Shape::Same(Piece::Location(location)),
                None => Shape::Known(Graph::free_variable(variable.index())),
            },
            Node::Abstraction(variable, code) => {
                let location = self.store.scratch(Entry::Variable(variable));
                nodes.insert(address(location), id.variable());
                let environment = closure.environment.with((variable, location), self.store.arena, &mut 0);
                Shape::Abstraction(
                    self.store.initial.variables[variable].name,
                    Piece::Closure(Closure { code, environment }),
                )
            }
        }
    }

    fn location(
        &self,
        location: &'a Location<'a>,
        id: NodeId,
        nodes: &mut HashMap<usize, NodeId>,
        integers: &mut Integers,
    ) -> Shape<Piece<'a>> {
        checkpoint();
        if let Some(&known) = nodes.get(&address(location)) {
            return Shape::Known(known);
        }
        nodes.insert(address(location), id);
        match location.entry.get() {
            Entry::Closure(closure) => Shape::Same(Piece::Closure(closure)),
            Entry::Suspended => Shape::Same(Piece::Location(self.stand_ins[&address(location)])),
            Entry::Link(value) => {
                Shape::Same(Piece::Location(self.stand_ins.get(&address(location)).unwrap_or(&value)))
            }
            Entry::Variable(free) => Shape::Known(Graph::free_variable(free.index())),
            Entry::Field => unreachable!("a field is decoded under its binder"),
            Entry::Integer(is_negative, pieces) => {
                integers.push((id.position(), Integer::from_pieces(is_negative, pieces)));
                Shape::Known(Graph::free_variable(0))
            }
            Entry::Truth(truth) => {
                let name = self.names.find_special(&Special::truth(truth));
                let place = self.free.iter().position(|&free| Some(free) == name);
                Shape::Known(Graph::free_variable(place.expect("a term with operations declares both")))
            }
            Entry::Application(function, argument)
            | Entry::Partial(function, argument, _)
            | Entry::FastCall(function, argument, _) => {
                Shape::Application(Piece::Location(function), Piece::Location(argument))
            }
            Entry::Guarded(function) if let Some(label) = function.member().label => {
                Shape::Known(Graph::free_variable(self.store.initial.variables.free_variable(label).index()))
            }
            Entry::Guarded(function) | Entry::Recursive(function, _) => {
                let [group, bodies] =
                    self.speller().group(function.members, Body::Member(function.place), function.outer);
                Shape::Application(Piece::Location(group), Piece::Location(bodies))
            }
            Entry::Abstraction(binder, body) => {
                let name = match binder.entry.get() {
                    Entry::Variable(variable) => self.store.initial.variables[variable].name,
                    _ => self.names.find(FIELD_NAME).expect("only a term with data has fields"),
                };
                nodes.insert(address(binder), id.variable());
                Shape::Abstraction(name, Piece::Location(body))
            }
        }
    }
}
