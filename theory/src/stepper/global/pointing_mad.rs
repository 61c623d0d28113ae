//! The Pointing MAD ("Environments and the Complexity of Abstract Machines", Fig. 4).

use super::invariants::{Invariants, Subterms};
use super::store::{Code, Entry, Location, Store};
use crate::stepper::identity::address;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::graph::Graph;
use distillery_ir::print::Syntax;
use distillery_ir::{Rule, code};
use foldhash::HashMap;

type Stack<'a> = List<'a, &'a Code<'a>>;

pub struct PointingMad<'a> {
    code: &'a Code<'a>,
    stack: Stack<'a>,
    dump: List<'a, (&'a Location<'a>, Stack<'a>)>,
    store: Store<'a>,
}

impl<'a> PointingMad<'a> {
    pub fn new(arena: &'a Bump, initial: code::Pure<'a>) -> PointingMad<'a> {
        let (store, code) = Store::load(arena, initial);
        PointingMad { code, stack: List::EMPTY, dump: List::EMPTY, store }
    }
}

impl Stepper for PointingMad<'_> {
    fn step(&mut self) -> Option<Rule> {
        match (*self.code, self.stack.split(), self.dump.split()) {
            (Code::Application(function, argument), _, _) => {
                self.stack.push(argument, self.store.arena);
                self.code = function;
                Some(Rule::C1)
            }
            (Code::Abstraction(variable, body), Some((argument, rest)), _) => {
                self.store.bind(variable, Entry::Code(argument));
                (self.code, self.stack) = (body, rest);
                Some(Rule::Beta)
            }
            (Code::Variable(variable), _, _) if let Entry::Code(code) = variable.entry.get() => {
                variable.entry.set(Entry::Suspended);
                self.dump.push((variable, self.stack), self.store.arena);
                (self.code, self.stack) = (code, List::EMPTY);
                Some(Rule::C2)
            }
            (Code::Abstraction(..), None, Some(((variable, stack), dump))) => {
                variable.entry.set(Entry::Code(self.code));
                (self.code, self.stack, self.dump) = (self.store.copy(self.code), stack, dump);
                Some(Rule::S)
            }
            _ => None,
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
            .map(|(variable, stack)| format!("({}, {})", store.show_variable(variable), store.show_stack(stack)));
        vec![
            ("Code", store.show(self.code)),
            ("Stack", store.show_stack(self.stack)),
            ("Dump", sequence(dump)),
            ("Global Env", store.show_environment()),
        ]
    }

    fn decode(&self) -> Graph {
        let (store, mut suspended) = (&self.store, HashMap::default());
        let term = self.dump.iter().fold(store.plug(self.code, self.stack.iter()), |inside, (variable, stack)| {
            suspended.insert(address(variable), inside);
            store.plug(store.code(Code::Variable(variable)), stack.iter())
        });
        store.decode(term, &suspended)
    }

    fn check(&self) -> Result<(), Violation> {
        let is_suspended = |variable: &&Location<'_>| matches!(variable.entry.get(), Entry::Suspended);
        let is_matched = self.dump.iter().all(|(variable, _)| is_suspended(&variable))
            && self.dump.iter().count() == self.store.bound.iter().filter(is_suspended).count();
        ensure(is_matched, "dump", || "the entries that are □ are not those in the dump".to_owned())?;
        let mut invariants = Invariants::new(&self.store, std::iter::empty());
        let stacks = self.dump.iter().map(|(_, stack)| stack).chain([self.stack]);
        stacks.flat_map(List::iter).chain([self.code]).try_for_each(|code| invariants.code(code, Subterms::Whole))?;
        invariants.store()
    }
}
