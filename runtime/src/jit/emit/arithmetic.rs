//! The operations that native code does inline, on 64 bits. Each goes to `failure` where that is not enough.

use super::emitter::Emitter;
use crate::integer::Size;
use crate::jit::trace::{Calculation, CalculationId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use distillery_ir::integer::{Meaning, Operation};

impl Emitter<'_, '_> {
    fn constant(&self, id: CalculationId) -> Option<i64> {
        if let Calculation::Constant(value) = self.trace.calculations[id] { Some(value) } else { None }
    }

    fn has_small_result(&self, id: CalculationId) -> bool {
        match self.trace.calculations[id] {
            Calculation::Constant(value) => Size::of(value.into()) == Size::Small,
            Calculation::Read(_, size) | Calculation::Inline(_, _, size) => size == Size::Small,
            Calculation::Call(..) => false,
        }
    }

    /// Whether the result is sure to be small.
    pub fn stays_small(&self, operation: Operation, operands: [CalculationId; 2]) -> bool {
        use Operation::*;
        let never_grows = matches!(operation, Remainder | BitAnd | BitOr | BitXor | ShiftRight | BitLength)
            || matches!(operation, Field(meaning) | Build(meaning @ Meaning::Positive) if meaning.scale() > 0)
            || (operation == Divide && self.constant(operands[1]) > Some(0));
        never_grows && operands.iter().all(|&operand| self.has_small_result(operand))
    }

    pub fn inline(&mut self, operation: Operation, operands: [CalculationId; 2], failure: ir::Block) -> ir::Value {
        use Operation::*;
        let [left, right] = operands.map(|operand| self.result(operand));
        // Two small integers leave room for a sum or a product.
        let overflow = (!operands.iter().all(|&operand| self.has_small_result(operand))).then_some(failure);
        match operation {
            Equal => self.builder.ins().icmp(IntCC::Equal, left, right),
            NotEqual => self.builder.ins().icmp(IntCC::NotEqual, left, right),
            Less => self.builder.ins().icmp(IntCC::SignedLessThan, left, right),
            LessOrEqual => self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, left, right),
            Greater => self.builder.ins().icmp(IntCC::SignedGreaterThan, left, right),
            GreaterOrEqual => self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, left, right),
            Add | Subtract | Multiply => self.checked(operation, left, right, overflow),
            Divide | Remainder => match self.constant(operands[1]) {
                Some(divisor @ 1..) => self.divide_by_constant(operation, left, divisor),
                _ => self.divide(operation, [left, right], failure, overflow),
            },
            BitAnd => self.builder.ins().band(left, right),
            BitOr => self.builder.ins().bor(left, right),
            BitXor => self.builder.ins().bxor(left, right),
            ShiftLeft | ShiftRight => self.shift(operation, left, right, failure),
            BitLength => {
                let (magnitude, all) = (self.builder.ins().iabs(left), self.builder.ins().iconst(I64, 64));
                let zeros = self.builder.ins().clz(magnitude);
                self.builder.ins().isub(all, zeros)
            }
            Within(range) => self.is_at_least(left, range.least().map_or(i64::MIN, i64::from)),
            Build(meaning) => self.build(meaning, left, failure, overflow),
            Fits(meaning) => self.fits(meaning, left),
            Field(meaning) => match meaning.scale() {
                2 => self.builder.ins().sshr_imm_u(left, 1),
                -1 => self.negate(left, overflow),
                _ => self.add(left, (-meaning.offset()).into()),
            },
            Power | Gcd | SquareRoot => unreachable!("the host does these"),
        }
    }

    fn is_at_least(&mut self, value: ir::Value, least: i64) -> ir::Value {
        self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, value, least)
    }

    fn checked(
        &mut self,
        operation: Operation,
        left: ir::Value,
        right: ir::Value,
        overflow: Option<ir::Block>,
    ) -> ir::Value {
        let instructions = self.builder.ins();
        let (result, overflows) = match (operation, overflow) {
            (Operation::Add, None) => return instructions.iadd(left, right),
            (Operation::Subtract, None) => return instructions.isub(left, right),
            (_, None) => return instructions.imul(left, right),
            (Operation::Add, Some(_)) => instructions.sadd_overflow(left, right),
            (Operation::Subtract, Some(_)) => instructions.ssub_overflow(left, right),
            (_, Some(_)) => instructions.smul_overflow(left, right),
        };
        overflow.into_iter().for_each(|failure| self.forbid(overflows, failure));
        result
    }

    fn negate(&mut self, value: ir::Value, overflow: Option<ir::Block>) -> ir::Value {
        let zero = self.builder.ins().iconst(I64, 0);
        self.checked(Operation::Subtract, zero, value, overflow)
    }

    /// The processor rounds towards zero, which is one too high if the remainder has the wrong sign.
    fn divide(
        &mut self,
        operation: Operation,
        [left, right]: [ir::Value; 2],
        failure: ir::Block,
        overflow: Option<ir::Block>,
    ) -> ir::Value {
        self.require(right, failure);
        if let Some(failure) = overflow {
            let is_safe = self.builder.ins().icmp_imm_s(IntCC::NotEqual, left, i64::MIN);
            self.require(is_safe, failure);
        }
        let quotient = self.builder.ins().sdiv(left, right);
        let product = self.builder.ins().imul(quotient, right);
        let remainder = self.builder.ins().isub(left, product);
        let signs = self.builder.ins().bxor(remainder, right);
        let have_other_signs = self.builder.ins().sshr_imm_u(signs, 63);
        // This is -1 or 0.
        let correction = self.builder.ins().select(remainder, have_other_signs, remainder);
        if operation == Operation::Divide {
            return self.builder.ins().iadd(quotient, correction);
        }
        let missing = self.builder.ins().band(right, correction);
        self.builder.ins().iadd(remainder, missing)
    }

    /// Multiplies by a reciprocal, as in Granlund and Montgomery's "Division by invariant integers using
    /// multiplication". For a negative dividend, rounding down is the complement of dividing its complement.
    fn divide_by_constant(&mut self, operation: Operation, dividend: ir::Value, divisor: i64) -> ir::Value {
        let bits = (divisor as u64).next_power_of_two().ilog2();
        if divisor.count_ones() == 1 {
            return match operation {
                Operation::Divide => self.builder.ins().sshr_imm_u(dividend, i64::from(bits)),
                _ => self.builder.ins().band_imm_u(dividend, divisor - 1),
            };
        }
        let reciprocal = self.builder.ins().iconst(I64, (1u128 << (63 + bits)).div_ceil(divisor as u128) as i64);
        let sign = self.builder.ins().sshr_imm_u(dividend, 63);
        let natural = self.builder.ins().bxor(dividend, sign);
        let high = self.builder.ins().umulhi(natural, reciprocal);
        let quotient = self.builder.ins().ushr_imm_u(high, i64::from(bits - 1));
        let quotient = self.builder.ins().bxor(quotient, sign);
        if operation == Operation::Divide {
            return quotient;
        }
        let product = self.builder.ins().imul_imm_s(quotient, divisor);
        self.builder.ins().isub(dividend, product)
    }

    fn shift(&mut self, operation: Operation, value: ir::Value, amount: ir::Value, failure: ir::Block) -> ir::Value {
        let is_within_word = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, amount, 64);
        if operation == Operation::ShiftRight {
            let (is_defined, most) = (self.is_at_least(amount, 0), self.builder.ins().iconst(I64, 63));
            self.require(is_defined, failure);
            let amount = self.builder.ins().select(is_within_word, amount, most);
            return self.builder.ins().sshr(value, amount);
        }
        self.require(is_within_word, failure);
        let shifted = self.builder.ins().ishl(value, amount);
        let back = self.builder.ins().sshr(shifted, amount);
        let is_whole = self.builder.ins().icmp(IntCC::Equal, back, value);
        self.require(is_whole, failure);
        shifted
    }

    fn build(
        &mut self,
        meaning: Meaning,
        field: ir::Value,
        failure: ir::Block,
        overflow: Option<ir::Block>,
    ) -> ir::Value {
        let is_in_range = self.is_at_least(field, meaning.least_field().into());
        self.require(is_in_range, failure);
        let scaled = match meaning.scale() {
            2 => self.checked(Operation::Add, field, field, overflow),
            -1 => self.negate(field, None),
            _ => field,
        };
        if meaning.offset() == 0 {
            return scaled;
        }
        let offset = self.builder.ins().iconst(I64, i64::from(meaning.offset()));
        self.checked(Operation::Add, scaled, offset, overflow)
    }

    fn fits(&mut self, meaning: Meaning, value: ir::Value) -> ir::Value {
        match meaning {
            Meaning::Zero | Meaning::One => {
                self.builder.ins().icmp_imm_s(IntCC::Equal, value, i64::from(meaning.offset()))
            }
            Meaning::Successor | Meaning::Positive => self.is_at_least(value, 1),
            Meaning::Negative => self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, value, 0),
            Meaning::Double | Meaning::DoublePlusOne => {
                // Rotated, the last bit becomes the highest, so one comparison tests it and the range.
                let beyond_least = self.add(value, (-2 - meaning.offset()).into());
                let half = self.builder.ins().rotr_imm_u(beyond_least, 1);
                self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, half, i64::MAX / 2)
            }
        }
    }
}
