//! What the papers say: their calculi, their machines as steppers, their tables and their bounds.
//!
//! Nothing here shares code with the bytecode's runtime, so each is a reference for the other.
//!
//! This crate is internal to `distillery` and has no stable interface.

pub mod calculus;
pub mod distillery;
pub mod inequalities;
pub mod papers;
pub mod stepper;
pub mod transitions;
