//! The KAM and the SPAM ("Environments and the Complexity of Abstract Machines", Figs. 2 and 3). They have the same
//! rules, but the SPAM keeps its closures in a global environment.

use super::by_name::State;
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (state.code(), state.argument(), state.look_up()) {
        (Application(function, argument), _, _) => state.push_argument(function, argument, Rule::C),
        (Abstraction(variable, body), Some(argument), _) => state.bind(variable, body, argument, Rule::Beta),
        (Variable(_), _, Some((_, entry))) => state.substitute(entry, Rule::S),
        (Abstraction(..), None, _) | (Variable(_), _, None) => None,
    }
}
