//! The papers' families of terms.

use clap::ValueEnum;
use distillery_ir::machine::Machine::{self, *};
use distillery_theory::stepper::EnvironmentKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// (λx.x x) (… ((λx.x x) y)), n deep
    OpenExplosion,
    /// sₙ I, whose normal form has 2ⁿ copies of I
    AbstractionExplosion,
    /// n β-steps of Ω, whose renaming chains grow
    Omega,
    /// n β-steps of Ω₃
    Omega3,
    /// rₙ rₙ, where rₙ is λx. y x … x
    Rnrn,
    /// n uses of a variable under n binders
    DeepEnvironments,
    /// x x … x, which is normal but has to be walked
    Xn,
    /// tₙ y, where tₙ₊₁ is λx. tₙ (x x)
    InertExplosion,
    /// (λx. x x … x) (a b), whose n copies are all useless
    InertCopies,
    /// n uses of a variable at the start of a chain of n renamings
    RenamingChain,
}

/// What a family is run on unless the user says otherwise.
pub struct Defaults {
    pub machines: &'static [Machine],
    pub environments: &'static [EnvironmentKind],
    pub largest: u64,
    /// Whether the sizes go up in equal steps, as exponential growth needs. Otherwise they double.
    pub has_equal_steps: bool,
}

impl Family {
    pub fn term(self, size: usize) -> String {
        match self {
            Family::OpenExplosion => format!("{}y{}", r"(\x. x x) (".repeat(size), ")".repeat(size)),
            Family::AbstractionExplosion => {
                format!(r"({}\x y. y x x{}) (\x. x)", r"\x. (".repeat(size - 1), r") (\y. y x x)".repeat(size - 1))
            }
            Family::Omega => r"(\x. x x) (\x. x x)".to_owned(),
            Family::Omega3 => r"(\x. x (x x)) (\x. x (x x))".to_owned(),
            Family::Rnrn => format!(r"(\x. y{})", " x".repeat(size)).repeat(2),
            Family::DeepEnvironments => {
                format!(
                    r"(\x{}. {}x{}){}",
                    " y".repeat(size - 1),
                    "x (".repeat(size),
                    ")".repeat(size),
                    r" (\z. z)".repeat(size)
                )
            }
            Family::Xn => "x ".repeat(size),
            Family::InertExplosion => {
                format!(r"({}\x. x x{}) y", r"\x. (".repeat(size - 1), ") (x x)".repeat(size - 1))
            }
            Family::InertCopies => format!(r"(\x.{}) (a b)", " x".repeat(size)),
            Family::RenamingChain => {
                let uses = format!("{}a{}", "x (".repeat(size), ")".repeat(size));
                format!(r"{}{uses}{}) (\z. z)", r"(\x. ".repeat(size), ") x".repeat(size - 1))
            }
        }
    }

    /// The bytes that writing the term takes for each unit of its size.
    pub fn bytes_of_text(self) -> usize {
        // The text is there twice while it is put together.
        2 * (self.term(2).len() - self.term(1).len())
    }

    /// Whether the term loops, so that its size is the fuel that it gets.
    pub fn is_endless(self) -> bool {
        matches!(self, Family::Omega | Family::Omega3)
    }

    pub fn defaults(family: Option<Family>, is_iterated: bool) -> Defaults {
        let usual = |machines: &'static [Machine], largest: u64| Defaults {
            machines,
            environments: &[],
            largest,
            has_equal_steps: false,
        };
        let defaults = match family {
            Some(Family::OpenExplosion | Family::InertExplosion) => {
                Defaults { has_equal_steps: true, ..usual(&[OpenGlam, Glamour], 16) }
            }
            Some(Family::AbstractionExplosion) => {
                Defaults { has_equal_steps: true, ..usual(&[StrongMam, StrongCbv], 16) }
            }
            Some(Family::Omega) => usual(&[Glamour, UnchainingGlamour], 2048),
            Some(Family::Omega3) => usual(&[NaturalPom, SlicedPom], 2048),
            Some(Family::Rnrn) => usual(&[EasyGlamour, FastGlamour], 1024),
            Some(Family::DeepEnvironments) => {
                Defaults { environments: &[EnvironmentKind::List, EnvironmentKind::Skew], ..usual(&[Kam], 2048) }
            }
            Some(Family::Xn) => usual(&[Kam, CompactingKam], 2048),
            Some(Family::InertCopies) => usual(&[OpenGlam, Glamour], 2048),
            Some(Family::RenamingChain) => usual(&[Glamour, UnchainingGlamour], 1024),
            None => usual(&[Kam, CompactingKam, SplitMad, FastGlamour], 256),
        };
        if is_iterated { Defaults { machines: &[EasyGlamour, FastGlamour], ..defaults } } else { defaults }
    }
}
