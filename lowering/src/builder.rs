//! What every lowering writes: nested blocks of steps over variables. The assembler turns them into bytecode.
//!
//! A block may read any variable of the blocks around it. One that reads none becomes a static object.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_ir::bytecode::paper::Marker;
use distillery_ir::bytecode::{Kind, MAX_ARITY, StaticId};
use distillery_ir::code::Variables;
use distillery_ir::{EntityRef, Name, Rule, Variable, index_type};
use std::ops::Range;

index_type!(BlockId, "block");
index_type!(Local, "local");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Local(Local),
    Static(StaticId),
}

impl Default for Value {
    fn default() -> Value {
        Value::Static(StaticId::default())
    }
}

/// An instruction without its operands.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// An object of this block: its captures, and then the step's operands as arguments or declared fields.
    Allocate(BlockId),
    Push,
    PushRenaming,
    PushCompacted,
    PushFrame(BlockId),
    PushMarker(Marker),
    DemandIfInert,
    Refer(BlockId),
    Mark,
    Item(BlockId),
    Count(Rule, u32),
    Tally([Option<Rule>; 4]),
    Enter,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Operation,
    /// A range of [`Blocks::values`].
    pub operands: Range<u32>,
    pub result: Option<Local>,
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
    /// A range of [`Blocks::steps`].
    pub steps: Range<u32>,
}

#[derive(Default)]
pub struct Blocks {
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The blocks that are in use, each after those inside it.
    pub order: Vec<BlockId>,
    pub steps: Vec<Step>,
    pub values: Vec<Value>,
    /// For each local, the value that it turned out to be, if any.
    pub locals: PrimaryMap<Local, Option<Value>>,
    pub free: Vec<Name>,
    /// The static objects after the free variables: a block, and the arguments that it has had.
    pub statics: Vec<(BlockId, Range<u32>)>,
    pub entry: Value,
}

impl Blocks {
    pub fn steps(&self, block: BlockId) -> &[Step] {
        let Range { start, end } = self.blocks[block].steps;
        &self.steps[start as usize..end as usize]
    }

    pub fn values(&self, range: &Range<u32>) -> impl Iterator<Item = Value> {
        self.values[range.start as usize..range.end as usize].iter().map(|&value| self.resolve(value))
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

struct Open {
    block: BlockId,
    /// Where its steps start in `Builder::steps`.
    first_step: usize,
    /// Locals before this one are from outside.
    first_local: usize,
    /// The earliest local that it or a block inside it reads.
    earliest_read: usize,
}

pub struct Builder<'a> {
    done: Blocks,
    variables: &'a Variables,
    open: Vec<Open>,
    steps: Vec<Step>,
    /// Arguments that the next instruction has to push first, the topmost last.
    arguments: Vec<Value>,
    /// The same, for the blocks around the current one.
    suspended_arguments: Vec<Vec<Value>>,
    abstraction_depth: usize,
    environment: SecondaryMap<Variable, Value>,
    is_abstraction: SecondaryMap<Local, bool>,
}

impl<'a> Builder<'a> {
    /// Opens the block that the program starts with.
    pub fn new(variables: &'a Variables) -> Builder<'a> {
        let mut builder = Builder {
            done: Blocks { free: variables.free.clone(), ..Blocks::default() },
            variables,
            open: Vec::new(),
            steps: Vec::new(),
            arguments: Vec::new(),
            suspended_arguments: Vec::new(),
            abstraction_depth: 0,
            environment: SecondaryMap::new(),
            is_abstraction: SecondaryMap::new(),
        };
        for index in 0..variables.free.len() {
            builder.bind(Variable::new(index), Value::Static(StaticId::new(index)));
        }
        builder.open(Kind::Closure);
        builder
    }

    pub fn finish(mut self) -> Blocks {
        self.done.entry = self.close();
        self.done
    }

    pub fn bind(&mut self, variable: Variable, value: Value) {
        self.environment[variable] = value;
    }

    pub fn lookup(&self, variable: Variable) -> Value {
        self.environment[variable]
    }

    /// Whether the current block runs at most once, being under no abstraction.
    pub fn is_at_top(&self) -> bool {
        self.abstraction_depth == 0
    }

    /// Whether the value may be any abstraction or thunk, for all that is known.
    pub fn is_unknown(&self, value: Value) -> bool {
        matches!(value, Value::Local(local) if !self.is_abstraction[local])
    }

    /// The number of parameters of a static abstraction.
    pub fn arity(&self, value: Value) -> usize {
        self.static_block(value).map_or(0, |block| self.done.blocks[block].parameters.len())
    }

    fn static_block(&self, value: Value) -> Option<BlockId> {
        let Value::Static(id) = value else { return None };
        let (block, arguments) = self.done.statics.get(id.index().checked_sub(self.done.free.len())?)?;
        arguments.is_empty().then_some(*block)
    }

    fn new_local(&mut self) -> Local {
        self.done.locals.push(None)
    }

    fn current(&mut self) -> &mut Block {
        &mut self.done.blocks[self.open[self.open.len() - 1].block]
    }

    fn declare(&mut self, kind: Kind) -> BlockId {
        self.done.blocks.push(Block { kind, subject: None, parameters: Box::default(), cost: 0, steps: 0..0 })
    }

    fn begin(&mut self, block: BlockId) {
        let first_local = self.done.locals.len();
        self.open.push(Open { block, first_step: self.steps.len(), first_local, earliest_read: first_local });
        self.suspended_arguments.push(std::mem::take(&mut self.arguments));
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
        self.open(Kind::Abstraction { name: Name::default(), arity: 0, is_recursive: false, is_used: false });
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

    /// Ends the current block, and says whether it reads nothing from outside.
    fn end(&mut self) -> (BlockId, bool) {
        let Open { block, first_step, first_local, earliest_read } = self.leave();
        let start = self.done.steps.len() as u32;
        self.done.steps.extend(self.steps.drain(first_step..));
        self.done.blocks[block].steps = start..self.done.steps.len() as u32;
        self.done.order.push(block);
        (block, earliest_read >= first_local)
    }

    fn leave(&mut self) -> Open {
        let open = self.open.pop().expect("a block is open");
        if let Some(outer) = self.open.last_mut() {
            outer.earliest_read = outer.earliest_read.min(open.earliest_read);
        }
        self.arguments = self.suspended_arguments.pop().expect("a block is open");
        open
    }

    /// Ends the current block, and gives an object of it.
    pub fn close(&mut self) -> Value {
        let (block, is_closed) = self.end();
        let Block { kind, subject, .. } = self.done.blocks[block];
        let is_abstraction = matches!(kind, Kind::Abstraction { .. });
        self.abstraction_depth -= usize::from(is_abstraction);
        // A static thunk under an abstraction would keep its value for as long as the abstraction lives.
        if is_closed && (kind != Kind::Thunk || self.is_at_top()) {
            let value = self.new_static(block, &[]);
            if let Some(itself) = subject {
                self.done.locals[itself] = Some(value);
                self.done.blocks[block].subject = None;
            }
            return value;
        }
        let value = self.produce(Operation::Allocate(block), &[]);
        self.is_abstraction[Local::new(self.done.locals.len() - 1)] = is_abstraction;
        value
    }

    fn new_static(&mut self, block: BlockId, arguments: &[Value]) -> Value {
        let arguments = self.list(arguments);
        self.done.statics.push((block, arguments));
        Value::Static(StaticId::new(self.done.free.len() + self.done.statics.len() - 1))
    }

    /// The value of a static abstraction applied to fewer arguments than its arity.
    pub fn partial_application(&mut self, function: Value, arguments: &[Value]) -> Value {
        let block = self.static_block(function).expect("the function is a static abstraction");
        if arguments.iter().all(|argument| matches!(argument, Value::Static(_))) {
            return self.new_static(block, arguments);
        }
        let value = self.produce(Operation::Allocate(block), arguments);
        self.is_abstraction[Local::new(self.done.locals.len() - 1)] = true;
        value
    }

    /// Pushes a frame whose block is opened later, once the current block has its last step.
    pub fn push_frame(&mut self) -> BlockId {
        let block = self.declare(Kind::Frame);
        self.emit(Operation::PushFrame(block), &[]);
        block
    }

    /// Opens the block of a frame, and gives the value that reaches it.
    pub fn open_frame(&mut self, block: BlockId) -> Value {
        self.begin(block);
        self.new_subject()
    }

    pub fn close_frame(&mut self) {
        self.end();
    }

    /// A frame or an alias that reads only its subject, so that any block can use it.
    pub fn routine(&mut self, kind: Kind, body: impl FnOnce(&mut Self, Value)) -> BlockId {
        self.open(kind);
        let subject = self.new_subject();
        body(self, subject);
        self.end().0
    }

    /// Opens a case frame: a frame that allocates and pushes the arguments of a call once its head is a value.
    /// The JIT sees that value's code, and allocates only the arguments that escape from it.
    pub fn open_case(&mut self) {
        self.open(Kind::Frame);
    }

    /// Ends a case frame, and the block around it, by entering `head`.
    pub fn close_case(&mut self, head: Value) {
        if self.steps.len() == self.open[self.open.len() - 1].first_step {
            // Nothing was allocated, so plain arguments will do.
            let arguments = std::mem::take(&mut self.arguments);
            self.leave();
            self.arguments.extend(arguments);
        } else {
            let subject = self.new_subject();
            self.enter(subject);
            let (block, _) = self.end();
            self.emit(Operation::PushFrame(block), &[]);
        }
        self.enter(head);
    }

    fn list(&mut self, values: &[Value]) -> Range<u32> {
        let start = self.done.values.len() as u32;
        self.done.values.extend(values);
        start..self.done.values.len() as u32
    }

    fn step(&mut self, operation: Operation, operands: &[Value], result: Option<Local>) {
        let open = self.open.last_mut().expect("a block is open");
        for operand in operands {
            if let Value::Local(local) = operand {
                open.earliest_read = open.earliest_read.min(local.index());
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

    /// Adds a step that uses the stack.
    pub fn emit(&mut self, operation: Operation, operands: &[Value]) {
        let mut arguments = std::mem::take(&mut self.arguments);
        for group in arguments.rchunks_mut(MAX_ARITY).rev() {
            group.reverse();
            self.step(Operation::Push, group, None);
        }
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

    pub fn count(&mut self, rule: Rule, times: usize) {
        // Counts commute with the other steps of their block, so a recent one can take this one in.
        let first_step = self.open[self.open.len() - 1].first_step;
        for step in self.steps[first_step..].iter_mut().rev().take(16) {
            if let Operation::Count(counted, total) = &mut step.operation
                && *counted == rule
            {
                *total += times as u32;
                return;
            }
        }
        if times > 0 {
            self.step(Operation::Count(rule, times as u32), &[], None);
        }
    }

    /// Counts a rule that depends on whether `value` is an abstraction, an alias, inert, or a symbol.
    pub fn tally(&mut self, value: Value, rules: [Option<Rule>; 4]) {
        self.step(Operation::Tally(rules), &[value], None);
    }
}
