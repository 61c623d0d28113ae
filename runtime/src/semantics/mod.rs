//! What bytecode means, written once. The interpreter runs it on the heap; the JIT runs it on symbolic values.
//!
//! A step is the meeting of an object with the frame on top of the stack, and it ends with the next object.
//! A step that stops has changed nothing, so a run can always be resumed.

mod compare;
mod execute;
mod read_back;

use crate::image::{Frame, Image, Kind, Shape, header};
use distillery_ir::Rule;
use distillery_ir::bytecode::{Class, Instruction, Operand};

/// A number on the stack or in a field has these bits set, which no address has. For a node of the result, that
/// makes it the word that refers to the node.
pub const NUMBER: u32 = distillery_ir::graph::word::REFERENCE;

/// The primitives that the semantics is written in.
pub trait State {
    type Value: Copy;

    /// Decoding reads a final state back without reducing it: nothing is ever applied.
    const IS_DECODING: bool = false;

    fn image(&self) -> &Image;
    fn shape(&self, header: u32) -> Shape;
    fn frame_shape(&self, tag: u32) -> Shape;
    fn instruction(&self, index: u32) -> Instruction;

    fn constant(&self, word: u32) -> Self::Value;
    /// The static object with the header [`header::DONE`].
    fn done(&self) -> Self::Value;
    fn offset(&self, number: Self::Value, by: u32) -> Self::Value;
    fn read(&self, operand: Operand) -> Self::Value;
    /// Reads the operand at this index of the program's lists.
    fn read_listed(&self, index: u32) -> Self::Value;
    fn write(&mut self, register: u32, value: Self::Value);

    fn header(&mut self, object: Self::Value) -> u32;
    fn class(&mut self, object: Self::Value) -> Class;
    fn is_same(&mut self, left: Self::Value, right: Self::Value) -> bool;
    /// The object's header or class must have been asked for in this step, or follow from where the object is.
    fn field(&mut self, object: Self::Value, index: u32) -> Self::Value;
    fn allocate(&mut self, header: u32, count: u32, field: impl FnMut(&mut Self, u32) -> Self::Value) -> Self::Value;
    /// Turns an object into one with a single field.
    fn overwrite(&mut self, object: Self::Value, header: u32, field: Self::Value);
    /// Marks a thunk as under evaluation, so that it keeps nothing alive.
    fn black_hole(&mut self, thunk: Self::Value);

    fn tag(&mut self) -> u32;
    /// A word of the top frame; the tag is at depth 0.
    fn peek(&mut self, depth: u32) -> Self::Value;
    fn pop(&mut self, words: u32);
    fn push(&mut self, value: Self::Value);

    /// Takes fuel for this many β-steps, if there is enough.
    fn spend(&mut self, steps: u32) -> bool;
    fn count(&mut self, rule: Rule, times: u32);

    /// The next node of the result, or the depth of a comparison.
    fn cursor(&mut self) -> Self::Value;
    fn set_cursor(&mut self, cursor: Self::Value);
    fn cursor_has_room(&mut self) -> bool;
    fn write_node(&mut self, node: Self::Value, word: Self::Value);

    #[inline(always)]
    fn new_object<const N: usize>(&mut self, header: u32, fields: [Self::Value; N]) -> Self::Value {
        self.allocate(header, N as u32, |_, index| fields[index as usize])
    }

    #[inline(always)]
    fn push_tag(&mut self, tag: u32) {
        self.push(self.constant(tag));
    }

    /// Pushes a built-in frame, whose words are given from the tag downwards.
    #[inline(always)]
    fn push_frame<const N: usize>(&mut self, frame: Frame, words: [Self::Value; N]) {
        for index in (0..N).rev() {
            self.push(words[index]);
        }
        self.push_tag(self.image().tag(frame));
    }

    #[inline(always)]
    fn pop_frame<const N: usize>(&mut self) -> [Self::Value; N] {
        let mut words = [self.constant(0); N];
        for (depth, word) in (1..).zip(&mut words) {
            *word = self.peek(depth);
        }
        self.pop(N as u32 + 1);
        words
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The next step needs more fuel than is at hand.
    Fuel,
    /// The result needs more room.
    Cursor,
    Watermark,
    Input,
    /// A weak machine is in a final state.
    Final,
    /// The object is the value of the whole run.
    Halt,
    /// The object differs from the one in the top frame.
    Different,
    Fault,
}

pub type Next<S> = Result<<S as State>::Value, Stop>;

/// What a step does once it has looked at the object and the frame.
enum Action<Value> {
    Enter(Value),
    /// Runs the instructions from this index, with this many registers written.
    Execute {
        body: u32,
        written: u32,
    },
}

type Decision<S> = Result<Action<<S as State>::Value>, Stop>;

#[inline(always)]
pub fn step<S: State>(state: &mut S, object: S::Value) -> Next<S> {
    match decide(state, object)? {
        Action::Enter(next) => Ok(next),
        Action::Execute { body, written } => execute::execute(state, object, body, written),
    }
}

#[inline(always)]
fn decide<S: State>(state: &mut S, object: S::Value) -> Decision<S> {
    let header = state.header(object);
    let shape = state.shape(header);
    if shape.kind == Kind::Abstraction && !S::IS_DECODING {
        let tag = state.tag();
        if let Some(available) = Frame::arguments(tag) {
            return bind(state, object, header, available, true);
        }
        return meet_frame(state, object, header, tag);
    }
    match shape.kind {
        Kind::Thunk => force(state, object, shape),
        Kind::Indirection => Ok(Action::Enter(compare::follow_indirection(state, object))),
        Kind::Closure | Kind::Link | Kind::Alias if S::IS_DECODING => force(state, object, shape),
        Kind::Closure
            if state.image().mode.has_chains && matches!(Frame::of(state.tag()), Frame::Chain | Frame::Watermark) =>
        {
            let tag = state.tag();
            meet_frame(state, object, header, tag)
        }
        Kind::Closure | Kind::Link => run(state, object, shape),
        Kind::Symbol if S::IS_DECODING => Ok(Action::Enter(state.field(object, 0))),
        Kind::Variable if state.image().mode.stops_at_variables && !S::IS_DECODING => Err(Stop::Final),
        Kind::Input => Err(Stop::Input),
        Kind::Record | Kind::Inaccessible => Err(Stop::Fault),
        _ => {
            let tag = state.tag();
            meet_frame(state, object, header, tag)
        }
    }
}

#[inline(always)]
fn spend<S: State>(state: &mut S, steps: u32) -> Result<(), Stop> {
    if S::IS_DECODING || state.spend(steps) { Ok(()) } else { Err(Stop::Fuel) }
}

#[inline(always)]
fn load_fields<S: State>(state: &mut S, object: S::Value, count: u32) {
    for index in 0..count {
        let value = state.field(object, index);
        state.write(1 + index, value);
    }
}

#[inline(always)]
fn run<S: State>(state: &mut S, object: S::Value, shape: Shape) -> Decision<S> {
    spend(state, shape.cost)?;
    load_fields(state, object, shape.fields);
    Ok(Action::Execute { body: shape.body, written: 1 + shape.fields })
}

#[inline(always)]
fn force<S: State>(state: &mut S, thunk: S::Value, shape: Shape) -> Decision<S> {
    let action = run(state, thunk, shape)?;
    state.black_hole(thunk);
    state.push_frame(Frame::Update, [thunk]);
    Ok(action)
}

/// An abstraction meets a frame of `available` arguments, and takes as many as it can.
#[inline(always)]
fn bind<S: State>(state: &mut S, function: S::Value, header: u32, available: u32, is_beta: bool) -> Decision<S> {
    let shape = state.shape(header);
    let (arity, known) = (u32::from(shape.arity), shape.fields + u32::from(shape.is_recursive));
    if available < arity {
        spend(state, if is_beta { available } else { 0 })?;
        let partial =
            state.allocate(header + available, known + available, |state, index| match index.checked_sub(known) {
                // An argument that the body ignores must not be kept alive.
                Some(argument) if shape.unused >> argument & 1 == 1 => state.done(),
                Some(argument) => state.peek(1 + argument),
                None if index == shape.fields => function,
                None => state.field(function, index),
            });
        state.pop(1 + available);
        return Ok(Action::Enter(partial));
    }
    spend(state, shape.cost.saturating_add(if is_beta { arity } else { 0 }))?;
    load_fields(state, function, shape.fields);
    // If the abstraction is not recursive, its first argument takes this register over.
    state.write(1 + shape.fields, function);
    for index in 0..arity {
        let argument = state.peek(1 + index);
        state.write(1 + known + index, argument);
    }
    state.pop(1 + arity);
    if available > arity {
        state.push_tag(state.image().arguments_tag(available - arity));
    }
    Ok(Action::Execute { body: shape.body, written: 1 + known + arity })
}

/// A value meets the frame with this tag.
#[inline(always)]
fn meet_frame<S: State>(state: &mut S, value: S::Value, header: u32, tag: u32) -> Decision<S> {
    let frame = Frame::of(tag);
    let next = match frame {
        Frame::Code => return resume(state, value, tag),
        Frame::Arguments | Frame::Renaming | Frame::Instantiate => return apply(state, value, header, tag),
        Frame::Chain | Frame::Demand if state.shape(header).kind == Kind::Alias => {
            return run(state, value, state.shape(header));
        }
        // Decoding updates a link as it does a thunk, and no object may be overwritten twice.
        Frame::Chain if S::IS_DECODING => {
            state.pop(2);
            value
        }
        Frame::Update | Frame::Chain => {
            let [target] = state.pop_frame();
            state.overwrite(target, header::INDIRECTION, value);
            value
        }
        Frame::Walk if header == header::APPLICATION && !S::IS_DECODING => walk_argument(state, value),
        Frame::Walked => walk_function(state, value),
        Frame::Final if !S::IS_DECODING => return Err(Stop::Final),
        Frame::Demand | Frame::Walk | Frame::Final => {
            state.pop(1);
            value
        }
        Frame::Halt => return Err(Stop::Halt),
        Frame::Watermark => return Err(Stop::Watermark),
        Frame::Normalise => read_back::write_value(state, value, header)?,
        Frame::NextArgument => read_back::next_argument(state),
        Frame::EndOfAbstraction => read_back::end_abstraction(state),
        Frame::EndOfArgument => read_back::end_argument(state),
        Frame::CompareTo | Frame::CompareWith if header == header::NOTED => compare::follow_note(state, value),
        Frame::CompareTo => compare::start_right(state, value),
        Frame::CompareWith => compare::compare_values(state, value, header)?,
        Frame::CompareBody => compare::start_right_body(state, value),
        Frame::CompareArguments => compare::compare_arguments(state),
        Frame::Merge => compare::merge(state),
    };
    Ok(Action::Enter(next))
}

/// Runs the code of the frame that a value has reached.
#[inline(always)]
fn resume<S: State>(state: &mut S, value: S::Value, tag: u32) -> Decision<S> {
    let shape = state.frame_shape(tag);
    spend(state, shape.cost)?;
    state.write(0, value);
    for register in 1..1 + shape.fields {
        let saved = state.peek(register);
        state.write(register, saved);
    }
    state.pop(1 + shape.fields);
    Ok(Action::Execute { body: shape.body, written: 1 + shape.fields })
}

/// Any value meets any kind of arguments, except an abstraction and plain ones, which [`decide`] has seen to.
#[inline(always)]
fn apply<S: State>(state: &mut S, function: S::Value, header: u32, tag: u32) -> Decision<S> {
    let (shape, frame) = (state.shape(header), Frame::of(tag));
    let reduces = !S::IS_DECODING || frame == Frame::Instantiate;
    let next = match shape.kind {
        Kind::Abstraction if reduces => {
            let action = bind(state, function, header, 1, frame == Frame::Renaming)?;
            if frame == Frame::Renaming {
                state.count(Rule::Beta1, 1);
            }
            return Ok(action);
        }
        Kind::Alias => return run(state, function, shape),
        Kind::Noted if reduces => {
            let pair = state.field(function, 0);
            state.field(pair, 0)
        }
        Kind::Symbol => {
            let inert = state.field(function, 0);
            let applied = accumulate(state, inert, tag);
            state.new_object(header::SYMBOL, [applied])
        }
        Kind::Done => return Err(Stop::Fault),
        _ => accumulate(state, function, tag),
    };
    Ok(Action::Enter(next))
}

/// Applies an inert term to the arguments in the top frame.
#[inline(always)]
fn accumulate<S: State>(state: &mut S, mut inert: S::Value, tag: u32) -> S::Value {
    let count = Frame::arguments(tag).unwrap_or(1);
    for index in 0..count {
        let argument = state.peek(1 + index);
        inert = state.new_object(header::APPLICATION, [inert, argument]);
    }
    state.pop(1 + count);
    inert
}

/// The Open GLAM's `c1`, on a copy of an inert term.
#[inline(always)]
fn walk_argument<S: State>(state: &mut S, application: S::Value) -> S::Value {
    let (function, argument) = (state.field(application, 0), state.field(application, 1));
    state.count(Rule::C1, 1);
    state.pop(1);
    state.push_frame(Frame::Walked, [function]);
    state.push_frame(Frame::Walk, []);
    argument
}

/// Its `c2` or `c3`, on the way back.
#[inline(always)]
fn walk_function<S: State>(state: &mut S, argument: S::Value) -> S::Value {
    let rule = if state.class(argument) == Class::Abstraction { Rule::C2 } else { Rule::C3 };
    state.count(rule, 1);
    let [function] = state.pop_frame();
    state.push_frame(Frame::Arguments, [argument]);
    state.push_frame(Frame::Walk, []);
    function
}

/// Remembers an outcome for an abstraction, which has no room for it: a copy moves out, and a pair moves in.
#[inline(always)]
fn note<S: State>(state: &mut S, abstraction: S::Value, header: u32, outcome: S::Value) {
    let copy = state.allocate(header, state.shape(header).fields, |state, index| state.field(abstraction, index));
    let pair = state.new_object(header::APPLICATION, [copy, outcome]);
    state.overwrite(abstraction, header::NOTED, pair);
}

#[inline(always)]
fn outcome_of<S: State>(state: &mut S, noted: S::Value) -> S::Value {
    let pair = state.field(noted, 0);
    state.field(pair, 1)
}
