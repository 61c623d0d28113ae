//! Which stepper runs each machine, and its initial state.

use super::global::easy_and_fast_glamour::{EasyGlamour, FastGlamour};
use super::global::glamour::Glamour;
use super::global::head_mam::HeadMam;
use super::global::mam::Mam;
use super::global::open_glam::OpenGlam;
use super::global::slow_glamour::SlowGlamour;
use super::global::unchaining_glamour::UnchainingGlamour;
use super::global::{self, iterated, pointing_mad, strong_mam};
use super::interface::Stepper;
use super::local::compacting_kam::CompactingKam;
use super::local::compacting_spam::CompactingSpam;
use super::local::environment::EnvironmentKind;
use super::local::kam::Kam;
use super::local::spam::Spam;
use super::local::unchaining_spam::UnchainingSpam;
use super::local::{self, split_mad, strong};
use super::pom;
use super::pom::natural_pom::NaturalPom;
use super::pom::sliced_pom::SlicedPom;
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
            Machine::Mam => global::by_name::start(arena, self.pure(), Mam),
            Machine::Kam => local::by_name::start(arena, self.pure(), kind, Kam),
            Machine::CompactingKam => local::by_name::start(arena, self.pure(), kind, CompactingKam),
            Machine::Spam => local::by_name::start(arena, self.pure(), kind, Spam),
            Machine::CompactingSpam => local::by_name::start(arena, self.pure(), kind, CompactingSpam),
            Machine::UnchainingSpam => local::by_name::start(arena, self.pure(), kind, UnchainingSpam),
            Machine::PointingMad => Box::new(pointing_mad::PointingMad::new(arena, self.pure())),
            Machine::SplitMad => Box::new(split_mad::SplitMad::new(arena, self.pure(), kind)),
            Machine::HeadMam => global::by_name::start(arena, self.pure(), HeadMam),
            Machine::StrongMam => Box::new(strong_mam::StrongMam::new(arena, self.pure())),
            Machine::OpenGlam => iterated::start(arena, self.pure(), OpenGlam, is_iterated),
            Machine::Glamour => iterated::start(arena, self.pure(), Glamour, is_iterated),
            Machine::UnchainingGlamour => iterated::start(arena, self.pure(), UnchainingGlamour, is_iterated),
            Machine::SlowGlamour => iterated::start(arena, self.pure(), SlowGlamour, is_iterated),
            Machine::EasyGlamour => iterated::start(arena, self.pure(), EasyGlamour, is_iterated),
            Machine::FastGlamour => iterated::start(arena, self.pure(), FastGlamour, is_iterated),
            Machine::NaturalPom => pom::machine::start(arena, self.positive(), NaturalPom),
            Machine::SlicedPom => pom::machine::start(arena, self.positive(), SlicedPom),
            Machine::StrongNeed => Box::new(strong::Strong::new(arena, self.code(), kind, strong::Order::ByNeed)),
            Machine::StrongCbv => Box::new(strong::Strong::new(arena, self.code(), kind, strong::Order::ByValue)),
        }
    }
}
