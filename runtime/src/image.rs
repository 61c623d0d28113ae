//! A verified program, laid out for running: a shape for each header, and a tag for each kind of frame.
//!
//! Headers and tags are chosen so that their sum indexes the dispatch table. In a small program every sum is
//! different. In a large one the rows of the table overlap, and native code checks the header that it was given.

use crate::interpreter::template::{Template, Templates};
use distillery_ir::bytecode::paper::Class;
use distillery_ir::bytecode::{self, CodeId, MAX_ARITY, Verified};
use distillery_ir::machine::{Machine, Strategy};
use std::sync::Arc;

/// The headers of the objects that every program has. Those of its own codes follow.
pub mod header {
    /// Moved by the collector; the field is the new address.
    pub const FORWARDED: u32 = 0;
    /// A thunk that is being evaluated.
    pub const BLACK_HOLE: u32 = 1;
    pub const INDIRECTION: u32 = 2;
    /// An abstraction that has been read back or compared. The field is a pair: a copy of it, and the outcome.
    pub const NOTED: u32 = 3;
    /// The part of the input stream that has not been read.
    pub const INPUT: u32 = 4;
    /// What a finished read-back or comparison hands to the next frame.
    pub const DONE: u32 = 5;
    pub const SYMBOL: u32 = 6;
    /// A variable, or any inert term that has been read back. The field is its node in the result.
    pub const VARIABLE: u32 = 7;
    /// An inert term applied to an argument.
    pub const APPLICATION: u32 = 8;
    pub const FIRST_CODE: u32 = 9;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Abstraction,
    Application,
    Alias,
    Thunk,
    Indirection,
    Closure,
    Link,
    Variable,
    Symbol,
    Noted,
    Done,
    Input,
    Record,
    /// Cannot be entered.
    Inaccessible,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Shape {
    pub kind: Kind,
    pub arity: u8,
    pub is_recursive: bool,
    /// A bit for each parameter that the body ignores.
    pub unused: u8,
    /// The fields that the collector follows.
    pub fields: u32,
    pub cost: u32,
    pub body: u32,
    /// An abstraction's name, or a frame's tag.
    pub label: u32,
    pub template: Template,
}

impl Shape {
    fn built_in(kind: Kind, fields: u32) -> Shape {
        Shape {
            kind,
            arity: 0,
            is_recursive: false,
            unused: 0,
            fields,
            cost: 0,
            body: 0,
            label: 0,
            template: Template::default(),
        }
    }

    /// Every object has room for one field, so that it can be overwritten.
    #[inline(always)]
    pub fn words(&self) -> u32 {
        1 + self.fields.max(1)
    }

    #[inline(always)]
    pub fn class(&self) -> Class {
        match self.kind {
            Kind::Alias => Class::Alias,
            Kind::Variable | Kind::Application => Class::Inert,
            Kind::Symbol => Class::Symbol,
            _ => Class::Abstraction,
        }
    }

    /// Whether the object is a value on every machine, and so only has to be handed to the top frame.
    #[inline(always)]
    pub fn is_plain_value(&self) -> bool {
        self.kind <= Kind::Alias
    }
}

/// The kind and the number of fields of each built-in header.
const BUILT_IN_SHAPES: [(Kind, u32); header::FIRST_CODE as usize] = [
    (Kind::Inaccessible, 0),
    (Kind::Inaccessible, 0),
    (Kind::Indirection, 1),
    (Kind::Noted, 1),
    (Kind::Input, 0),
    (Kind::Done, 0),
    (Kind::Symbol, 1),
    (Kind::Variable, 0),
    (Kind::Application, 2),
];

/// The kinds of frame. What each holds is listed from the tag downwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frame {
    /// One to [`MAX_ARITY`] arguments.
    Arguments,
    /// An argument whose β-transition is `beta1`.
    Renaming = MAX_ARITY as isize,
    /// A variable to go under a binder with, which is no β-step.
    Instantiate,
    /// A thunk to overwrite.
    Update,
    /// An entry of the chain heap: a link to overwrite.
    Chain,
    Demand,
    Walk,
    /// An inert function, to be walked once its argument has been.
    Walked,
    /// Where a weak machine's run ends and decoding starts.
    Final,
    /// The bottom of the stack.
    Halt,
    /// Stands in for the tag of a frame below which the stack has no young object.
    Watermark,
    /// The fields of a frame code.
    Code,
    /// Writes the value's normal form.
    Normalise,
    /// An argument to write, and the application's node.
    NextArgument,
    /// An abstraction whose body is being written, and its node.
    EndOfAbstraction,
    /// Where the Strong MAM leaves an argument.
    EndOfArgument,
    /// The right side, to be evaluated next.
    CompareTo,
    /// The value of the left side.
    CompareWith,
    /// The right abstraction, and the variable that the left one was given.
    CompareBody,
    /// Two arguments, and the depth of their applications.
    CompareArguments,
    /// Two values whose bodies are being compared, and their depth.
    Merge,
}

const BUILT_IN_ROWS: usize = 32;

impl Frame {
    const BY_ROW: [Frame; BUILT_IN_ROWS] = {
        use Frame::*;
        let kinds = [
            Renaming,
            Instantiate,
            Update,
            Chain,
            Demand,
            Walk,
            Walked,
            Final,
            Halt,
            Watermark,
            Normalise,
            NextArgument,
            EndOfAbstraction,
            EndOfArgument,
            CompareTo,
            CompareWith,
            CompareBody,
            CompareArguments,
            Merge,
        ];
        let (mut rows, mut index) = ([Arguments; BUILT_IN_ROWS], 0);
        while index < kinds.len() {
            rows[kinds[index] as usize] = kinds[index];
            index += 1;
        }
        rows
    };

    /// The tag of a frame code is even. Any other is odd, and has its row in the next five bits.
    #[inline(always)]
    pub fn is_code(tag: u32) -> bool {
        tag & 1 == 0
    }

    #[inline(always)]
    pub fn of(tag: u32) -> Frame {
        if Frame::is_code(tag) { Frame::Code } else { Frame::BY_ROW[(tag >> 1) as usize % BUILT_IN_ROWS] }
    }

    /// The number of arguments, if the tag is that of [`Frame::Arguments`].
    #[inline(always)]
    pub fn arguments(tag: u32) -> Option<u32> {
        (tag & 0b11_0001 == 1).then_some((tag >> 1 & 7) + 1)
    }
}

/// What a run is for, which decides what some objects and frames do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// A variable in head position is a final state.
    pub stops_at_variables: bool,
    /// Closures have to look for entries of the chain heap.
    pub has_chains: bool,
    /// Read-back is part of the machine: it is counted, and shares nothing.
    pub counts_read_back: bool,
    pub is_comparing: bool,
    pub has_eta: bool,
}

impl Mode {
    pub fn of(machine: Machine) -> Mode {
        Mode {
            stops_at_variables: matches!(machine.strategy(), Strategy::WeakHead | Strategy::WeakNeed | Strategy::Head),
            has_chains: machine == Machine::UnchainingSpam,
            counts_read_back: matches!(machine.strategy(), Strategy::Head | Strategy::LeftmostOutermost),
            ..Mode::default()
        }
    }
}

/// The most words that a compiled block may allocate, push or write.
pub const MAX_BLOCK_WORDS: u32 = 512;

pub struct Image {
    pub program: Arc<Verified>,
    pub mode: Mode,
    pub shapes: Vec<Shape>,
    /// The frame codes, in the order of their tags.
    pub frames: Vec<(Shape, CodeId)>,
    pub templates: Templates,
    built_in_tags: [u32; BUILT_IN_ROWS],
    first_frame_tag: u32,
    frame_shift: u32,
    pub table_entries: usize,
    #[cfg_attr(not(feature = "jit"), expect(dead_code))]
    pub rows_overlap: bool,
    /// Room for one step of the interpreter or one compiled block, in words.
    pub margin: u32,
    /// The most fuel that one step takes.
    pub step_cost: u32,
}

impl Image {
    pub fn new(program: Arc<Verified>, mode: Mode) -> Image {
        let codes = &program.bytecode.codes;
        let built_in = BUILT_IN_SHAPES.into_iter().map(|(kind, fields)| Shape::built_in(kind, fields));
        let mut shapes: Vec<Shape> = built_in.chain(codes.values().map(shape_of)).collect();
        for index in (1..shapes.len()).rev() {
            if shapes[index - 1].arity > 1 {
                shapes[index - 1].unused |= shapes[index].unused << 1;
            }
        }

        let frame_codes: Vec<CodeId> = codes.keys().filter(|&id| codes[id].kind == bytecode::Kind::Frame).collect();
        let row = shapes.len().next_multiple_of(2 * BUILT_IN_ROWS);
        let spacing = row.min(1 << 16) as u32;
        // Built-in tags start within their rows, by up to a row's alignment.
        let spacing = spacing + 2 * BUILT_IN_ROWS as u32;
        let first_frame_tag = BUILT_IN_ROWS as u32 * spacing;
        let frame_shift = row.next_power_of_two().ilog2().min(((1 << 20) / frame_codes.len().max(1)).max(2).ilog2());
        let mut frames = Vec::new();
        for (index, id) in (0..).zip(frame_codes) {
            let shape = &mut shapes[Image::header(id) as usize];
            shape.label = first_frame_tag + (index << frame_shift);
            frames.push((*shape, id));
        }
        let mut image = Image {
            mode,
            templates: Templates::default(),
            built_in_tags: std::array::from_fn(|index| index as u32 * (spacing + 2) + 1),
            first_frame_tag,
            frame_shift,
            table_entries: first_frame_tag as usize + (frames.len() << frame_shift) + row,
            rows_overlap: row > 1 << frame_shift.min(16),
            margin: MAX_BLOCK_WORDS.max(program.step_words() as u32 + 32),
            step_cost: codes.values().map(|code| code.cost).max().unwrap_or(0).saturating_add(MAX_ARITY as u32),
            shapes,
            frames,
            program,
        };
        Templates::install(&mut image);
        image
    }

    #[inline(always)]
    pub fn header(code: CodeId) -> u32 {
        header::FIRST_CODE + code.as_u32()
    }

    #[inline(always)]
    pub fn tag(&self, frame: Frame) -> u32 {
        self.built_in_tags[frame as usize]
    }

    #[inline(always)]
    pub fn arguments_tag(&self, count: u32) -> u32 {
        self.built_in_tags[(count - 1) as usize % MAX_ARITY]
    }

    /// The place in [`Image::frames`] of the frame code with this tag.
    #[inline(always)]
    pub fn frame_index(&self, tag: u32) -> usize {
        ((tag - self.first_frame_tag) >> self.frame_shift) as usize
    }

    /// Whether a word of the stack is a tag. Addresses and numbers are all larger.
    pub fn is_tag(&self, word: u32) -> bool {
        (word as usize) < self.table_entries
    }
}

fn shape_of(code: &bytecode::Code) -> Shape {
    let shape = |kind: Kind| Shape { cost: code.cost, body: code.body, ..Shape::built_in(kind, code.fields) };
    match code.kind {
        bytecode::Kind::Abstraction { name, arity, is_recursive, is_used } => {
            Shape { arity, is_recursive, unused: u8::from(!is_used), label: name.as_u32(), ..shape(Kind::Abstraction) }
        }
        bytecode::Kind::Thunk => shape(Kind::Thunk),
        bytecode::Kind::Closure => shape(Kind::Closure),
        bytecode::Kind::Link => shape(Kind::Link),
        bytecode::Kind::Alias => shape(Kind::Alias),
        bytecode::Kind::Record => shape(Kind::Record),
        bytecode::Kind::Frame => shape(Kind::Inaccessible),
    }
}
