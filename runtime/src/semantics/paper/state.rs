//! The primitives that only the papers' machines need.

use crate::header::Kind;
use crate::semantics::state::State;
use crate::shape::Shape;
use crate::word::Object;
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Class;

pub trait Counting<'a>: State<'a> {
    fn count(&mut self, rule: Rule, times: u32);

    /// Like the header, this lets the step read the object's fields.
    fn class(&mut self, object: Object<Self::Word>) -> Class;

    /// Counts what a body does, if [`State::run_template`] is about to run the rest of it.
    #[inline(always)]
    fn count_template(&mut self, _shape: &'a Shape) {}
}

#[inline(always)]
pub fn class_of(kind: Kind) -> Class {
    match kind {
        Kind::Alias => Class::Alias,
        Kind::Variable | Kind::Application => Class::Inert,
        Kind::Symbol => Class::Symbol,
        _ => Class::Abstraction,
    }
}
