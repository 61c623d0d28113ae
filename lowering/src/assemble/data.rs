//! The tables of matches and guarded functions, from the steps that name their companions.

use super::Assembler;
use crate::blocks::{BlockId, Case};
use distillery_ir::bytecode::{Branch, Choice, Guarded, Inert, Kind, Operand};

impl Assembler<'_> {
    /// Gives a match frame its choice, which is filled in step by step.
    pub(super) fn begin_choice(&mut self, block: BlockId) {
        self.bytecode.routines[self.routines[block]].kind = Kind::Match { choice: self.bytecode.choices.len() as u32 };
        let inert = Inert::Match { head: Operand::register(0) };
        self.bytecode.choices.push(Choice { branches: Vec::new(), default: None, operation: None, inert });
    }

    fn choice(&mut self) -> &mut Choice {
        self.bytecode.choices.last_mut().expect("a choice has been begun")
    }

    pub(super) fn set_inert_head(&mut self, head: Operand) {
        self.choice().inert = Inert::Match { head };
    }

    pub(super) fn set_partner(&mut self, partner: BlockId) {
        let partner = self.routines[partner];
        match &mut self.bytecode.routines[self.routines[self.body.block]].kind {
            Kind::Build { constructor } => *constructor = partner,
            _ => self.choice().operation = Some(partner),
        }
    }

    pub(super) fn add_companion(&mut self, companion: BlockId, case: Case) {
        let routine = self.routines[companion];
        match case {
            Case::Constructor(constructor) => {
                let branch = Branch { constructor: self.routines[constructor], routine };
                self.choice().branches.push(branch);
            }
            Case::Default => self.choice().default = Some(routine),
            Case::InertCall => self.choice().inert = Inert::Call(routine),
            Case::Form => {
                self.bytecode.guarded.push(Guarded { routine: self.routines[self.body.block], form: routine })
            }
        }
    }
}
