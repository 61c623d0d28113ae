//! How blocks are called, and the two stubs between them and Rust.
//!
//! Every block takes the base, the object, the tops of the heap and of the stack, and the fuel, all in registers,
//! and ends with a tail call. To leave, native code jumps to the stub at the base. It calls Rust only for arithmetic.

use crate::control::{Bounded, Counter};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use std::mem::offset_of;

/// The source location of tail calls, by which they are found in the machine code.
pub const TAIL_CALL: u32 = 1;

pub const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// The offset from the base of a field of the control block.
macro_rules! control {
    ($field:ident) => {
        std::mem::offset_of!(crate::control::Control, $field) as i32 - size_of::<crate::control::Control>() as i32
    };
}

pub(super) use control;

/// The offsets from the base of a counter's value and of its limit.
pub fn counter_offsets(counter: Counter) -> (i32, i32) {
    let start = control!(counters) + (counter as usize * size_of::<Bounded>()) as i32;
    (start + offset_of!(Bounded, value) as i32, start + offset_of!(Bounded, limit) as i32)
}

/// Where the arguments after the base are kept while Rust runs.
const SAVED: [i32; 4] = [control!(object), control!(heap_top), control!(stack_top), control!(fuel)];

pub fn signature(convention: CallConv, parameters: usize) -> Signature {
    Signature { params: vec![AbiParam::new(I64); parameters], ..Signature::new(convention) }
}

pub fn block_signature() -> Signature {
    signature(CallConv::Tail, 1 + SAVED.len())
}

/// Starts a function, and gives its parameters.
pub fn begin<const N: usize>(builder: &mut FunctionBuilder<'_>, signature: Signature) -> [ir::Value; N] {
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
