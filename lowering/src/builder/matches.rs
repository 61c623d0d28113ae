//! Match frames and their branches.

use super::Builder;
use crate::blocks::{BlockId, Case, Operation, Value};
use distillery_ir::bytecode::Kind;
use distillery_ir::form::spelled::Head;
use distillery_ir::{Name, Variable};

/// A variable that stands for the value of a match's subject within the branches, and what it stands for outside.
pub type Subject = Option<(Variable, Value)>;

impl Builder<'_> {
    /// Pushes a match frame, which is opened later, once the current block has its last step.
    pub fn push_match(&mut self) -> BlockId {
        let block = self.declare(Kind::Match { choice: 0 });
        self.emit(Operation::PushFrame(block), &[]);
        block
    }

    /// Opens the frame of a match with this head. If the subject is a variable, the branches get its value from the
    /// match, which spares them a field and an indirection.
    pub fn open_match(&mut self, block: BlockId, head: Head, subject: Option<Variable>) {
        let value = self.open_frame(block);
        self.step(Operation::InertMatch, &[self.lookup(self.variables.head(head))], None);
        let outside = subject.map(|variable| (variable, self.lookup(variable)));
        let outside = outside.filter(|(_, value)| matches!(value, Value::Local(_)));
        outside.into_iter().for_each(|(variable, _)| self.bind(variable, value));
        self.subjects.push(outside);
    }

    pub fn close_match(&mut self) {
        self.close_frame();
        if let Some((variable, outside)) = self.subjects.pop().flatten() {
            self.bind(variable, outside);
        }
    }

    /// Opens the branch for a constructor, or for `_`.
    pub fn open_branch(&mut self, constructor: Option<Name>, fields: &[Variable]) {
        self.open_case_of(
            constructor.map_or(Case::Default, |name| Case::Constructor(self.constructor_blocks[&name])),
            fields,
        );
    }

    pub(super) fn open_case_of(&mut self, case: Case, fields: &[Variable]) {
        self.step(Operation::Companion(self.done.blocks.next_key(), case), &[], None);
        if fields.is_empty() {
            let kind = if case == Case::Form { Kind::Closure } else { Kind::Thunk };
            self.open(kind);
            // What it binds is not static, as under an abstraction.
            self.abstraction_depth += 1;
        } else {
            self.open_function(None, fields);
        }
    }

    pub fn close_branch(&mut self) {
        self.close_inner_abstractions(Self::close_private);
        self.abstraction_depth -= 1;
        self.end();
    }
}
