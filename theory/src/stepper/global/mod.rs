//! The machines with one global environment. A variable is a location, and substitution makes a renamed copy.
//!
//! Each machine's table is in the file of its name. `by_name` and `fireball` have the states that several share.

pub mod by_name;
mod distilled;
pub mod easy_and_fast_glamour;
pub mod fireball;
pub mod glamour;
pub mod head_mam;
mod invariants;
pub mod iterated;
pub mod mam;
pub mod open_glam;
pub mod pointing_mad;
pub mod slow_glamour;
mod store;
pub mod strong_mam;
pub mod unchaining_glamour;
