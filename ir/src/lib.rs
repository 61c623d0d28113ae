//! The intermediate representations of Distillery, each with its printer.
//!
//! This crate is internal to `distillery` and has no stable interface.
//!
//! Every representation is a flat arena with typed indices, and nothing here recurses on the host stack.

pub mod bytecode;
pub mod code;
pub mod encoding;
pub mod file;
pub mod form;
pub mod graph;
pub mod integer;
pub mod machine;
pub mod named;
mod names;
mod naming;
pub mod path;
pub mod positive;
pub mod print;
mod rule;
mod spellings;
pub mod term;
pub mod tree;

pub use cranelift_entity::EntityRef;
pub use names::{Name, Names, Special, Variable};
pub use rule::{Counts, Rule};

/// The most nodes that a term may have, with its numerals written out.
pub const MAX_NODES: usize = 100_000_000;

/// Declares a 32-bit index into an arena, which prints with the given prefix.
#[macro_export]
macro_rules! index_type {
    ($(#[$attribute:meta])* $name:ident, $prefix:literal) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
        pub struct $name(u32);
        cranelift_entity::entity_impl!($name, $prefix);
    };
}
