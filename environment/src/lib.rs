//! An environment that outlives its questions: definitions, their values, and conversion with shortcuts.
//!
//! This crate is internal to `distillery` and has no stable interface. `docs/architecture.md` gives the reasons for its
//! two layers.
//!
//! The modules are listed from the bottom up: each uses only those in the groups before it.

// Terms and values.
mod fuel;
mod pool;
mod release;
pub mod term;
mod value;

// The two layers: one walks terms and compiles nothing, and the other is the engine.
mod compiled;
mod machine;

// The questions.
mod clause;
mod conversion;
mod environment;
mod named;
mod read_back;
mod subterms;
mod tiny;
mod view;

pub use clause::{FUEL_PER_SAMPLE, Finding};
pub use compiled::Settings;
pub use conversion::Difference;
pub use environment::Environment;
pub use named::Bindings;
pub use read_back::ReadBackError;
pub use subterms::Subterms;
pub use tiny::{Steps, TinyWalker};
pub use value::{Context, Value};
pub use view::{Inert, View};
