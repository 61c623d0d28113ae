//! Runs programs: the heap, the interpreter and the JIT.
//!
//! This crate is internal to `distillery` and has no stable interface.
//!
//! The modules are listed from the bottom up: each uses only those in the groups before it.

// The words of the machine, and what a program's headers and tags mean.
mod branches;
mod control;
mod dispatch;
mod frame;
mod header;
mod history;
mod image;
mod integer;
mod shape;
mod template;
mod word;

// What callers choose, and what they are told.
mod report;
mod settings;

// What a step does, and where its objects live.
mod heap;
mod semantics;

// The two ways to take steps.
mod interpreter;
#[cfg_attr(not(feature = "jit"), path = "jit/absent.rs")]
mod jit;

// The driver.
mod engine;

pub use engine::{Difference, Engine, Head, HeadForm, Slot, StreamError, Unit};
pub use report::{JitStatistics, Listing, Statistics, Stopped};
pub use settings::{Tier, Tuning};
