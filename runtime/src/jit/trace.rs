//! What is left of a run of steps once it has been carried out on symbolic values: guards, and exits.
//!
//! A trace writes nothing until it leaves. Each exit says what the machine's state is by then.

use cranelift_entity::PrimaryMap;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::{Rule, index_type};

index_type!(InputId, "input");
index_type!(VirtualId, "virtual");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Constant(u32),
    /// A word of the state in which the trace was entered, plus a constant.
    Input(InputId, u32),
    /// An object that the trace has made. It is allocated only by the exits that it escapes from.
    Virtual(VirtualId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Object,
    Field(Value, u32),
    /// A word of the stack, by its depth.
    Stack(u32),
    Cursor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    Header(Value, u32),
    Class(Value, Class),
    /// Whether two words are the same.
    Same(Value, Value, bool),
    CursorFits(Value),
}

#[derive(Clone, Copy, Debug)]
pub struct Virtual {
    pub header: u32,
    /// A range of [`Trace::fields`].
    pub first_field: u32,
    pub field_count: u32,
}

/// A real object that the trace has overwritten.
#[derive(Clone, Copy, Debug)]
pub struct Overwrite {
    pub object: Value,
    pub header: u32,
    pub field: Option<Value>,
}

/// The machine's state between two steps, as changes to the state on entry.
#[derive(Clone, Debug)]
pub struct Exit {
    pub object: Value,
    pub popped: u32,
    pub pushed: Vec<Value>,
    pub virtuals: PrimaryMap<VirtualId, Virtual>,
    pub overwrites: Vec<Overwrite>,
    /// Nodes of the result, with their words.
    pub nodes: Vec<(Value, Value)>,
    pub cursor: Option<Value>,
    pub beta: u32,
    pub counts: Vec<(Rule, u32)>,
}

impl Exit {
    /// Becomes a copy of `other`, in the room that it has.
    pub fn copy_from(&mut self, other: &Exit) {
        (self.object, self.popped, self.cursor, self.beta) = (other.object, other.popped, other.cursor, other.beta);
        self.pushed.clone_from(&other.pushed);
        self.virtuals.clear();
        other.virtuals.values().for_each(|&object| _ = self.virtuals.push(object));
        self.overwrites.clone_from(&other.overwrites);
        self.nodes.clone_from(&other.nodes);
        self.counts.clone_from(&other.counts);
    }
}

/// A step that rests on guesses.
pub struct Guarded {
    pub guards: Vec<Guard>,
    /// Where a wrong guess leaves to. The first step has none, and tries the next block for its table entry.
    pub exit: Option<Exit>,
}

pub struct Trace {
    pub header: u32,
    /// The tag on top of the stack, if the trace relies on it.
    pub tag: Option<u32>,
    pub inputs: PrimaryMap<InputId, Source>,
    pub fields: Vec<Value>,
    pub checks_cursor: bool,
    /// The table entries that the sampled run went through, each with the number of guarded steps up to it.
    pub passed: Vec<(usize, usize)>,
    pub guarded: Vec<Guarded>,
    pub last: Exit,
}

impl Trace {
    pub fn exits(&self) -> impl Iterator<Item = &Exit> {
        self.guarded.iter().filter_map(|step| step.exit.as_ref()).chain([&self.last])
    }

    pub fn fields_of(&self, object: &Virtual) -> &[Value] {
        &self.fields[object.first_field as usize..][..object.field_count as usize]
    }
}
