//! The primitives of the papers' machines, on symbolic words.

use super::Symbolic;
use crate::jit::trace::{Guard, Value};
use crate::semantics::State;
use crate::semantics::paper::{Counting, class_of};
use crate::word::Object;
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Class;

impl<'a> Counting<'a> for Symbolic<'a> {
    fn count(&mut self, rule: Rule, times: u32) {
        match self.now.counts.iter_mut().find(|(counted, _)| *counted == rule) {
            Some((_, total)) => {
                self.is_uncompilable |= total.checked_add(times).is_none();
                *total = total.wrapping_add(times);
            }
            None => self.now.counts.push((rule, times)),
        }
    }

    fn class(&mut self, Object(object): Object<Value>) -> Class {
        let header = self.witness_header(object);
        let class = class_of(self.shape(header).kind);
        if self.changed_header(object).is_none() && self.lasting_header(object).is_none() {
            if !self.headers.contains_key(&object) {
                self.guard(Guard::Class(object, class));
            }
            self.rule_out_aliases(object, header);
        }
        class
    }
}
