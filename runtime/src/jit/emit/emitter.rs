//! The state of a block that is being written, and how it gets at symbolic words.

use super::convention::{MEMORY, TAIL_CALL, begin, block_signature, counter_offsets, signature};
use crate::jit::memory::Block;
use crate::jit::trace::{CalculationId, Exit, InputId, Source, Trace, Value, VirtualId};
use crate::jit::wrappers::WrapperTable;
use crate::word::Object;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use cranelift_frontend::FunctionBuilder;

/// What a block needs to know of its image and its heap.
#[derive(Clone)]
pub struct Surroundings {
    pub rows_overlap: bool,
    pub counts_side_exits: bool,
    pub has_integers: bool,
    pub margin: u32,
    /// Where the dispatch table is, in words from the base.
    pub table: u32,
    pub young_start: Object,
    /// The address of a byte for each header, with its class.
    pub classes: usize,
    /// Given if the block is just the step of a wrapper, and is to go on through any further ones.
    pub wrappers: Option<WrapperTable>,
    /// The code to try when this block's checks fail.
    pub fallback: Block,
}

/// What has been worked out on the way to the current place.
#[derive(Clone)]
pub struct Known {
    pub inputs: SecondaryMap<InputId, Option<ir::Value>>,
    /// The results of calculations, and the words that they have been encoded as.
    pub results: SecondaryMap<CalculationId, Option<ir::Value>>,
    pub words: SecondaryMap<CalculationId, Option<ir::Value>>,
    /// Only integers are allocated before an exit.
    pub heap_top: ir::Value,
}

pub struct Emitter<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub trace: &'a Trace,
    pub surroundings: &'a Surroundings,
    signature: ir::SigRef,
    pub base: ir::Value,
    pub object: ir::Value,
    /// As they were on entry.
    pub heap_top: ir::Value,
    pub stack_top: ir::Value,
    pub fuel: ir::Value,
    pub host_convention: CallConv,
    pub known: Known,
    /// Goes on to the next block for this step.
    pub fallback: ir::Block,
    /// Those that guards go to, and that are yet to be written.
    pub side_exits: Vec<(ir::Block, &'a Exit, Known)>,
    /// Where the current exit puts its virtual objects.
    pub places: SecondaryMap<VirtualId, u32>,
}

impl<'a, 'b> Emitter<'a, 'b> {
    pub fn begin(
        builder: &'a mut FunctionBuilder<'b>,
        trace: &'a Trace,
        surroundings: &'a Surroundings,
        host_convention: CallConv,
    ) -> Self {
        let [base, object, heap_top, stack_top, fuel] = begin(builder, block_signature());
        let signature = builder.import_signature(block_signature());
        let fallback = builder.create_block();
        builder.set_cold_block(fallback);
        let (inputs, results, words, places, side_exits) = Default::default();
        let known = Known { inputs, results, words, heap_top };
        Emitter {
            builder,
            trace,
            surroundings,
            signature,
            base,
            object,
            heap_top,
            stack_top,
            fuel,
            host_convention,
            known,
            fallback,
            side_exits,
            places,
        }
    }

    pub fn add(&mut self, value: ir::Value, constant: i64) -> ir::Value {
        if constant == 0 { value } else { self.builder.ins().iadd_imm_s(value, constant) }
    }

    pub fn load_control(&mut self, offset: i32) -> ir::Value {
        self.builder.ins().load(I64, MEMORY, self.base, offset)
    }

    /// Adds to a count in the control block.
    pub fn add_to_control(&mut self, offset: i32, amount: i64) -> ir::Value {
        let count = self.load_control(offset);
        let count = self.add(count, amount);
        self.builder.ins().store(MEMORY, count, self.base, offset);
        count
    }

    /// The host address of a heap address.
    pub fn pointer(&mut self, address: ir::Value) -> ir::Value {
        let bytes = self.builder.ins().ishl_imm_u(address, 2);
        self.builder.ins().iadd(self.base, bytes)
    }

    /// A pointer and an offset for a word of a real object. The header is word 0.
    pub fn word_of(&mut self, object: Value, word: u32) -> (ir::Value, i32) {
        if let Value::Constant(address) = object
            && let Ok(offset) = i32::try_from(4 * (u64::from(address) + u64::from(word)))
        {
            return (self.base, offset);
        }
        let address = self.value(object);
        (self.pointer(address), 4 * word as i32)
    }

    /// A value, zero-extended. A number with an offset is right only in its low half.
    pub fn value(&mut self, value: Value) -> ir::Value {
        match value {
            Value::Constant(word) => self.builder.ins().iconst(I64, i64::from(word)),
            Value::Virtual(id) => self.add(self.known.heap_top, i64::from(self.places[id])),
            Value::Integer(id) => self.encode(id),
            Value::Input(id, offset) => {
                let input = self.known.inputs[id].unwrap_or_else(|| self.load(self.trace.inputs[id]));
                self.known.inputs[id] = Some(input);
                self.add(input, i64::from(offset as i32))
            }
        }
    }

    pub fn load(&mut self, source: Source) -> ir::Value {
        let (pointer, offset) = match source {
            Source::Object => return self.object,
            Source::Counter(counter) => return self.load_control(counter_offsets(counter).0),
            Source::PastIndirections(_) => unreachable!("a switch or a condition has loaded it"),
            Source::Field(object, index) => self.word_of(object, 1 + index),
            Source::Stack(depth) => (self.stack_top, -4 * (1 + depth as i32)),
        };
        self.builder.ins().uload32(MEMORY, pointer, offset)
    }

    /// Calls the function at an address with the base, another address, and any further arguments. It gives a word.
    pub fn call_host(&mut self, function: usize, address: usize, further: &[ir::Value]) -> ir::Value {
        let [function, address] = [function, address].map(|it| self.builder.ins().iconst(I64, it as i64));
        let arguments = [&[self.base, address], further].concat();
        let mut signature = signature(self.host_convention, arguments.len());
        signature.returns.push(AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, function, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// Goes on to the next block for this step, with the state as it was on entry.
    pub fn fall_back(&mut self) {
        let target = self.add(self.base, i64::from(self.surroundings.fallback.0));
        self.jump(target, [self.object, self.heap_top, self.stack_top, self.fuel]);
    }

    pub fn jump(&mut self, target: ir::Value, [object, heap_top, stack_top, fuel]: [ir::Value; 4]) {
        let state = [self.base, object, heap_top, stack_top, fuel];
        self.builder.set_srcloc(ir::SourceLoc::new(TAIL_CALL));
        self.builder.ins().return_call_indirect(self.signature, target, &state);
        self.builder.set_srcloc(ir::SourceLoc::new(TAIL_CALL + 1));
    }
}
