//! The state that the two POMs share, and the moves that their rules are made of.

use super::terms::{Bite, Entry, Location, Store, Term};
use crate::stepper::list::List;
use distillery_ir::Rule;

pub struct State<'a> {
    /// The slices `t[x←·]`. The Natural POM has none.
    pub slices: List<'a, (&'a Term<'a>, &'a Location<'a>)>,
    pub active: &'a Term<'a>,
    /// The entries that have been passed, the latest first.
    pub environment: List<'a, &'a Entry<'a>>,
    pub store: Store<'a>,
}

/// `E(y)`, if that is an abstraction: its parameter and its body.
pub fn abstraction<'a>(variable: &Location<'a>) -> Option<(&'a Location<'a>, &'a Term<'a>)> {
    if let Some(Bite::Abstraction(parameter, body)) = variable.bite.get() { Some((parameter, body)) } else { None }
}

impl<'a> State<'a> {
    /// The bite of the active term's rightmost entry, unless that term is a variable.
    pub fn bite(&self) -> Option<Bite<'a>> {
        self.active.rightmost.get().map(|entry| entry.bite.get())
    }

    /// Takes the rightmost entry off the active term.
    pub fn take_entry(&mut self) -> Option<&'a Entry<'a>> {
        let entry = self.active.rightmost.get()?;
        self.active.rightmost.set(entry.next.get());
        Some(entry)
    }

    /// `t[x←b] | E` becomes `t | [x←b] : E`.
    pub fn pass(&mut self, rule: Rule) -> Option<Rule> {
        let entry = self.take_entry()?;
        entry.variable.bite.set(Some(entry.bite.get()));
        self.environment.push(entry, self.store.arena);
        Some(rule)
    }

    /// `t[x←y z]` becomes `t[x←(λw.u)ᵅ z]`, where `E(y) = λw.u`.
    pub fn substitute(&mut self, function: &'a Location<'a>, argument: &'a Location<'a>, rule: Rule) -> Option<Rule> {
        let (parameter, body) = abstraction(function)?;
        let (parameter, body) = self.store.copy(parameter, body);
        self.active.rightmost.get()?.bite.set(Bite::Redex(parameter, body, argument));
        Some(rule)
    }
}
