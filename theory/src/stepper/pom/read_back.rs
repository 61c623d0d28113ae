//! The read-back of a POM's state to a positive term (Fig. 3). On the way it sees whether the state is well-bound.

use super::state::State;
use super::terms::{Bite, Entry, Location, Store, Term};
use crate::stepper::identity::address;
use crate::stepper::violation::{Violation, ensure};
use distillery_ir::Variable;
use distillery_ir::positive::{self, Body, BodyId, Positive};
use distillery_ir::print::Syntax;
use distillery_limits::checkpoint;
use foldhash::HashMap;

pub fn read_back(state: &State<'_>) -> (Positive, Result<(), Violation>) {
    let positive = Positive { variables: state.store.initial.variables.clone(), ..Positive::default() };
    let mut reader =
        Reader { store: &state.store, positive, variables: HashMap::default(), pending: Vec::new(), verdict: Ok(()) };
    let mut root = Body::default();
    reader.entries(state.environment.reversed().chain(state.active.entries()), &mut root);
    root.head = reader.occurrence(state.active.head.get());
    for (slice, variable) in state.slices.iter() {
        reader.define(variable, root.head);
        reader.entries(slice.entries(), &mut root);
        root.head = reader.occurrence(slice.head.get());
    }
    reader.positive.root = reader.positive.bodies.push(root);
    while let Some((term, id)) = reader.pending.pop() {
        checkpoint();
        let mut body = Body::default();
        reader.entries(term.entries(), &mut body);
        reader.positive.bodies[id] = Body { head: reader.occurrence(term.head.get()), ..body };
    }
    (reader.positive, reader.verdict)
}

struct Reader<'s, 'a> {
    store: &'s Store<'a>,
    positive: Positive,
    variables: HashMap<usize, Variable>,
    pending: Vec<(&'a Term<'a>, BodyId)>,
    verdict: Result<(), Violation>,
}

impl<'a> Reader<'_, 'a> {
    fn require(&mut self, holds: bool, invariant: &'static str, location: &'a Location<'a>, problem: &str) {
        if self.verdict.is_ok() {
            self.verdict = ensure(holds, invariant, || format!("{} {problem}", self.store.show_variable(location)));
        }
    }

    fn define(&mut self, location: &'a Location<'a>, variable: Variable) {
        let is_new = self.variables.insert(address(location), variable).is_none();
        self.require(is_new, "well-naming", location, "is bound twice");
    }

    fn binder(&mut self, location: &'a Location<'a>) -> Variable {
        let variable = self.positive.variables.add(location.name, 0);
        self.positive.variables.bindings[variable].number = location.number;
        self.define(location, variable);
        variable
    }

    fn occurrence(&mut self, location: &'a Location<'a>) -> Variable {
        let variable = location.free.or_else(|| self.variables.get(&address(location)).copied());
        self.require(variable.is_some(), "closure", location, "occurs before it is bound");
        variable.unwrap_or_default()
    }

    fn body(&mut self, term: &'a Term<'a>) -> BodyId {
        let id = self.positive.bodies.push(Body::default());
        self.pending.push((term, id));
        id
    }

    fn entries(&mut self, entries: impl Iterator<Item = &'a Entry<'a>>, into: &mut Body) {
        for entry in entries {
            checkpoint();
            let bite = match entry.bite.get() {
                Bite::Application(function, argument) => {
                    positive::Bite::Application(self.occurrence(function), self.occurrence(argument))
                }
                Bite::Abstraction(parameter, body) => {
                    positive::Bite::Abstraction(self.binder(parameter), self.body(body))
                }
                Bite::Redex(parameter, body, argument) => {
                    positive::Bite::Redex(self.binder(parameter), self.body(body), self.occurrence(argument))
                }
            };
            into.entries.push(positive::Entry { variable: self.binder(entry.variable), bite });
        }
    }
}
