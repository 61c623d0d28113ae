//! The KAM and the SPAM ("Environments and the Complexity of Abstract Machines", Figs. 2 and 3), their compacting
//! variants (§9 and §10), and our reconstruction of the Unchaining SPAM (§10).
//!
//! The KAM is the SPAM with the locations left unnamed, so one table serves both.

use super::closures::{Closure, Entry, Location, Store};
use super::decode::Decoder;
use crate::stepper::list::List;
use crate::stepper::verify::ensure;
use crate::stepper::{Stepper, Violation, Work, sequence};
use distillery_ir::Rule;
use distillery_ir::code::Node;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;

pub struct Kam<'a> {
    machine: Machine,
    closure: Closure<'a>,
    stack: List<'a, Closure<'a>>,
    /// The chain heap: each renaming that was passed, with the occurrence that led to it.
    chain: List<'a, (&'a Location<'a>, Closure<'a>)>,
    store: Store<'a>,
}

impl<'a> Kam<'a> {
    pub fn new(store: Store<'a>, closure: Closure<'a>, machine: Machine) -> Kam<'a> {
        Kam { machine, closure, stack: List::EMPTY, chain: List::EMPTY, store }
    }

    /// The code is a variable whose location holds `entry`.
    fn variable(&mut self, location: &'a Location<'a>, entry: Closure<'a>) -> Rule {
        match self.chain.split() {
            _ if self.machine == Machine::UnchainingSpam && self.store.is_renaming(entry) => {
                self.chain.push((location, self.closure), self.store.arena);
                self.closure = entry;
                Rule::Chain
            }
            Some(((renaming, occurrence), chain)) => {
                renaming.entry.set(Entry::Closure(entry));
                (self.closure, self.chain) = (occurrence, chain);
                Rule::Unchain
            }
            None => {
                self.closure = entry;
                Rule::S
            }
        }
    }
}

impl Stepper for Kam<'_> {
    fn step(&mut self) -> Option<Rule> {
        let is_compacting = matches!(self.machine, Machine::CompactingKam | Machine::CompactingSpam);
        let store = &mut self.store;
        match (store.node(self.closure), self.stack.split()) {
            (Node::Application(function, argument), _) => {
                self.stack.push(Closure { code: argument, ..self.closure }, store.arena);
                self.closure.code = function;
                Some(Rule::C)
            }
            (Node::Abstraction(variable, body), Some((argument, rest)))
                if is_compacting && store.is_renaming(argument) =>
            {
                let location = store.lookup(argument)?;
                (self.closure, self.stack) = (store.extend(self.closure, variable, body, location), rest);
                Some(Rule::Beta1)
            }
            (Node::Abstraction(variable, body), Some((argument, rest))) => {
                let location = store.allocate(Entry::Closure(argument));
                (self.closure, self.stack) = (store.extend(self.closure, variable, body, location), rest);
                Some(if is_compacting { Rule::Beta2 } else { Rule::Beta })
            }
            (Node::Variable(_), _) => {
                let location = store.lookup(self.closure)?;
                let Entry::Closure(entry) = location.entry.get() else { return None };
                Some(self.variable(location, entry))
            }
            (Node::Abstraction(..), None) => None,
        }
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.store;
        let mut components = vec![
            ("Code", store.show_code(self.closure)),
            ("Local Env", store.show_environment(self.closure)),
            ("Stack", store.show_stack(self.stack)),
        ];
        if self.machine == Machine::UnchainingSpam {
            components.push((
                "Chain Heap",
                sequence(self.chain.reversed().map(|(location, _)| store.show_location(location))),
            ));
        }
        components.extend(store.show_global());
        components
    }

    fn decode(&self) -> Graph {
        let mut decoder = Decoder::new(&self.store, Entry::Closure(self.closure));
        decoder.apply(self.stack.iter().map(Entry::Closure));
        decoder.finish()
    }

    fn check(&self) -> Result<(), Violation> {
        let mut next = self.store.find(self.closure, &mut 0);
        for (location, _) in self.chain.iter() {
            let renamed =
                if let Entry::Closure(entry) = location.entry.get() { self.store.find(entry, &mut 0) } else { None };
            let problem = || format!("{} is not a renaming of the next location", self.store.show_location(location));
            ensure(
                renamed.zip(next).is_some_and(|(renamed, next)| std::ptr::eq(renamed, next)),
                "compatible heap",
                problem,
            )?;
            next = Some(location);
        }
        self.store.check(self.stack.iter().chain([self.closure]))
    }
}
