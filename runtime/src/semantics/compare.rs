//! Conversion: evaluates both sides only as far as the next comparison needs, heads first.
//!
//! Values that have been compared are merged in place, as in union-find, so no pair is compared twice. Inert terms
//! are merged at once, which changes no reduction, and any difference between them ends the run. Abstractions are
//! merged once they have proved equal.
//!
//! The cursor counts the moves into last arguments since the top frame. Each frame saves it, so the stack spells
//! the path to a difference.

use super::{NUMBER, Next, State, Stop, note, outcome_of};
use crate::image::{Frame, Kind, header};

/// Gives an indirection's target. Only merging makes chains of them, and following one halves it.
#[inline(always)]
pub fn follow_indirection<'a, S: State<'a>>(state: &mut S, indirection: S::Value) -> S::Value {
    let target = state.field(indirection, 0);
    if !state.image().mode.is_comparing || state.header(target) != header::INDIRECTION {
        return target;
    }
    let further = state.field(target, 0);
    state.overwrite(indirection, header::INDIRECTION, further);
    further
}

/// Gives the value that an abstraction was merged with, and halves the chain as well.
#[inline(always)]
pub fn follow_note<'a, S: State<'a>>(state: &mut S, noted: S::Value) -> S::Value {
    let target = outcome_of(state, noted);
    if state.header(target) != header::NOTED {
        return target;
    }
    let (pair, further) = (state.field(noted, 0), outcome_of(state, target));
    let copy = state.field(pair, 0);
    let pair = state.new_object(header::APPLICATION, [copy, further]);
    state.overwrite(noted, header::NOTED, pair);
    further
}

#[inline(always)]
fn start<'a, S: State<'a>>(state: &mut S, left: S::Value, right: S::Value) -> S::Value {
    if state.is_same(left, right) {
        return state.done();
    }
    state.push_frame(Frame::CompareTo, [right]);
    left
}

#[inline(always)]
pub fn start_right<'a, S: State<'a>>(state: &mut S, left: S::Value) -> S::Value {
    let [right] = state.pop_frame();
    state.push_frame(Frame::CompareWith, [left]);
    right
}

#[inline(always)]
pub fn start_right_body<'a, S: State<'a>>(state: &mut S, left_body: S::Value) -> S::Value {
    let [right, variable] = state.pop_frame();
    state.push_frame(Frame::CompareWith, [left_body]);
    state.push_frame(Frame::Instantiate, [variable]);
    right
}

/// Replaces the top frame by one that saves the depth, which starts again from zero.
#[inline(always)]
fn descend<'a, S: State<'a>>(state: &mut S, frame: Frame, left: S::Value, right: S::Value) {
    let depth = state.cursor();
    state.set_cursor(state.constant(NUMBER));
    state.pop(2);
    state.push_frame(frame, [left, right, depth]);
}

#[inline(always)]
pub fn compare_values<'a, S: State<'a>>(state: &mut S, right: S::Value, right_header: u32) -> Next<S::Value> {
    let left = state.peek(1);
    if state.is_same(left, right) {
        state.pop(2);
        return Ok(state.done());
    }
    if !state.cursor_has_room() {
        return Err(Stop::Cursor);
    }
    let left_header = state.header(left);
    let (left_shape, right_shape) = (state.shape(left_header), state.shape(right_header));
    let binder = match (left_shape.kind, right_shape.kind) {
        (Kind::Application, Kind::Application) => return Ok(compare_applications(state, left, right)),
        (Kind::Noted, _) => {
            let merged = follow_note(state, left);
            state.pop(2);
            state.push_frame(Frame::CompareTo, [right]);
            return Ok(merged);
        }
        (Kind::Abstraction, Kind::Abstraction) => left_shape,
        (Kind::Abstraction, _) if state.image().mode.has_eta => left_shape,
        (_, Kind::Abstraction) if state.image().mode.has_eta => right_shape,
        _ => return Err(Stop::Different),
    };
    let variable = state.new_object(header::VARIABLE, [state.constant(NUMBER | binder.label)]);
    descend(state, Frame::Merge, left, right);
    state.push_frame(Frame::CompareBody, [right, variable]);
    state.push_frame(Frame::Instantiate, [variable]);
    Ok(left)
}

#[inline(always)]
fn compare_applications<'a, S: State<'a>>(state: &mut S, left: S::Value, right: S::Value) -> S::Value {
    let (left_function, left_argument) = (state.field(left, 0), state.field(left, 1));
    let (right_function, right_argument) = (state.field(right, 0), state.field(right, 1));
    state.overwrite(right, header::INDIRECTION, left);
    descend(state, Frame::CompareArguments, left_argument, right_argument);
    start(state, left_function, right_function)
}

#[inline(always)]
pub fn compare_arguments<'a, S: State<'a>>(state: &mut S) -> S::Value {
    let [left, right, depth] = state.pop_frame();
    state.set_cursor(state.offset(depth, 1));
    start(state, left, right)
}

#[inline(always)]
pub fn merge<'a, S: State<'a>>(state: &mut S) -> S::Value {
    let (left, right) = (state.peek(1), state.peek(2));
    let (left_header, right_header) = (state.header(left), state.header(right));
    match (state.shape(left_header).kind, state.shape(right_header).kind) {
        // One was merged while the bodies were compared, and pointing to it now could close a cycle.
        (Kind::Noted | Kind::Indirection, _) | (_, Kind::Noted | Kind::Indirection) => {}
        (_, Kind::Abstraction) => note(state, right, right_header, left),
        (Kind::Abstraction, _) => note(state, left, left_header, right),
        _ => {}
    }
    state.pop(4);
    state.done()
}
