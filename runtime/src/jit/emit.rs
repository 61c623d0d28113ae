//! From a trace to Cranelift IR.
//!
//! Every block takes the base, the object, the tops of the heap and of the stack, and the fuel, all in registers,
//! and ends with a tail call. Native code never calls Rust: to leave, it jumps to the stub at the base.

use super::trace::{Exit, Guard, InputId, Source, Trace, Value, VirtualId};
use crate::heap::Control;
use crate::image::header;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use cranelift_frontend::FunctionBuilder;
use distillery_ir::bytecode::paper::Class;
use std::mem::offset_of;

/// The source location of tail calls, by which they are found in the machine code.
pub const TAIL_CALL: u32 = 1;

const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// The offset from the base of a field of the control block.
macro_rules! control {
    ($field:ident) => {
        offset_of!(Control, $field) as i32 - size_of::<Control>() as i32
    };
}

/// Where the arguments after the base are kept while Rust runs.
const SAVED: [i32; 4] = [control!(object), control!(heap_top), control!(stack_top), control!(fuel)];

fn signature(convention: CallConv, parameters: usize) -> Signature {
    Signature { params: vec![AbiParam::new(I64); parameters], ..Signature::new(convention) }
}

fn block_signature() -> Signature {
    signature(CallConv::Tail, 1 + SAVED.len())
}

fn begin<const N: usize>(builder: &mut FunctionBuilder<'_>, signature: Signature) -> [ir::Value; N] {
    builder.func.signature = signature;
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    std::array::from_fn(|index| builder.block_params(entry)[index])
}

/// The block of every empty table entry: it saves the machine's state and returns to Rust.
pub fn leave_stub(builder: &mut FunctionBuilder<'_>) {
    let [base, state @ ..] = begin::<5>(builder, block_signature());
    for (value, offset) in state.into_iter().zip(SAVED) {
        builder.ins().store(MEMORY, value, base, offset);
    }
    builder.ins().return_(&[]);
}

/// `extern "C" fn(base, block)`, which loads the machine's state and calls the block.
pub fn trampoline(builder: &mut FunctionBuilder<'_>, convention: CallConv) {
    let [base, block] = begin(builder, signature(convention, 2));
    let mut arguments = vec![base];
    arguments.extend(SAVED.map(|offset| builder.ins().load(I64, MEMORY, base, offset)));
    let signature = builder.import_signature(block_signature());
    builder.ins().call_indirect(signature, block, &arguments);
    builder.ins().return_(&[]);
}

/// What a block needs to know of its image and its heap.
#[derive(Clone)]
pub struct Surroundings {
    pub rows_overlap: bool,
    pub margin: u32,
    pub table: u32,
    pub young_start: u32,
    /// The address of a byte for each header, with its [`Class`].
    pub classes: usize,
    /// The offset of the code to try when this block's checks fail.
    pub fallback: u32,
}

pub fn block(builder: &mut FunctionBuilder<'_>, trace: &Trace, surroundings: &Surroundings) {
    let [base, object, heap_top, stack_top, fuel] = begin(builder, block_signature());
    let signature = builder.import_signature(block_signature());
    let fallback = builder.create_block();
    builder.set_cold_block(fallback);
    let loaded = SecondaryMap::new();
    let mut emitter = Emitter {
        builder,
        trace,
        surroundings,
        signature,
        base,
        object,
        heap_top,
        stack_top,
        fuel,
        loaded,
        places: SecondaryMap::new(),
    };

    emitter.entry_checks(fallback);
    let mut side_exits = Vec::new();
    for step in &trace.guarded {
        let failure = if step.exit.is_some() { emitter.builder.create_block() } else { fallback };
        // Only what was loaded before the step's first guard is sure to have been loaded at its exit.
        let mut loaded = None;
        for &guard in &step.guards {
            let holds = emitter.test(guard);
            loaded.get_or_insert_with(|| emitter.loaded.clone());
            emitter.require(holds, failure);
        }
        side_exits.extend(step.exit.as_ref().zip(loaded).map(|(exit, loaded)| (failure, exit, loaded)));
    }
    emitter.exit(&trace.last);
    for (block, exit, loaded) in side_exits {
        emitter.builder.switch_to_block(block);
        emitter.builder.set_cold_block(block);
        emitter.loaded = loaded;
        emitter.exit(exit);
    }
    emitter.builder.switch_to_block(fallback);
    let target = emitter.add(base, i64::from(surroundings.fallback));
    emitter.jump(target, [object, heap_top, stack_top, fuel]);
}

/// An exit's virtual objects that escape, each with its offset from the top of the heap, and the words they take.
fn escaping(trace: &Trace, exit: &Exit) -> (Vec<(VirtualId, u32)>, u32) {
    let overwritten = exit.overwrites.iter().filter_map(|overwrite| overwrite.field);
    let mut pending: Vec<Value> = exit.pushed.iter().copied().chain(overwritten).chain([exit.object]).collect();
    let mut escapes = SecondaryMap::<VirtualId, bool>::new();
    while let Some(value) = pending.pop() {
        if let Value::Virtual(id) = past_indirections(trace, exit, value)
            && !std::mem::replace(&mut escapes[id], true)
        {
            pending.extend(trace.fields_of(&exit.virtuals[id]));
        }
    }
    let mut words = 0;
    let place = |id: VirtualId| {
        let offset = words;
        words += 1 + exit.virtuals[id].field_count.max(1);
        (id, offset)
    };
    (exit.virtuals.keys().filter(|&id| escapes[id]).map(place).collect(), words)
}

fn past_indirections(trace: &Trace, exit: &Exit, mut value: Value) -> Value {
    while let Value::Virtual(id) = value
        && exit.virtuals[id].header == header::INDIRECTION
    {
        value = trace.fields_of(&exit.virtuals[id])[0];
    }
    value
}

fn stack_growth(exit: &Exit) -> i64 {
    exit.pushed.len() as i64 - i64::from(exit.popped)
}

/// Whether a loop of such exits would meet no limit. It takes a word of the nursery, so that it does.
fn is_idle(exit: &Exit) -> bool {
    exit.beta == 0 && exit.nodes.is_empty() && stack_growth(exit) >= 0
}

struct Emitter<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    trace: &'a Trace,
    surroundings: &'a Surroundings,
    signature: ir::SigRef,
    base: ir::Value,
    object: ir::Value,
    heap_top: ir::Value,
    stack_top: ir::Value,
    fuel: ir::Value,
    loaded: SecondaryMap<InputId, Option<ir::Value>>,
    /// Where the current exit puts its virtual objects.
    places: SecondaryMap<VirtualId, u32>,
}

impl Emitter<'_, '_> {
    fn add(&mut self, value: ir::Value, constant: i64) -> ir::Value {
        if constant == 0 { value } else { self.builder.ins().iadd_imm_s(value, constant) }
    }

    fn load_control(&mut self, offset: i32) -> ir::Value {
        self.builder.ins().load(I64, MEMORY, self.base, offset)
    }

    /// The host address of a heap address.
    fn pointer(&mut self, address: ir::Value) -> ir::Value {
        let bytes = self.builder.ins().ishl_imm_u(address, 2);
        self.builder.ins().iadd(self.base, bytes)
    }

    /// A pointer and an offset for a word of a real object. The header is word 0.
    fn word_of(&mut self, object: Value, word: u32) -> (ir::Value, i32) {
        if let Value::Constant(address) = object
            && let Ok(offset) = i32::try_from(4 * (u64::from(address) + u64::from(word)))
        {
            return (self.base, offset);
        }
        let address = self.value(object);
        (self.pointer(address), 4 * word as i32)
    }

    /// A value, zero-extended. A number with an offset is right only in its low half.
    fn value(&mut self, value: Value) -> ir::Value {
        match value {
            Value::Constant(word) => self.builder.ins().iconst(I64, i64::from(word)),
            Value::Virtual(id) => self.add(self.heap_top, i64::from(self.places[id])),
            Value::Input(id, offset) => {
                let input = self.loaded[id].unwrap_or_else(|| self.load(self.trace.inputs[id]));
                self.loaded[id] = Some(input);
                self.add(input, i64::from(offset as i32))
            }
        }
    }

    fn load(&mut self, source: Source) -> ir::Value {
        let (pointer, offset) = match source {
            Source::Object => return self.object,
            Source::Cursor => return self.load_control(control!(cursor)),
            Source::Field(object, index) => self.word_of(object, 1 + index),
            Source::Stack(depth) => (self.stack_top, -4 * (1 + depth as i32)),
        };
        self.builder.ins().uload32(MEMORY, pointer, offset)
    }

    /// A value as a word to store.
    fn word(&mut self, exit: &Exit, value: Value) -> ir::Value {
        match past_indirections(self.trace, exit, value) {
            Value::Constant(word) => self.builder.ins().iconst(I32, i64::from(word)),
            value => {
                let wide = self.value(value);
                self.builder.ins().ireduce(I32, wide)
            }
        }
    }

    fn store(&mut self, exit: &Exit, value: Value, (pointer, offset): (ir::Value, i32)) {
        let word = self.word(exit, value);
        self.builder.ins().store(MEMORY, word, pointer, offset);
    }

    fn require(&mut self, holds: ir::Value, failure: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, next, &[], failure, &[]);
        self.builder.switch_to_block(next);
    }

    fn within_limit(&mut self, value: ir::Value, limit: i32) -> ir::Value {
        let limit = self.load_control(limit);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, value, limit)
    }

    fn entry_checks(&mut self, fallback: ir::Block) {
        let trace = self.trace;
        if self.surroundings.rows_overlap {
            let pointer = self.pointer(self.object);
            let header = self.builder.ins().load(I32, MEMORY, pointer, 0);
            let is_ours = self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(trace.header));
            self.require(is_ours, fallback);
        }
        if trace.last.beta > 0 {
            let has_fuel =
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, self.fuel, i64::from(trace.last.beta));
            self.require(has_fuel, fallback);
        }
        let overwrites = |exit: &Exit| exit.overwrites.iter().any(|overwrite| overwrite.field.is_some());
        if trace.exits().any(|exit| is_idle(exit) || overwrites(exit) || escaping(trace, exit).1 > 0) {
            let has_room = self.within_limit(self.heap_top, control!(heap_limit));
            self.require(has_room, fallback);
        }
        if trace.exits().any(|exit| stack_growth(exit) > 0) {
            let has_room = self.within_limit(self.stack_top, control!(stack_limit));
            self.require(has_room, fallback);
        }
        if trace.checks_cursor {
            let cursor = self.load(Source::Cursor);
            let has_room = self.within_limit(cursor, control!(cursor_limit));
            self.require(has_room, fallback);
        }
    }

    fn header_of(&mut self, object: Value) -> ir::Value {
        let (pointer, offset) = self.word_of(object, 0);
        self.builder.ins().load(I32, MEMORY, pointer, offset)
    }

    fn test(&mut self, guard: Guard) -> ir::Value {
        match guard {
            Guard::Header(object, expected) => {
                let header = self.header_of(object);
                self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(expected))
            }
            Guard::Class(object, expected) => self.has_class(object, expected),
            Guard::Same(left, right, is_same) => {
                let (left, right) = (self.value(left), self.value(right));
                self.builder.ins().icmp(if is_same { IntCC::Equal } else { IntCC::NotEqual }, left, right)
            }
            Guard::CursorFits(cursor) => {
                let cursor = self.value(cursor);
                self.within_limit(cursor, control!(cursor_limit))
            }
        }
    }

    fn has_class(&mut self, object: Value, expected: Class) -> ir::Value {
        let header = self.header_of(object);
        let header = self.builder.ins().uextend(I64, header);
        let entry = self.add(header, self.surroundings.classes as i64);
        let class = self.builder.ins().uload8(I32, MEMORY, entry, 0);
        self.builder.ins().icmp_imm_u(IntCC::Equal, class, expected as i64)
    }

    /// Carries out all that the trace has put off. Whatever is needed of the old state is read before it is written.
    fn exit(&mut self, exit: &Exit) {
        let allocated = self.allocate(exit);
        self.write_nodes(exit);
        let next = past_indirections(self.trace, exit, exit.object);
        let overwritten =
            exit.overwrites.iter().flat_map(|overwrite| [Some(overwrite.object), overwrite.field]).flatten();
        for value in overwritten.chain([next]).chain(exit.cursor) {
            self.preload(past_indirections(self.trace, exit, value));
        }
        self.write_stack(exit);
        self.write_overwrites(exit);
        if let Some(cursor) = exit.cursor {
            let cursor = self.value(cursor);
            self.builder.ins().store(MEMORY, cursor, self.base, control!(cursor));
        }
        for &(rule, times) in &exit.counts {
            let offset = control!(counts) + 8 * rule as i32;
            let count = self.load_control(offset);
            let count = self.add(count, i64::from(times));
            self.builder.ins().store(MEMORY, count, self.base, offset);
        }
        let object = self.value(next);
        let heap_top = self.add(self.heap_top, i64::from(allocated.max(u32::from(is_idle(exit)))));
        let stack_top = self.add(self.stack_top, 4 * stack_growth(exit));
        let fuel = self.add(self.fuel, -i64::from(exit.beta));
        let target = self.dispatch(exit, next, stack_top);
        self.jump(target, [object, heap_top, stack_top, fuel]);
    }

    fn preload(&mut self, value: Value) {
        if let Value::Input(id, _) = value {
            self.value(Value::Input(id, 0));
        }
    }

    fn allocate(&mut self, exit: &Exit) -> u32 {
        let (objects, words) = escaping(self.trace, exit);
        objects.iter().for_each(|&(id, offset)| self.places[id] = offset);
        let pointer = self.pointer(self.heap_top);
        for (id, offset) in objects {
            let (object, trace) = (&exit.virtuals[id], self.trace);
            for (word, &value) in
                (offset..).zip([&Value::Constant(object.header)].into_iter().chain(trace.fields_of(object)))
            {
                self.store(exit, value, (pointer, 4 * word as i32));
            }
        }
        words
    }

    fn write_nodes(&mut self, exit: &Exit) {
        let Some(output) = (!exit.nodes.is_empty()).then(|| self.load_control(control!(output))) else { return };
        for &(node, word) in &exit.nodes {
            let (node, offset) = match node {
                Value::Input(id, offset) => (Value::Input(id, 0), 2 * offset as i32),
                _ => (node, 0),
            };
            let node = self.value(node);
            let bytes = self.builder.ins().ishl_imm_u(node, 1);
            let pointer = self.builder.ins().iadd(output, bytes);
            self.store(exit, word, (pointer, offset));
        }
    }

    /// Whether reading `value` takes a load of the stack word at this depth.
    fn reads_stack(&self, mut value: Value, depth: u32) -> bool {
        while let Value::Input(id, _) = value
            && self.loaded[id].is_none()
        {
            match self.trace.inputs[id] {
                Source::Field(object, _) => value = object,
                source => return source == Source::Stack(depth),
            }
        }
        false
    }

    /// Writes the words beyond the old top first, and then goes down, so that few have to wait in registers.
    fn write_stack(&mut self, exit: &Exit) {
        let pushed: Vec<Value> = exit.pushed.iter().map(|&value| past_indirections(self.trace, exit, value)).collect();
        for (index, &value) in pushed.iter().enumerate().rev() {
            if let Some(depth) = exit.popped.checked_sub(1 + index as u32) {
                if matches!(value, Value::Input(id, 0) if self.trace.inputs[id] == Source::Stack(depth)) {
                    continue;
                }
                for &later in &pushed[..index] {
                    if self.reads_stack(later, depth) {
                        self.preload(later);
                    }
                }
            }
            self.store(exit, value, (self.stack_top, 4 * (index as i32 - exit.popped as i32)));
        }
    }

    fn write_overwrites(&mut self, exit: &Exit) {
        for overwrite in &exit.overwrites {
            let (pointer, offset) = self.word_of(overwrite.object, 0);
            self.store(exit, Value::Constant(overwrite.header), (pointer, offset));
            let Some(field) = overwrite.field.map(|field| past_indirections(self.trace, exit, field)) else { continue };
            self.store(exit, field, (pointer, offset + 4));
            if overwrite.header != header::VARIABLE && !matches!(field, Value::Constant(_)) {
                self.write_barrier(overwrite.object);
            }
        }
    }

    /// Adds an overwritten object to the remembered set, unless it is young.
    fn write_barrier(&mut self, object: Value) {
        let object = self.value(object);
        let narrow = self.builder.ins().ireduce(I32, object);
        let is_young = self.builder.ins().icmp_imm_u(
            IntCC::UnsignedGreaterThanOrEqual,
            narrow,
            i64::from(self.surroundings.young_start),
        );
        let (remember, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(is_young, next, &[], remember, &[]);
        self.builder.set_cold_block(remember);
        self.builder.switch_to_block(remember);
        let limit = self.load_control(control!(heap_limit));
        let limit = self.add(limit, -1);
        self.builder.ins().store(MEMORY, limit, self.base, control!(heap_limit));
        let pointer = self.pointer(limit);
        self.builder.ins().store(MEMORY, narrow, pointer, 4 * self.surroundings.margin as i32);
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    /// The code for the next object and the frame on top of the stack.
    fn dispatch(&mut self, exit: &Exit, next: Value, stack_top: ir::Value) -> ir::Value {
        let mut constant = self.surroundings.table;
        let mut loaded = Vec::new();
        match next {
            Value::Virtual(id) => constant += exit.virtuals[id].header,
            _ => {
                let (pointer, offset) = self.word_of(next, 0);
                loaded.push(self.builder.ins().uload32(MEMORY, pointer, offset));
            }
        }
        match exit.pushed.last() {
            Some(&Value::Constant(tag)) => constant += tag,
            _ => loaded.push(self.builder.ins().uload32(MEMORY, stack_top, -4)),
        }
        let index = loaded.into_iter().reduce(|left, right| self.builder.ins().iadd(left, right));
        let pointer = index.map_or(self.base, |index| self.pointer(index));
        let offset = self.builder.ins().uload32(MEMORY, pointer, 4 * constant as i32);
        self.builder.ins().iadd(offset, self.base)
    }

    fn jump(&mut self, target: ir::Value, [object, heap_top, stack_top, fuel]: [ir::Value; 4]) {
        let state = [self.base, object, heap_top, stack_top, fuel];
        self.builder.set_srcloc(ir::SourceLoc::new(TAIL_CALL));
        self.builder.ins().return_call_indirect(self.signature, target, &state);
        self.builder.set_srcloc(ir::SourceLoc::new(TAIL_CALL + 1));
    }
}
