//! Loops that keep nothing alive run in constant space, and do not pay for what else is alive.

use crate::reference::Tree;
use crate::support::*;
use distillery_ir::machine::Machine::{StrongCbv, StrongNeed};
use distillery_limits::{Limits, Watch};
use distillery_lowering::to_bytecode;
use distillery_runtime::{Engine, Statistics, Tier, Tuning};
use std::sync::Arc;

/// `trues` makes a list of a million cells, on demand.
const LISTS: &str = r"import prelude
trues = \u. 6 10 (cons true) nil
all = \l. l (\h t u. h (all t) q) p
last = \a l. l (\h t u. last h t) a
";

/// Less than two words for each cell of that list.
const SMALL: usize = 6 << 20;

#[track_caller]
fn run_within(tier: Tier, memory: usize, text: &str, expected: &str) -> Statistics {
    let program = Arc::new(to_bytecode(&term(&format!("{LISTS}{text}"), false), StrongNeed));
    let mut engine = Engine::new(tier, Tuning::default());
    let result = engine.evaluate(program, &Watch::start(&Limits { memory, ..limits(u64::MAX) }));
    let result = result.unwrap_or_else(|stopped| panic!("{stopped} on {tier:?}: {text}"));
    assert_eq!(unfolded(&result), Tree::parse(expected), "{tier:?}: {text}");
    engine.statistics()
}

#[track_caller]
fn takes_constant_space(text: &str, expected: &str) {
    for tier in [Tier::Interpreter, Tier::Auto].into_iter().chain(HAS_JIT.then_some(Tier::Jit)) {
        run_within(tier, SMALL, text, expected);
    }
}

#[test]
fn a_tail_call_through_a_thunk_takes_no_space() {
    takes_constant_space("all (trues a)", "p");
    takes_constant_space("foldr and true (trues a) p q", "p");
    takes_constant_space(r"Y (\go l. if (isnil l) p (go (tail l))) (trues a)", "p");
    takes_constant_space("isnil (filter not (trues a)) p q", "p");
    takes_constant_space("6 10 id a", "a");
}

#[test]
fn a_thunk_that_was_entered_last_keeps_its_value() {
    let steps = |text: &str| {
        let outcome = run_everywhere(&mut engines(), &format!("{LISTS}{text}"), StrongNeed, u64::MAX);
        (outcome.tree(), outcome.counts.beta())
    };
    let costly = "let costly = 1000 id a in";
    for text in [
        format!("{costly} f (id costly) costly (id (id costly))"),
        format!(r"(\k. k b) (\a. {costly} f (id costly) costly (id (id costly))) "),
    ] {
        let (result, beta) = steps(&text);
        assert!([Tree::parse("f a a a"), Tree::parse("f b b b")].contains(&result) && beta < 1100, "{beta}: {text}");
    }
}

#[test]
fn a_stream_filter_that_keeps_nothing_takes_no_space() {
    let words = ["run", "-e", "import prelude\nfilter (\\byte. not (head byte))", "--io", "bytes", "--stats"];
    let finished = distill_with(&words, vec![b'a'; 2_000_000]);
    assert_eq!((finished.status, finished.out.as_str()), (0, ""), "{}", finished.err);
    let memory = finished.err.lines().find(|line| line.starts_with("memory")).unwrap();
    assert!(
        memory.contains("KiB") || memory.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() < 6.0,
        "{memory}"
    );
}

#[test]
fn going_under_a_binder_does_not_keep_what_its_body_consumes() {
    takes_constant_space(r"let l = trues a in \x. all l", r"\x. p");
    takes_constant_space(r"\y. let l = trues y in f (\x z. all l x) y", r"\y. f (\x z. p x) y");
}

#[test]
fn an_abstraction_that_is_still_held_stays_shared_across_major_collections() {
    let text = format!(r"{LISTS}\y. let shared = \x. last y (4 10 (cons x) nil) in f shared shared");
    let once = format!(r"{LISTS}\y. let shared = \x. last y (4 10 (cons x) nil) in f shared y");
    let [twice, once] = [text, once].map(|text| run_everywhere(&mut engines(), &text, StrongNeed, u64::MAX));
    assert_eq!((twice.tree(), twice.counts), (Tree::parse(r"\y. f (\x. x) (\x. x)"), once.counts));
}

#[test]
fn a_loop_does_not_have_its_garbage_copied_because_a_large_list_is_alive() {
    let beside = |inner: &str| {
        let text = format!(r"(\big. last a big ({inner} (last a big p q) q) q) (trues a)");
        run_within(Tier::Auto, 1 << 30, &text, "p").copied_words
    };
    // Each round allocates at least three words, and a collector that kept them would copy them all.
    let (alone, rounds) = (beside("true"), 30_000_000);
    for lazy_loop in ["last a (30 (6 10 (cons true)) nil)", r"3 (7 10 (\k b. b (k false) (k true))) id true"] {
        let copied = beside(lazy_loop);
        assert!(copied < alone + rounds / 2, "{copied} words against {alone}: {lazy_loop}");
    }
}

#[test]
fn a_value_that_is_built_to_last_is_not_copied_out_of_the_nursery() {
    let program = Arc::new(to_bytecode(&term(r"(\x. a) (6 10 f z)", true), StrongCbv));
    // What is copied depends on when native code arrives, so that is not left to another thread.
    let mut engine = Engine::new(Tier::Auto, Tuning { waits_for_compiler: true, ..Tuning::default() });
    engine.evaluate(program, &Watch::start(&limits(u64::MAX))).unwrap();
    let (copied, built) = (engine.statistics().copied_words, 3_000_000);
    assert!(copied < built / 2, "{copied} words");
}
