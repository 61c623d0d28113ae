//! The same checks, on programs with constructors, matches and guarded recursion.

use super::Setup;
use super::cases::{Case, LONG, VERY_LONG, cases_with_data};
use super::conversion::{compare, restyled};
use super::evaluation::{assert_agree, assert_slices_agree};
use super::reached::Reached;
use crate::programs::Change;
use crate::support::*;
use distillery_ir::machine::Machine;
use distillery_runtime::Tier;

#[test]
fn the_default_tier_agrees_with_the_interpreter() {
    let cases: Vec<Case> = cases_with_data(200..204, VERY_LONG).collect();
    assert_agree(&cases, &[Setup::on(Tier::Auto)]);
    let reached = assert_agree(&cases, &[Setup::waiting()]);
    reached.assert_native_code();
    reached.assert_switches();
}

#[test]
fn compiling_early_and_overlapping_rows_change_nothing() {
    let setups = [Setup::waiting().with_threshold(50).overlapping(), Setup::on(Tier::Auto).with_threshold(2)];
    let reached = assert_agree(cases_with_data(210..214, LONG), &setups);
    reached.assert_native_code();
    reached.assert_switches();
}

#[test]
#[cfg(feature = "jit")]
fn compiling_everything_agrees_with_the_interpreter() {
    assert_agree(cases_with_data(220..224, LONG), &[Setup::on(Tier::Jit)]).assert_native_code();
}

#[test]
fn collecting_at_every_chance_changes_nothing() {
    let setups = [Setup::on(Tier::Interpreter).stressed(), Setup::waiting().with_threshold(100).stressed()];
    let reached = assert_agree(cases_with_data(230..233, LONG), &setups);
    reached.assert_switches();
    reached.assert_both_collections();
}

#[test]
fn a_run_in_slices_of_fuel_ends_as_a_whole_one_does() {
    assert_slices_agree(cases_with_data(240..244, LONG)).assert_switches();
}

#[test]
fn the_stepper_the_engine_and_the_style_do_not_change_the_normal_form() {
    for case in cases_with_data(250..256, LONG) {
        let stepped = step_within(&case.recipe.text(), case.machine, &limits(case.ample_fuel()));
        let other = run(&mut interpreter(), &restyled(&case, None).text(), Machine::StrongNeed, case.ample_fuel());
        [stepped, other].iter().for_each(|outcome| outcome.assert_same_result(&case.expected, &case.to_string()));
    }
}

#[test]
fn conversion_tells_a_style_from_a_change() {
    let mut reached = Reached::default();
    for case in cases_with_data(260..263, LONG) {
        for (change, has_eta, expected) in [(Change::Eta, true, true), (Change::Leaf, false, false)] {
            let (other, setup) = (restyled(&case, Some(change)), Setup::waiting().with_threshold(200));
            assert_eq!(compare(&case, other, has_eta, setup, &mut reached).is_none(), expected, "{case}, {change:?}");
        }
    }
    reached.assert_switches();
}

/// Binary addition leaves wrappers of two kinds on the stack, and unary addition long runs of one kind.
#[test]
fn runs_of_wrappers_and_chains_of_digits_change_nothing() {
    let workload = include_str!("../../../benches/workloads/rocq/modular-squares.lam");
    let definitions = workload.trim_end().rsplit_once('\n').unwrap().0;
    let term = "k (run (times five twenty) twenty) (times (times twenty twenty) (plus twenty n))";
    let text = format!("{definitions}\n{term}");
    let program = compile(&text, Machine::StrongCbv);
    let stepped = step_within(&text, Machine::StrongCbv, &limits(100 * LONG));
    let expected = evaluate(&mut interpreter(), &program, &limits(100 * LONG));
    stepped.assert_same_result(&expected, "the stepper");
    let hot = Setup::waiting().with_threshold(50);
    for setup in [hot, hot.stressed(), hot.overlapping()] {
        let mut engine = setup.engine();
        evaluate(&mut engine, &program, &limits(100 * LONG)).assert_same(&expected, &format!("{setup:?}"));
        assert!(expected.result.is_ok() && (!HAS_JIT || engine.statistics().jit.wrapping > 0), "{setup:?}");
    }
}
