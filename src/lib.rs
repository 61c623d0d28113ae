//! A fast normaliser and conversion checker for the untyped λ-calculus.
//!
//! Parse or [build](Builder) a [`Term`], compile it once to a [`Program`], and have an [`Engine`] normalise it:
//!
//! ```
//! use distillery::{Engine, Limits, Program, Strategy, Term};
//!
//! let term = Term::parse(r"(\m n s. m (n s)) 2 3")?;
//! let program = Program::compile(&term, Strategy::Need)?;
//! let normal = Engine::new().normalise(&program, &Limits::new())?;
//! assert_eq!(normal.to_string(), r"\s z. s (s (s (s (s (s z)))))");
//! # Ok::<(), distillery::Error>(())
//! ```
//!
//! [`Engine::compare`] decides convertibility, and [`NormalForm::root`] walks a result without printing it.
//! A type checker, which asks many questions about the same definitions, uses an [`Environment`].
//! Nothing here recurses on the host stack, so terms may be as deep as memory allows.
#![deny(missing_docs)]

mod builder;
mod comparison;
mod difference;
mod engine;
mod environment;
mod error;
mod integer;
mod limits;
mod normal_form;
mod term;

pub use builder::{Builder, Part};
pub use difference::{Difference, Equality, Move};
pub use engine::{Backend, Engine};
pub use environment::{
    Branch, Clause, Constant, Context, Environment, Expression, Form, Head, Member, Mismatch, Shape, Subterms,
    Unfolding, Value,
};
pub use error::Error;
pub use integer::{Integer, Meaning, Operation, Range};
pub use limits::{Cancel, Limits};
pub use normal_form::{Node, NodeId, NormalForm, View};
pub use term::{Program, Strategy, Term};
