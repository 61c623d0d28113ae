//! The machines with local environments. They never copy or rename: a code is a node of the initial term.
//!
//! A SPAM's table is in the file of its KAM. `by_name` has the state that the KAMs and the SPAMs share.

pub mod by_name;
mod closures;
pub mod compacting_kam;
mod decode;
pub mod environment;
pub mod kam;
mod spelling;
pub mod split_mad;
pub mod strong;
pub mod unchaining_spam;
