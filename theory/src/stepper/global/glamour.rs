//! The labelled machines: the GLAMOUr and the Unchaining GLAMOUr ("On the Relative Usefulness of Fireballs",
//! Tables VI and VIII), and our reconstruction of the Slow GLAMOUr ("Implementing Open Call-by-Value", §7).

use super::fireball::{Notation, State, Transitions, entry, value};
use super::store::{Code, Entry, Item, Label};
use distillery_ir::Rule;
use distillery_ir::machine::Machine;

pub struct Glamour(pub Machine);

impl Transitions for Glamour {
    fn notation(&self) -> Notation {
        if self.0 == Machine::UnchainingGlamour { Notation::Chained } else { Notation::Labelled }
    }

    fn step(&self, state: &mut State<'_>) -> Option<Rule> {
        let (is_unchaining, is_applied) = (self.0 == Machine::UnchainingGlamour, !state.stack.is_empty());
        match *state.code {
            Code::Application(function, argument) => state.enter_argument(function, argument),
            Code::Abstraction(variable, body) if is_applied => {
                state.bind(variable, body, if is_unchaining { Rule::Om } else { Rule::Um })
            }
            Code::Abstraction(..) => state.backtrack(Label::Value, Rule::C2),
            Code::Variable(variable) => match entry(variable) {
                None => state.backtrack(Label::Inert, Rule::C3),
                Some(Item { label: Label::Inert, .. }) => state.backtrack(Label::Inert, Rule::C4),
                Some(_) if !is_applied && (self.0 != Machine::SlowGlamour || is_argument_of_value(state)) => {
                    state.backtrack(Label::Value, Rule::C5)
                }
                Some(item) if is_unchaining => unchain(state, item),
                Some(item) => state.substitute(item.head, Rule::Ue),
            },
        }
    }
}

/// The Slow GLAMOUr leaves a variable in place only as the argument of an abstraction, or of a variable labelled v.
fn is_argument_of_value(state: &State<'_>) -> bool {
    state.dump.split().is_some_and(|((function, _), _)| match *function {
        Code::Abstraction(..) => true,
        Code::Variable(variable) => value(variable).is_some(),
        Code::Application(..) => false,
    })
}

/// An applied variable, whose entry `item` is labelled v.
fn unchain<'a>(state: &mut State<'a>, item: &Item<'a>) -> Option<Rule> {
    match (*item.head, state.chain.split()) {
        (Code::Variable(_), _) => {
            state.chain.push(state.code, state.store.arena);
            state.code = item.head;
            Some(Rule::C6)
        }
        (_, Some((occurrence @ Code::Variable(renaming), chain))) => {
            let copy = Item { head: state.store.copy(item.head), ..*item };
            renaming.entry.set(Entry::Item(state.store.arena.alloc(copy)));
            (state.chain, state.code) = (chain, occurrence);
            Some(Rule::Oec)
        }
        _ => state.substitute(item.head, Rule::Oes),
    }
}
