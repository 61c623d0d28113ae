//! Reads terms: decoding, lexing, parsing, imports, binary lambda calculus and diagnostics.
//!
//! This crate is internal to `distillery` and has no stable interface.

pub mod blc;
mod diagnostic;
mod lexer;
mod lines;
mod parser;
mod patterns;
mod read;
mod reader;
mod scope;
mod source;
mod warnings;

pub use diagnostic::{Diagnostic, printable};
pub use lines::{Ending, LineError, Lines};
pub use read::{LONG_LINE_BYTES, MAX_SOURCE_BYTES, make_room_for_long_line, read_file, read_to_limit};
pub use reader::{Clause, Equation, Extent, Mark, Program, Reader, Sharing, Statement};
pub use source::{Notation, Source};
pub use warnings::is_in_prelude;

const PRELUDE: &str = include_str!("prelude.lam");

/// The largest numeral that a term may have.
pub const MAX_NUMERAL: u32 = 10_000_000;
