//! The Easy GLAMOUr and the Fast GLAMOUr ("Implementing Open Call-by-Value", Figs. 2 and 3).
//!
//! They have no labels. Here an item has one all the same, which only says what the paper reads off its shape.

use super::fireball::{State, value};
use super::store::{Code, Item, Label};
use distillery_ir::Rule;

pub fn easy_step(state: &mut State<'_>) -> Option<Rule> {
    match *state.code {
        Code::Application(function, argument) => state.enter_argument(function, argument, Rule::C1),
        Code::Abstraction(..) if state.stack.is_empty() => state.backtrack(Label::Value, Rule::C2),
        Code::Abstraction(variable, body) => state.bind(variable, body, Rule::Beta),
        Code::Variable(variable) => match value(variable) {
            None => state.backtrack(Label::Inert, Rule::C3),
            Some(abstraction) => state.substitute(abstraction.head, Rule::S),
        },
    }
}

pub fn fast_step(state: &mut State<'_>) -> Option<Rule> {
    match (*state.code, state.stack.split()) {
        (Code::Application(function, argument), _) => state.enter_argument(function, argument, Rule::C1),
        (Code::Abstraction(..), None) => state.backtrack(Label::Value, Rule::C2),
        (Code::Abstraction(variable, body), Some((&Item { head: &Code::Variable(other), stack, .. }, rest)))
            if stack.is_empty() =>
        {
            (state.code, state.stack) = (state.store.rename(body, variable, other), rest);
            Some(Rule::Beta1)
        }
        (Code::Abstraction(variable, body), Some(_)) => state.bind(variable, body, Rule::Beta2),
        (Code::Variable(variable), argument) => match (value(variable), argument) {
            (None, _) => state.backtrack(Label::Inert, Rule::C3),
            (Some(_), None) => state.backtrack(Label::Value, Rule::C3),
            (Some(abstraction), Some(_)) => state.substitute(abstraction.head, Rule::S),
        },
    }
}
