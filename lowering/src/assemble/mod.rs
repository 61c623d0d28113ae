//! Closure conversion and register assignment: from blocks to bytecode.

mod captures;
mod data;
mod records;
mod sets;

use crate::blocks::{Block, BlockId, Blocks, Local, Operation, Step, Value};
use captures::Captures;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_ir::EntityRef;
use distillery_ir::bytecode::{Bytecode, Instruction, Kind, Operand, Operands, Routine, RoutineId, Static, StaticId};
use distillery_limits::checkpoint;
use sets::{MOST_FLAT, Set};
use smallvec::SmallVec;

type List = SmallVec<[Operand; 16]>;

pub fn assemble(blocks: Blocks) -> Bytecode {
    let mut assembler = Assembler {
        blocks: &blocks,
        captures: Captures::of(&blocks),
        bytecode: Bytecode {
            routines: PrimaryMap::with_capacity(2 * blocks.order.len()),
            instructions: Vec::with_capacity(blocks.steps.len()),
            operands: Vec::with_capacity(2 * blocks.values.len()),
            free: blocks.free.clone(),
            statics: Vec::with_capacity(blocks.statics.len()),
            ..Bytecode::default()
        },
        owners: owners_of_companions(&blocks),
        routines: blocks.table_of_blocks(),
        record_routines: Default::default(),
        operands: blocks.table_of_locals(),
        records: SecondaryMap::new(),
        body: Body::default(),
    };
    blocks.order.iter().for_each(|&block| assembler.declare(block));
    for (block, arguments) in &blocks.statics {
        checkpoint();
        let fields: List = blocks.values(arguments).map(|value| assembler.operand(value)).collect();
        assembler.add_static(assembler.routine_with(*block, fields.len()), &fields);
    }
    assembler.bytecode.truths = blocks.truths.map(|truths| truths.map(|truth| assembler.operand(truth)));
    assembler.bytecode.entry = assembler.operand(blocks.entry).0;
    blocks.order.iter().for_each(|&block| assembler.block(block));
    assembler.bytecode
}

fn owners_of_companions(blocks: &Blocks) -> SecondaryMap<BlockId, Option<BlockId>> {
    let mut owners = SecondaryMap::new();
    for (owner, _) in
        blocks.blocks.iter().filter(|(_, block)| block.is_guarded || matches!(block.kind, Kind::Match { .. }))
    {
        for step in blocks.steps(owner) {
            checkpoint();
            if let Operation::Companion(companion, _) = step.operation {
                owners[companion] = Some(owner);
            }
        }
    }
    owners
}

/// The state of the block that is being assembled.
#[derive(Default)]
struct Body {
    block: BlockId,
    next_register: u32,
    /// What the fields hold, if the block is wide.
    wide_fields: Vec<Set>,
}

/// The last block that had a local or a record, and where that block has it.
type Place = Option<(BlockId, Operand)>;

struct Assembler<'a> {
    blocks: &'a Blocks,
    captures: Captures,
    bytecode: Bytecode,
    /// A companion has the captures of its owner in place of its own.
    owners: SecondaryMap<BlockId, Option<BlockId>>,
    routines: SecondaryMap<BlockId, RoutineId>,
    /// The routine of the records of each size, once there is one.
    record_routines: [Option<RoutineId>; MOST_FLAT.usual + 1],
    operands: SecondaryMap<Local, Place>,
    records: SecondaryMap<Set, Place>,
    body: Body,
}

impl Assembler<'_> {
    fn declare(&mut self, id: BlockId) {
        checkpoint();
        let block = &self.blocks.blocks[id];
        let mut routine = Routine { kind: block.kind, fields: self.field_count(id), cost: block.cost, body: 0 };
        self.routines[id] = self.bytecode.routines.next_key();
        if block.parameters.is_empty() {
            self.bytecode.routines.push(routine);
        }
        for (index, parameter) in block.parameters.iter().enumerate() {
            let (arity, is_recursive) = ((block.parameters.len() - index) as u8, index == 0 && block.subject.is_some());
            routine.kind = Kind::Abstraction { name: parameter.name, arity, is_recursive, is_used: parameter.is_used };
            self.bytecode.routines.push(routine);
            routine.fields += 1 + u32::from(is_recursive);
        }
    }

    fn field_count(&self, id: BlockId) -> u32 {
        match self.blocks.blocks[id].kind {
            Kind::Alias => 1,
            Kind::FastCall => 2,
            Kind::Operation { operation, .. } => operation.arity() - 1,
            Kind::Constructor { head, .. } => {
                let name = head.as_static().map(|head| self.blocks.free[head.index()]);
                name.and_then(|name| self.blocks.names.fields(name)).expect("the head is a constructor")
            }
            _ => {
                self.captures.field_count(self.owners[id].unwrap_or(id)) as u32 + u32::from(self.matched(id).is_some())
            }
        }
    }

    /// The value that a branch is given by its match, as its last field.
    fn matched(&self, id: BlockId) -> Option<Local> {
        let owner = &self.blocks.blocks[self.owners[id]?];
        owner.subject.filter(|_| owner.kind.is_frame())
    }

    /// The routine of a block's objects that have this many fields beyond their captures.
    fn routine_with(&self, block: BlockId, fields: usize) -> RoutineId {
        let Block { subject, parameters, .. } = &self.blocks.blocks[block];
        let arguments = fields.saturating_sub(usize::from(subject.is_some())).min(parameters.len());
        RoutineId::new(self.routines[block].index() + arguments)
    }

    fn add_static(&mut self, routine: RoutineId, fields: &[Operand]) -> Operand {
        let fields = self.list(fields);
        self.bytecode.statics.push(Static { routine, fields });
        Operand::of_static(StaticId::new(self.bytecode.static_count() - 1))
    }

    fn list(&mut self, operands: &[Operand]) -> Operands {
        self.bytecode.operands.extend(operands.iter().copied());
        (self.bytecode.operands.len() - operands.len()) as Operands
    }

    fn next_register(&mut self) -> Operand {
        self.body.next_register += 1;
        Operand::register(self.body.next_register - 1)
    }

    fn produce(&mut self, instruction: Instruction) -> Operand {
        self.bytecode.instructions.push(instruction);
        self.next_register()
    }

    fn define(&mut self, local: Local, operand: Operand) {
        self.operands[local] = Some((self.body.block, operand));
    }

    fn in_this_block(&self, place: Place) -> Option<Operand> {
        place.filter(|&(block, _)| block == self.body.block).map(|(_, operand)| operand)
    }

    fn block(&mut self, id: BlockId) {
        let Block { kind, parameters, .. } = &self.blocks.blocks[id];
        if let Kind::Match { .. } = kind {
            self.begin_choice(id);
        }
        for arguments in (0..parameters.len().max(1)).filter(|_| kind.has_body()) {
            let routine = RoutineId::new(self.routines[id].index() + arguments);
            self.bytecode.routines[routine].body = self.bytecode.instructions.len() as u32;
        }
        self.body = Body { block: id, next_register: 1, wide_fields: Vec::new() };
        self.receive_inputs(id);
        self.blocks.steps(id).iter().for_each(|step| self.step(step));
    }

    /// Names the registers that a block starts with: its fields, its subject, and its parameters.
    fn receive_inputs(&mut self, id: BlockId) {
        let (block, capturer) = (&self.blocks.blocks[id], self.owners[id].unwrap_or(id));
        if let Some(captured) = self.captures.wide[capturer] {
            self.receive_wide_fields(captured);
        }
        for index in 0..self.captures.narrow[capturer].len() {
            self.define_next(self.captures.narrow[capturer][index]);
        }
        self.matched(id).into_iter().for_each(|value| self.define_next(value));
        match block.subject {
            Some(value) if block.kind == Kind::Frame => self.define(value, Operand::register(0)),
            Some(subject) => self.define_next(subject),
            None => {}
        }
        block.parameters.iter().for_each(|parameter| self.define_next(parameter.local));
    }

    fn define_next(&mut self, local: Local) {
        let register = self.next_register();
        self.define(local, register);
    }

    fn step(&mut self, step: &Step) {
        checkpoint();
        if let Operation::Companion(companion, case) = step.operation {
            return self.add_companion(companion, case);
        }
        let (blocks, mut operands) = (self.blocks, List::new());
        step.inner_block().into_iter().for_each(|block| self.add_captured(block, &mut operands));
        blocks.values(&step.operands).for_each(|value| operands.push(self.operand(value)));
        let instruction = match step.operation {
            Operation::Allocate(block) | Operation::PartialCall(block) => {
                let routine = self.routine_with(block, step.operands.len());
                // All that this abstraction reads turned out to be static.
                let Block { parameters, is_private, .. } = &blocks.blocks[block];
                if let (Some(result), true) =
                    (step.result, operands.is_empty() && !parameters.is_empty() && !is_private)
                {
                    let object = self.add_static(routine, &[]);
                    return self.define(result, object);
                }
                Instruction::Allocate { routine, fields: self.list(&operands) }
            }
            Operation::Speculate(block) => {
                Instruction::Speculate { routine: self.routines[block], operands: self.list(&operands) }
            }
            Operation::Push => Instruction::Push { count: operands.len() as u8, arguments: self.list(&operands) },
            Operation::PushFrame(block) => {
                Instruction::PushFrame { routine: self.routines[block], fields: self.list(&operands) }
            }
            Operation::Inert => Instruction::Inert { operands: self.list(&operands) },
            Operation::Placeholder => Instruction::Placeholder,
            Operation::Tie => Instruction::Tie { operands: self.list(&operands) },
            Operation::InertMatch => return self.set_inert_head(operands[0]),
            Operation::Partner(block) => return self.set_partner(block),
            Operation::Companion(..) => unreachable!("a companion has been dealt with"),
            Operation::Enter => Instruction::Enter { operand: operands[0] },
            Operation::Paper(operation) => {
                let operand = operands.first().copied().unwrap_or(Operand::register(0));
                Instruction::Paper(operation.map(|block| self.routines[block]), operand)
            }
        };
        self.bytecode.instructions.push(instruction);
        if let Some(result) = step.result {
            self.define_next(result);
        }
    }

    /// Adds the fields that an object or a frame of `block` starts with.
    fn add_captured(&mut self, block: BlockId, operands: &mut List) {
        if let Some(captured) = self.captures.wide[block] {
            return operands.extend(self.give_wide_fields(captured));
        }
        for index in 0..self.captures.narrow[block].len() {
            operands.push(self.operand(Value::Local(self.captures.narrow[block][index])));
        }
    }

    fn operand(&mut self, value: Value) -> Operand {
        match value {
            Value::Static(id) => Operand::of_static(id),
            Value::Local(local) => {
                self.in_this_block(self.operands[local]).unwrap_or_else(|| self.load_variable(local))
            }
        }
    }
}
