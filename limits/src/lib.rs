//! The limits that every pass and every back end obeys.
//!
//! This crate is internal to `distillery` and has no stable interface.
//!
//! A machine asks its [`Watch`] whether it may go on, and can be resumed if not. A pass only calls [`checkpoint`],
//! which does nothing unless the pass runs inside [`Watch::guard`].

mod ceiling;
mod checkpoint;
mod limit;
mod sentry;
pub mod system;
mod threshold;
mod watch;

pub use ceiling::Ceiling;
pub use checkpoint::{checkpoint, claim, claim_items, claim_time};
pub use limit::Limit;
pub use system::{default_memory, usable_memory};
pub use threshold::{Threshold, Thresholds};
pub use watch::{Limits, Watch};
