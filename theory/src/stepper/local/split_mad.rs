//! The Split MAD ("Environments and the Complexity of Abstract Machines", Fig. 5).

use super::closures::{Closure, Entry, Location, Store};
use super::decode::Decoder;
use super::environment::EnvironmentKind;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::Rule;
use distillery_ir::code::{Pure, PureNode as Node};
use distillery_ir::graph::Graph;

type Stack<'a> = List<'a, Closure<'a>>;

pub struct SplitMad<'a> {
    initial: Pure<'a>,
    closure: Closure<'a>,
    stack: Stack<'a>,
    dump: List<'a, (&'a Location<'a>, Stack<'a>)>,
    store: Store<'a>,
}

impl<'a> SplitMad<'a> {
    pub fn new(arena: &'a Bump, initial: Pure<'a>, kind: EnvironmentKind) -> SplitMad<'a> {
        let (store, closure) = Store::load(arena, initial.code(), kind, true);
        SplitMad { initial, closure, stack: List::EMPTY, dump: List::EMPTY, store }
    }
}

impl Stepper for SplitMad<'_> {
    fn step(&mut self) -> Option<Rule> {
        let store = &mut self.store;
        match (self.initial.node(self.closure.code), self.stack.split(), self.dump.split()) {
            (Node::Application(function, argument), _, _) => {
                self.stack.push(Closure { code: argument, ..self.closure }, store.arena);
                self.closure.code = function;
                Some(Rule::C1)
            }
            (Node::Abstraction(variable, body), Some((argument, rest)), _) => {
                let location = store.allocate(Entry::Closure(argument));
                (self.closure, self.stack) = (store.extend(self.closure, variable, body, location), rest);
                Some(Rule::Beta)
            }
            (Node::Variable(_), _, _) => {
                let location = store.lookup(self.closure)?;
                let Entry::Closure(entry) = location.entry.replace(Entry::Suspended) else { return None };
                self.dump.push((location, self.stack), store.arena);
                (self.closure, self.stack) = (entry, List::EMPTY);
                Some(Rule::C2)
            }
            (Node::Abstraction(..), None, Some(((location, stack), dump))) => {
                location.entry.set(Entry::Closure(self.closure));
                (self.stack, self.dump) = (stack, dump);
                Some(Rule::S)
            }
            (Node::Abstraction(..), None, None) => None,
        }
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.store;
        let dump = self
            .dump
            .iter()
            .map(|(location, stack)| format!("({}, {})", store.show_location(location), store.show_stack(stack)));
        let local = [
            ("Code", store.show_code(self.closure)),
            ("Local Env", store.show_environment(self.closure)),
            ("Stack", store.show_stack(self.stack)),
            ("Dump", sequence(dump)),
        ];
        local.into_iter().chain(store.show_global()).collect()
    }

    fn decode(&self) -> Graph {
        let mut decoder = Decoder::new(&self.store, Entry::Closure(self.closure));
        decoder.apply(self.stack.iter().map(Entry::Closure));
        for (location, stack) in self.dump.iter() {
            decoder.suspend(location);
            decoder.apply(stack.iter().map(Entry::Closure));
        }
        decoder.finish()
    }

    fn check(&self) -> Result<(), Violation> {
        let is_suspended = |location: &&Location<'_>| matches!(location.entry.get(), Entry::Suspended);
        let is_matched = self.dump.iter().all(|(location, _)| is_suspended(&location))
            && self.dump.iter().count() == self.store.locations.iter().filter(is_suspended).count();
        ensure(is_matched, "dump", || "the entries that are □ are not those in the dump".to_owned())?;
        let stacks = self.dump.iter().map(|(_, stack)| stack).chain([self.stack]);
        self.store.check(stacks.flat_map(List::iter).chain([self.closure]))
    }
}
