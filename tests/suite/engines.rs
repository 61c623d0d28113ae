//! The production engines against plain substitution, and against each other.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_ir::machine::Machine;
use distillery_limits::Limit;
use distillery_runtime::{Engine, Tier, Tuning};

fn agrees_with_substitution(machine: Machine, strategy: fn(&Tree) -> Option<Tree>, seed: u64) {
    let (mut engines, mut normalised) = (engines(), 0);
    for tree in random_trees(seed, 400) {
        let outcome = run_everywhere(&mut engines, &tree.text(), machine, 400);
        if let Some((normal, steps)) = tree.normalise(strategy) {
            for outcome in [outcome, step(&tree.text(), machine, 400)] {
                assert_eq!(outcome.tree(), normal, "{}", tree.text());
                assert!(outcome.counts.beta() <= steps, "{}", tree.text());
            }
            normalised += 1;
        }
    }
    assert!((200..400).contains(&normalised), "{normalised} terms ended");
}

#[test]
fn strong_need_agrees_with_normal_order() {
    agrees_with_substitution(Machine::StrongNeed, Tree::normal_order_step, 1);
}

#[test]
fn strong_cbv_agrees_with_fireballs_by_levels() {
    agrees_with_substitution(Machine::StrongCbv, Tree::by_value_step, 2);
}

#[test]
fn real_programs_agree_on_every_engine() {
    for (text, expected) in [
        ("church (smul (scott 12) (scott 11))", "132"),
        ("sum (map (\\n. mul n n) (reverse (range 12)))", "506"),
        ("length (filter (leq 7) (append (range 20) (range 10)))", "16"),
        ("sub (pow 3 5) 200", "43"),
    ] {
        for machine in [Machine::StrongNeed, Machine::StrongCbv] {
            let outcome = run_everywhere(&mut engines(), &format!("import prelude\n{text}"), machine, 10_000_000);
            assert_eq!(outcome.tree(), Tree::parse(expected), "{text}");
        }
    }
}

/// The sizes of the normal forms, which the benchmark's Haskell peers give too.
const WORKLOADS: [(&str, u64); 13] = [
    ("ackermann", 3),
    ("church-minus", 13),
    ("church-nat", 20_000_003),
    ("church-tree", 16_777_215),
    ("lazy-sieve", 80_003),
    ("merge-sort", 3),
    ("queens", 707),
    ("scott-factorial", 3),
    ("self-interpreter", 3),
    ("further/binary-arithmetic", 18_844),
    ("further/continuations", 63),
    ("further/search-tree", 3),
    ("further/under-binders", 10_523_521),
];

#[test]
fn the_workloads_reach_their_normal_forms_after_a_pause() {
    let mut engine = Engine::new(Tier::Auto, Tuning::default());
    for (name, size) in WORKLOADS {
        let text = std::fs::read_to_string(format!("benches/workloads/{name}.lam")).unwrap();
        assert_eq!(run(&mut engine, &text, Machine::StrongNeed, 100_003).result.err(), Some(Limit::Fuel), "{name}");
        let outcome = resume(&mut engine, &limits(u64::MAX));
        assert_eq!(outcome.result.map(|normal| normal.saturating_size()), Ok(size), "{name}");
    }
}

#[test]
fn stress_really_collects_and_hot_code_is_really_compiled() {
    let tuning = Tuning { is_stressed: true, waits_for_compiler: true, ..Tuning::default() };
    let mut engine = Engine::new(Tier::Auto, tuning);
    let outcome =
        run(&mut engine, "import prelude\nchurch (smul (scott 300) (scott 300))", Machine::StrongNeed, u64::MAX);
    assert_eq!(outcome.result.unwrap().saturating_size(), 2 * 300 * 300 + 3);
    let statistics = engine.statistics();
    assert!(statistics.minor_collections > 1000 && statistics.major_collections > 10, "{statistics:?}");
    assert_eq!(statistics.jit.blocks > 0, HAS_JIT);
}
