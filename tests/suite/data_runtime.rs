//! Each rule by which the runtime shares or marks data, on the terms that would show it going wrong.

use crate::support::*;
use distillery_ir::machine::Machine::{StrongCbv, StrongNeed};
use distillery_ir::print::Style;
use distillery_limits::Limit;
use distillery_runtime::Stopped;

const DATA: &str = "data Nat = Z | S _\ndata Box = Box _\n";

#[track_caller]
fn gives(text: &str, expected: &str) {
    for machine in [StrongNeed, StrongCbv] {
        let outcome = run_everywhere(&mut engines(), &format!("{DATA}{text}"), machine, 100_000);
        assert_eq!(outcome.result.unwrap().unfold().to_text(Style::Source), expected, "{machine}: {text}");
    }
}

#[test]
fn a_constructor_can_be_matched_after_it_has_been_read_back() {
    let matched = r"\k. match n { Z -> a | S p -> p }";
    gives(&format!(r"\x. let n = S x in f n (\k. n k) ({matched}) n"), r"\x. f (S x) (\k. S x k) (\k. x) (S x)");
    gives(&format!(r"let n = S Z in f n (\k. n k) ({matched}) n"), r"f (S Z) (\k. S Z k) (\k. Z) (S Z)");
}

/// Were the constructor static, it would be marked as written and then turn up inside itself.
#[test]
fn a_constructor_that_its_field_leads_back_to_has_no_normal_form() {
    let left = format!("{DATA}f = \\!n. match n {{ _ -> Box (\\x. f Z) }}\nf Z");
    let right = format!("{DATA}g = \\!n. match n {{ _ -> Box (\\x. g (S n)) }}\ng Z");
    for machine in [StrongNeed, StrongCbv] {
        assert_eq!(run_everywhere(&mut engines(), &left, machine, 5000).result.err(), Some(Limit::Fuel));
        let (verdict, _) = Pair::new(&left, &right, machine).compare(&interpreter(), false, 5000);
        assert!(matches!(verdict, Err(Stopped::Limit(Limit::Fuel))), "{machine}: {verdict:?}");
    }
}

#[test]
fn a_local_guarded_function_is_read_back_and_compared_once() {
    let chain: String = (0..40).map(|index| format!(r"f{} = \!x. g (f{index} x) (f{index} k); ", index + 1)).collect();
    let text = format!(r"{DATA}\k. let f0 = \!x. k; {chain} in f40");
    for machine in [StrongNeed, StrongCbv] {
        let result = run_everywhere(&mut engines(), &text, machine, 5000).result.unwrap();
        assert!(result.explodes_to(result.unfolded_nodes()));
        let (verdict, _) = Pair::new(&text, &text, machine).compare(&interpreter(), false, 5000);
        assert_eq!(verdict.unwrap(), None, "{machine}");
    }
}

#[test]
fn a_guarded_function_is_compared_after_it_has_met_its_expansion() {
    let [left, right] =
        [r"f hold hold", r"f (\x. hold x) keep"].map(|term| format!("{DATA}hold = \\!x. x\nkeep = \\!y. y\n{term}"));
    for [left, right] in [[&left, &right], [&right, &left]] {
        let (verdict, _) = Pair::new(left, right, StrongNeed).compare(&interpreter(), true, 5000);
        assert_eq!(verdict.unwrap(), None);
    }
}
