//! The primitives of the papers' machines, on the real heap.

use super::machine::Machine;
use crate::semantics::State;
use crate::semantics::paper::{Counting, class_of};
use crate::shape::Shape;
use crate::word::Object;
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Class;

impl<'a> Counting<'a> for Machine<'a> {
    #[inline(always)]
    fn count(&mut self, rule: Rule, times: u32) {
        self.control().counts[rule] += u64::from(times);
    }

    #[inline(always)]
    fn class(&mut self, object: Object) -> Class {
        let header = self.header(object);
        class_of(self.shape(header).kind)
    }

    #[inline(always)]
    fn count_template(&mut self, shape: &'a Shape) {
        for tally in self.image().templates.tallies(&shape.template) {
            let class = tally.operand.map_or(Class::Abstraction, |operand| self.class(self.read(operand)));
            if let Some(rule) = tally.rules[class as usize] {
                self.count(rule, tally.times);
            }
        }
    }
}
