//! The machines of "Positive Sharing and Abstract Machines". They work on positive terms.
//!
//! Each machine's table is in the file of its name.

pub mod machine;
pub mod natural_pom;
mod read_back;
pub mod sliced_pom;
mod state;
mod terms;
