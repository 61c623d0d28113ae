//! The same checks, on loops with integers.

use super::Setup;
use super::cases::{Case, ENGINES, LONG, VERY_LONG, cases_with_integers};
use super::evaluation::{assert_agree, assert_slices_agree};
use crate::support::*;
use distillery_limits::{Limit, Thresholds};
use distillery_runtime::Tier;
use fastrand::Rng;
use num_bigint::BigInt;

#[test]
fn the_default_tier_agrees_with_the_interpreter() {
    let setups = [Setup::on(Tier::Auto), Setup::waiting()];
    assert_agree(cases_with_integers(400..403, VERY_LONG), &setups).assert_native_code();
}

#[test]
fn compiling_early_changes_nothing() {
    let reached = assert_agree(cases_with_integers(410..418, LONG), &[Setup::waiting().with_threshold(20)]);
    reached.assert_native_code();
    reached.assert_side_exits();
}

#[test]
#[cfg(feature = "jit")]
fn compiling_everything_agrees_with_the_interpreter() {
    assert_agree(cases_with_integers(420..423, LONG), &[Setup::on(Tier::Jit)]).assert_native_code();
}

#[test]
fn collecting_at_every_chance_changes_nothing() {
    let setups = [Setup::on(Tier::Interpreter).stressed(), Setup::waiting().with_threshold(50).stressed()];
    let reached = assert_agree(cases_with_integers(430..433, LONG), &setups);
    reached.assert_native_code();
    reached.assert_both_collections();
}

/// By need, a threshold decides which operations are done before they are needed, so the counts are taken with it.
#[test]
fn low_thresholds_change_no_result() {
    with_low_thresholds(440..446, |seeds| {
        for mut case in Thresholds::Usual.during(|| cases_with_integers(seeds, LONG).collect::<Vec<Case>>()) {
            let lowered = evaluate(&mut interpreter(), &case.program, &limits(case.ample_fuel()));
            lowered.assert_same_result(&case.expected, &case.to_string());
            case.expected = lowered;
            assert_agree([case], &[Setup::waiting().with_threshold(50)]);
        }
    });
}

#[test]
fn every_tier_stops_at_the_same_place() {
    for case in cases_with_integers(450..453, LONG) {
        let mut random = Rng::with_seed(case.recipe.seed);
        for limits in [(); 3].map(|()| limits(random.u64(..case.expected.counts.beta()))) {
            let expected = evaluate(&mut interpreter(), &case.program, &limits);
            assert_eq!(expected.result.as_ref().err(), Some(&Limit::Fuel), "{case}");
            let mut engine = Setup::waiting().with_threshold(50).engine();
            evaluate(&mut engine, &case.program, &limits).assert_same(&expected, &format!("{case}, {limits:?}"));
        }
    }
}

#[test]
fn a_run_in_slices_of_fuel_ends_as_a_whole_one_does() {
    assert_slices_agree(cases_with_integers(460..464, LONG)).assert_native_code();
}

#[test]
fn the_steppers_reach_the_same_normal_forms() {
    for case in cases_with_integers(470..482, LONG) {
        let stepped = step_within(&case.recipe.text(), case.machine, &limits(case.ample_fuel()));
        stepped.assert_same_result(&case.expected, &case.to_string());
    }
}

/// The nursery starts with 2²¹ bits, and never has more than 2²⁶.
#[test]
fn a_hot_loop_may_make_an_integer_that_is_larger_than_the_nursery() {
    const MODULUS: u32 = 1_000_003;
    let shift = |round: u32| {
        if round == 100 {
            70_000_000
        } else if round.is_multiple_of(500) {
            3_000_000
        } else {
            3
        }
    };
    let text = format!(
        "import integers
shift n = if n == 100 then {} else if n % 500 == 0 then {} else {}
go !n sum = if n == 0 then sum else go (n - 1) (shift_left (sum + n) (shift n) % {MODULUS})
go 3000 1",
        shift(100),
        shift(500),
        shift(1)
    );
    let sum = (1..=3000).rfold(BigInt::from(1), |sum, round| ((sum + round) << shift(round)) % MODULUS);
    for machine in ENGINES {
        let program = compile(&text, machine);
        let expected = evaluate(&mut interpreter(), &program, &limits(u64::MAX));
        assert_eq!(expected.printed(), sum.to_string());
        let mut engine = Setup::waiting().with_threshold(50).engine();
        evaluate(&mut engine, &program, &limits(u64::MAX)).assert_same(&expected, machine.name());
    }
}
