//! The tests of a block: that there is room and fuel for it, and that its guesses hold.

use super::convention::{MEMORY, control, counter_offsets};
use super::emitter::Emitter;
use super::exit::{stack_growth, takes_nursery_room};
use crate::control::Counter;
use crate::jit::trace::{Guard, Source, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use distillery_ir::bytecode::paper::Class;

impl Emitter<'_, '_> {
    pub fn require(&mut self, holds: ir::Value, failure: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, next, &[], failure, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn within_limit(&mut self, value: ir::Value, limit: i32) -> ir::Value {
        let limit = self.load_control(limit);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, value, limit)
    }

    pub fn entry_checks(&mut self, fallback: ir::Block) {
        let trace = self.trace;
        if self.surroundings.rows_overlap {
            let pointer = self.pointer(self.object);
            let header = self.builder.ins().load(I32, MEMORY, pointer, 0);
            let is_ours = self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(trace.header.0));
            self.require(is_ours, fallback);
        }
        if trace.most_beta() > 0 {
            let has_fuel =
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, self.fuel, i64::from(trace.most_beta()));
            self.require(has_fuel, fallback);
        }
        if trace.exits().any(|exit| takes_nursery_room(trace, exit)) {
            let has_room = self.within_limit(self.heap_top, control!(heap_limit));
            self.require(has_room, fallback);
        }
        if trace.exits().any(|exit| stack_growth(exit) > 0) {
            let has_room = self.within_limit(self.stack_top, control!(stack_limit));
            self.require(has_room, fallback);
        }
        for counter in Counter::ALL.into_iter().filter(|&counter| trace.checks_counter[counter as usize]) {
            let value = self.load(Source::Counter(counter));
            let has_room = self.within_limit(value, counter_offsets(counter).1);
            self.require(has_room, fallback);
        }
    }

    pub fn header_of(&mut self, object: Value) -> ir::Value {
        let (pointer, offset) = self.word_of(object, 0);
        self.builder.ins().load(I32, MEMORY, pointer, offset)
    }

    pub fn test(&mut self, guard: Guard) -> ir::Value {
        match guard {
            Guard::Header(object, expected) => {
                let header = self.header_of(object);
                self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(expected.0))
            }
            Guard::Class(object, expected) => self.has_class(object, expected),
            Guard::Same(left, right, is_same) => {
                let (left, right) = (self.value(left), self.value(right));
                self.builder.ins().icmp(if is_same { IntCC::Equal } else { IntCC::NotEqual }, left, right)
            }
            Guard::Fits(counter, value) => {
                let value = self.value(value);
                self.within_limit(value, counter_offsets(counter).1)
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
}
