//! The Compacting KAM ("Environments and the Complexity of Abstract Machines", §9). It never stores a renaming.

use super::by_name::{Components, State, Transitions};
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub struct CompactingKam;

impl Transitions for CompactingKam {
    const COMPONENTS: Components = Components::Local;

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
