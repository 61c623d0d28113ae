//! The Compacting KAM and the Compacting SPAM ("Environments and the Complexity of Abstract Machines", §9 and §10).
//! They never store a renaming.

use super::by_name::State;
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (state.code(), state.argument(), state.look_up()) {
        (Application(function, argument), _, _) => state.push_argument(function, argument, Rule::C),
        (Abstraction(variable, body), Some(argument), _) if state.store.is_renaming(argument) => {
            state.compact(variable, body, argument, Rule::Beta1)
        }
        (Abstraction(variable, body), Some(argument), _) => state.bind(variable, body, argument, Rule::Beta2),
        (Variable(_), _, Some((_, entry))) => state.substitute(entry, Rule::S),
        (Abstraction(..), None, _) | (Variable(_), _, None) => None,
    }
}
