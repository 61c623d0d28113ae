//! Random programs, each with what the reference makes of it.

use super::corners::Corner;
use super::random;
use super::reference::{MOST_STEPS, Reference};
use super::results::tree_of;
use super::syntax::{Program, Term};
use crate::long_runs::{ENGINES, further_seeds};
use crate::support::*;
use distillery_ir::machine::Machine;
use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

/// Enough for all that the reference can finish.
pub const AMPLE_FUEL: u64 = 20 * MOST_STEPS;

pub struct Case {
    pub seed: u64,
    pub machine: Machine,
    pub program: Program,
    pub text: String,
    /// The normal form, unless the reference gave up.
    pub expected: Option<Term>,
    pub corners: BTreeSet<Corner>,
}

impl Case {
    fn new(seed: u64, machine: Machine, has_integers: bool) -> Case {
        let program = random::program(seed, machine.strategy().is_by_value(), has_integers);
        let mut reference = Reference::of(&program, machine);
        let (expected, corners) = (reference.normal_form(&program).ok(), reference.corners);
        // A failed test shows what it has printed, so a panic inside an engine comes with its seed.
        println!("{machine}, seed {seed}, integers {has_integers}");
        Case { seed, machine, text: program.text(), program, expected, corners }
    }

    #[track_caller]
    pub fn assert_gives(&self, outcome: &Outcome, how: &str) {
        let found = outcome.result.as_ref().map(|graph| tree_of(graph).to_string());
        assert_eq!(found, Ok(self.expected.as_ref().unwrap().to_string()), "{how}, {self}");
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, seed {}:\n{}", self.machine, self.seed, self.text)
    }
}

/// The cases of these seeds and of `DISTILL_TEST_SEEDS`, by need and by value, without integers and with them.
pub fn cases(seeds: Range<u64>) -> impl Iterator<Item = Case> {
    let of_seed =
        |seed| [false, true].map(|has_integers| ENGINES.map(|machine| Case::new(seed, machine, has_integers)));
    seeds.chain(further_seeds()).flat_map(of_seed).flatten()
}

/// Those of them that have a normal form.
pub fn ending_cases(seeds: Range<u64>) -> impl Iterator<Item = Case> {
    cases(seeds).filter(|case| case.expected.is_some())
}
