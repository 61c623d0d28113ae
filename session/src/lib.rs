//! Runs terms and decides equations in a [`Session`], and gives back values and text.
//!
//! This crate is internal to `distillery` and has no stable interface. It knows no terminal, file system or clock:
//! its client describes those in the [`Settings`].

mod advice;
mod dictionary;
mod evaluate;
mod failure;
mod files;
mod input;
mod label;
pub mod layout;
mod measures;
mod question;
mod render;
mod report;
mod session;
mod settings;
pub mod sink;
mod tiny;
mod tracer;

pub use evaluate::Evaluator;
pub use failure::{Failure, Status, guarded};
pub use files::{Line, as_definitions};
pub use input::{Contents, Input};
pub use measures::Measures;
pub use question::{Answer, Verdict};
pub use render::Output;
pub use report::Report;
pub use session::{Entry, Session, Subject};
pub use settings::{Backend, Progress, Settings};
pub use tracer::{Columns, Ending, Reduction, Tracer};
