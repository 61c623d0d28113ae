//! The steppers: each machine as its paper gives it, one `match` arm a rule, with the paper's data structures.
//!
//! They are the specification that the bytecode is tested against. Like the papers' machines they collect no garbage.
//!
//! A run meets its limits between transitions, so that it stops in a state of the machine. Loading, decoding, showing
//! and checking a state can be stopped at any checkpoint.

mod global;
mod identity;
mod interface;
mod list;
mod local;
mod pom;
mod projection;
mod run;
mod start;
mod verify;
mod violation;

pub use interface::{Stepper, Work};
pub use local::environment::EnvironmentKind;
pub use run::{Arena, Run};
pub use start::Start;
pub use verify::Verifier;
pub use violation::Violation;
pub(crate) use violation::ensure;
