//! A POM as a stepper: its table, and how its state is shown, decoded and checked.

use super::read_back::read_back;
use super::state::State;
use super::terms::{Bite, Store};
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::Rule;
use distillery_ir::graph::Graph;
use distillery_ir::named::Named;
use distillery_ir::positive::Positive;
use distillery_ir::print::Syntax;

struct Machine<'a, Step> {
    state: State<'a>,
    step: Step,
    has_slices: bool,
}

pub fn start<'a>(
    arena: &'a Bump,
    initial: &'a Positive,
    step: impl Fn(&mut State<'_>) -> Option<Rule> + 'a,
    has_slices: bool,
) -> Box<dyn Stepper + 'a> {
    let (store, active) = Store::load(arena, initial);
    Box::new(Machine {
        state: State { slices: List::EMPTY, active, environment: List::EMPTY, store },
        step,
        has_slices,
    })
}

impl<Step: Fn(&mut State<'_>) -> Option<Rule>> Stepper for Machine<'_, Step> {
    fn step(&mut self) -> Option<Rule> {
        (self.step)(&mut self.state)
    }

    fn work(&self) -> Work {
        self.state.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let (store, active) = (&self.state.store, self.state.store.show(self.state.active));
        let entries = self.state.environment.iter().map(|entry| store.show_entry(entry));
        if !self.has_slices {
            return vec![
                ("Active Code", active),
                ("Right Context", if self.state.environment.is_empty() { "⟨·⟩".to_owned() } else { entries.collect() }),
            ];
        }
        let slices = self
            .state
            .slices
            .reversed()
            .map(|(term, variable)| format!("{}[{}←·]", store.show(term), store.show_variable(variable)));
        vec![("Slice Stack", sequence(slices)), ("Active Slice", active), ("Env", sequence(entries))]
    }

    fn decode(&self) -> Graph {
        read_back(&self.state).0.to_graph()
    }

    fn distil(&self) -> Option<Named> {
        Some(read_back(&self.state).0.to_well_named())
    }

    fn check(&self) -> Result<(), Violation> {
        read_back(&self.state).1?;
        for entry in self.state.environment.iter() {
            let is_passable = match entry.bite.get() {
                Bite::Application(function, _) => !matches!(function.bite.get(), Some(Bite::Abstraction(..))),
                bite => matches!(bite, Bite::Abstraction(..)),
            };
            ensure(is_passable, "contextual read-back", || {
                format!("{} is a redex in the environment", self.state.store.show_entry(entry))
            })?;
        }
        let abstractions = self.state.environment.iter().filter_map(|entry| entry.bite.get().body());
        self.state.slices.iter().map(|(slice, _)| slice).chain(abstractions).try_for_each(|term| {
            ensure(term.size() <= self.state.store.initial_size, "subterm", || {
                format!("{} is larger than the initial term", self.state.store.show(term))
            })
        })
    }
}
