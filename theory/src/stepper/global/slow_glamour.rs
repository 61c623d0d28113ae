//! Our reconstruction of the Slow GLAMOUr ("Implementing Open Call-by-Value", §7). It is the GLAMOUr with a side
//! condition on `c5`, and `ue` wherever that fails.

use super::fireball::Labelled::{Abstraction, Application, Free, Inert, Value};
use super::fireball::{State, labelled};
use super::store::Label;
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (labelled(state.code), state.stack.split()) {
        (Application(function, argument), _) => state.enter_argument(function, argument, Rule::C1),
        (Abstraction(variable, body), Some(_)) => state.bind(variable, body, Rule::Um),
        (Abstraction(..), None) => state.backtrack(Label::Value, Rule::C2),
        (Free, _) => state.backtrack(Label::Inert, Rule::C3),
        (Inert, _) => state.backtrack(Label::Inert, Rule::C4),
        (Value(_), None) if is_argument_of_value(state) => state.backtrack(Label::Value, Rule::C5),
        (Value(value), _) => state.substitute(value, Rule::Ue),
    }
}

/// Whether the code on top of the dump is an abstraction, or a variable labelled v.
fn is_argument_of_value(state: &State<'_>) -> bool {
    state.dump.split().is_some_and(|((function, _), _)| matches!(labelled(function), Abstraction(..) | Value(_)))
}
