//! The papers' instructions in templates. Counts commute with the rest of a body, so they form a list of their own.

use super::{STRIDE, Template, TemplateWriter, Templates};
use crate::frame::paper::BuiltIn;
use crate::word::Header;
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::{Marker, Operation};
use distillery_ir::bytecode::{Operand, RoutineId};

/// Counts, `times` over, the rule for the class of an operand.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// Is absent if the rule is the same for every class.
    pub operand: Option<Operand>,
    pub rules: [Option<Rule>; 4],
    pub times: u32,
}

impl Templates {
    /// A template that has tallies is preceded by the index of its first.
    #[inline(always)]
    pub fn tallies(&self, template: &Template) -> &[Tally] {
        if template.tallies == 0 {
            return &[];
        }
        let first = self.words[template.start as usize - 1] as usize;
        &self.tallies[first..][..template.tallies.into()]
    }
}

impl TemplateWriter<'_> {
    pub(super) fn write_paper_instruction(
        &mut self,
        owner: RoutineId,
        operation: Operation,
        operand: Operand,
    ) -> Option<()> {
        let bytecode = &self.context.program.bytecode;
        let mut push = |frame: BuiltIn, words: &[Operand]| self.push(self.context.dispatch.tag(frame.row()), words);
        match operation {
            Operation::PushRenaming => push(BuiltIn::Renaming, &[operand]),
            Operation::PushMarker(Marker::Chain) => push(BuiltIn::Chain, &[Operand::register(0)]),
            Operation::PushMarker(Marker::Demand) => push(BuiltIn::Demand, &[]),
            Operation::PushMarker(Marker::Walk) => push(BuiltIn::Walk, &[]),
            Operation::Mark => self.allocate(Header::SYMBOL, &[operand]),
            Operation::Count(rule, times) => {
                self.templates.tallies.push(Tally { operand: None, rules: [Some(rule); 4], times });
            }
            // Tallies come first, when only the inputs are there to look at.
            Operation::Tally(rules) if operand.0 < bytecode.routines[owner].inputs() as i32 => {
                self.templates.tallies.push(Tally { operand: Some(operand), rules, times: 1 });
            }
            Operation::Tally(_)
            | Operation::PushCompacted
            | Operation::DemandIfInert
            | Operation::Refer(_)
            | Operation::Item(_) => return None,
        }
        Some(())
    }

    /// Ends the tallies that start at `first`, and says how many there are.
    pub(super) fn close_tallies(&mut self, first: usize) -> u8 {
        let count = self.templates.tallies.len() - first;
        if count > 0 {
            // The index is no register, so it has to be out of reach of a copy that overshoots the template before.
            self.templates.words.extend([0; STRIDE].into_iter().chain([first as i32]));
        }
        count as u8
    }
}
