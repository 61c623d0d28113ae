//! The Sliced POM ("Positive Sharing and Abstract Machines", Fig. 3). Its `m` sets what is left of the active term
//! aside as a slice, so each renaming goes over one slice only.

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
        None => pop_slice(state, Rule::Sea3),
    }
}

/// `S | t[x←(λy.u) w]` becomes `S : t[x←·] | u{y←w}`.
fn contract<'a>(
    state: &mut State<'a>,
    parameter: &'a Location<'a>,
    body: &'a Term<'a>,
    argument: &'a Location<'a>,
    rule: Rule,
) -> Option<Rule> {
    let entry = state.take_entry()?;
    state.store.rename(body, parameter, argument);
    state.slices.push((state.active, entry.variable), state.store.arena);
    state.active = body;
    Some(rule)
}

/// `S : t[x←·] | z` becomes `S | t{x←z}`. With no slice the state is final.
fn pop_slice(state: &mut State<'_>, rule: Rule) -> Option<Rule> {
    let ((slice, variable), rest) = state.slices.split()?;
    state.store.rename(slice, variable, state.active.head.get());
    (state.slices, state.active) = (rest, slice);
    Some(rule)
}
