//! The steps that only the papers' machines take.

use super::Builder;
use crate::blocks::{BlockId, Operation, Value};
use distillery_ir::Rule;
use distillery_ir::bytecode::{Kind, paper};
use distillery_limits::Threshold;

/// How many steps back a count looks for an earlier one to join.
const RECENT_STEPS: Threshold = Threshold { usual: 16, least: 0 };

impl Builder<'_> {
    /// A frame or an alias that reads only its subject, so that any block can use it.
    pub fn shared_block(&mut self, kind: Kind, body: impl FnOnce(&mut Self, Value)) -> BlockId {
        self.open(kind);
        let subject = self.new_subject();
        body(self, subject);
        self.end().0
    }

    pub fn count(&mut self, rule: Rule, times: usize) {
        // Counts commute with the other steps of their block, so a recent one can take this one in.
        let first_step = self.innermost().first_step as usize;
        for step in self.steps[first_step..].iter_mut().rev().take(RECENT_STEPS.get()) {
            if let Operation::Paper(paper::Operation::Count(counted, total)) = &mut step.operation
                && *counted == rule
            {
                *total += times as u32;
                return;
            }
        }
        if times > 0 {
            self.step(Operation::Paper(paper::Operation::Count(rule, times as u32)), &[], None);
        }
    }

    /// Counts a rule that depends on whether `value` is an abstraction, an alias, inert, or a symbol.
    pub fn tally(&mut self, value: Value, rules: [Option<Rule>; 4]) {
        self.step(Operation::Paper(paper::Operation::Tally(rules)), &[value], None);
    }
}
