//! Verdicts against those of the reference, on pairs that are convertible or differ in one place.

use super::cases::{AMPLE_FUEL, Case, ending_cases};
use super::changes::Change;
use super::reference::Reference;
use super::syntax::Program;
use crate::support::*;
use distillery_runtime::Engine;
use fastrand::Rng;
use std::collections::BTreeSet;

pub fn reference<'a>(case: &Case) -> Reference<'a> {
    Reference::of(&case.program, case.machine)
}

/// The program's normal form as a program of its own, and each of the two with each change.
pub fn partners(case: &Case) -> Vec<(Option<Change>, Program)> {
    let Ok(term) = reference(case).written_out(&case.program) else { return Vec::new() };
    let (normal, mut random) = (Program { definitions: Vec::new(), term, ..case.program }, Rng::with_seed(case.seed));
    let mut partners = Vec::new();
    for change in Change::ALL {
        let changed = [&case.program, &normal].map(|program| change.made_in(program, &mut random));
        partners.extend(changed.into_iter().flatten().map(|program| (Some(change), program)));
    }
    // Where a side has no normal form, the order of comparing decides whether there is a verdict.
    partners.retain(|(_, program)| reference(case).written_out(program).is_ok());
    partners.push((None, normal));
    partners
}

/// Checks the verdicts without η and with it, and gives them. All engines find the same place after the same steps.
fn verdicts(engines: &[Engine], case: &Case, other: &Program) -> Option<[bool; 2]> {
    let expect = |has_eta| reference(case).are_convertible(&case.program, other, has_eta).ok();
    let expected = [expect(false)?, expect(true)?];
    let mut sides = [case.text.clone(), other.text()];
    sides.rotate_left(case.seed as usize % 2);
    let pair = Pair::new(&sides[0], &sides[1], case.machine);
    for (has_eta, expected) in [false, true].into_iter().zip(expected) {
        let context = || format!("η {has_eta}, {case}against\n{}", other.text());
        let mut outcomes = engines.iter().map(|engine| {
            let (verdict, statistics) = pair.compare(engine, has_eta, AMPLE_FUEL);
            let difference = verdict.unwrap_or_else(|stopped| panic!("{stopped}, {}", context()));
            (difference.map(|difference| difference.path), statistics.counts)
        });
        let first = outcomes.next().unwrap();
        assert_eq!(first.0.is_none(), expected, "{}", context());
        outcomes.for_each(|outcome| assert_eq!(outcome, first, "{}", context()));
    }
    Some(expected)
}

#[test]
fn the_interpreter_gives_the_verdicts_of_the_reference() {
    let (engines, mut seen) = ([interpreter()], BTreeSet::new());
    for case in ending_cases(7000..7070) {
        for (change, other) in partners(&case) {
            seen.extend(verdicts(&engines, &case, &other).map(|verdicts| (change, verdicts)));
        }
    }
    for change in Change::ALL {
        let telling = match change {
            Change::BranchOrder => [true, true],
            Change::EtaExpansion => [false, true],
            _ => [false, false],
        };
        assert!(seen.contains(&(Some(change), telling)), "{change:?} never gave {telling:?}");
    }
    let unchanged: Vec<_> = seen.iter().filter(|(change, _)| change.is_none()).collect();
    assert_eq!(unchanged, [&(None, [true, true])], "a program is convertible with its normal form");
}

#[test]
fn every_engine_gives_the_verdicts_of_the_reference() {
    let (engines, mut seen) = (engines(), BTreeSet::new());
    for case in ending_cases(8000..8006) {
        if let Some((_, other)) = Rng::with_seed(case.seed).choice(partners(&case)) {
            seen.extend(verdicts(&engines, &case, &other));
        }
    }
    assert!(seen.contains(&[true, true]) && seen.contains(&[false, false]), "{seen:?}");
}
