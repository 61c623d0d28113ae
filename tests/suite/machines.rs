//! The papers' machines: back end against back end, and machine against machine.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_ir::machine::Machine::{self, *};
use distillery_theory::stepper::EnvironmentKind;

#[test]
fn the_back_ends_agree_at_any_fuel() {
    let (mut engines, mut random) = (engines(), fastrand::Rng::with_seed(3));
    for (seed, machine) in (100..).zip(paper_machines()) {
        for text in random_trees(seed, 48).map(|tree| tree.text()) {
            for fuel in [random.u64(..8), 60] {
                run_everywhere(&mut engines, &text, machine, fuel)
                    .assert_same(&step(&text, machine, fuel), &format!("{machine}, fuel {fuel}: {text}"));
            }
        }
    }
}

#[test]
fn low_thresholds_change_no_result_and_no_count() {
    with_low_thresholds(200..206, |seeds| {
        let mut engines = engines();
        for machine in paper_machines() {
            for (index, text) in random_trees(seeds.start, 24).map(|tree| tree.text()).enumerate() {
                let count = if index == 23 { engines.len() } else { 2 };
                run_everywhere(&mut engines[..count], &text, machine, 60)
                    .assert_same(&step(&text, machine, 60), &format!("{machine}: {text}"));
            }
        }
    });
}

#[test]
fn the_back_ends_agree_on_longer_runs() {
    let text = "import prelude\n(\\n. smul n n (f n) (\\p. g p)) (scott 9) (length (range 6) s z)";
    for machine in paper_machines() {
        run_everywhere(&mut engines(), text, machine, 1500).assert_same(&step(text, machine, 1500), machine.name());
    }
}

#[test]
fn bisimilar_machines_agree() {
    for text in random_trees(4, 500).map(|tree| tree.text()) {
        for (left, right) in [(Mam, Kam), (Mam, Spam), (CompactingKam, CompactingSpam), (PointingMad, SplitMad)] {
            step(&text, left, 40).assert_same(&step(&text, right, 40), &text);
        }
    }
}

#[test]
fn every_kind_of_environment_gives_the_same_run() {
    let deep = format!(
        "(\\{}. {}) {}",
        (0..40).map(|i| format!("x{i} ")).collect::<String>(),
        "x0 x7 x39 x16 x31 x32",
        "(\\i. i) ".repeat(40)
    );
    for text in random_trees(5, 200).map(|tree| tree.text()).chain([deep]) {
        for machine in Machine::ALL.iter().copied().filter(|machine| machine.has_local_environments()) {
            for kind in [EnvironmentKind::List, EnvironmentKind::Tree, EnvironmentKind::Array] {
                let outcome = with_stepper(&text, machine, kind, 60, |mut run| Outcome {
                    result: run.finish().map(|()| run.stepper.decode()),
                    counts: run.counts,
                });
                outcome.assert_same(&step(&text, machine, 60), &text);
            }
        }
    }
}

#[test]
fn the_strong_mam_normalises_in_normal_order() {
    let mut normalised = 0;
    for tree in random_trees(6, 300) {
        if let Some((normal, steps)) = tree.normalise(Tree::normal_order_step) {
            let outcome = run(&mut interpreter(), &tree.text(), StrongMam, 400);
            assert_eq!((outcome.tree(), outcome.counts.beta()), (normal, steps));
            normalised += 1;
        }
    }
    assert!(normalised > 150, "{normalised} terms ended");
}
