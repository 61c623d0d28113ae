//! The Natural POM ("Positive Sharing and Abstract Machines", Fig. 2). Its `m` renames in all that is left of the
//! active term, which makes it quadratic.

use super::state::{State, abstraction};
use super::terms::Bite::{Abstraction, Application, Redex};
use super::terms::{Location, Term};
use distillery_ir::Rule;

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match state.bite() {
        Some(Abstraction(..)) => state.pass(Rule::Sea1),
        Some(Application(function, _)) if abstraction(function).is_none() => state.pass(Rule::Sea2),
        Some(Application(function, argument)) => state.substitute(function, argument, Rule::E),
        Some(Redex(parameter, body, argument)) => contract(state, parameter, body, argument, Rule::M),
        None => None,
    }
}

/// `t[x←(λy.O⟨z⟩) w]` becomes `O⟨t{x←z}⟩{y←w}`.
fn contract<'a>(
    state: &mut State<'a>,
    parameter: &'a Location<'a>,
    body: &'a Term<'a>,
    argument: &'a Location<'a>,
    rule: Rule,
) -> Option<Rule> {
    let entry = state.take_entry()?;
    state.store.rename(body, parameter, argument);
    state.store.rename(state.active, entry.variable, body.head.get());
    body.plug(state.active);
    state.active = body;
    Some(rule)
}
