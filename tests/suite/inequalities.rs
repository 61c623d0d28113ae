//! The papers' bounds on counts, on random terms and in `--stats`.

use crate::calculi::{Broken, Fault, verify};
use crate::reference::random_trees;
use crate::support::*;
use distillery_ir::Rule;
use distillery_ir::machine::Machine::{self, *};
use distillery_theory::inequalities::{Facts, inequalities};
use distillery_theory::stepper::EnvironmentKind;
use std::collections::BTreeSet;

/// Checks the bounds after every transition, and gives those that applied.
fn statements(text: &str, machine: Machine) -> BTreeSet<&'static str> {
    let start = start(text, machine);
    with_stepper(text, machine, EnvironmentKind::default(), u64::MAX, |mut run| {
        let mut statements = BTreeSet::new();
        for _ in 0..200 {
            let has_ended = run.step().unwrap().is_none();
            let (size, is_closed, stack) = (start.size(), start.is_closed(), run.stepper.stack_height());
            for bound in inequalities(machine, &Facts { counts: run.counts, size, is_closed, has_ended, stack }) {
                assert!(bound.holds(), "{machine}: {text}: {bound:?}");
                statements.extend((bound.left > 0).then_some(bound.statement));
            }
            if has_ended {
                break;
            }
        }
        statements
    })
}

#[test]
fn every_bound_holds_at_every_transition() {
    let expected = |machine| match machine {
        OpenGlam | SlowGlamour => 0,
        HeadMam => 1,
        Glamour | EasyGlamour | NaturalPom => 2,
        StrongMam | FastGlamour | SlicedPom => 3,
        UnchainingGlamour => 5,
        _ => 4,
    };
    for machine in paper_machines() {
        let seen: BTreeSet<_> = random_trees(7, 300).flat_map(|tree| statements(&tree.text(), machine)).collect();
        assert_eq!(seen.len(), expected(machine), "{machine}: {seen:?}");
    }
}

#[test]
fn the_size_is_that_of_the_term() {
    for tree in random_trees(9, 100) {
        assert_eq!(start(&tree.text(), Kam).size(), tree.size() as u64);
    }
}

#[test]
fn a_machine_that_idles_breaks_its_bound() {
    let idlers: [(Machine, Fault, &str); 2] =
        [(Kam, |_| Some(Rule::C), "c ≤ (1+s)·|t|"), (FastGlamour, |_| Some(Rule::S), "s ≤ β")];
    for (machine, idle, bound) in idlers {
        let verdict = with_stepper("a b", machine, EnvironmentKind::default(), 100, |mut run| {
            verify("a b", machine, &mut Broken(&mut *run.stepper, idle))
        });
        assert!(verdict.unwrap_err().to_string().contains(bound), "{machine}");
    }
}

#[test]
fn stats_fill_in_both_sides_on_every_back_end() {
    let bounds = |text: &str, options: &[&str]| -> Vec<String> {
        let row = distill(&[&["run", "-e", text, "--stats", "--json"], options].concat()).rows().remove(0);
        let show = |bound: &serde_json::Value| format!("{}: {} {}", bound["place"], bound["left"], bound["right"]);
        row["bounds"].as_array().unwrap().iter().map(show).map(|text| text.replace('"', "")).collect()
    };
    let text = r"(\z. z (y z)) (\x. x)";
    for backend in ["stepper", "interp"] {
        let expected = ["Lemma 20.1: 1 2", "Lemma 20.2: 6 18", "Lemma 20.2: 6 27"];
        assert_eq!(bounds(text, &["-m", "fast-glamour", "--backend", backend]), expected);
    }
    let has_corollary =
        |text, options: &[&str]| bounds(text, options).iter().any(|bound| bound.starts_with("Corollary 9.2"));
    assert!(has_corollary("2 2", &["-m", "kam"]));
    assert!(!has_corollary("2 a b", &["-m", "kam"]) && !has_corollary(OMEGA, &["-m", "kam", "--fuel", "9"]));
    let shown = distill(&["run", "-e", text, "-m", "easy-glamour", "--stats"]).err;
    assert!(shown.contains("|t|") && shown.contains("s ≤ (1+β)·|t|") && shown.contains("2 ≤ 27"), "{shown}");
}
