//! Normal forms and counts of β-steps, against those of the interpreter with a large heap.

use super::Setup;
use super::cases::{Case, LONG, VERY_LONG, cases, cases_with_data};
use super::reached::Reached;
use crate::programs::Recipe;
use crate::support::*;
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Limits, Thresholds};
use distillery_runtime::Tier;
use fastrand::Rng;
use std::borrow::Borrow;

/// Runs each case in each setup. An engine serves one case after another, as it does in a sweep.
pub fn assert_agree(cases: impl IntoIterator<Item: Borrow<Case>>, setups: &[Setup]) -> Reached {
    let mut engines: Vec<_> = setups.iter().map(|setup| setup.engine()).collect();
    let mut reached = Reached::default();
    for case in cases {
        let case: &Case = case.borrow();
        for (engine, setup) in engines.iter_mut().zip(setups) {
            case.assert_gives(&evaluate(engine, &case.program, &limits(case.ample_fuel())), setup);
            reached.add(engine.statistics());
        }
    }
    reached
}

#[test]
fn the_default_tier_agrees_with_the_interpreter() {
    let cases: Vec<Case> = cases(0..8, VERY_LONG).collect();
    // What a compiler in the background gets done depends on the computer, so only the run that waits has to reach it.
    assert_agree(&cases, &[Setup::on(Tier::Auto)]);
    let reached = assert_agree(&cases, &[Setup::waiting()]);
    reached.assert_native_code();
    reached.assert_wrong_guesses();
    reached.assert_both_collections();
}

#[test]
fn compiling_early_agrees_with_the_interpreter() {
    let setups = [Setup::waiting().with_threshold(20), Setup::on(Tier::Auto).with_threshold(2)];
    assert_agree(cases(10..14, LONG), &setups).assert_native_code();
}

/// The expected results come from the usual thresholds, so only the engine's are lowered.
#[test]
fn low_thresholds_of_the_engine_change_no_result_and_no_count() {
    with_low_thresholds(300..306, |seeds| {
        let usual = || cases(seeds.clone(), LONG).chain(cases_with_data(seeds, LONG)).collect::<Vec<_>>();
        let setups = [Setup::on(Tier::Interpreter), Setup::waiting().with_threshold(50)];
        assert_agree(Thresholds::Usual.during(usual), &setups).assert_both_collections();
    });
}

#[test]
fn overlapping_rows_of_the_dispatch_table_change_nothing() {
    let reached = assert_agree(cases(14..18, LONG), &[Setup::waiting().with_threshold(50).overlapping()]);
    reached.assert_overlapping_rows();
    reached.assert_wrong_guesses();
}

#[test]
#[cfg(feature = "jit")]
fn compiling_everything_agrees_with_the_interpreter() {
    assert_agree(cases(20..23, LONG), &[Setup::on(Tier::Jit)]).assert_native_code();
}

#[test]
fn collecting_at_every_chance_changes_nothing() {
    let setups = [Setup::on(Tier::Interpreter).stressed(), Setup::waiting().with_threshold(100).stressed()];
    let reached = assert_agree(cases(30..35, LONG), &setups);
    reached.assert_native_code();
    reached.assert_both_collections();
}

#[test]
fn the_smallest_heap_that_is_enough_gives_the_same() {
    let (mut reached, mut refusals) = (Reached::default(), 0);
    for case in cases(40..44, VERY_LONG) {
        let mut engine = Setup::waiting().engine();
        let mut limits = Limits { memory: 1 << 20, ..limits(case.ample_fuel()) };
        let outcome = loop {
            let outcome = evaluate(&mut engine, &case.program, &limits);
            if !matches!(outcome.result, Err(Limit::Memory)) || limits.memory > AMPLE_MEMORY {
                break outcome;
            }
            limits.memory *= 2;
            refusals += 1;
        };
        case.assert_gives(&outcome, &limits);
        reached.add(engine.statistics());
    }
    assert!(refusals > 0, "no heap was too small");
    reached.assert_native_code();
    reached.assert_both_collections();
}

pub fn assert_slices_agree(cases: impl Iterator<Item = Case>) -> Reached {
    let mut reached = Reached::default();
    for case in cases {
        for setup in [Setup::on(Tier::Interpreter), Setup::waiting().with_threshold(100)] {
            let (mut engine, mut random) = (setup.engine(), Rng::with_seed(case.recipe.seed));
            let (mut outcome, mut given) = (evaluate(&mut engine, &case.program, &limits(0)), 0);
            while matches!(outcome.result, Err(Limit::Fuel)) && given < case.expected.counts.beta() {
                // Some slices end inside one step, and others are long enough for native code.
                let slice = if random.bool() { random.u64(1..4) } else { random.u64(1..6000) };
                outcome = resume(&mut engine, &limits(slice));
                given += slice;
                assert_eq!(outcome.counts.beta(), given.min(case.expected.counts.beta()), "{case}, {setup:?}");
            }
            case.assert_gives(&outcome, setup);
            reached.add(engine.statistics());
        }
    }
    reached
}

#[test]
fn a_run_in_slices_of_fuel_ends_as_a_whole_one_does() {
    assert_slices_agree(cases(50..55, LONG)).assert_native_code();
}

/// The steppers share nothing with the lowering and the runtime. They count β-steps in their own way.
#[test]
fn the_steppers_reach_the_same_normal_forms() {
    for case in cases(60..72, LONG) {
        let outcome = step_within(&case.recipe.text(), case.machine, &limits(case.ample_fuel()));
        outcome.assert_same_result(&case.expected, &case.to_string());
    }
}

#[test]
fn the_engine_and_the_style_do_not_change_the_normal_form() {
    for case in cases(80..92, LONG) {
        let other = Recipe { style: 1, is_lazy: !case.recipe.is_lazy, ..case.recipe };
        let outcome = run(&mut interpreter(), &other.text(), Machine::StrongNeed, case.ample_fuel());
        outcome.assert_same_result(&case.expected, &case.to_string());
    }
}
