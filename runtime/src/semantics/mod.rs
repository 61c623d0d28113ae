//! What bytecode means, written once. The interpreter runs it on the heap; the JIT runs it on symbolic values.
//!
//! A step is the meeting of an object with the frame on top of the stack, and it ends with the next object.
//! A step that stops has changed nothing, so a run can always be resumed.

mod compare;
mod execute;
mod read_back;

pub use execute::execute;

use crate::image::{Frame, Image, Kind, Shape, header};
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::bytecode::{Instruction, Operand};

/// A number on the stack or in a field has these bits set, which no address has. For a node of the result, that
/// makes it the word that refers to the node.
pub const NUMBER: u32 = distillery_ir::graph::word::REFERENCE;

/// The primitives that the semantics is written in.
pub trait State<'a>: Sized {
    type Value: Copy;

    /// Decoding reads a final state back without reducing it: nothing is ever applied.
    const IS_DECODING: bool = false;

    fn image(&self) -> &'a Image;
    fn shape(&self, header: u32) -> &'a Shape;
    fn frame_shape(&self, tag: u32) -> &'a Shape;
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

    /// Puts an object's first fields in the registers from 1 on. Later registers may be overwritten too.
    #[inline(always)]
    fn load_fields(&mut self, object: Self::Value, count: u32) {
        for index in 0..count {
            let value = self.field(object, index);
            self.write(1 + index, value);
        }
    }

    /// The same for the first words of the top frame, and the registers from `first` on.
    #[inline(always)]
    fn load_frame(&mut self, first: u32, count: u32) {
        for index in 0..count {
            let value = self.peek(1 + index);
            self.write(first + index, value);
        }
    }

    /// Allocates an object whose fields are the registers from 1 on.
    #[inline(always)]
    fn allocate_from_registers(&mut self, header: u32, count: u32) -> Self::Value {
        self.allocate(header, count, |state, index| state.read(Operand::register(1 + index)))
    }

    /// Runs a body, given that this many registers are written.
    #[inline(always)]
    fn execute(&mut self, shape: &'a Shape, written: u32) -> Next<Self::Value> {
        execute(self, shape.body, written)
    }

    /// Carries out something that few steps need, away from the code of the others.
    #[inline(always)]
    fn rarely(&mut self, action: impl FnOnce(&mut Self) -> Next<Self::Value>) -> Next<Self::Value> {
        action(self)
    }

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

/// As wide as a value, so that a [`Next`] is two plain words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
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

pub type Next<Value> = Result<Value, Stop>;

/// What a step does once it has looked at the object and the frame.
enum Action<'a, Value> {
    Enter(Value),
    /// Runs a body, with this many registers written.
    Execute(&'a Shape, u32),
}

type Decision<'a, Value> = Result<Action<'a, Value>, Stop>;

#[inline(always)]
pub fn step<'a, S: State<'a>>(state: &mut S, object: S::Value) -> Next<S::Value> {
    let header = state.header(object);
    let shape = state.shape(header);
    let decision = if S::IS_DECODING { None } else { decide_common(state, object, header, shape) };
    match decision {
        Some(decision) => carry_out(state, decision?),
        None => {
            state.rarely(move |state| decide_rare(state, object, header).and_then(|action| carry_out(state, action)))
        }
    }
}

#[inline(always)]
fn carry_out<'a, S: State<'a>>(state: &mut S, action: Action<'a, S::Value>) -> Next<S::Value> {
    match action {
        Action::Enter(next) => Ok(next),
        Action::Execute(shape, written) => state.execute(shape, written),
    }
}

/// The steps that nearly all of a run consists of.
#[inline(always)]
fn decide_common<'a, S: State<'a>>(
    state: &mut S,
    object: S::Value,
    header: u32,
    shape: &'a Shape,
) -> Option<Decision<'a, S::Value>> {
    let tag = shape.is_plain_value().then(|| state.tag());
    if let (Kind::Abstraction, Some(available)) = (shape.kind, tag.and_then(Frame::arguments)) {
        Some(bind(state, object, header, available, true))
    } else if let Some(tag) = tag {
        if Frame::is_code(tag) {
            return Some(resume(state, object, tag));
        }
        (tag == state.image().tag(Frame::Update)).then(|| Ok(Action::Enter(update(state, object))))
    } else if shape.kind == Kind::Thunk {
        Some(force(state, object, shape))
    } else if shape.kind == Kind::Indirection {
        Some(Ok(Action::Enter(compare::follow_indirection(state, object))))
    } else {
        (shape.kind == Kind::Closure && !state.image().mode.has_chains).then(|| run(state, object, shape))
    }
}

#[inline(always)]
fn decide_rare<'a, S: State<'a>>(state: &mut S, object: S::Value, header: u32) -> Decision<'a, S::Value> {
    let shape = state.shape(header);
    match shape.kind {
        Kind::Thunk | Kind::Closure | Kind::Link | Kind::Alias if S::IS_DECODING => force(state, object, shape),
        Kind::Indirection | Kind::Symbol if S::IS_DECODING => Ok(Action::Enter(state.field(object, 0))),
        Kind::Closure if !matches!(Frame::of(state.tag()), Frame::Chain | Frame::Watermark) => {
            run(state, object, shape)
        }
        Kind::Link => run(state, object, shape),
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
fn spend<'a, S: State<'a>>(state: &mut S, steps: u32) -> Result<(), Stop> {
    if S::IS_DECODING || state.spend(steps) { Ok(()) } else { Err(Stop::Fuel) }
}

#[inline(always)]
fn run<'a, S: State<'a>>(state: &mut S, object: S::Value, shape: &'a Shape) -> Decision<'a, S::Value> {
    spend(state, shape.cost)?;
    state.write(0, object);
    state.load_fields(object, shape.fields);
    Ok(Action::Execute(shape, 1 + shape.fields))
}

#[inline(always)]
fn force<'a, S: State<'a>>(state: &mut S, thunk: S::Value, shape: &'a Shape) -> Decision<'a, S::Value> {
    let action = run(state, thunk, shape)?;
    state.black_hole(thunk);
    state.push_frame(Frame::Update, [thunk]);
    Ok(action)
}

#[inline(always)]
fn update<'a, S: State<'a>>(state: &mut S, value: S::Value) -> S::Value {
    let [target] = state.pop_frame();
    state.overwrite(target, header::INDIRECTION, value);
    value
}

/// An abstraction meets a frame of `available` arguments, and takes as many as it can.
#[inline(always)]
fn bind<'a, S: State<'a>>(
    state: &mut S,
    function: S::Value,
    header: u32,
    available: u32,
    is_beta: bool,
) -> Decision<'a, S::Value> {
    let shape = state.shape(header);
    let (arity, known) = (u32::from(shape.arity), shape.fields + u32::from(shape.is_recursive));
    let taken = available.min(arity);
    spend(state, if is_beta { taken } else { 0 } + if taken == arity { shape.cost } else { 0 })?;
    state.load_fields(function, shape.fields);
    // If the abstraction is not recursive, its first argument takes this register over.
    state.write(1 + shape.fields, function);
    state.load_frame(1 + known, taken);
    state.pop(1 + taken);
    if taken < arity {
        return Ok(Action::Enter(partial_application(state, header, known, taken)));
    }
    if available > arity {
        state.push_tag(state.image().arguments_tag(available - arity));
    }
    Ok(Action::Execute(shape, 1 + known + arity))
}

/// Makes an object of the registers: `known` fields, and then `taken` arguments.
#[inline(always)]
fn partial_application<'a, S: State<'a>>(state: &mut S, header: u32, known: u32, taken: u32) -> S::Value {
    // An argument that the body ignores must not be kept alive.
    let mut unused = u32::from(state.shape(header).unused) & ((1 << taken) - 1);
    while unused != 0 {
        state.write(1 + known + unused.trailing_zeros(), state.done());
        unused &= unused - 1;
    }
    state.allocate_from_registers(header + taken, known + taken)
}

/// A value meets the frame with this tag.
#[inline(always)]
fn meet_frame<'a, S: State<'a>>(state: &mut S, value: S::Value, header: u32, tag: u32) -> Decision<'a, S::Value> {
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
        Frame::Update | Frame::Chain => update(state, value),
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
fn resume<'a, S: State<'a>>(state: &mut S, value: S::Value, tag: u32) -> Decision<'a, S::Value> {
    let shape = state.frame_shape(tag);
    spend(state, shape.cost)?;
    state.write(0, value);
    state.load_frame(1, shape.fields);
    state.pop(1 + shape.fields);
    Ok(Action::Execute(shape, 1 + shape.fields))
}

/// Any value meets any kind of arguments, except an abstraction and plain ones, which are a common step.
#[inline(always)]
fn apply<'a, S: State<'a>>(state: &mut S, function: S::Value, header: u32, tag: u32) -> Decision<'a, S::Value> {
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
fn accumulate<'a, S: State<'a>>(state: &mut S, mut inert: S::Value, tag: u32) -> S::Value {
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
fn walk_argument<'a, S: State<'a>>(state: &mut S, application: S::Value) -> S::Value {
    let (function, argument) = (state.field(application, 0), state.field(application, 1));
    state.count(Rule::C1, 1);
    state.pop(1);
    state.push_frame(Frame::Walked, [function]);
    state.push_frame(Frame::Walk, []);
    argument
}

/// Its `c2` or `c3`, on the way back.
#[inline(always)]
fn walk_function<'a, S: State<'a>>(state: &mut S, argument: S::Value) -> S::Value {
    let rule = if state.class(argument) == Class::Abstraction { Rule::C2 } else { Rule::C3 };
    state.count(rule, 1);
    let [function] = state.pop_frame();
    state.push_frame(Frame::Arguments, [argument]);
    state.push_frame(Frame::Walk, []);
    function
}

/// Remembers an outcome for an abstraction, which has no room for it: a copy moves out, and a pair moves in.
#[inline(always)]
fn note<'a, S: State<'a>>(state: &mut S, abstraction: S::Value, header: u32, outcome: S::Value) {
    let copy = state.allocate(header, state.shape(header).fields, |state, index| state.field(abstraction, index));
    let pair = state.new_object(header::APPLICATION, [copy, outcome]);
    state.overwrite(abstraction, header::NOTED, pair);
}

#[inline(always)]
fn outcome_of<'a, S: State<'a>>(state: &mut S, noted: S::Value) -> S::Value {
    let pair = state.field(noted, 0);
    state.field(pair, 1)
}
