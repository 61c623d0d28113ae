//! Which stepper runs each machine, and its initial state.

use super::global::easy_and_fast_glamour::{easy_step, fast_step};
use super::global::fireball::Notation::{self, Labelled, Operators, Pairs};
use super::global::{self, glamour, head_mam, iterated, mam, open_glam, slow_glamour, unchaining_glamour};
use super::global::{pointing_mad, strong_mam};
use super::interface::Stepper;
use super::local::by_name::Components::{Chained, Local, Split};
use super::local::environment::EnvironmentKind;
use super::local::{self, compacting_kam, kam, split_mad, strong, unchaining_spam};
use super::pom::{self, natural_pom, sliced_pom};
use bumpalo::Bump;
use distillery_ir::code::{Code, Pure};
use distillery_ir::machine::Machine;
use distillery_ir::positive::Positive;

/// The term that a stepper starts from: the POMs take the positive form, and the others a code.
pub enum Start {
    Code(Code),
    Positive(Positive),
    /// A code that a fireball machine is to normalise, by being iterated under binders.
    Iterated(Code),
}

impl Start {
    /// `|t|`: the nodes of a code, or the entries and heads of a positive term.
    pub fn size(&self) -> u64 {
        let size = match self {
            Start::Code(code) | Start::Iterated(code) => code.nodes.len(),
            Start::Positive(term) => term.bodies.values().map(|body| body.entries.len() + 1).sum(),
        };
        size as u64
    }

    pub fn is_closed(&self) -> bool {
        match self {
            Start::Code(code) | Start::Iterated(code) => code.variables.free.is_empty(),
            Start::Positive(term) => term.variables.free.is_empty(),
        }
    }

    fn code(&self) -> &Code {
        let (Start::Code(code) | Start::Iterated(code)) = self else {
            panic!("only the POMs start from the positive form")
        };
        code
    }

    fn pure(&self) -> Pure<'_> {
        Pure::new(self.code()).expect("the papers' machines are given only pure terms")
    }

    fn positive(&self) -> &Positive {
        let Start::Positive(term) = self else { panic!("the POMs start from the positive form") };
        term
    }

    pub(super) fn stepper<'a>(
        &'a self,
        arena: &'a Bump,
        machine: Machine,
        kind: EnvironmentKind,
    ) -> Box<dyn Stepper + 'a> {
        let is_iterated = matches!(self, Start::Iterated(_));
        match machine {
            Machine::Mam => global::by_name::start(arena, self.pure(), mam::step, false),
            Machine::Kam => local::by_name::start(arena, self.pure(), kind, kam::step, Local),
            Machine::CompactingKam => local::by_name::start(arena, self.pure(), kind, compacting_kam::step, Local),
            Machine::Spam => local::by_name::start(arena, self.pure(), kind, kam::step, Split),
            Machine::CompactingSpam => local::by_name::start(arena, self.pure(), kind, compacting_kam::step, Split),
            Machine::UnchainingSpam => local::by_name::start(arena, self.pure(), kind, unchaining_spam::step, Chained),
            Machine::PointingMad => Box::new(pointing_mad::PointingMad::new(arena, self.pure())),
            Machine::SplitMad => Box::new(split_mad::SplitMad::new(arena, self.pure(), kind)),
            Machine::HeadMam => global::by_name::start(arena, self.pure(), head_mam::step, true),
            Machine::StrongMam => Box::new(strong_mam::StrongMam::new(arena, self.pure())),
            Machine::OpenGlam => iterated::start(arena, self.pure(), open_glam::step, Pairs, is_iterated),
            Machine::Glamour => iterated::start(arena, self.pure(), glamour::step, Labelled, is_iterated),
            Machine::UnchainingGlamour => {
                iterated::start(arena, self.pure(), unchaining_glamour::step, Notation::Chained, is_iterated)
            }
            Machine::SlowGlamour => iterated::start(arena, self.pure(), slow_glamour::step, Labelled, is_iterated),
            Machine::EasyGlamour => iterated::start(arena, self.pure(), easy_step, Operators, is_iterated),
            Machine::FastGlamour => iterated::start(arena, self.pure(), fast_step, Operators, is_iterated),
            Machine::NaturalPom => pom::machine::start(arena, self.positive(), natural_pom::step, false),
            Machine::SlicedPom => pom::machine::start(arena, self.positive(), sliced_pom::step, true),
            Machine::StrongNeed => Box::new(strong::Strong::new(arena, self.code(), kind, strong::Order::ByNeed)),
            Machine::StrongCbv => Box::new(strong::Strong::new(arena, self.code(), kind, strong::Order::ByValue)),
        }
    }
}
