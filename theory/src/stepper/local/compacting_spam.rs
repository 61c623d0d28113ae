//! The Compacting SPAM ("Environments and the Complexity of Abstract Machines", §10). It has the rules of the
//! Compacting KAM, but keeps its closures in a global environment.

use super::by_name::{Components, State, Transitions};
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub struct CompactingSpam;

impl Transitions for CompactingSpam {
    const COMPONENTS: Components = Components::Split;

    fn step(&self, state: &mut State<'_>) -> Option<Rule> {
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
}
