//! The checks of constructors, matches and guarded functions.

use super::{Check, LARGEST, Verifier, require};
use crate::bytecode::data::{Choice, Guarded, Inert};
use crate::bytecode::operand::{CodeId, Operand};
use crate::bytecode::program::{Code, Kind, MAX_ARITY};
use cranelift_entity::EntityRef;
use distillery_limits::checkpoint;

/// The words of an inert application.
const APPLICATION_WORDS: usize = 3;

impl Verifier<'_> {
    /// Marks the companions, whose fields no list has to fill. Their owners' checks bound those.
    pub(super) fn survey_companions(&mut self) {
        let Verifier { bytecode, is_companion, .. } = self;
        let forms = bytecode.guarded.iter().map(|guarded| guarded.form);
        for code in bytecode.choices.iter().flat_map(Choice::companions).chain(forms) {
            checkpoint();
            match bytecode.codes.get(code).map(|code| code.kind) {
                Some(Kind::Abstraction { arity, .. }) => {
                    is_companion[CodeId::new(code.index() + usize::from(arity.saturating_sub(1)))] = true;
                }
                Some(_) => is_companion[code] = true,
                None => {}
            }
        }
    }

    pub(super) fn is_for_production(&self) -> Check {
        require(self.machine.strategy().is_production(), "has what only the production engines have")
    }

    fn head(&self, head: Operand) -> Check {
        require(head.as_static().is_some_and(|id| id.index() < self.bytecode.free.len()), "has a head that is not free")
    }

    pub(super) fn constructor(&mut self, code: &Code, head: Operand) -> Check {
        self.is_for_production()?;
        self.head(head)?;
        // It is built from a list, or taken apart by a branch that has a code for each field.
        let most_fields = self.bytecode.operands.len() + self.bytecode.codes.len();
        require(code.fields as usize <= most_fields, "has too many fields")?;
        // A step may copy it, and spell it and its partner as applications.
        self.constructor_words = self.constructor_words.max((1 + 2 * APPLICATION_WORDS) * code.fields as usize);
        require(self.constructor_words < LARGEST, "is too large")
    }

    /// A constructor is marked as written before its fields are, so it must not be reached from them. A function may
    /// lead to any static object, and a thunk only to earlier ones.
    pub(super) fn static_constructor(&self, fields: &[Operand]) -> Check {
        let definitions = fields.iter().filter_map(|field| self.bytecode.static_object(field.as_static()?));
        let mut kinds = definitions.map(|definition| self.kind(definition.code));
        require(!kinds.any(|kind| matches!(kind, Ok(Kind::Abstraction { .. }))), "is a constructor of a function")
    }

    pub(super) fn match_frame(&mut self, id: CodeId, code: &Code, index: u32) -> Check {
        self.is_for_production()?;
        require(index as usize == self.next_choice, "has a choice out of place")?;
        let choice = self.bytecode.choices.get(self.next_choice).ok_or("has no choice")?;
        self.next_choice += 1;
        for branch in &choice.branches {
            checkpoint();
            require(
                matches!(self.kind(branch.constructor)?, Kind::Constructor { .. }),
                "matches what is no constructor",
            )?;
            require(self.last_matched_by[branch.constructor].replace(id) != Some(id), "has a branch twice")?;
            self.branch(id, code, branch.code, self.bytecode.codes[branch.constructor].fields)?;
        }
        choice.companions().skip(choice.branches.len()).try_for_each(|other| self.branch(id, code, other, 0))?;
        if let Inert::Match { head } = choice.inert {
            self.head(head)?;
        }
        let inert_words = (1 + choice.branches.len() + 1).saturating_mul(2 + code.fields as usize + APPLICATION_WORDS);
        self.step_words = self.step_words.max(inert_words);
        self.registers = self.registers.max(2 + code.fields as usize);
        require(inert_words < LARGEST, "is too large")
    }

    fn branch(&self, id: CodeId, frame: &Code, branch: CodeId, constructor_fields: u32) -> Check {
        require(branch < id, "mentions a later code")?;
        let Code { kind, fields, .. } = self.bytecode.codes[branch];
        let parameters = match kind {
            Kind::Thunk => Some(0),
            Kind::Abstraction { arity, is_recursive: false, .. } => Some(u32::from(arity)),
            _ => None,
        };
        let fits = parameters == Some(constructor_fields.min(MAX_ARITY as u32)) && fields == frame.fields + 1;
        require(fits, "has a branch that does not fit it")
    }

    /// Is called once all codes have been checked.
    pub(super) fn guarded_functions(&self) -> Check {
        require(self.next_choice == self.bytecode.choices.len(), "has a choice that is in no match")?;
        let mut first_free = 0;
        for &Guarded { code, form } in &self.bytecode.guarded {
            checkpoint();
            self.is_for_production()?;
            let Kind::Abstraction { arity, is_recursive: true, .. } = self.kind(code)? else {
                return Err("guards what is no recursive abstraction");
            };
            require(code.index() >= first_free && form < code, "has a guarded function out of place")?;
            first_free = code.index() + usize::from(arity);
            let Code { kind, fields, .. } = self.bytecode.codes[form];
            require(
                (kind, fields) == (Kind::Closure, self.bytecode.codes[code].fields),
                "has a form that does not fit",
            )?;
        }
        Ok(())
    }
}
