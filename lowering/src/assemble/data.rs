//! The tables of matches and guarded functions, from the steps that name their companions.

use super::Assembler;
use crate::blocks::{BlockId, Case};
use distillery_ir::bytecode::{Branch, Choice, Guarded, Inert, Kind, Operand};

impl Assembler<'_> {
    /// Gives a match frame its choice, which is filled in step by step.
    pub(super) fn begin_choice(&mut self, block: BlockId) {
        self.bytecode.codes[self.codes[block]].kind = Kind::Match { choice: self.bytecode.choices.len() as u32 };
        let inert = Inert::Match { head: Operand::register(0) };
        self.bytecode.choices.push(Choice { branches: Vec::new(), default: None, inert });
    }

    fn choice(&mut self) -> &mut Choice {
        self.bytecode.choices.last_mut().expect("a choice has been begun")
    }

    pub(super) fn set_inert_head(&mut self, head: Operand) {
        self.choice().inert = Inert::Match { head };
    }

    pub(super) fn add_companion(&mut self, companion: BlockId, case: Case) {
        let code = self.codes[companion];
        match case {
            Case::Constructor(constructor) => {
                let branch = Branch { constructor: self.codes[constructor], code };
                self.choice().branches.push(branch);
            }
            Case::Default => self.choice().default = Some(code),
            Case::InertCall => self.choice().inert = Inert::Call(code),
            Case::Form => self.bytecode.guarded.push(Guarded { code: self.codes[self.body.block], form: code }),
        }
    }
}
