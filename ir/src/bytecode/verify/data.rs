//! The checks of constructors, matches and guarded functions.

use super::{Check, LARGEST, Verifier, require};
use crate::bytecode::data::{Choice, Guarded, Inert};
use crate::bytecode::operand::{Operand, RoutineId};
use crate::bytecode::program::{Kind, MAX_ARITY, Routine};
use cranelift_entity::EntityRef;
use distillery_limits::checkpoint;

/// The words of an inert application.
const APPLICATION_WORDS: usize = 3;

impl Verifier<'_> {
    /// Marks the companions, whose fields no list has to fill. Their owners' checks bound those.
    pub(super) fn survey_companions(&mut self) {
        let Verifier { bytecode, is_companion, .. } = self;
        let forms = bytecode.guarded.iter().map(|guarded| guarded.form);
        for routine in bytecode.choices.iter().flat_map(Choice::companions).chain(forms) {
            checkpoint();
            match bytecode.routines.get(routine).map(|routine| routine.kind) {
                Some(Kind::Abstraction { arity, .. }) => {
                    is_companion[RoutineId::new(routine.index() + usize::from(arity.saturating_sub(1)))] = true;
                }
                Some(_) => is_companion[routine] = true,
                None => {}
            }
        }
    }

    pub(super) fn is_for_production(&self) -> Check {
        require(self.machine.strategy().is_production(), "has what only the production engines have")
    }

    pub(super) fn head(&self, head: Operand) -> Check {
        require(head.as_static().is_some_and(|id| id.index() < self.bytecode.free.len()), "has a head that is not free")
    }

    pub(super) fn constructor(&mut self, routine: &Routine, head: Operand) -> Check {
        self.is_for_production()?;
        self.head(head)?;
        // It is built from a list, or taken apart by a branch that has a routine for each field.
        let most_fields = self.bytecode.operands.len() + self.bytecode.routines.len();
        require(routine.fields as usize <= most_fields, "has too many fields")?;
        // A step may copy it, and spell it and its partner as applications.
        self.constructor_words = self.constructor_words.max((1 + 2 * APPLICATION_WORDS) * routine.fields as usize);
        require(self.constructor_words < LARGEST, "is too large")
    }

    /// A constructor is marked as written before its fields are, so it must not be reached from them. A function may
    /// lead to any static object, and a thunk only to earlier ones.
    pub(super) fn static_constructor(&self, fields: &[Operand]) -> Check {
        let definitions = fields.iter().filter_map(|field| self.bytecode.static_object(field.as_static()?));
        let mut kinds = definitions.map(|definition| self.kind(definition.routine));
        require(!kinds.any(|kind| matches!(kind, Ok(Kind::Abstraction { .. }))), "is a constructor of a function")
    }

    pub(super) fn match_frame(&mut self, id: RoutineId, routine: &Routine, index: u32) -> Check {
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
            self.branch(id, routine, branch.routine, self.bytecode.routines[branch.constructor].fields)?;
        }
        choice.companions().skip(choice.branches.len()).try_for_each(|other| self.branch(id, routine, other, 0))?;
        choice.operation.into_iter().try_for_each(|frame| self.operand_choice(choice, frame))?;
        if let Inert::Match { head } = choice.inert {
            self.head(head)?;
        }
        let inert_words =
            (1 + choice.branches.len() + 1).saturating_mul(2 + routine.fields as usize + APPLICATION_WORDS);
        self.step_words = self.step_words.max(inert_words);
        self.registers = self.registers.max(2 + routine.fields as usize);
        require(inert_words < LARGEST, "is too large")
    }

    fn branch(&self, id: RoutineId, frame: &Routine, branch: RoutineId, constructor_fields: u32) -> Check {
        require(branch < id, "mentions a later routine")?;
        let Routine { kind, fields, .. } = self.bytecode.routines[branch];
        let parameters = match kind {
            Kind::Thunk => Some(0),
            Kind::Abstraction { arity, is_recursive: false, .. } => Some(u32::from(arity)),
            _ => None,
        };
        let fits = parameters == Some(constructor_fields.min(MAX_ARITY as u32)) && fields == frame.fields + 1;
        require(fits, "has a branch that does not fit it")
    }

    /// Is called once all routines have been checked.
    pub(super) fn guarded_functions(&self) -> Check {
        require(self.next_choice == self.bytecode.choices.len(), "has a choice that is in no match")?;
        let mut first_free = 0;
        for &Guarded { routine, form } in &self.bytecode.guarded {
            checkpoint();
            self.is_for_production()?;
            let Kind::Abstraction { arity, is_recursive: true, .. } = self.kind(routine)? else {
                return Err("guards what is no recursive abstraction");
            };
            require(routine.index() >= first_free && form < routine, "has a guarded function out of place")?;
            first_free = routine.index() + usize::from(arity);
            let Routine { kind, fields, .. } = self.bytecode.routines[form];
            require(
                (kind, fields) == (Kind::Closure, self.bytecode.routines[routine].fields),
                "has a form that does not fit",
            )?;
        }
        Ok(())
    }
}
