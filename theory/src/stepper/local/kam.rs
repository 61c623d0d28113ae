//! The KAM ("Environments and the Complexity of Abstract Machines", Fig. 2).

use super::by_name::{Components, State, Transitions};
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub struct Kam;

impl Transitions for Kam {
    const COMPONENTS: Components = Components::Local;

    fn step(&self, state: &mut State<'_>) -> Option<Rule> {
        match (state.code(), state.argument(), state.look_up()) {
            (Application(function, argument), _, _) => state.push_argument(function, argument, Rule::C),
            (Abstraction(variable, body), Some(argument), _) => state.bind(variable, body, argument, Rule::Beta),
            (Variable(_), _, Some((_, entry))) => state.substitute(entry, Rule::S),
            (Abstraction(..), None, _) | (Variable(_), _, None) => None,
        }
    }
}
