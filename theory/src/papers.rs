//! Where each machine comes from, and what its paper proves of it.

use crate::stepper::EnvironmentKind;
use distillery_ir::machine::Machine;

const ENVIRONMENTS: &str = "Environments and the Complexity of Abstract Machines";
const DISTILLERY: &str = "A Strong Distillery";
const FIREBALLS: &str = "On the Relative Usefulness of Fireballs";
const OPEN: &str = "Implementing Open Call-by-Value";
const POSITIVE: &str = "Positive Sharing and Abstract Machines";

pub const PAPERS: [&str; 5] = [ENVIRONMENTS, DISTILLERY, FIREBALLS, OPEN, POSITIVE];

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The overhead, in the number n of β-steps and the size |t| of the initial term.
    pub bound: &'static str,
    pub paper: &'static str,
    /// Where in the paper it is.
    pub place: &'static str,
}

impl Origin {
    pub fn of(machine: Machine) -> Origin {
        let (bound, paper, place) = match machine {
            Machine::Mam => ("n²·|t|", ENVIRONMENTS, "Fig. 1"),
            Machine::Kam => ("n²·log|t|", ENVIRONMENTS, "Fig. 2"),
            Machine::CompactingKam => ("n·log|t|", ENVIRONMENTS, "§9"),
            Machine::Spam => ("n²·log|t|", ENVIRONMENTS, "Fig. 3"),
            Machine::CompactingSpam => ("n·log|t|", ENVIRONMENTS, "§10"),
            Machine::UnchainingSpam => ("n·log|t|", ENVIRONMENTS, "§10, our reconstruction"),
            Machine::PointingMad => ("n·|t|", ENVIRONMENTS, "Fig. 4"),
            Machine::SplitMad => ("n·log|t|", ENVIRONMENTS, "Fig. 5"),
            Machine::HeadMam => ("(m+e)·|t|", DISTILLERY, "§4"),
            Machine::StrongMam => ("(m+e)·|t|", DISTILLERY, "Fig. 1"),
            Machine::OpenGlam => ("exponential", FIREBALLS, "Table II"),
            Machine::Glamour => ("n²·|t|", FIREBALLS, "Table VI"),
            Machine::UnchainingGlamour => ("n·|t|", FIREBALLS, "Table VIII"),
            Machine::SlowGlamour => ("n²·|t|²", OPEN, "§7, our reconstruction"),
            Machine::EasyGlamour => ("n·|t|²", OPEN, "Fig. 2"),
            Machine::FastGlamour => ("n·|t|", OPEN, "Fig. 3"),
            Machine::NaturalPom => ("quadratic", POSITIVE, "Fig. 2"),
            Machine::SlicedPom => ("n·|t|", POSITIVE, "Fig. 3"),
            Machine::StrongNeed => ("aim: n·|t|", ENVIRONMENTS, "Fig. 5, iterated under binders"),
            Machine::StrongCbv => ("aim: n·|t|", OPEN, "§7"),
        };
        Origin { bound, paper, place }
    }
}

/// What a bound on the overhead depends on, beside the machine.
#[derive(Clone, Copy, Debug)]
pub struct Circumstances {
    pub environments: EnvironmentKind,
    pub is_closed: bool,
    pub has_ended: bool,
    pub is_iterated: bool,
}

/// The overhead that the machine's paper proves for such runs, or why it proves none. For local environments, see
/// "Environments and the Complexity of Abstract Machines", §8 and §9.
pub fn proved_bound(machine: Machine, circumstances: Circumstances) -> &'static str {
    use EnvironmentKind::{Array, List, Skew, Tree};
    use Machine::*;
    let Circumstances { environments, is_closed, has_ended, is_iterated } = circumstances;
    match (machine, environments, is_closed && has_ended) {
        _ if is_iterated => "none proved under binders",
        (StrongNeed | StrongCbv, ..) => "none proved",
        (SlowGlamour, ..) => "none proved (n²·|t|² is stated)",
        (Kam | Spam, Array, _) => "n²·|t|²",
        (Kam | Spam, List, _) | (Kam | Spam, Tree | Skew, false) => "n²·|t|",
        (CompactingKam | CompactingSpam | UnchainingSpam, ..) if !has_ended => "none proved for runs that do not end",
        (CompactingKam | CompactingSpam | UnchainingSpam, ..) if !is_closed => "none proved for open terms",
        (SplitMad, Array, false) => "n·|t|²",
        (SplitMad, _, false) | (CompactingKam | CompactingSpam | UnchainingSpam | SplitMad, List | Array, _) => "n·|t|",
        _ => Origin::of(machine).bound,
    }
}
