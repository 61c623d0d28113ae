//! What every lowering writes: nested blocks of steps over variables. The assembler turns them into bytecode.
//!
//! A block may read any variable of the blocks around it. One that reads none becomes a static object.

mod value;

pub use value::{BlockId, Local, Value};

use crate::{USUAL_DEPTH, table};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_ir::bytecode::{Kind, paper};
use distillery_ir::{Name, Names};
use std::ops::Range;
use std::sync::Arc;

/// An instruction without its operands.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// An object of this block: its captures, and then the step's operands as arguments or declared fields.
    Allocate(BlockId),
    /// An object of this guarded block that has had one argument: its captures, the function, and that argument.
    PartialCall(BlockId),
    /// The result of this thunk's operation on the step's operands, or else an object of the thunk.
    Speculate(BlockId),
    Push,
    PushFrame(BlockId),
    /// An inert application of the first operand to the second.
    Inert,
    Placeholder,
    /// Has the first operand, a placeholder, stand for the second.
    Tie,
    Enter,
    /// These three are no instructions. The first names a block that has the fields of this one, and says when it runs.
    Companion(BlockId, Case),
    /// Names the head of this match where it is inert.
    InertMatch,
    /// Names the constructor that this frame builds, or the frame of the operation whose left operand it waits for.
    Partner(BlockId),
    Paper(paper::Operation<BlockId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// The value of a match is of the constructor with this block.
    Constructor(BlockId),
    /// It is of any other constructor.
    Default,
    /// The guarded argument of a call is no constructor.
    InertCall,
    /// A guarded function is read back or compared.
    Form,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Operation,
    /// A range of [`Blocks::values`].
    pub operands: Range<u32>,
    pub result: Option<Local>,
}

impl Step {
    /// The block that this step makes an object or a frame of, if that block may capture. One that is allocated with
    /// operands is static or shared: it captures nothing, and has no one place.
    pub fn inner_block(&self) -> Option<BlockId> {
        match self.operation {
            Operation::Allocate(block) | Operation::PushFrame(block) => self.operands.is_empty().then_some(block),
            Operation::PartialCall(block) | Operation::Speculate(block) | Operation::Companion(block, _) => Some(block),
            Operation::Push
            | Operation::Inert
            | Operation::Placeholder
            | Operation::Tie
            | Operation::Enter
            | Operation::InertMatch
            | Operation::Partner(_)
            | Operation::Paper(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub local: Local,
    pub name: Name,
    pub is_used: bool,
}

#[derive(Clone, Debug)]
pub struct Block {
    /// For an abstraction, only the variant counts: the rest follows from the parameters.
    pub kind: Kind,
    /// A frame's value, an alias's field, or a recursive abstraction itself.
    pub subject: Option<Local>,
    pub parameters: Box<[Parameter]>,
    pub cost: u32,
    pub is_guarded: bool,
    /// Whether each run of the block around it has to make a new object of it, even if it captures nothing.
    pub is_private: bool,
    /// A range of [`Blocks::steps`].
    pub steps: Range<u32>,
}

pub struct Blocks {
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The blocks that are in use, each after those inside it.
    pub order: Vec<BlockId>,
    pub steps: Vec<Step>,
    pub values: Vec<Value>,
    /// For each local, the value that it turned out to be, if any.
    pub locals: PrimaryMap<Local, Option<Value>>,
    pub names: Arc<Names>,
    pub free: Vec<Name>,
    /// The static objects after the free variables: a block, and the arguments that it has had or its declared fields.
    pub statics: Vec<(BlockId, Range<u32>)>,
    pub truths: Option<[Value; 2]>,
    pub entry: Value,
    pub exports: Vec<Value>,
}

impl Blocks {
    /// Has room for a small term.
    pub fn new(names: Arc<Names>, free: Vec<Name>) -> Blocks {
        Blocks {
            blocks: PrimaryMap::with_capacity(USUAL_DEPTH / 2),
            order: Vec::with_capacity(USUAL_DEPTH),
            steps: Vec::with_capacity(USUAL_DEPTH),
            values: Vec::with_capacity(USUAL_DEPTH),
            locals: PrimaryMap::with_capacity(USUAL_DEPTH),
            names,
            free,
            statics: Vec::with_capacity(USUAL_DEPTH),
            truths: None,
            entry: Value::default(),
            exports: Vec::new(),
        }
    }

    pub fn table_of_blocks<Item: Clone + Default>(&self) -> SecondaryMap<BlockId, Item> {
        table(self.blocks.len())
    }

    pub fn table_of_locals<Item: Clone + Default>(&self) -> SecondaryMap<Local, Item> {
        table(self.locals.len())
    }

    pub fn steps(&self, block: BlockId) -> &[Step] {
        let Range { start, end } = self.blocks[block].steps;
        &self.steps[start as usize..end as usize]
    }

    pub fn values(&self, range: &Range<u32>) -> impl Iterator<Item = Value> {
        self.values[range.start as usize..range.end as usize].iter().map(|&value| self.resolve(value))
    }

    /// The locals that a block defines.
    pub fn locals_of(&self, id: BlockId) -> impl Iterator<Item = Local> {
        let block = &self.blocks[id];
        let inputs = block.parameters.iter().map(|parameter| parameter.local).chain(block.subject);
        inputs.chain(self.steps(id).iter().filter_map(|step| step.result))
    }

    pub fn locals_read_by(&self, step: &Step) -> impl Iterator<Item = Local> {
        self.values(&step.operands).filter_map(|value| match value {
            Value::Local(local) => Some(local),
            Value::Static(_) => None,
        })
    }

    fn resolve(&self, mut value: Value) -> Value {
        while let Value::Local(local) = value
            && let Some(found) = self.locals[local]
        {
            value = found;
        }
        value
    }
}
