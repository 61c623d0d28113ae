//! Writes normal forms into the result graph, in prefix order. Each value is written once.
//!
//! The last argument of an inert term takes no frame, so a Church numeral is read back in constant space. A rule
//! that may go into an argument is given something to do just before, for the machine that counts that move.
//!
//! That rests on marking a term as written before its parts are, which would take a cycle for sharing. So in a program
//! with knots every value waits in a frame until its parts have been written, as a function always does.

use super::state::{Next, State, Stop};
use super::{data, note};
use crate::control::Counter;
use crate::frame::{EndOfValue, Instantiate, NextArgument, Normalise};
use crate::header::Kind;
use crate::word::{Header, Number, Object, Weak};
use distillery_ir::graph::word;

/// The nodes of two words in a row are this far apart. The node between them is the variable that the first binds.
const NODES_PER_WORD: u32 = 2;

/// Appends a word, and gives its node.
#[inline(always)]
fn append<'a, S: State<'a>>(state: &mut S, word: S::Word) -> Number<S::Word> {
    let node = state.counter(Counter::NextNode);
    state.write_node(node, word);
    state.set_counter(Counter::NextNode, state.add(node, NODES_PER_WORD));
    node
}

/// The word of this kind whose payload is `node`.
#[inline(always)]
fn word_for<'a, S: State<'a>>(state: &S, kind: u32, node: Number<S::Word>) -> S::Word {
    state.offset(node, kind.wrapping_sub(Number::ZERO.0))
}

#[inline(always)]
pub fn write_value<'a, S: State<'a>>(
    state: &mut S,
    value: Object<S::Word>,
    header: Header,
    before_argument: impl FnOnce(&mut S),
) -> Next<S::Word> {
    if !state.counter_has_room(Counter::NextNode) {
        return Err(Stop::ResultFull);
    }
    let reference = match state.shape(header).kind {
        Kind::Application => return Ok(write_application(state, value, header, before_argument)),
        Kind::Abstraction => return Ok(write_abstraction(state, value, header)),
        Kind::Constructor => return write_constructor(state, value, header),
        Kind::Guarded | Kind::PartialCall => return write_guarded(state, value, header),
        Kind::Integer => return Err(Stop::IntegerResult),
        Kind::Variable => state.word(value, 0),
        Kind::Noted => match note::drop_if_stale(state, value) {
            Some(original) => return Ok(original),
            None => note::outcome(state, value),
        },
        _ => return Err(Stop::Fault),
    };
    let Normalise = state.pop_frame();
    append(state, reference);
    Ok(state.done())
}

/// Has a value be marked as the next node once the frame on top, which writes it, is done.
#[inline(always)]
fn mark_afterwards<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>) {
    let Normalise = state.pop_frame();
    let node = state.counter(Counter::NextNode);
    state.push_frame(EndOfValue { value: Weak(value.0), node });
    state.push_frame(Normalise);
}

/// Marks an application or a constructor as the next node, as soon as that is safe.
#[inline(always)]
fn mark_early<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>, header: Header) {
    if state.image().has_knots {
        return mark_afterwards(state, value);
    }
    let node = state.counter(Counter::NextNode);
    note::record(state, value, header, Header::VARIABLE, node.0);
}

#[inline(always)]
fn write_application<'a, S: State<'a>>(
    state: &mut S,
    application: Object<S::Word>,
    header: Header,
    before_argument: impl FnOnce(&mut S),
) -> Object<S::Word> {
    let (function, argument) = (state.field(application, 0), state.field(application, 1));
    let is_head_written = matches!(state.header(function), Header::VARIABLE | Header::CONSTANT);
    let node = state.counter(Counter::NextNode);
    mark_early(state, application, header);
    let Normalise = state.pop_frame();
    if is_head_written {
        let head = Number(state.word(function, 0));
        append(state, word_for(state, word::APPLY, head));
        before_argument(state);
        state.push_frame(Normalise);
        argument
    } else {
        append(state, state.constant(word::APPLY_TO));
        state.push_frame(NextArgument { argument, application: node });
        state.push_frame(Normalise);
        function
    }
}

#[inline(always)]
pub fn next_argument<'a, S: State<'a>>(state: &mut S, before_argument: impl FnOnce(&mut S)) -> Object<S::Word> {
    let NextArgument { argument, application } = state.pop_frame();
    let node = state.counter(Counter::NextNode);
    state.write_node(application, word_for(state, word::APPLY_TO, node));
    before_argument(state);
    state.push_frame(Normalise);
    argument
}

#[inline(always)]
fn write_abstraction<'a, S: State<'a>>(state: &mut S, abstraction: Object<S::Word>, header: Header) -> Object<S::Word> {
    mark_afterwards(state, abstraction);
    let node = append(state, state.constant(word::ABSTRACTION | state.shape(header).name.as_u32()));
    let variable = state.new_variable(state.add(node, 1));
    state.push_frame(Instantiate { variable });
    abstraction
}

#[inline(always)]
fn write_constructor<'a, S: State<'a>>(state: &mut S, constructor: Object<S::Word>, header: Header) -> Next<S::Word> {
    let application = data::inert_form(state, constructor, header)?;
    if state.shape(header).fields > 0 {
        mark_early(state, constructor, header);
    }
    Ok(application)
}

#[inline(always)]
fn write_guarded<'a, S: State<'a>>(state: &mut S, function: Object<S::Word>, header: Header) -> Next<S::Word> {
    let form = data::inert_form(state, function, header)?;
    mark_afterwards(state, function);
    Ok(form)
}

#[inline(always)]
pub fn end_value<'a, S: State<'a>>(state: &mut S) -> Object<S::Word> {
    let EndOfValue { value: Weak(value), node } = state.top_frame();
    let header = state.header(Object(value));
    // It has another kind if it has died, or has been marked from within its parts.
    let kind = state.shape(header).kind;
    if kind.is_function() || matches!(kind, Kind::Constructor | Kind::Application) {
        note::record(state, Object(value), header, Header::VARIABLE, node.0);
    }
    let EndOfValue { .. } = state.pop_frame();
    state.done()
}
