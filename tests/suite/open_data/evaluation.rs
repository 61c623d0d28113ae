//! Normal forms against the reference, and counts against the interpreter.

use super::cases::{AMPLE_FUEL, cases, ending_cases};
use super::corners::Tally;
use super::results::tree_of;
use crate::long_runs::further_seeds;
use crate::support::*;
use distillery_ir::machine::Machine;
use distillery_limits::Limit;
use fastrand::Rng;

#[test]
fn the_interpreter_agrees_with_the_reference() {
    let (mut engine, mut tally) = (interpreter(), Tally::default());
    for case in ending_cases(0..1000) {
        case.assert_gives(&run(&mut engine, &case.text, case.machine, AMPLE_FUEL), "the interpreter");
        tally.add(&case.corners);
    }
    tally.assert_each_reached(20);
}

#[test]
fn the_steppers_agree_with_the_reference() {
    let mut tally = Tally::default();
    for case in ending_cases(0..1000) {
        case.assert_gives(&step(&case.text, case.machine, AMPLE_FUEL), "the stepper");
        tally.add(&case.corners);
    }
    tally.assert_each_reached(20);
}

#[test]
fn every_engine_agrees_with_the_reference() {
    let (mut engines, mut tally) = (engines(), Tally::default());
    for case in ending_cases(1000..2000) {
        // Native code is slow to compile, so a program runs only if it reaches a corner that few others have.
        if tally.lacks_any_of(&case.corners, 8) || further_seeds().contains(&case.seed) {
            case.assert_gives(&run_everywhere(&mut engines, &case.text, case.machine, AMPLE_FUEL), "every engine");
            tally.add(&case.corners);
        }
    }
    tally.assert_each_reached(8);
}

#[test]
fn low_thresholds_change_no_normal_form() {
    with_low_thresholds(20_000..20_360, |seeds| {
        let mut engines = engines();
        for (index, case) in ending_cases(seeds).enumerate() {
            let count = if index % 40 < 2 { engines.len() } else { 2 };
            case.assert_gives(&run_everywhere(&mut engines[..count], &case.text, case.machine, AMPLE_FUEL), "lowered");
        }
    });
}

/// These programs need not end.
#[test]
fn every_engine_stops_at_the_same_place() {
    let (mut engines, mut stopped) = (engines(), 0);
    for case in cases(2000..2015) {
        let most = run(&mut engines[0], &case.text, case.machine, 300).counts.beta();
        let outcome = run_everywhere(&mut engines, &case.text, case.machine, Rng::with_seed(case.seed).u64(..=most));
        stopped += usize::from(outcome.result.err() == Some(Limit::Fuel));
    }
    assert!(stopped > 15, "only {stopped} runs were stopped");
}

#[test]
fn a_run_in_slices_of_fuel_ends_as_a_whole_one_does() {
    let mut engines = engines();
    for (index, case) in ending_cases(3000..3070).enumerate() {
        let (program, mut random) = (compile(&case.text, case.machine), Rng::with_seed(case.seed));
        let whole = evaluate(&mut engines[0], &program, &limits(AMPLE_FUEL));
        let (count, total) = (engines.len(), whole.counts.beta());
        let engine = &mut engines[index % count];
        let (mut outcome, mut given) = (evaluate(engine, &program, &limits(0)), 0);
        while matches!(outcome.result, Err(Limit::Fuel)) && given < total {
            let slice = random.u64(1..4);
            outcome = resume(engine, &limits(slice));
            given += slice;
            assert_eq!(outcome.counts.beta(), given.min(total), "{case}");
        }
        outcome.assert_same(&whole, &case.to_string());
        case.assert_gives(&outcome, "in slices");
    }
}

/// The reference cannot tell a program that never ends from a long one, so these are written by hand.
#[test]
fn only_evaluation_by_value_runs_what_is_not_needed() {
    let context = "data List = Nil | Cons _ _\nsecond = \\x !y. y\n";
    for (term, ends_by_value) in [
        (format!("match Cons ({OMEGA}) Nil {{ Cons x y -> y }}"), false),
        (format!(r"(\x. Nil) (Cons ({OMEGA}))"), false),
        (format!("second ({OMEGA}) Nil"), false),
        (format!("match Nil {{ Nil -> Nil | _ -> {OMEGA} }}"), true),
        (format!(r"(\x. Nil) match a {{ Nil -> {OMEGA} }}"), true),
        (format!(r"(\x. Nil) (let f = \!y. {OMEGA} in f a)"), true),
    ] {
        let text = format!("{context}{term}");
        for (machine, ends) in [(Machine::StrongNeed, true), (Machine::StrongCbv, ends_by_value)] {
            for outcome in [run_everywhere(&mut engines(), &text, machine, 100), step(&text, machine, 100)] {
                let found = outcome.result.map(|graph| tree_of(&graph).to_string());
                assert_eq!(found, if ends { Ok("Nil".to_owned()) } else { Err(Limit::Fuel) }, "{machine}: {term}");
            }
        }
    }
}
