//! What bytecode means, written once. The interpreter runs it on the heap, and the JIT runs it on symbolic words.
//!
//! A step is the meeting of an object with the frame on top of the stack, and it ends with the next object.
//! A step that stops has changed nothing, so a run can always be resumed.
//!
//! [`step`] is that of the production engines. The papers' machines add to it in [`paper`], and it knows nothing of
//! them.

mod compare;
mod data;
mod evaluate;
mod execute;
mod integers;
mod note;
pub mod paper;
mod read_back;
mod state;
mod step;

pub use state::{Next, Payment, State, Stop};
pub use step::step;
