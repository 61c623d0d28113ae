//! The MAM ("Environments and the Complexity of Abstract Machines", Fig. 1).

use super::by_name::{State, entry};
use super::store::Code;
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (*state.code, state.stack.split()) {
        (Code::Application(function, argument), _) => state.push_argument(function, argument, Rule::C),
        (Code::Abstraction(variable, body), Some(_)) => state.bind(variable, body, Rule::Beta),
        (Code::Variable(variable), _) => state.substitute(entry(variable)?, Rule::S),
        (Code::Abstraction(..), None) => None,
    }
}
