//! The Head MAM ("A Strong Distillery", §4). It is the MAM with a rule for going under an abstraction.

use super::by_name::{State, entry};
use super::store::Code;
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (*state.code, state.stack.split()) {
        (Code::Application(function, argument), _) => state.push_argument(function, argument, Rule::C1),
        (Code::Abstraction(variable, body), Some(_)) => state.bind(variable, body, Rule::M),
        (Code::Variable(variable), _) => state.substitute(entry(variable)?, Rule::E),
        (Code::Abstraction(variable, body), None) => state.go_under(variable, body, Rule::C2),
    }
}
