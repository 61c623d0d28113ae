//! The Open GLAM ("On the Relative Usefulness of Fireballs", Table II). It copies inert terms, and so explodes.

use super::fireball::{State, entry};
use super::store::{Code, Label};
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match *state.code {
        Code::Application(function, argument) => state.enter_argument(function, argument, Rule::C1),
        Code::Abstraction(variable, body) if !state.stack.is_empty() => state.bind(variable, body, Rule::M),
        Code::Abstraction(..) => state.backtrack(Label::Value, Rule::C2),
        Code::Variable(variable) => match entry(variable) {
            None => state.backtrack(Label::Inert, Rule::C3),
            Some(item) => state.substitute(state.store.unpair(item), Rule::E),
        },
    }
}
