//! The bytecode that all twenty machines share. `docs/bytecode.md` explains how it runs.
//!
//! A routine is a straight line of instructions that ends by entering an object. It starts with register 0 holding
//! the object that was entered, the next registers holding the fields of that object or of its frame, and the
//! next its arguments. Every instruction with a result writes the first register not yet written.

mod data;
mod operand;
pub mod paper;
mod print;
mod program;
mod verify;

pub use data::{Branch, Choice, Guarded, Inert};
pub use operand::{Operand, Operands, RoutineId, StaticId};
pub use program::{Bytecode, Instruction, Kind, MAX_ARITY, Program, Routine, Static};
pub use verify::{Linker, Malformed, Verified};

/// Changes with anything in this module. A file with another version is lowered again from its term.
pub const VERSION: u32 = 4;
