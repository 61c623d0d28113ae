//! The GLAMOUr ("On the Relative Usefulness of Fireballs", Table VI). It substitutes a variable only if that is
//! useful: the variable is applied, and is labelled as a value.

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
        (Value(_), None) => state.backtrack(Label::Value, Rule::C5),
        (Value(value), Some(_)) => state.substitute(value, Rule::Ue),
    }
}
