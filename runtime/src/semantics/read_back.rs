//! Writes normal forms into the result graph, in prefix order. Each value is written once.
//!
//! The last argument of an inert term takes no frame, so a Church numeral is read back in constant space. A rule
//! that may go into an argument is given something to do just before, for the machine that counts that move.

use super::state::{Next, State, Stop};
use super::{data, note};
use crate::control::Counter;
use crate::frame::{EndOfAbstraction, Instantiate, NextArgument, Normalise};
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

/// The heap has no cycles, so an application can be marked as written before its parts are.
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
    if header == Header::LASTING_APPLICATION {
        note::take(state, application, header, node.0);
    } else {
        state.overwrite(application, Header::VARIABLE, node.0);
    }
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
    let node = append(state, state.constant(word::ABSTRACTION | state.shape(header).name.as_u32()));
    let variable = state.new_variable(state.add(node, 1));
    let Normalise = state.pop_frame();
    state.push_frame(EndOfAbstraction { abstraction: Weak(abstraction.0), node });
    state.push_frame(Normalise);
    state.push_frame(Instantiate { variable });
    abstraction
}

/// Like an application, a constructor is noted before its fields are written, so a list takes no frames.
#[inline(always)]
fn write_constructor<'a, S: State<'a>>(state: &mut S, constructor: Object<S::Word>, header: Header) -> Next<S::Word> {
    let application = data::inert_form(state, constructor, header)?;
    if state.shape(header).fields > 0 {
        let node = state.counter(Counter::NextNode);
        note::take(state, constructor, header, node.0);
    }
    Ok(application)
}

#[inline(always)]
fn write_guarded<'a, S: State<'a>>(state: &mut S, function: Object<S::Word>, header: Header) -> Next<S::Word> {
    let (form, node) = (data::inert_form(state, function, header)?, state.counter(Counter::NextNode));
    let Normalise = state.pop_frame();
    state.push_frame(EndOfAbstraction { abstraction: Weak(function.0), node });
    state.push_frame(Normalise);
    Ok(form)
}

/// A function is noted only now. One that turns up in its own body has no normal form, and has to loop.
#[inline(always)]
pub fn end_abstraction<'a, S: State<'a>>(state: &mut S) -> Object<S::Word> {
    let EndOfAbstraction { abstraction: Weak(abstraction), node } = state.top_frame();
    let header = state.header(Object(abstraction));
    // It is no longer a function if it has died, or has been noted from within its body.
    if state.shape(header).kind.is_function() {
        note::take(state, Object(abstraction), header, node.0);
    }
    let EndOfAbstraction { .. } = state.pop_frame();
    state.done()
}
