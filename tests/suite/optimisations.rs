//! Each optimisation, on the terms that would show it going wrong.

use crate::reference::Tree;
use crate::support::*;
use distillery_ir::machine::Machine::{self, StrongCbv, StrongNeed};
use distillery_limits::Limit;

const Y: &str = r"(\f. (\x. f (x x)) (\x. f (x x)))";
const Z: &str = r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v)))";
const TROMP: &str = r"(\f. (\x. x x) (\x. f (x x)))";
const TURING: &str = r"((\x f. f (x x f)) (\x f. f (x x f)))";

fn bytecode(text: &str, machine: Machine) -> String {
    distillery_lowering::to_bytecode(&term(text, machine == StrongCbv), machine).to_string()
}

#[track_caller]
fn gives(text: &str, machine: Machine, expected: &str) {
    assert_eq!(
        run_everywhere(&mut engines(), text, machine, 10_000_000).tree(),
        Tree::parse(expected),
        "{machine}: {text}"
    );
}

#[track_caller]
fn loops(text: &str, machine: Machine) {
    assert_eq!(
        run_everywhere(&mut engines(), text, machine, 5000).result.err(),
        Some(Limit::Fuel),
        "{machine}: {text}"
    );
}

#[test]
fn fixed_points_are_recognised_by_shape() {
    for combinator in [Y, Z, TROMP, TURING] {
        let text =
            format!(r"let any = {combinator} in \c. any (\count n. n c (\p. a (count p))) (3 (\n z s. s n) (\z s. z))");
        assert!(bytecode(&text, StrongNeed).contains("recursive"));
        gives(&text, StrongNeed, r"\c. a (a (a c))");
    }
}

#[test]
fn near_fixed_points_are_not() {
    for lookalike in [
        r"(\f. (\x. f (x x)) (\x. a (x x)))",
        r"(\f. (\x. f (x x)) (\x. f (x f)))",
        r"(\f. (\x. f (\v. x v v)) (\x. f (\v. x x x)))",
    ] {
        assert!(!bytecode(&format!(r"let fix = {lookalike} in fix (\f x. f)"), StrongNeed).contains("recursive"));
    }
    gives(r"(\x. x x) (\x. (\f n. n x f) (x x)) (\p q. b)", StrongNeed, "b");
}

#[test]
fn only_a_delaying_combinator_has_fixed_points_by_value() {
    gives(&format!(r"{Z} (\f x. x) a"), StrongCbv, "a");
    [Y, TROMP, TURING].iter().for_each(|combinator| loops(&format!(r"{combinator} (\f x. x) a"), StrongCbv));
}

#[test]
fn a_knot_without_a_normal_form_burns_fuel() {
    for generator in [r"\x. x", r"\x. a x", r"\f x. f", r"\f x. x f", r"\f x y. a (f x)", r"\f x. f x"] {
        loops(&format!("{Y} ({generator})"), StrongNeed);
        loops(&format!("{Z} ({generator})"), StrongNeed);
        loops(&format!("{Z} ({generator})"), StrongCbv);
    }
}

#[test]
fn a_constructor_is_built_without_evaluating_its_arguments() {
    let text = format!(r"let pair = \x y k. k x y in \z. (\p. p (\x y. x)) (pair z ({OMEGA} z))");
    gives(&text, StrongNeed, r"\z. z");
}

#[test]
fn a_case_frame_gives_an_inert_head_its_arguments() {
    let text = r"\n. n (a n) (\p. p n) (n b)";
    assert!(bytecode(text, StrongNeed).contains("push-frame"));
    [StrongNeed, StrongCbv].into_iter().for_each(|machine| gives(text, machine, text));
}

#[test]
fn an_abstraction_can_be_applied_after_it_has_been_read_back() {
    let text = r"let pair = \x y k. k x y; p = pair a b in \c. (\q. 20 (\r. c p q (p c) (q c) r) c) (pair c a)";
    let expected = Tree::parse(text).normalise(Tree::normal_order_step).unwrap().0.text();
    [StrongNeed, StrongCbv].into_iter().for_each(|machine| gives(text, machine, &expected));
}

#[test]
fn a_thunk_with_two_names_is_evaluated_once() {
    // Which calls get the same thunk twice varies, so a block that guessed otherwise has to notice.
    let text = r"let both = \x y k. x y k; delayed = \i use. use (i i);
        twice = \i k. delayed i (\t. both t t k); apart = \i k. delayed i (\t. delayed i (\u. both t u k))
        in \i. 50 (\k. apart (i a) (apart (i a) (twice (i a) k))) b";
    gives(&format!(r"({text}) (\u x. x)"), StrongNeed, "b");
}

#[test]
fn wide_closures_find_their_variables() {
    let names: Vec<String> = (0..150).map(|index| format!("x{index}")).collect();
    let mentions = |step: usize| names.iter().rev().step_by(step).cloned().collect::<Vec<_>>().join(" ");
    let nested = names.iter().rfold(format!(r"b {} (\y. x0 y (\z. z {}))", mentions(1), mentions(3)), |body, name| {
        format!(r"\{name}. a x0 ({body})")
    });
    for machine in [StrongNeed, StrongCbv, Machine::StrongMam] {
        assert!(bytecode(&nested, machine).contains("record"));
        gives(&nested, machine, &nested);
    }
}

#[test]
fn a_large_program_shares_rows_of_the_dispatch_table() {
    let chain: String = (0..1500)
        .map(|index| format!(r"f{} = \b k. b (\u. f{index} (\t f. f) k) (\u. f{index} (\t f. t) k) b;", index + 1))
        .collect();
    let text = format!(r"let f0 = \b k. k b; {chain} in 7 (\b. f1499 b (\c. c)) (\t f. t)");
    let mut engines: Vec<_> = engines().into_iter().step_by(2).take(2).collect();
    assert_eq!(run_everywhere(&mut engines, &text, StrongNeed, u64::MAX).tree(), Tree::parse(r"\t f. f"));
}

#[test]
fn the_collector_keeps_the_static_thunks_that_live_code_mentions() {
    let text = "import prelude\nlet early = scott 5; late = \\u. church early \
        in early I (\\p. sadd (scott 3000) szero I (\\q. church q (\\k. k) late I))";
    [StrongNeed, StrongCbv].into_iter().for_each(|machine| gives(text, machine, "5"));
}

#[test]
fn young_objects_deep_in_the_stack_survive() {
    let text = r"3000 (\rest n. (\m. rest m (\k. k (m a))) (\x. n x)) (\n k. k (\y. y)) (\x. x)";
    let expected = run(&mut interpreter(), text, Machine::StrongCbv, u64::MAX).tree().text();
    gives(text, StrongNeed, &expected);
}

#[test]
fn bodies_around_the_sizes_of_a_stride_and_of_a_template() {
    for count in [1, 3, 4, 5, 8, 9, 85, 127, 128, 256] {
        let arguments = |head: &str| (0..count).map(|index| format!(" ({head} {})", index % 5)).collect::<String>();
        let text = format!(r"3 (\g. g {}) b", arguments("(\\x. c x)"));
        let expected = format!("b{}", arguments("c").repeat(3));
        [StrongNeed, StrongCbv].into_iter().for_each(|machine| gives(&text, machine, &expected));
    }
}
