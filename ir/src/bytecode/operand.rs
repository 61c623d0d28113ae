//! What instructions refer to: routines, static objects and registers.

use serde::{Deserialize, Serialize};

crate::index_type! {
    /// Routines are numbered inside out: a routine comes after those that it allocates or pushes, except records.
    #[derive(Serialize, Deserialize)]
    RoutineId, "code"
}

impl RoutineId {
    pub const fn at(index: u32) -> RoutineId {
        RoutineId(index)
    }
}

crate::index_type!(StaticId, "s");

/// A register, or, when negative, a static object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operand(pub i32);

impl Operand {
    pub fn register(index: u32) -> Operand {
        Operand(index as i32)
    }

    pub fn of_static(id: StaticId) -> Operand {
        Operand(!(id.0 as i32))
    }

    pub fn as_static(self) -> Option<StaticId> {
        (self.0 < 0).then_some(StaticId(!self.0 as u32))
    }
}

/// Where a list starts in the program's operands. Its user knows its length.
pub type Operands = u32;
