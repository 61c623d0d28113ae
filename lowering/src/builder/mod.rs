//! Writes [`Blocks`] for a lowering: it keeps track of the open blocks, and of what each variable stands for.

mod constructors;
mod frames;
mod functions;
mod gates;
mod groups;
mod integers;
mod matches;
mod paper;
mod partial_applications;

pub use constructors::Constructor;
pub use groups::mentions_in;
pub use integers::Primitive;

use crate::blocks::{Block, BlockId, Blocks, Local, Operation, Parameter, Step, Value};
use crate::{USUAL_DEPTH, table};
use cranelift_entity::SecondaryMap;
use distillery_ir::bytecode::{Kind, MAX_ARITY, StaticId};
use distillery_ir::code::Variables;
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::ops::Range;

/// The kind of every block that is an abstraction. The assembler fills in the rest from its parameters.
fn abstraction() -> Kind {
    Kind::Abstraction { name: Name::default(), arity: 0, is_recursive: false, is_used: false }
}

/// A block that has been begun and not yet ended.
struct Open {
    block: BlockId,
    /// Where its own start in `Builder::steps` and in `Builder::arguments`.
    first_step: u32,
    first_argument: u32,
    /// Locals before this one are from outside.
    first_local: Local,
    /// The earliest local that it or a block inside it reads.
    earliest_read: Local,
    /// Whether it takes those parameters of a function that the abstraction around it had no room for.
    continues_outer: bool,
}

pub struct Builder<'a> {
    done: Blocks,
    variables: &'a Variables,
    open: Vec<Open>,
    steps: Vec<Step>,
    /// For each open block, the arguments that its next instruction has to push first, the topmost last.
    arguments: Vec<Value>,
    abstraction_depth: usize,
    environment: SecondaryMap<Variable, Value>,
    is_abstraction: SecondaryMap<Local, bool>,
    constructor_blocks: HashMap<Name, BlockId>,
    /// The static functions that constructors are when they are short of their fields.
    constructor_functions: HashMap<Value, Constructor>,
    integers: integers::Integers,
    /// One for each open match, and one for each open group.
    subjects: Vec<matches::Subject>,
    groups: Vec<groups::Group>,
}

impl<'a> Builder<'a> {
    /// Opens the block that the program starts with.
    pub fn new(variables: &'a Variables) -> Builder<'a> {
        let mut builder = Builder {
            done: Blocks::new(variables.names.clone(), variables.free.clone()),
            variables,
            open: Vec::with_capacity(USUAL_DEPTH),
            steps: Vec::with_capacity(USUAL_DEPTH),
            arguments: Vec::with_capacity(USUAL_DEPTH),
            abstraction_depth: 0,
            environment: table(variables.bindings.len()),
            is_abstraction: SecondaryMap::with_capacity(USUAL_DEPTH),
            constructor_blocks: HashMap::default(),
            constructor_functions: HashMap::default(),
            integers: Default::default(),
            subjects: Vec::new(),
            groups: Vec::new(),
        };
        for index in 0..variables.free.len() {
            builder.bind(Variable::new(index), Value::Static(StaticId::new(index)));
        }
        builder.open(Kind::Closure);
        builder.declare_constructors();
        if variables.names.has_integers() {
            builder.declare_integers();
        }
        builder
    }

    pub fn finish(mut self) -> Blocks {
        self.done.entry = self.close();
        self.done.exports = self.variables.exports.iter().map(|&export| self.lookup(export)).collect();
        self.done
    }

    pub fn bind(&mut self, variable: Variable, value: Value) {
        self.environment[variable] = value;
    }

    pub fn lookup(&self, variable: Variable) -> Value {
        self.environment[variable]
    }

    /// Whether the current block runs at most once, being under no abstraction and in no branch. All that it can
    /// mention is then static.
    pub fn is_at_top(&self) -> bool {
        self.abstraction_depth == 0
    }

    /// Whether the value may be any abstraction or thunk, for all that is known.
    pub fn is_unknown(&self, value: Value) -> bool {
        matches!(value, Value::Local(local) if !self.is_abstraction[local])
    }

    fn new_local(&mut self) -> Local {
        self.done.locals.push(None)
    }

    fn innermost(&mut self) -> &mut Open {
        self.open.last_mut().expect("a block is open")
    }

    fn current(&mut self) -> &mut Block {
        &mut self.done.blocks[self.open[self.open.len() - 1].block]
    }

    fn declare(&mut self, kind: Kind) -> BlockId {
        let (subject, parameters) = Default::default();
        self.done.blocks.push(Block {
            kind,
            subject,
            parameters,
            cost: 0,
            is_guarded: false,
            is_private: false,
            steps: 0..0,
        })
    }

    fn begin(&mut self, block: BlockId) {
        let (first_step, first_argument) = (self.steps.len() as u32, self.arguments.len() as u32);
        let (first_local, earliest_read) = (self.done.locals.next_key(), self.done.locals.next_key());
        self.open.push(Open { block, first_step, first_argument, first_local, earliest_read, continues_outer: false });
    }

    fn new_subject(&mut self) -> Value {
        let subject = self.new_local();
        self.current().subject = Some(subject);
        Value::Local(subject)
    }

    pub fn open(&mut self, kind: Kind) {
        let block = self.declare(kind);
        self.begin(block);
    }

    /// Opens an abstraction of `parameters`, in whose body `itself` stands for the abstraction.
    pub fn open_abstraction(&mut self, itself: Option<Variable>, parameters: &[Variable]) {
        self.open(abstraction());
        self.abstraction_depth += 1;
        if let Some(itself) = itself {
            let subject = self.new_subject();
            self.is_abstraction[Local::new(self.done.locals.len() - 1)] = true;
            self.bind(itself, subject);
        }
        let parameter = |&variable: &Variable| {
            let (local, binding) = (self.new_local(), self.variables[variable]);
            self.bind(variable, Value::Local(local));
            Parameter { local, name: binding.name, is_used: binding.uses > 0 }
        };
        self.current().parameters = parameters.iter().map(parameter).collect();
    }

    /// Gives the open abstraction parameters that no variable of the term stands for.
    fn unnamed_parameters(&mut self, names: &[Name]) -> Vec<Value> {
        let parameter = |&name: &Name| Parameter { local: self.new_local(), name, is_used: true };
        self.current().parameters = names.iter().map(parameter).collect();
        self.current().parameters.iter().map(|parameter| Value::Local(parameter.local)).collect()
    }

    /// Ends the current block, and says whether it reads nothing from outside.
    fn end(&mut self) -> (BlockId, bool) {
        let Open { block, first_step, first_local, earliest_read, .. } = self.leave();
        let start = self.done.steps.len() as u32;
        self.done.steps.extend(self.steps.drain(first_step as usize..));
        self.done.blocks[block].steps = start..self.done.steps.len() as u32;
        self.done.order.push(block);
        (block, earliest_read >= first_local)
    }

    /// Any arguments that the block has not pushed are left to the one around it.
    fn leave(&mut self) -> Open {
        let open = self.open.pop().expect("a block is open");
        if let Some(outer) = self.open.last_mut() {
            outer.earliest_read = outer.earliest_read.min(open.earliest_read);
        }
        open
    }

    /// Ends the current block, and gives an object of it.
    pub fn close(&mut self) -> Value {
        let (block, is_closed) = self.end();
        let Block { kind, subject, is_guarded, .. } = self.done.blocks[block];
        let is_abstraction = matches!(kind, Kind::Abstraction { .. });
        self.abstraction_depth -= usize::from(is_abstraction);
        // A static thunk under an abstraction would keep its value for as long as the abstraction lives.
        if is_closed && (kind != Kind::Thunk || self.is_at_top()) {
            let value = self.new_static(block, &[]);
            if let Some(itself) = subject {
                self.done.locals[itself] = Some(value);
                // A guarded function that is short of arguments is shown as a call, so it has to hold itself.
                self.done.blocks[block].subject = subject.filter(|_| is_guarded);
            }
            return value;
        }
        let produce = if is_abstraction { Self::produce_abstraction } else { Self::produce };
        produce(self, Operation::Allocate(block), &[])
    }

    /// Ends a thunk that no variable stands for, and allocates it even if it is closed. Static, it would help no other
    /// object to be, and it would keep its value, with any stream that follows, until the next major collection.
    pub fn close_unnamed_thunk(&mut self) -> Value {
        let (block, _) = self.end();
        self.produce(Operation::Allocate(block), &[])
    }

    fn new_static(&mut self, block: BlockId, arguments: &[Value]) -> Value {
        let arguments = self.list(arguments);
        self.done.statics.push((block, arguments));
        Value::Static(StaticId::new(self.done.free.len() + self.done.statics.len() - 1))
    }

    fn list(&mut self, values: &[Value]) -> Range<u32> {
        let start = self.done.values.len() as u32;
        self.done.values.extend(values);
        start..self.done.values.len() as u32
    }

    fn step(&mut self, operation: Operation, operands: &[Value], result: Option<Local>) {
        checkpoint();
        let open = self.innermost();
        for operand in operands {
            if let Value::Local(local) = operand {
                open.earliest_read = open.earliest_read.min(*local);
            }
        }
        let operands = self.list(operands);
        self.steps.push(Step { operation, operands, result });
    }

    /// Adds a step that has a result and leaves the stack alone.
    pub fn produce(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let result = self.new_local();
        self.step(operation, operands, Some(result));
        Value::Local(result)
    }

    /// The same if a call of the result needs no case frame.
    fn produce_abstraction(&mut self, operation: Operation, operands: &[Value]) -> Value {
        self.is_abstraction[self.done.locals.next_key()] = true;
        self.produce(operation, operands)
    }

    /// Adds a step that uses the stack.
    pub fn emit(&mut self, operation: Operation, operands: &[Value]) {
        let (first, mut arguments) = (self.innermost().first_argument as usize, std::mem::take(&mut self.arguments));
        for group in arguments[first..].rchunks_mut(MAX_ARITY).rev() {
            group.reverse();
            self.step(Operation::Push, group, None);
        }
        arguments.truncate(first);
        self.arguments = arguments;
        self.step(operation, operands, None);
    }

    /// Pushes an argument. Arguments pushed in a row share a frame.
    pub fn push(&mut self, argument: Value) {
        self.arguments.push(argument);
    }

    pub fn enter(&mut self, value: Value) {
        self.emit(Operation::Enter, &[value]);
    }

    /// Charges the current block for β-steps that need no instruction.
    pub fn charge(&mut self, steps: usize) {
        self.current().cost += steps as u32;
    }
}
