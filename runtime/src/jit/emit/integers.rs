//! Moves integers between their words and the processor's registers, and calls the host for large ones.

use super::convention::{MEMORY, control};
use super::emitter::Emitter;
use crate::integer::{SMALL_ZERO, Size, WIDE_DESCRIPTOR, WIDE_WORDS};
use crate::jit::host;
use crate::jit::trace::{Calculation, CalculationId, Value};
use crate::word::{Header, Number};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use distillery_ir::integer::Operation;

/// The offset in bytes of a wide integer's value.
const WIDE_VALUE: i32 = 8;
/// The value of a wide integer is aligned only as a word is.
const UNALIGNED: ir::MemFlagsData = ir::MemFlagsData::new().with_notrap();

impl Emitter<'_, '_> {
    pub fn calculate(&mut self, id: CalculationId, failure: ir::Block) {
        self.known.results[id] = Some(match self.trace.calculations[id] {
            Calculation::Constant(_) => self.result(id),
            Calculation::Read(integer, size) => self.read(integer, size, failure),
            Calculation::Inline(operation, operands, size) => {
                let result = self.inline(operation, operands, failure);
                if size == Size::Small && !operation.is_test() && !self.stays_small(operation, operands) {
                    let fits = self.fits_small(result);
                    self.require(fits, failure);
                }
                result
            }
            Calculation::Call(operation, operands) => self.call(operation, operands, failure),
        });
    }

    pub fn result(&mut self, id: CalculationId) -> ir::Value {
        match self.trace.calculations[id] {
            Calculation::Constant(value) => self.builder.ins().iconst(I64, value),
            _ => self.known.results[id].expect("a guard has calculated it"),
        }
    }

    pub fn is_small(&mut self, word: ir::Value) -> ir::Value {
        let narrow = self.builder.ins().ireduce(I32, word);
        self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, narrow, i64::from(Number::ZERO.0))
    }

    /// The header of any word that stands where an object does, zero-extended. It takes no branch.
    pub fn header_of_any(&mut self, object: Value) -> ir::Value {
        let word = self.value(object);
        let (is_small, pointer) = (self.is_small(word), self.pointer(word));
        let stand_in = self.add(self.base, control!(header_of_small).into());
        let pointer = self.builder.ins().select(is_small, stand_in, pointer);
        self.builder.ins().uload32(MEMORY, pointer, 0)
    }

    fn fits_small(&mut self, value: ir::Value) -> ir::Value {
        let from_least = self.add(value, (SMALL_ZERO - Number::ZERO.0).into());
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, from_least, i64::from(Number::MAX.value()))
    }

    fn decode_small(&mut self, word: ir::Value) -> ir::Value {
        let narrow = self.builder.ins().ireduce(I32, word);
        let value = self.builder.ins().iadd_imm_u(narrow, i64::from(SMALL_ZERO.wrapping_neg()));
        self.builder.ins().sextend(I64, value)
    }

    fn encode_small(&mut self, value: ir::Value) -> ir::Value {
        let narrow = self.builder.ins().ireduce(I32, value);
        let word = self.builder.ins().iadd_imm_u(narrow, i64::from(SMALL_ZERO));
        self.builder.ins().uextend(I64, word)
    }

    fn read(&mut self, integer: Value, size: Size, failure: ir::Block) -> ir::Value {
        let word = self.value(integer);
        let (small, is_small) = (self.decode_small(word), self.is_small(word));
        if size == Size::Small {
            self.require(is_small, failure);
            return small;
        }
        let [wide, done] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(is_small, done, &[small.into()], wide, &[]);
        self.builder.switch_to_block(wide);
        let pointer = self.pointer(word);
        let start = self.builder.ins().load(I64, UNALIGNED, pointer, 0);
        let is_wide = self.builder.ins().icmp_imm_u(IntCC::Equal, start, start_of_wide());
        self.require(is_wide, failure);
        let value = self.builder.ins().load(I64, UNALIGNED, pointer, WIDE_VALUE);
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, I64)
    }

    /// The word of a result, which gets an object if it needs one.
    pub fn encode(&mut self, id: CalculationId) -> ir::Value {
        let word = match (self.known.words[id], self.result(id), self.trace.calculations[id]) {
            (Some(word), ..) | (None, word, Calculation::Call(..)) => word,
            (None, value, Calculation::Inline(_, _, Size::Small)) => self.encode_small(value),
            (None, value, _) => self.encode_wide(value),
        };
        *self.known.words[id].insert(word)
    }

    fn encode_wide(&mut self, value: ir::Value) -> ir::Value {
        let [wide, done] = [(); 2].map(|()| self.builder.create_block());
        let (small, fits, top) = (self.encode_small(value), self.fits_small(value), self.known.heap_top);
        self.builder.ins().brif(fits, done, &[small.into(), top.into()], wide, &[]);
        self.builder.switch_to_block(wide);
        let (pointer, start) = (self.pointer(top), self.builder.ins().iconst(I64, start_of_wide()));
        self.builder.ins().store(UNALIGNED, start, pointer, 0);
        self.builder.ins().store(UNALIGNED, value, pointer, WIDE_VALUE);
        let next_top = self.add(top, WIDE_WORDS.into());
        self.builder.ins().jump(done, &[top.into(), next_top.into()]);
        self.builder.switch_to_block(done);
        let word = self.builder.append_block_param(done, I64);
        self.known.heap_top = self.builder.append_block_param(done, I64);
        word
    }

    fn call(&mut self, operation: Operation, operands: [Value; 2], failure: ir::Block) -> ir::Value {
        let [left, right] = operands.map(|operand| self.value(operand));
        let [function, operation_address] = host::addresses_for(operation);
        let both = self.call_host(function, operation_address, &[self.known.heap_top, left, right]);
        self.require(both, failure);
        let word = self.builder.ins().ireduce(I32, both);
        if operation.is_test() {
            return self.builder.ins().icmp_imm_u(IntCC::NotEqual, word, i64::from(SMALL_ZERO));
        }
        self.known.heap_top = self.builder.ins().ushr_imm_u(both, 32);
        self.builder.ins().uextend(I64, word)
    }
}

/// The first two words of a wide integer. Every processor that has native code is little-endian.
fn start_of_wide() -> i64 {
    i64::from(WIDE_DESCRIPTOR) << 32 | i64::from(Header::INTEGER.0)
}
