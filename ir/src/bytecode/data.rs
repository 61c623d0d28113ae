//! The tables of matches and of guarded functions.
//!
//! The routines that they name are *companions*: a companion has the fields of the frame or the function that it belongs
//! to, so it runs straight from there. Only where a term is inert does it become an object.

use super::operand::{Operand, RoutineId};
use serde::{Deserialize, Serialize};

/// What a match frame does with the value that reaches it.
///
/// Each of its routines has that value as one more field. One that takes a constructor's fields is an abstraction of the
/// first [`MAX_ARITY`](super::MAX_ARITY), and gets any others as arguments. Every other is a thunk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    /// In the order in which an inert match has them.
    pub branches: Vec<Branch>,
    /// For any other constructor or integer.
    pub default: Option<RoutineId>,
    /// Is there if the value is the left operand of the operation with this frame. Then only an integer takes the
    /// default, which evaluates the right operand under that frame.
    pub operation: Option<RoutineId>,
    pub inert: Inert,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub constructor: RoutineId,
    pub routine: RoutineId,
}

/// What becomes of a value that has no branch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Inert {
    /// This free variable is applied to it, and then to an object of each branch's routine.
    Match { head: Operand },
    /// This routine runs, and builds the inert call of a guarded function.
    Call(RoutineId),
}

impl Choice {
    /// The routines of the branches, with the default last.
    pub fn branch_routines(&self) -> impl Iterator<Item = RoutineId> {
        self.branches.iter().map(|branch| branch.routine).chain(self.default)
    }

    pub fn companions(&self) -> impl Iterator<Item = RoutineId> {
        self.branch_routines().chain(if let Inert::Call(routine) = self.inert { Some(routine) } else { None })
    }
}

/// A recursive abstraction that takes arguments as any other does, but is no abstraction to read-back and comparison.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guarded {
    pub routine: RoutineId,
    /// A closure routine, which gives the inert term that the function is shown as.
    pub form: RoutineId,
}
