//! The checks of integers, operations and speculation.

use super::{Check, Verifier, require};
use crate::Name;
use crate::bytecode::{Choice, Inert, Kind, Operand, Program, Routine, RoutineId};
use crate::integer::Operation;
use cranelift_entity::EntityRef;

impl Program {
    /// Whether a word may be an integer where an object is expected.
    pub(super) fn mentions_integers(&self) -> bool {
        use Kind::*;
        let is_of_integers =
            |kind| matches!(kind, Integer { .. } | Operation { .. } | Build { .. } | Arithmetic { .. } | FastCall);
        self.bytecode.routines.values().any(|routine| is_of_integers(routine.kind))
    }
}

impl Verifier<'_> {
    pub(super) fn integer(&self, routine: &Routine, name: Name) -> Check {
        self.is_for_production()?;
        require(name.index() < self.names.len() && self.names.integer(name).is_some(), "names no integer")?;
        require(routine.fields == 0, "has too many fields")
    }

    pub(super) fn operation_frame(&self, routine: &Routine, operation: Operation, head: Operand) -> Check {
        self.operation(operation)?;
        self.head(head)?;
        require(!matches!(operation, Operation::Build(_)), "builds no constructor")?;
        require(routine.fields + 1 == operation.arity(), "does not have its operands")
    }

    pub(super) fn build_frame(&self, routine: &Routine, constructor: RoutineId) -> Check {
        let has_field = self.bytecode.meaning(constructor).is_some_and(|meaning| meaning.fields() == 1);
        require(has_field && routine.fields == 0, "builds what stands for no integers")
    }

    /// The choice of a left operand.
    pub(super) fn operand_choice(&self, choice: &Choice, frame: RoutineId) -> Check {
        let is_binary = matches!(self.kind(frame)?, Kind::Operation { operation, .. } if operation.arity() == 2);
        let has_one_way = choice.branches.is_empty() && choice.default.is_some();
        require(is_binary && has_one_way && matches!(choice.inert, Inert::Match { .. }), "is no left operand")
    }

    pub(super) fn operation(&self, operation: Operation) -> Check {
        self.is_for_production()?;
        let is_allowed = match operation {
            Operation::Build(meaning) => meaning.fields() == 1,
            _ => !matches!(operation, Operation::Fits(_) | Operation::Field(_)),
        };
        require(is_allowed, "has an operation that no term has")?;
        require(!operation.is_test() || self.bytecode.truths.is_some(), "has a test, and the program has no truths")
    }

    pub(super) fn truths(&self) -> Check {
        let is_constant = |truth: &Operand| {
            let object = truth.as_static().and_then(|id| self.bytecode.static_object(id));
            let routine = object.and_then(|object| self.bytecode.routines.get(object.routine));
            matches!(routine, Some(Routine { kind: Kind::Constructor { .. }, fields: 0, .. }))
        };
        require(self.bytecode.truths.iter().flatten().all(is_constant), "has a truth that is no constructor")
    }
}
