//! The papers' instructions.

use super::state::Counting;
use crate::frame::paper::{Chain, Demand, Renaming, Walk};
use crate::semantics::evaluate::{Action, Decision};
use crate::semantics::execute;
use crate::semantics::state::Next;
use crate::word::{Header, Object};
use distillery_ir::bytecode::paper::{Class, Marker, Operation};
use distillery_ir::bytecode::{Operand, RoutineId};

#[inline(always)]
pub fn carry_out<'a, S: Counting<'a>>(state: &mut S, decision: Decision<'a, S::Word>) -> Next<S::Word> {
    let (shape, written) = match decision? {
        Action::Enter(next) => return Ok(next),
        Action::Execute { shape, written } => (shape, written),
    };
    state.count_template(shape);
    match state.run_template(shape, written) {
        Some(next) => Ok(next),
        None => execute::body(state, shape, written, |state, operation, operand| Ok(run(state, operation, operand))),
    }
}

/// Gives the instruction's result, if it has one.
#[inline(always)]
fn run<'a, S: Counting<'a>>(state: &mut S, operation: Operation, operand: Operand) -> Option<Object<S::Word>> {
    match operation {
        Operation::Refer(routine) => return Some(refer(state, routine, state.read(operand))),
        Operation::Mark => return Some(state.new_object(Header::SYMBOL, [state.read(operand)])),
        Operation::Item(routine) => return Some(item(state, routine, state.read(operand))),
        Operation::Count(rule, times) => state.count(rule, times),
        Operation::Tally(rules) => {
            if let Some(rule) = rules[state.class(state.read(operand)) as usize] {
                state.count(rule, 1);
            }
        }
        Operation::PushRenaming => state.push_frame(Renaming { argument: state.read(operand) }),
        Operation::PushCompacted => push_compacted(state, state.read(operand)),
        Operation::PushMarker(Marker::Chain) => {
            state.push_frame(Chain { link: state.read(Operand::register(0)) });
        }
        Operation::PushMarker(Marker::Demand) => state.push_frame(Demand),
        Operation::PushMarker(Marker::Walk) => state.push_frame(Walk),
        Operation::DemandIfInert => {
            if state.class(state.read(operand)) == Class::Inert {
                state.push_frame(Demand);
            }
        }
    }
    None
}

#[inline(always)]
pub fn push_argument<'a, S: Counting<'a>>(state: &mut S, argument: Object<S::Word>) {
    state.push(argument.0);
    state.push_tag(state.image().dispatch.arguments_tag(1));
}

#[inline(always)]
fn push_compacted<'a, S: Counting<'a>>(state: &mut S, argument: Object<S::Word>) {
    if state.class(argument) == Class::Alias {
        let variable = state.field(argument, 0);
        state.push_frame(Renaming { argument: variable });
    } else {
        push_argument(state, argument);
    }
}

#[inline(always)]
fn refer<'a, S: Counting<'a>>(state: &mut S, routine: RoutineId, value: Object<S::Word>) -> Object<S::Word> {
    if state.class(value) == Class::Inert { value } else { state.new_object(Header::of_routine(routine), [value]) }
}

#[inline(always)]
fn item<'a, S: Counting<'a>>(state: &mut S, routine: RoutineId, value: Object<S::Word>) -> Object<S::Word> {
    match state.class(value) {
        Class::Symbol => state.field(value, 0),
        Class::Alias => {
            let variable = state.field(value, 0);
            state.new_object(Header::of_routine(routine), [variable])
        }
        Class::Abstraction | Class::Inert => value,
    }
}
