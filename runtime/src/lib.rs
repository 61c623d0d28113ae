//! Runs programs: the heap, the interpreter and the JIT.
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
mod semantics;
mod stopped;

pub use engine::{Difference, Engine, Move, Statistics, StreamError, Tier, Tuning, Unit};
pub use jit::Listing;
pub use stopped::Stopped;
