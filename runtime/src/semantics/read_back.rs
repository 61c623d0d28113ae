//! Writes normal forms into the result graph, in prefix order. Each value is written once.
//!
//! The last argument of an inert term takes no frame, so a Church numeral is read back in constant space.

use super::{NUMBER, Next, State, Stop, note, outcome_of};
use crate::image::{Frame, Kind, header};
use distillery_ir::Rule;
use distillery_ir::graph::word;

#[inline(always)]
fn is_counting<'a, S: State<'a>>(state: &S) -> bool {
    state.image().mode.counts_read_back && !S::IS_DECODING
}

/// Appends a word, and gives its node.
#[inline(always)]
fn append<'a, S: State<'a>>(state: &mut S, word: S::Value) -> S::Value {
    let node = state.cursor();
    state.write_node(node, word);
    state.set_cursor(state.offset(node, 2));
    node
}

/// The word of this kind whose payload is `node`.
#[inline(always)]
fn word_for<'a, S: State<'a>>(state: &S, kind: u32, node: S::Value) -> S::Value {
    state.offset(node, kind.wrapping_sub(NUMBER))
}

#[inline(always)]
pub fn write_value<'a, S: State<'a>>(state: &mut S, value: S::Value, header: u32) -> Next<S::Value> {
    if !state.cursor_has_room() {
        return Err(Stop::Cursor);
    }
    let known = match state.shape(header).kind {
        Kind::Application => return Ok(write_application(state, value)),
        Kind::Abstraction => return Ok(write_abstraction(state, value, header)),
        Kind::Variable => state.field(value, 0),
        Kind::Noted => outcome_of(state, value),
        _ => return Err(Stop::Fault),
    };
    append(state, known);
    state.pop(1);
    Ok(state.done())
}

/// The heap has no cycles, so an application can be marked as written before its parts are.
#[inline(always)]
fn write_application<'a, S: State<'a>>(state: &mut S, application: S::Value) -> S::Value {
    let (function, argument) = (state.field(application, 0), state.field(application, 1));
    let is_head_written = state.header(function) == header::VARIABLE;
    let node = state.cursor();
    state.overwrite(application, header::VARIABLE, node);
    state.pop(1);
    if is_head_written {
        let head = state.field(function, 0);
        append(state, word_for(state, word::APPLY, head));
        start_argument(state);
        argument
    } else {
        append(state, state.constant(word::APPLY_TO));
        state.push_frame(Frame::NextArgument, [argument, node]);
        state.push_frame(Frame::Normalise, []);
        function
    }
}

#[inline(always)]
fn start_argument<'a, S: State<'a>>(state: &mut S) {
    if is_counting(state) {
        state.count(Rule::C6, 1);
        state.push_frame(Frame::EndOfArgument, []);
    }
    state.push_frame(Frame::Normalise, []);
}

#[inline(always)]
pub fn next_argument<'a, S: State<'a>>(state: &mut S) -> S::Value {
    let [argument, application] = state.pop_frame();
    let node = state.cursor();
    state.write_node(application, word_for(state, word::APPLY_TO, node));
    start_argument(state);
    argument
}

#[inline(always)]
pub fn end_argument<'a, S: State<'a>>(state: &mut S) -> S::Value {
    state.count(Rule::C5, 1);
    state.pop(1);
    state.done()
}

#[inline(always)]
fn write_abstraction<'a, S: State<'a>>(state: &mut S, abstraction: S::Value, header: u32) -> S::Value {
    if is_counting(state) {
        state.count(Rule::C2, 1);
    }
    let node = append(state, state.constant(word::ABSTRACTION | state.shape(header).label));
    let variable = state.new_object(header::VARIABLE, [state.offset(node, 1)]);
    state.pop(1);
    state.push_frame(Frame::EndOfAbstraction, [abstraction, node]);
    state.push_frame(Frame::Normalise, []);
    state.push_frame(Frame::Instantiate, [variable]);
    abstraction
}

/// An abstraction is marked only now. One that turns up in its own body has no normal form, and has to loop.
#[inline(always)]
pub fn end_abstraction<'a, S: State<'a>>(state: &mut S) -> S::Value {
    let abstraction = state.peek(1);
    if is_counting(state) {
        state.count(Rule::C4, 1);
    } else {
        let (header, node) = (state.header(abstraction), state.peek(2));
        if header != header::NOTED {
            note(state, abstraction, header, node);
        }
    }
    state.pop(3);
    state.done()
}
