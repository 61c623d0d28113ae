//! Each program is compared with itself in another style, and with small changes deep inside.

use super::Setup;
use super::cases::{Case, LONG, cases};
use super::reached::Reached;
use crate::programs::{Change, Recipe};
use crate::support::*;
use distillery_environment::Difference;
use distillery_runtime::Tier;

pub fn restyled(case: &Case, change: Option<Change>) -> Recipe {
    Recipe { style: 1, change, ..case.recipe }
}

/// Compares on the interpreter and in another setup, which must find the same place after the same β-steps.
pub fn compare(case: &Case, other: Recipe, has_eta: bool, setup: Setup, reached: &mut Reached) -> Option<Difference> {
    let pair = Pair::new(&case.recipe.text(), &other.text(), case.machine);
    let [(expected, interpreted), (found, statistics)] = [interpreter(), setup.engine()].map(|engine| {
        let (verdict, statistics) = pair.compare(&engine, has_eta, case.ample_fuel());
        (verdict.unwrap_or_else(|stopped| panic!("{stopped}: {case} against {other:?}")), statistics)
    });
    let path = |verdict: &Option<Difference>| verdict.as_ref().map(|difference| difference.path.clone());
    assert_eq!(path(&found), path(&expected), "{case} against {other:?}");
    assert_eq!(statistics.counts, interpreted.counts, "{case} against {other:?}");
    let (with_shortcuts, _) = pair.compare_with(Default::default(), has_eta, 4 * case.ample_fuel());
    assert_eq!(with_shortcuts.unwrap().is_none(), expected.is_none(), "{case} against {other:?}");
    reached.add(statistics);
    found
}

#[test]
fn two_styles_of_a_program_are_convertible() {
    let mut reached = Reached::default();
    for case in cases(100..103, LONG) {
        let setup = Setup::waiting().with_threshold(200).stressed();
        assert_eq!(compare(&case, restyled(&case, None), false, setup, &mut reached), None, "{case}");
    }
    reached.assert_native_code();
    reached.assert_both_collections();
}

#[test]
fn a_changed_leaf_is_found() {
    let mut reached = Reached::default();
    for case in cases(110..114, LONG) {
        let other = restyled(&case, Some(Change::Leaf));
        let difference = compare(&case, other, false, Setup::waiting().with_threshold(200), &mut reached);
        let leaves = difference.map(|difference| [difference.left, difference.right]);
        assert_eq!(leaves, Some(["last", "other"].map(String::from)), "{case}");
    }
    reached.assert_native_code();
}

#[test]
fn an_expansion_is_convertible_only_with_eta() {
    let mut reached = Reached::default();
    for case in cases(120..124, LONG) {
        for has_eta in [false, true] {
            let other = restyled(&case, Some(Change::Eta));
            assert_eq!(compare(&case, other, has_eta, Setup::waiting(), &mut reached).is_none(), has_eta, "{case}");
        }
    }
    reached.assert_native_code();
}

#[test]
fn a_change_is_found_just_if_it_changes_the_normal_form() {
    let mut verdicts = Vec::new();
    for case in cases(130..135, LONG) {
        for other in [Change::Step, Change::Literal].map(|change| restyled(&case, Some(change))) {
            // Another literal can make a state grow much faster.
            let outcome = run(&mut interpreter(), &other.text(), case.machine, case.ample_fuel() / 2);
            let Some(normal) = outcome.unless_out_of_fuel() else { continue };
            let is_equal = normal.is_alpha_equal(case.expected.result.as_ref().unwrap());
            let difference = compare(&case, other, false, Setup::on(Tier::Auto), &mut Reached::default());
            assert_eq!(difference.is_none(), is_equal, "{case} against {other:?}");
            verdicts.push(is_equal);
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false), "{verdicts:?}");
}
