//! The MAM ("Environments and the Complexity of Abstract Machines", Fig. 1).

use super::by_name::{State, Transitions, entry};
use super::store::Code;
use distillery_ir::Rule;

pub struct Mam;

impl Transitions for Mam {
    const HAS_ABSTRACTIONS: bool = false;

    fn step(&self, state: &mut State<'_>) -> Option<Rule> {
        match (*state.code, state.stack.split()) {
            (Code::Application(function, argument), _) => state.push_argument(function, argument, Rule::C),
            (Code::Abstraction(variable, body), Some(_)) => state.bind(variable, body, Rule::Beta),
            (Code::Variable(variable), _) => state.substitute(entry(variable)?, Rule::S),
            (Code::Abstraction(..), None) => None,
        }
    }
}
