//! Closure conversion and register assignment: from blocks to bytecode.

mod captures;
mod paper;
mod records;

use crate::blocks::{BlockId, Blocks, Local, Operation, Step, Value};
use captures::Captures;
use cranelift_entity::SecondaryMap;
use distillery_ir::EntityRef;
use distillery_ir::bytecode::{Bytecode, Code, CodeId, Instruction, Kind, Operand, Operands, Static, StaticId};
use foldhash::HashMap;
use records::{RecordId, Records};
use std::ops::Range;

pub fn assemble(blocks: Blocks) -> Bytecode {
    let mut assembler = Assembler {
        blocks: &blocks,
        captures: Captures::of(&blocks),
        bytecode: Bytecode { free: blocks.free.clone(), ..Bytecode::default() },
        codes: SecondaryMap::new(),
        records: Records::default(),
        given_record: SecondaryMap::new(),
        operands: SecondaryMap::new(),
        body: Body::default(),
    };
    blocks.order.iter().for_each(|&block| assembler.declare(block));
    for (block, arguments) in &blocks.statics {
        let fields: Vec<Operand> = blocks.values(arguments).map(|value| assembler.operand(value)).collect();
        assembler.add_static(assembler.code_after(*block, fields.len()), &fields);
    }
    assembler.bytecode.entry = assembler.operand(blocks.entry).0;

    // A block needs to know its record, so the outer ones go first. Bodies are stored the other way round.
    let mut bodies: Vec<Range<usize>> = blocks.order.iter().rev().map(|&block| assembler.block(block)).collect();
    let Assembler { mut bytecode, codes, .. } = assembler;
    let instructions = std::mem::take(&mut bytecode.instructions);
    for &block in &blocks.order {
        for entry in 0..blocks.blocks[block].parameters.len().max(1) {
            bytecode.codes[CodeId::new(codes[block].index() + entry)].body = bytecode.instructions.len() as u32;
        }
        bytecode.instructions.extend(&instructions[bodies.pop().unwrap_or_default()]);
    }
    bytecode
}

/// The state of the block that is being assembled.
#[derive(Default)]
struct Body {
    block: BlockId,
    next_register: u32,
    /// The last record that the block holds, and the registers of all that it has loaded.
    record: Option<RecordId>,
    loaded: HashMap<RecordId, Operand>,
    /// Locals that a wide block needs and no record has yet.
    unrecorded: Vec<Local>,
}

struct Assembler<'a> {
    blocks: &'a Blocks,
    captures: Captures,
    bytecode: Bytecode,
    codes: SecondaryMap<BlockId, CodeId>,
    records: Records,
    given_record: SecondaryMap<BlockId, Option<RecordId>>,
    /// Where each local is, in the last block that had it.
    operands: SecondaryMap<Local, Option<(BlockId, Operand)>>,
    body: Body,
}

impl Assembler<'_> {
    fn declare(&mut self, id: BlockId) {
        let block = &self.blocks.blocks[id];
        let has_one_field = self.captures.is_wide[id] || block.kind == Kind::Alias;
        let fields = if has_one_field { 1 } else { self.captures.lists[id].len() as u32 };
        let mut code = Code { kind: block.kind, fields, cost: block.cost, body: 0 };
        self.codes[id] = self.bytecode.codes.next_key();
        if block.parameters.is_empty() {
            self.bytecode.codes.push(code);
        }
        for (index, parameter) in block.parameters.iter().enumerate() {
            let (arity, is_recursive) = ((block.parameters.len() - index) as u8, index == 0 && block.subject.is_some());
            code.kind = Kind::Abstraction { name: parameter.name, arity, is_recursive, is_used: parameter.is_used };
            self.bytecode.codes.push(code);
            code.fields += 1 + u32::from(is_recursive);
        }
    }

    /// The code of a block's objects once they have had this many arguments.
    fn code_after(&self, block: BlockId, arguments: usize) -> CodeId {
        CodeId::new(self.codes[block].index() + arguments.min(self.blocks.blocks[block].parameters.len()))
    }

    fn add_static(&mut self, code: CodeId, fields: &[Operand]) -> Operand {
        let fields = self.list(fields);
        self.bytecode.statics.push(Static { code, fields });
        Operand::of_static(StaticId::new(self.bytecode.static_count() - 1))
    }

    fn list(&mut self, operands: &[Operand]) -> Operands {
        self.bytecode.operands.extend(operands);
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
        if self.captures.is_recorded[local] {
            self.body.unrecorded.push(local);
        }
    }

    fn block(&mut self, id: BlockId) -> Range<usize> {
        let (block, start) = (&self.blocks.blocks[id], self.bytecode.instructions.len());
        self.body = Body { block: id, next_register: 1, record: self.given_record[id], ..Body::default() };
        if let Some(record) = self.body.record {
            let register = self.next_register();
            self.body.loaded.insert(record, register);
        }
        let subject = block.subject.filter(|_| block.kind != Kind::Frame);
        if let (Some(value), Kind::Frame) = (block.subject, block.kind) {
            self.define(value, Operand::register(0));
        }
        let captured = std::mem::take(&mut self.captures.lists[id]);
        for local in captured.into_iter().chain(subject).chain(block.parameters.iter().map(|parameter| parameter.local))
        {
            let register = self.next_register();
            self.define(local, register);
        }
        self.blocks.steps(id).iter().for_each(|step| self.step(step));
        start..self.bytecode.instructions.len()
    }

    fn step(&mut self, step: &Step) {
        let mut operands = match step.operation {
            Operation::Allocate(block) | Operation::PushFrame(block) => self.captured(block),
            _ => Vec::new(),
        };
        let blocks = self.blocks;
        operands.extend(blocks.values(&step.operands).map(|value| self.operand(value)));
        let instruction = match step.operation {
            Operation::Allocate(block) => {
                let code = self.code_after(block, step.operands.len());
                // All that this abstraction reads turned out to be static.
                if let (Some(result), true) =
                    (step.result, operands.is_empty() && !blocks.blocks[block].parameters.is_empty())
                {
                    let object = self.add_static(code, &[]);
                    return self.define(result, object);
                }
                Instruction::Allocate { code, fields: self.list(&operands) }
            }
            Operation::Push => Instruction::Push { count: operands.len() as u8, arguments: self.list(&operands) },
            Operation::PushFrame(block) => {
                Instruction::PushFrame { code: self.codes[block], fields: self.list(&operands) }
            }
            Operation::Enter => Instruction::Enter { operand: operands[0] },
            Operation::Paper(operation) => Instruction::Paper(paper::instruction(operation, &operands, &self.codes)),
        };
        self.bytecode.instructions.push(instruction);
        if let Some(result) = step.result {
            let register = self.next_register();
            self.define(result, register);
        }
    }

    /// The fields that an object or a frame of `block` starts with.
    fn captured(&mut self, block: BlockId) -> Vec<Operand> {
        if self.captures.is_wide[block] {
            let record = self.complete_record();
            self.given_record[block] = Some(record);
            return vec![self.body.loaded[&record]];
        }
        (0..self.captures.lists[block].len())
            .map(|index| self.operand(Value::Local(self.captures.lists[block][index])))
            .collect()
    }

    fn operand(&mut self, value: Value) -> Operand {
        let local = match value {
            Value::Static(id) => return Operand::of_static(id),
            Value::Local(local) => local,
        };
        if let Some((_, operand)) = self.operands[local].filter(|&(block, _)| block == self.body.block) {
            return operand;
        }
        let last = self.body.record.expect("only a wide block lacks a variable");
        let (record, field) = self.records.place(last, local);
        let record = self.load_record(last, record);
        let operand = self.produce(Instruction::Load { record, field });
        self.operands[local] = Some((self.body.block, operand));
        operand
    }

    fn load_record(&mut self, mut from: RecordId, target: RecordId) -> Operand {
        while !self.body.loaded.contains_key(&target) {
            let (next, field) = self.records.toward(from, target);
            if !self.body.loaded.contains_key(&next) {
                let register = self.produce(Instruction::Load { record: self.body.loaded[&from], field });
                self.body.loaded.insert(next, register);
            }
            from = next;
        }
        self.body.loaded[&target]
    }

    /// A record from which every variable in scope that a wide block needs can be reached.
    fn complete_record(&mut self) -> RecordId {
        let locals = std::mem::take(&mut self.body.unrecorded);
        if let (Some(record), true) = (self.body.record, locals.is_empty()) {
            return record;
        }
        let (record, links) = self.records.extend(self.body.record, &locals);
        let mut fields = match links {
            Some([parent, jump]) => vec![self.body.loaded[&parent], self.load_record(parent, jump)],
            None => vec![self.operand(Value::Local(locals[0])); 2],
        };
        fields.extend(locals.into_iter().map(|local| self.operand(Value::Local(local))));
        let code = self.bytecode.codes.push(Code { kind: Kind::Record, fields: fields.len() as u32, cost: 0, body: 0 });
        let fields = self.list(&fields);
        let register = self.produce(Instruction::Allocate { code, fields });
        self.body.loaded.insert(record, register);
        *self.body.record.insert(record)
    }
}
