//! The Unchaining GLAMOUr ("On the Relative Usefulness of Fireballs", Table VIII). It follows a chain of renamings
//! onto the chain heap, and overwrites each on the way back.
//!
//! The heap is empty except at an applied variable that is labelled v, so only the rules for those look at it.

use super::fireball::Labelled::{Abstraction, Application, Free, Inert, Value};
use super::fireball::{State, labelled};
use super::store::{Code, Entry, Item, Label};
use crate::stepper::list::List;
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (labelled(state.code), state.stack.split(), state.chain.split()) {
        (Application(function, argument), _, _) => state.enter_argument(function, argument, Rule::C1),
        (Abstraction(variable, body), Some(_), _) => state.bind(variable, body, Rule::Om),
        (Abstraction(..), None, _) => state.backtrack(Label::Value, Rule::C2),
        (Free, _, _) => state.backtrack(Label::Inert, Rule::C3),
        (Inert, _, _) => state.backtrack(Label::Inert, Rule::C4),
        (Value(_), None, _) => state.backtrack(Label::Value, Rule::C5),
        (Value(renamed @ Code::Variable(_)), Some(_), _) => chain(state, renamed, Rule::C6),
        (Value(abstraction), Some(_), None) => state.substitute(abstraction, Rule::Oes),
        (Value(abstraction), Some(_), Some(_)) => unchain(state, abstraction, Rule::Oec),
    }
}

/// `H | x` becomes `H : x | y`.
fn chain<'a>(state: &mut State<'a>, renamed: &'a Code<'a>, rule: Rule) -> Option<Rule> {
    (state.chain, state.code) = (state.chain.with(state.code, state.store.arena), renamed);
    Some(rule)
}

/// `H : y | x | E` becomes `H | y | E with [y←(vᵅ)ᵛ]`.
fn unchain<'a>(state: &mut State<'a>, abstraction: &'a Code<'a>, rule: Rule) -> Option<Rule> {
    (state.code, state.chain) = state.chain.split()?;
    let Code::Variable(renaming) = state.code else { unreachable!("the chain heap holds variables") };
    let copy = Item { head: state.store.copy(abstraction), stack: List::EMPTY, label: Label::Value };
    renaming.entry.set(Entry::Item(state.store.arena.alloc(copy)));
    Some(rule)
}
