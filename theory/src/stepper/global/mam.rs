//! The MAM ("Environments and the Complexity of Abstract Machines", Fig. 1), and the Head MAM ("A Strong
//! Distillery", §4), which adds one rule and renames the others.

use super::invariants::{Invariants, Subterms};
use super::store::{Code, Entry, Location, Store};
use crate::stepper::list::List;
use crate::stepper::{Stepper, Violation, Work, sequence};
use distillery_ir::Rule;
use distillery_ir::graph::Graph;

pub struct Mam<'a> {
    is_head: bool,
    abstractions: List<'a, &'a Location<'a>>,
    code: &'a Code<'a>,
    stack: List<'a, &'a Code<'a>>,
    store: Store<'a>,
}

impl<'a> Mam<'a> {
    pub fn new(store: Store<'a>, code: &'a Code<'a>, is_head: bool) -> Mam<'a> {
        Mam { is_head, abstractions: List::EMPTY, code, stack: List::EMPTY, store }
    }
}

impl Stepper for Mam<'_> {
    fn step(&mut self) -> Option<Rule> {
        let [commutative, beta, substitution] =
            if self.is_head { [Rule::C1, Rule::M, Rule::E] } else { [Rule::C, Rule::Beta, Rule::S] };
        match (*self.code, self.stack.split()) {
            (Code::Application(function, argument), _) => {
                self.stack.push(argument, self.store.arena);
                self.code = function;
                Some(commutative)
            }
            (Code::Abstraction(variable, body), Some((argument, rest))) => {
                self.store.bind(variable, Entry::Code(argument));
                (self.code, self.stack) = (body, rest);
                Some(beta)
            }
            (Code::Variable(variable), _) if let Entry::Code(code) = variable.entry.get() => {
                self.code = self.store.copy(code);
                Some(substitution)
            }
            (Code::Abstraction(variable, body), None) if self.is_head => {
                self.abstractions.push(variable, self.store.arena);
                self.code = body;
                Some(Rule::C2)
            }
            _ => None,
        }
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.store;
        let abstractions = self
            .is_head
            .then(|| ("Abs", sequence(self.abstractions.iter().map(|variable| store.show_variable(variable)))));
        let rest = [
            ("Code", store.show(self.code)),
            ("Stack", store.show_stack(self.stack)),
            ("Global Env", store.show_environment()),
        ];
        abstractions.into_iter().chain(rest).collect()
    }

    fn decode(&self) -> Graph {
        let body = self.store.plug(self.code, self.stack.iter());
        let term =
            self.abstractions.iter().fold(body, |body, variable| self.store.code(Code::Abstraction(variable, body)));
        self.store.decode(term, &Default::default())
    }

    fn check(&self) -> Result<(), Violation> {
        let mut invariants = Invariants::new(&self.store, self.abstractions.iter());
        self.stack.iter().chain([self.code]).try_for_each(|code| invariants.code(code, Subterms::Whole))?;
        invariants.store()
    }
}
