//! Conversion: evaluates both sides only as far as the next comparison needs, heads first.
//!
//! Values that have been compared are merged in place, as in union-find, so no pair is compared twice. Inert terms
//! and constructors are merged at once, which changes no reduction, and any difference between them ends the run.
//! Functions are merged once they have proved equal. In a program with knots all values are, or two cycles would be
//! taken for equal. What a later job may meet is merged by a note, which that job ignores.
//!
//! A move into a last argument takes no frame, and is counted in [`Counter::Depth`]. Each frame saves that count, so
//! the stack spells the path to a difference.

use super::state::{Next, State, Stop};
use super::{data, integers, note};
use crate::control::Counter;
use crate::frame::{CompareArguments, CompareBody, CompareTo, CompareWith, Instantiate, Merge};
use crate::header::Kind;
use crate::image::Goal;
use crate::word::{Header, Number, Object};
use distillery_ir::bytecode::Operand;

/// Gives an indirection's target. Only merging makes long chains of them, and following one halves it.
#[inline(always)]
pub fn follow_indirection<'a, S: State<'a>>(state: &mut S, indirection: Object<S::Word>) -> Object<S::Word> {
    let target = state.field(indirection, 0);
    if state.image().goal == Goal::Evaluate || state.header(target) != Header::INDIRECTION {
        return target;
    }
    let further = state.field(target, 0);
    state.redirect(indirection, further);
    further
}

/// Gives the value that an abstraction was merged with, and halves the chain as well.
#[inline(always)]
pub fn follow_note<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>) -> Object<S::Word> {
    if let Some(original) = note::drop_if_stale(state, noted) {
        return original;
    }
    let target = Object(note::outcome(state, noted));
    if state.header(target) != Header::NOTED {
        return target;
    }
    let further = note::outcome(state, target);
    note::revise(state, noted, further);
    Object(further)
}

#[inline(always)]
fn start<'a, S: State<'a>>(state: &mut S, left: Object<S::Word>, right: Object<S::Word>) -> Object<S::Word> {
    if state.is_same(left, right) {
        return state.done();
    }
    state.push_frame(CompareTo { right });
    left
}

#[inline(always)]
pub fn start_right<'a, S: State<'a>>(state: &mut S, left: Object<S::Word>) -> Object<S::Word> {
    let CompareTo { right } = state.pop_frame();
    state.push_frame(CompareWith { left });
    right
}

#[inline(always)]
pub fn start_right_body<'a, S: State<'a>>(state: &mut S, left_body: Object<S::Word>) -> Object<S::Word> {
    let CompareBody { right, variable } = state.pop_frame();
    state.push_frame(CompareWith { left: left_body });
    state.push_frame(Instantiate { variable });
    right
}

/// Leaves the frame of the two values for their parts. Gives the depth, which starts again from zero.
#[inline(always)]
fn descend<'a, S: State<'a>>(state: &mut S) -> Number<S::Word> {
    let CompareWith { .. } = state.pop_frame();
    let depth = state.counter(Counter::Depth);
    state.set_counter(Counter::Depth, state.number(Number::ZERO));
    depth
}

#[inline(always)]
pub fn compare_values<'a, S: State<'a>>(state: &mut S, right: Object<S::Word>, right_header: Header) -> Next<S::Word> {
    let CompareWith { left } = state.top_frame();
    if state.is_same(left, right) {
        let CompareWith { .. } = state.pop_frame();
        return Ok(state.done());
    }
    if !state.counter_has_room(Counter::Depth) {
        return Err(Stop::TooDeep);
    }
    let left_header = state.header(left);
    let (left_shape, right_shape) = (state.shape(left_header), state.shape(right_header));
    let binder = match (left_shape.kind, right_shape.kind) {
        (Kind::Application, Kind::Application) => return Ok(compare_applications(state, left, right, right_header)),
        (Kind::Constructor, _) if left_header == right_header => {
            return compare_fields(state, left, right, left_header);
        }
        (Kind::Integer, Kind::Integer) => {
            integers::are_equal(state, [left, right])?.then_some(()).ok_or(Stop::Different)?;
            let CompareWith { .. } = state.pop_frame();
            return Ok(state.done());
        }
        (Kind::Guarded, Kind::Guarded) | (Kind::PartialCall, Kind::PartialCall) => {
            return compare_guarded(state, (left, left_header), (right, right_header));
        }
        (Kind::Noted | Kind::Indirection, _) => {
            let merged = if left_header == Header::NOTED { follow_note(state, left) } else { left };
            let CompareWith { .. } = state.pop_frame();
            state.push_frame(CompareTo { right });
            return Ok(merged);
        }
        (Kind::Abstraction, Kind::Abstraction) => left_shape,
        (Kind::Abstraction, _) if has_eta(state) => left_shape,
        (_, Kind::Abstraction) if has_eta(state) => right_shape,
        _ => return Err(Stop::Different),
    };
    let variable = state.new_variable(state.number(Number::of(binder.name.as_u32())));
    let depth = descend(state);
    state.push_frame(Merge { left, right, depth });
    state.push_frame(CompareBody { right, variable });
    state.push_frame(Instantiate { variable });
    Ok(left)
}

#[inline(always)]
fn has_eta<'a, S: State<'a>>(state: &mut S) -> bool {
    state.counter_is(Counter::Eta, state.number(Number::of(1)))
}

/// Merges the two applications or constructors that the top frame compares, as soon as that is safe.
#[inline(always)]
fn merge_early<'a, S: State<'a>>(state: &mut S, left: Object<S::Word>, right: Object<S::Word>, right_header: Header) {
    if !state.image().has_knots {
        return note::record(state, right, right_header, Header::INDIRECTION, left.0);
    }
    let depth = descend(state);
    state.push_frame(Merge { left, right, depth });
    state.push_frame(CompareWith { left });
}

#[inline(always)]
fn compare_applications<'a, S: State<'a>>(
    state: &mut S,
    left: Object<S::Word>,
    right: Object<S::Word>,
    right_header: Header,
) -> Object<S::Word> {
    let (left_function, left_argument) = (state.field(left, 0), state.field(left, 1));
    let (right_function, right_argument) = (state.field(right, 0), state.field(right, 1));
    merge_early(state, left, right, right_header);
    let depth = descend(state);
    state.push_frame(CompareArguments { left: left_argument, right: right_argument, depth });
    start(state, left_function, right_function)
}

/// Two objects of one constructor are compared as applications of it.
#[inline(always)]
fn compare_fields<'a, S: State<'a>>(
    state: &mut S,
    left: Object<S::Word>,
    right: Object<S::Word>,
    header: Header,
) -> Next<S::Word> {
    let (left_form, right_form) = (data::inert_form(state, left, header)?, data::inert_form(state, right, header)?);
    if state.shape(header).fields > 0 {
        merge_early(state, left, right, header);
    }
    let CompareWith { .. } = state.pop_frame();
    Ok(start(state, left_form, right_form))
}

#[inline(always)]
fn compare_guarded<'a, S: State<'a>>(
    state: &mut S,
    (left, left_header): (Object<S::Word>, Header),
    (right, right_header): (Object<S::Word>, Header),
) -> Next<S::Word> {
    let left_form = structure(state, left, left_header)?;
    let right_form = structure(state, right, right_header)?;
    let depth = descend(state);
    state.push_frame(Merge { left, right, depth });
    Ok(start(state, left_form, right_form))
}

/// The inert form of a guarded function or a partial call, with no label in place of the function.
#[inline(always)]
fn structure<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>, header: Header) -> Next<S::Word> {
    match state.image().unlabelled.get(&header) {
        Some(unlabelled) => {
            data::inert_form(state, state.read(Operand::of_static(unlabelled.object)), unlabelled.header)
        }
        None => data::inert_form(state, value, header),
    }
}

#[inline(always)]
pub fn compare_arguments<'a, S: State<'a>>(state: &mut S) -> Object<S::Word> {
    let CompareArguments { left, right, depth } = state.pop_frame();
    state.set_counter(Counter::Depth, state.add(depth, 1));
    start(state, left, right)
}

#[inline(always)]
pub fn merge<'a, S: State<'a>>(state: &mut S) -> Object<S::Word> {
    let Merge { left, right, .. } = state.top_frame();
    let (left_header, right_header) = (state.header(left), state.header(right));
    match (state.shape(left_header).kind, state.shape(right_header).kind) {
        // One was merged while the bodies were compared, and pointing to it now could close a cycle.
        (Kind::Noted | Kind::Indirection, _) | (_, Kind::Noted | Kind::Indirection) => {}
        (_, Kind::Abstraction) => note::take(state, right, right_header, left.0),
        (Kind::Abstraction, _) => note::take(state, left, left_header, right.0),
        // An η-expansion stands for the guarded function, and never the other way round: its body has that function.
        (_, Kind::Guarded | Kind::PartialCall) => note::take(state, right, right_header, left.0),
        (Kind::Application, Kind::Application) | (Kind::Constructor, Kind::Constructor)
            if !state.is_same(left, right) =>
        {
            note::record(state, right, right_header, Header::INDIRECTION, left.0);
        }
        _ => {}
    }
    let Merge { .. } = state.pop_frame();
    state.done()
}
