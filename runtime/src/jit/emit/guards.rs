//! The tests of a block: that there is room and fuel for it, and that its guesses hold.

use super::convention::{MEMORY, control, counter_offsets};
use super::emitter::Emitter;
use super::exit::{stack_growth, takes_nursery_room};
use crate::control::Counter;
use crate::jit::trace::{Condition, Guard, Guarded, Source, Trace, Value};
use crate::word::Header;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use distillery_ir::bytecode::paper::Class;

impl<'a> Emitter<'a, '_> {
    pub fn require(&mut self, holds: ir::Value, failure: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, next, &[], failure, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn forbid(&mut self, holds: ir::Value, failure: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, failure, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn within_limit(&mut self, value: ir::Value, limit: i32) -> ir::Value {
        let limit = self.load_control(limit);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, value, limit)
    }

    pub fn entry_checks(&mut self) {
        let (trace, fallback) = (self.trace, self.fallback);
        if self.surroundings.rows_overlap {
            self.require_header(Trace::OBJECT, trace.header, fallback);
        }
        if trace.most_beta() > 0 {
            let has_fuel =
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, self.fuel, i64::from(trace.most_beta()));
            self.require(has_fuel, fallback);
        }
        if trace.host_loop.is_some()
            || trace.may_allocate_integers()
            || trace.exits().any(|exit| takes_nursery_room(trace, exit))
        {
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

    /// The object must not be a small integer.
    pub fn header_of(&mut self, object: Value) -> ir::Value {
        let (pointer, offset) = self.word_of(object, 0);
        self.builder.ins().load(I32, MEMORY, pointer, offset)
    }

    fn require_header(&mut self, object: Value, expected: Header, failure: ir::Block) {
        let integer = (expected == Header::INTEGER).then(|| self.builder.create_block());
        let header = self.header_of_subject(object, integer.unwrap_or(failure));
        let is_expected = self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(expected.0));
        let next = integer.unwrap_or_else(|| self.builder.create_block());
        self.builder.ins().brif(is_expected, next, &[], failure, &[]);
        self.builder.switch_to_block(next);
    }

    /// Writes the guards of a step. Its side exit is written at the end of the block.
    pub fn guards(&mut self, step: &'a Guarded) {
        // Only what is known before the first guard can fail is sure to be known at the exit.
        match step.guards[0] {
            Guard::Header(value, _) | Guard::Class(value, _) | Guard::Fits(_, value) => self.preload(value),
            Guard::Same(left, right, _) => [left, right].into_iter().for_each(|value| self.preload(value)),
            Guard::Calculates(..) | Guard::Decides(..) => {}
        }
        let side_exit = step.side_exit().map(|exit| (self.builder.create_block(), exit, self.known.clone()));
        let exit = side_exit.as_ref().map_or(self.fallback, |&(block, ..)| block);
        self.side_exits.extend(side_exit);
        step.guards.iter().for_each(|&guard| self.guard(guard, if guard.exits() { exit } else { self.fallback }));
    }

    fn guard(&mut self, guard: Guard, failure: ir::Block) {
        let holds = match guard {
            Guard::Header(object, expected) => return self.require_header(object, expected, failure),
            Guard::Class(object, expected) => self.has_class(object, expected),
            Guard::Same(left, right, is_same) => {
                let (left, right) = (self.value(left), self.value(right));
                self.builder.ins().icmp(if is_same { IntCC::Equal } else { IntCC::NotEqual }, left, right)
            }
            Guard::Fits(counter, value) => {
                let value = self.value(value);
                self.within_limit(value, counter_offsets(counter).1)
            }
            Guard::Calculates(id, _) => return self.calculate(id, failure),
            Guard::Decides(condition, outcome, _) => {
                let next = self.builder.create_block();
                self.decide(condition, if outcome { [failure, next] } else { [next, failure] });
                return self.builder.switch_to_block(next);
            }
        };
        self.require(holds, failure);
    }

    /// Ends the current block with a branch.
    pub fn decide(&mut self, condition: Condition, [if_false, if_true]: [ir::Block; 2]) {
        let holds = match condition {
            Condition::IsTrue(id) => self.result(id),
            Condition::IsInteger(object) => {
                let header = self.header_of_subject(object, if_true);
                self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(Header::INTEGER.0))
            }
        };
        self.builder.ins().brif(holds, if_true, &[], if_false, &[]);
    }

    fn has_class(&mut self, object: Value, expected: Class) -> ir::Value {
        let header = self.header_of(object);
        let header = self.builder.ins().uextend(I64, header);
        let entry = self.add(header, self.surroundings.classes as i64);
        let class = self.builder.ins().uload8(I32, MEMORY, entry, 0);
        self.builder.ins().icmp_imm_u(IntCC::Equal, class, expected as i64)
    }
}
