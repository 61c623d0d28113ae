//! What the papers' machines add to the production semantics: counts, labels, chains, and final states.
//!
//! Their step looks for a rule of its own first, and leaves everything else to the production engines' rules.

mod decode;
mod execute;
mod state;
mod step;

pub use decode::decode;
pub use state::{Counting, class_of};
pub use step::{Rules, step};
