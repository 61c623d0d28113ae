//! Random programs, each with as many iterations as it takes to run for long enough.

use crate::programs::Recipe;
use crate::support::*;
use distillery_ir::bytecode::Verified;
use distillery_ir::machine::Machine;
use distillery_limits::Limit;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub const ENGINES: [Machine; 2] = [Machine::StrongNeed, Machine::StrongCbv];

/// The fewest β-steps of any case.
pub const LONG: u64 = 100_000;
/// A run of this many β-steps passes the default threshold again and again, so its blocks get variants.
pub const VERY_LONG: u64 = 1_500_000;

/// Some states grow exponentially. A program is dropped if it goes from too short to this many times too long.
const MOST_EXCESS: u64 = 4;

pub struct Case {
    pub recipe: Recipe,
    pub machine: Machine,
    pub program: Arc<Verified>,
    /// What the interpreter gives with a large heap. It is a normal form.
    pub expected: Outcome,
}

impl Case {
    fn new(seed: u64, machine: Machine, least_beta: u64, kind: Recipe) -> Option<Case> {
        let is_lazy = machine == Machine::StrongNeed && seed % 2 == 1;
        let mut recipe = Recipe { seed, iterations: 4, is_lazy, ..kind };
        loop {
            let program = compile(&recipe.text(), machine);
            let expected = evaluate(&mut interpreter(), &program, &limits(MOST_EXCESS * least_beta));
            match (&expected.result, expected.counts.beta()) {
                (Err(Limit::Fuel), _) => return None,
                (Err(limit), _) => panic!("{limit}: {machine}, {recipe:?}"),
                (Ok(_), beta) if beta >= least_beta => return Some(Case { recipe, machine, program, expected }),
                // Work may grow faster than the iterations do, so the last strides are short.
                (Ok(_), beta) => recipe.iterations *= ((least_beta / beta) as usize).isqrt().max(2),
            }
            assert!((recipe.iterations as u64) < least_beta, "iterations cost next to nothing: {machine}, {recipe:?}");
        }
    }

    /// Enough for any way of running the program, or one like it.
    pub fn ample_fuel(&self) -> u64 {
        20 * self.expected.counts.beta()
    }

    /// Checks the normal form and the count of β-steps.
    #[track_caller]
    pub fn assert_gives(&self, outcome: &Outcome, how: impl fmt::Debug) {
        outcome.assert_same(&self.expected, &format!("{self}, {how:?}"));
        assert!(outcome.counts.beta() >= LONG, "{self} is too short");
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, {:?}", self.machine, self.recipe)
    }
}

/// The cases of these seeds on both engines. `DISTILL_TEST_SEEDS=100..200` adds those seeds to every test.
pub fn cases(seeds: Range<u64>, least_beta: u64) -> impl Iterator<Item = Case> {
    cases_of(seeds, least_beta, Recipe::default())
}

pub fn cases_with_data(seeds: Range<u64>, least_beta: u64) -> impl Iterator<Item = Case> {
    cases_of(seeds, least_beta, Recipe { has_data: true, ..Recipe::default() })
}

pub fn cases_with_integers(seeds: Range<u64>, least_beta: u64) -> impl Iterator<Item = Case> {
    cases_of(seeds, least_beta, Recipe { has_integers: true, ..Recipe::default() })
}

fn cases_of(seeds: Range<u64>, least_beta: u64, kind: Recipe) -> impl Iterator<Item = Case> {
    let mut candidates = seeds.chain(further_seeds()).flat_map(|seed| ENGINES.map(|machine| (seed, machine)));
    let (mut tried, mut kept) = (0, 0);
    std::iter::from_fn(move || {
        let case = candidates.find_map(|(seed, machine)| {
            tried += 1;
            Case::new(seed, machine, least_beta, kind)
        });
        kept += usize::from(case.is_some());
        match &case {
            // A failed test shows what it has printed, so a panic inside an engine comes with its case.
            Some(case) => println!("{case}: {} β-steps", case.expected.counts.beta()),
            None => assert!(2 * kept > tried, "only {kept} of {tried} programs ended"),
        }
        case
    })
}

pub fn further_seeds() -> Range<u64> {
    let Ok(text) = std::env::var("DISTILL_TEST_SEEDS") else { return 0..0 };
    let range = text.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    range.expect("DISTILL_TEST_SEEDS is a range such as 100..200")
}
