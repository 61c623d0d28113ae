//! The Natural POM and the Sliced POM ("Positive Sharing and Abstract Machines", Figs. 2 and 3).

mod read_back;
mod terms;

use super::list::List;
use super::verify::ensure;
use super::{Stepper, Violation, Work, sequence};
use bumpalo::Bump;
use distillery_ir::Rule;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::positive::Positive;
use terms::{Bite, Entry, Location, Store, Term};

pub fn start<'a>(arena: &'a Bump, machine: Machine, initial: &'a Positive) -> Box<dyn Stepper + 'a> {
    let (store, active) = Store::load(arena, initial);
    Box::new(Pom {
        is_sliced: machine == Machine::SlicedPom,
        slices: List::EMPTY,
        active,
        environment: List::EMPTY,
        store,
    })
}

struct Pom<'a> {
    is_sliced: bool,
    /// The slices `t[x←·]`.
    slices: List<'a, (&'a Term<'a>, &'a Location<'a>)>,
    active: &'a Term<'a>,
    /// The entries that have been passed, the latest first.
    environment: List<'a, &'a Entry<'a>>,
    store: Store<'a>,
}

impl<'a> Pom<'a> {
    /// Moves the rightmost entry of the active term to the environment.
    fn pass(&mut self, entry: &'a Entry<'a>, rule: Rule) -> Rule {
        self.active.rightmost.set(entry.next.get());
        entry.variable.bite.set(Some(entry.bite.get()));
        self.environment.push(entry, self.store.arena);
        rule
    }

    /// `t[x←(λy.u) w]`, where `entry` is that of `x`.
    fn multiplicative(
        &mut self,
        entry: &'a Entry<'a>,
        parameter: &'a Location<'a>,
        body: &'a Term<'a>,
        argument: &'a Location<'a>,
    ) {
        self.active.rightmost.set(entry.next.get());
        self.store.rename(body, parameter, argument);
        if self.is_sliced {
            self.slices.push((self.active, entry.variable), self.store.arena);
        } else {
            self.store.rename(self.active, entry.variable, body.head.get());
            body.plug(self.active);
        }
        self.active = body;
    }
}

impl Stepper for Pom<'_> {
    fn step(&mut self) -> Option<Rule> {
        let Some(entry) = self.active.rightmost.get() else {
            let (slice, variable);
            ((slice, variable), self.slices) = self.slices.split()?;
            self.store.rename(slice, variable, self.active.head.get());
            self.active = slice;
            return Some(Rule::Sea3);
        };
        Some(match entry.bite.get() {
            Bite::Abstraction(..) => self.pass(entry, Rule::Sea1),
            Bite::Application(function, argument) => match function.bite.get() {
                Some(Bite::Abstraction(parameter, body)) => {
                    let (parameter, body) = self.store.copy(parameter, body);
                    entry.bite.set(Bite::Redex(parameter, body, argument));
                    Rule::E
                }
                _ => self.pass(entry, Rule::Sea2),
            },
            Bite::Redex(parameter, body, argument) => {
                self.multiplicative(entry, parameter, body, argument);
                Rule::M
            }
        })
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let (store, active) = (&self.store, self.store.show(self.active));
        let entries = self.environment.iter().map(|entry| store.show_entry(entry));
        if !self.is_sliced {
            return vec![
                ("Active Code", active),
                ("Right Context", if self.environment.is_empty() { "⟨·⟩".to_owned() } else { entries.collect() }),
            ];
        }
        let slices = self
            .slices
            .reversed()
            .map(|(term, variable)| format!("{}[{}←·]", store.show(term), store.show_variable(variable)));
        vec![("Slice Stack", sequence(slices)), ("Active Slice", active), ("Env", sequence(entries))]
    }

    fn decode(&self) -> Graph {
        read_back::read_back(self).0.to_graph()
    }

    fn read_back(&self) -> Option<Named> {
        Some(read_back::read_back(self).0.to_named())
    }

    fn check(&self) -> Result<(), Violation> {
        read_back::read_back(self).1?;
        for entry in self.environment.iter() {
            let is_passable = match entry.bite.get() {
                Bite::Application(function, _) => !matches!(function.bite.get(), Some(Bite::Abstraction(..))),
                bite => matches!(bite, Bite::Abstraction(..)),
            };
            ensure(is_passable, "contextual read-back", || {
                format!("{} is a redex in the environment", self.store.show_entry(entry))
            })?;
        }
        let abstractions = self.environment.iter().filter_map(|entry| entry.bite.get().body());
        self.slices.iter().map(|(slice, _)| slice).chain(abstractions).try_for_each(|term| {
            ensure(term.size() <= self.store.initial_size, "subterm", || {
                format!("{} is larger than the initial term", self.store.show(term))
            })
        })
    }
}
