//! Builds the term with explicit substitutions that a state distils to, from the inside out.
//!
//! Variables are spelled as the state shows them, so the two can be read side by side.

use super::store::{Code, Entry, Location, Store};
use crate::stepper::identity::address;
use distillery_ir::Variable;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::print::Syntax;
use distillery_limits::checkpoint;
use foldhash::HashMap;

pub struct Distilled<'s, 'a> {
    store: &'s Store<'a>,
    term: Named,
    variables: HashMap<usize, Variable>,
}

impl<'s, 'a> Distilled<'s, 'a> {
    /// Starts with a code, which the other methods put a context around.
    pub fn new(store: &'s Store<'a>, code: &'a Code<'a>) -> Self {
        let mut distilled = Distilled { store, term: Named::default(), variables: HashMap::default() };
        distilled.term.root = distilled.code(code);
        distilled
    }

    pub fn finish(self) -> Named {
        self.term
    }

    /// `⟨·⟩ u₁ … uₙ`
    pub fn apply_to(&mut self, arguments: impl Iterator<Item = &'a Code<'a>>) {
        for argument in arguments {
            let argument = self.code(argument);
            self.term.root = self.term.apply(self.term.root, argument);
        }
    }

    /// `t ⟨·⟩`
    pub fn give_to(&mut self, function: &'a Code<'a>) {
        let function = self.code(function);
        self.term.root = self.term.apply(function, self.term.root);
    }

    /// `λx.⟨·⟩`
    pub fn abstract_over(&mut self, location: &'a Location<'a>) {
        let variable = self.variable(location);
        self.term.root = self.term.under(&[variable], self.term.root);
    }

    /// `⟨·⟩[x₁←t₁]…[xₙ←tₙ]`, with each variable's entry in the store.
    pub fn substitute(&mut self, locations: impl Iterator<Item = &'a Location<'a>>) {
        for location in locations {
            let value = match location.entry.get() {
                Entry::Code(code) => self.code(code),
                Entry::Item(item) => self.code(self.store.unpair(item)),
                Entry::Free(_) | Entry::Unbound | Entry::Suspended => unreachable!("the variable has an entry"),
            };
            let substitution = Node::Substitution { body: self.term.root, variable: self.variable(location), value };
            self.term.root = self.term.nodes.push(substitution);
        }
    }

    fn variable(&mut self, location: &'a Location<'a>) -> Variable {
        let new = || self.term.new_variable(&self.store.show_variable(location));
        *self.variables.entry(address(location)).or_insert_with(new)
    }

    fn code(&mut self, root: &'a Code<'a>) -> NodeId {
        let id = self.term.hole();
        let mut pending = vec![(root, id)];
        while let Some((code, place)) = pending.pop() {
            checkpoint();
            let mut part = |term: &mut Named, code: &'a Code<'a>| {
                let place = term.hole();
                pending.push((code, place));
                place
            };
            self.term.nodes[place] = match *code {
                Code::Variable(location) => Node::Variable(self.variable(location)),
                Code::Abstraction(location, body) => {
                    Node::Abstraction(self.variable(location), part(&mut self.term, body))
                }
                Code::Application(function, argument) => {
                    Node::Application(part(&mut self.term, function), part(&mut self.term, argument))
                }
            };
        }
        id
    }
}
