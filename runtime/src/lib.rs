//! Runs programs: the heap, the interpreter, the JIT, and the steppers.
//!
//! This crate is internal to `distillery` and has no stable interface.

mod engine;
mod heap;
mod image;
mod interpreter;
#[cfg(feature = "jit")]
mod jit;
#[cfg(not(feature = "jit"))]
#[path = "no_jit.rs"]
mod jit;
mod limits;
mod semantics;
pub mod stepper;

pub use engine::{Difference, Engine, Move, Statistics, StreamError, Tier, Tuning, Unit};
pub use heap::os::{peak_process_memory, spare_address_space};
pub use jit::Listing;
pub use limits::{Limit, Limits, Stopped, Watch, default_memory, usable_memory};
