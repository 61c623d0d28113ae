//! The rules of evaluation: application, thunks, and frame routines.

use super::note;
use super::state::{State, Stop};
use crate::control::Counter;
use crate::frame::Update;
use crate::header::Kind;
use crate::shape::Shape;
use crate::word::{Header, Number, Object};

/// What a step does once it has looked at the object and the frame.
pub enum Action<'a, Word> {
    Enter(Object<Word>),
    /// Runs the shape's body, with this many registers written.
    Execute {
        shape: &'a Shape,
        written: u32,
    },
}

pub type Decision<'a, Word> = Result<Action<'a, Word>, Stop>;

/// What the top frame has for a function: objects, the first on top, and nothing else.
#[derive(Clone, Copy)]
pub struct Arguments {
    count: u32,
    /// Whether taking one is a β-step.
    is_beta: bool,
}

impl Arguments {
    pub const FRESH_VARIABLE: Arguments = Arguments { count: 1, is_beta: false };

    #[inline(always)]
    pub const fn plain(count: u32) -> Arguments {
        Arguments { count, is_beta: true }
    }
}

#[inline(always)]
pub fn spend<'a, S: State<'a>>(state: &mut S, steps: u32) -> Result<(), Stop> {
    if state.spend(steps) { Ok(()) } else { Err(Stop::Fuel) }
}

/// Runs the routine of an object that takes no arguments.
#[inline(always)]
pub fn run<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, shape: &'a Shape) -> Decision<'a, S::Word> {
    spend(state, shape.cost)?;
    state.load_fields(1, object, shape.fields);
    Ok(Action::Execute { shape, written: 1 + shape.fields })
}

#[inline(always)]
pub fn enter_knot<'a, S: State<'a>>(state: &mut S, knot: Object<S::Word>, shape: &'a Shape) -> Decision<'a, S::Word> {
    state.set_counter(Counter::Knot, state.number(Number::of(shape.name.as_u32())));
    run(state, knot, shape)
}

/// Runs a thunk, and arranges for it to keep its value.
///
/// A thunk that is entered last by another has the other's value, so it takes no frame of its own. That makes a tail
/// call through a thunk, as in the branch of a boolean, run in constant space.
#[inline(always)]
pub fn force<'a, S: State<'a>>(state: &mut S, thunk: Object<S::Word>, shape: &'a Shape) -> Decision<'a, S::Word> {
    let action = run(state, thunk, shape)?;
    if state.is_updating() {
        let Update { thunk: waiting } = state.top_frame();
        state.redirect(thunk, waiting);
    } else {
        state.black_hole(thunk);
        state.push_frame(Update { thunk });
    }
    Ok(action)
}

#[inline(always)]
pub fn update<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>) -> Object<S::Word> {
    let Update { thunk } = state.pop_frame();
    state.redirect(thunk, value);
    value
}

/// Runs the routine of the frame that a value has reached.
#[inline(always)]
pub fn resume<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>, shape: &'a Shape) -> Decision<'a, S::Word> {
    spend(state, shape.cost)?;
    state.write(0, value);
    state.load_frame(1, shape.fields);
    state.pop(1 + shape.fields);
    Ok(Action::Execute { shape, written: 1 + shape.fields })
}

/// Any value meets arguments.
#[inline(always)]
pub fn apply<'a, S: State<'a>>(
    state: &mut S,
    function: Object<S::Word>,
    header: Header,
    arguments: Arguments,
) -> Decision<'a, S::Word> {
    match state.shape(header).kind {
        Kind::Abstraction | Kind::Guarded | Kind::PartialCall => bind(state, function, header, arguments),
        Kind::Noted => apply_noted(state, function, arguments),
        Kind::Variable | Kind::Application | Kind::Constructor | Kind::Integer => {
            let is_transient = matches!(header, Header::VARIABLE | Header::APPLICATION);
            let application = if is_transient { Header::APPLICATION } else { state.image().lasting_application() };
            Ok(Action::Enter(accumulate(state, application, function, arguments)))
        }
        _ => Err(Stop::Fault),
    }
}

/// A guarded function puts itself into its inert calls. That has to be the noted object, or each call would have the
/// function read back or compared anew. The same goes for an inert term.
#[inline(always)]
fn apply_noted<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>, arguments: Arguments) -> Decision<'a, S::Word> {
    let original = note::original(state, noted);
    let header = state.header(original);
    match state.shape(header).kind {
        Kind::Guarded => bind_as(state, noted, original, header, arguments),
        Kind::Application => Ok(Action::Enter(accumulate(state, header, noted, arguments))),
        _ => Ok(Action::Enter(original)),
    }
}

/// A function meets arguments, and takes as many as it can.
#[inline(always)]
pub fn bind<'a, S: State<'a>>(
    state: &mut S,
    function: Object<S::Word>,
    header: Header,
    arguments: Arguments,
) -> Decision<'a, S::Word> {
    bind_as(state, function, function, header, arguments)
}

/// `itself` is what a recursive function takes itself to be.
#[inline(always)]
fn bind_as<'a, S: State<'a>>(
    state: &mut S,
    itself: Object<S::Word>,
    function: Object<S::Word>,
    header: Header,
    Arguments { count, is_beta }: Arguments,
) -> Decision<'a, S::Word> {
    let shape = state.shape(header);
    let (arity, known) = (u32::from(shape.arity), shape.fields + u32::from(shape.is_recursive));
    let taken = count.min(arity);
    spend(state, if is_beta { taken } else { 0 } + if taken == arity { shape.cost } else { 0 })?;
    state.load_fields(1, function, shape.fields);
    // If the abstraction is not recursive, its first argument takes this register over.
    state.write(1 + shape.fields, itself);
    state.load_frame(1 + known, taken);
    state.pop(1 + taken);
    if taken < arity {
        return Ok(Action::Enter(partial_application(state, header, known, taken)));
    }
    if count > arity {
        state.push_tag(state.image().dispatch.arguments_tag(count - arity));
    }
    Ok(Action::Execute { shape, written: 1 + known + arity })
}

/// Makes an object of the registers: `known` fields, and then `taken` arguments.
#[inline(always)]
fn partial_application<'a, S: State<'a>>(state: &mut S, header: Header, known: u32, taken: u32) -> Object<S::Word> {
    // An argument that the body ignores must not be kept alive.
    let mut unused = u32::from(state.shape(header).unused) & ((1 << taken) - 1);
    while unused != 0 {
        state.write(1 + known + unused.trailing_zeros(), state.done());
        unused &= unused - 1;
    }
    state.allocate_from_registers(header.after_arguments(taken), known + taken)
}

/// Applies an inert term to all the arguments, by objects with the header `application`.
#[inline(always)]
pub fn accumulate<'a, S: State<'a>>(
    state: &mut S,
    application: Header,
    mut inert: Object<S::Word>,
    arguments: Arguments,
) -> Object<S::Word> {
    for index in 0..arguments.count {
        let argument = Object(state.peek(1 + index));
        inert = state.new_object(application, [inert, argument]);
    }
    state.pop(1 + arguments.count);
    inert
}
