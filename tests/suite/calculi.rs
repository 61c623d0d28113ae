//! Each calculus against its machines, and the verifier.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine::{self, *};
use distillery_ir::named::Named;
use distillery_ir::{Counts, Rule};
use distillery_lowering::{Recursion, to_code, to_de_bruijn, to_named, to_positive};
use distillery_theory::calculus::{self, Calculus, Fireball};
use distillery_theory::stepper::{EnvironmentKind, Stepper, Verifier, Violation, Work};

const FUEL: u64 = 12;

/// The steps by kind, and the normal form if the fuel reaches it.
fn rewrite(text: &str, calculus: Calculus) -> (Counts, Option<Named>) {
    let start = term(text, false);
    let mut term =
        if calculus == Calculus::Positive { to_positive(&to_code(&start)).to_named() } else { to_named(&start, true) };
    let mut counts = Counts::default();
    while let Some(redex) = calculus.redex(&term) {
        if redex.rule.is_beta() && counts.beta() == FUEL {
            return (counts, None);
        }
        term = calculus.contract(&term, redex, usize::MAX).unwrap();
        counts[redex.rule] += 1;
    }
    (counts, Some(calculus::unfold(&term, usize::MAX).unwrap()))
}

#[test]
fn each_calculus_takes_its_machines_principal_steps() {
    let fireball = [OpenGlam, Glamour, UnchainingGlamour, SlowGlamour, EasyGlamour, FastGlamour];
    let matches: [(Calculus, &[Machine], &[Rule]); 11] = [
        (Calculus::WeakHead, &[Mam, Kam, CompactingKam, Spam, CompactingSpam, UnchainingSpam], &[]),
        (Calculus::Head, &[HeadMam], &[]),
        (Calculus::LinearWeakHead, &[Mam], &[]),
        (Calculus::LinearHead, &[HeadMam], &[Rule::M, Rule::E]),
        (Calculus::Beta, &[StrongMam], &[]),
        (Calculus::Lsc, &[StrongMam], &[Rule::M, Rule::E]),
        (Calculus::Fireball, &fireball, &[]),
        (Calculus::ExplicitFbc, &[OpenGlam], &[Rule::M, Rule::E]),
        (Calculus::UsefulFbc, &[Glamour], &[Rule::Um, Rule::Ue]),
        (Calculus::UnchainingFbc, &[UnchainingGlamour], &[Rule::Om, Rule::Oes, Rule::Oec]),
        (Calculus::Positive, &[NaturalPom, SlicedPom], &[Rule::M, Rule::E]),
    ];
    for (calculus, machines, principal) in matches {
        let mut seen = Counts::default();
        for text in random_trees(8, 300).map(|tree| tree.text()) {
            let (steps, normal) = rewrite(&text, calculus);
            for &machine in machines {
                let outcome = step(&text, machine, FUEL);
                assert_eq!(outcome.counts.beta(), steps.beta(), "{calculus:?} and {machine}: {text}");
                principal
                    .iter()
                    .for_each(|&rule| assert_eq!(outcome.counts[rule], steps[rule], "{rule} of {machine}: {text}"));
                assert_eq!(outcome.result.is_ok(), normal.is_some());
                assert!(
                    normal.as_ref().is_none_or(|normal| outcome.result.unwrap().unfold().is_alpha_equal(normal)),
                    "{machine}: {text}"
                );
            }
            steps.fired().for_each(|(rule, count)| seen[rule] += count);
        }
        assert!(seen.beta() > 500 && principal.iter().all(|&rule| seen[rule] > 50), "{calculus:?}: {seen:?}");
    }
}

#[test]
fn the_head_calculi_agree_with_plain_substitution() {
    type Step = fn(&Tree) -> Option<Tree>;
    for (calculus, step) in [(Calculus::WeakHead, Tree::weak_head_step as Step), (Calculus::Head, Tree::head_step)] {
        let mut steps = 0;
        for tree in random_trees(31, 300) {
            let (counts, normal) = rewrite(&tree.text(), calculus);
            let found = normal.map(|normal| (Tree::of(&to_de_bruijn(&normal, Recursion::Groups)), counts.beta()));
            assert_eq!(found, tree.normalise(step).filter(|&(_, steps)| steps <= FUEL), "{}", tree.text());
            steps += found.map_or(0, |(_, steps)| steps);
        }
        assert!(steps > 200, "{calculus:?}: {steps}");
    }
}

/// Proposition 2 of "Implementing Open Call-by-Value": from the left there are as many steps of each kind.
#[test]
fn the_kinds_of_fireball_steps_do_not_depend_on_the_order() {
    let mut totals = [0, 0];
    for mut tree in random_trees(32, 400) {
        let text = tree.text();
        let reducts = std::iter::successors(Some(tree.clone()), |tree| Some(tree.left_fireball_step()?.0));
        let ends = reducts.take(FUEL as usize + 2).count() <= FUEL as usize + 1;
        assert_eq!(rewrite(&text, Calculus::Fireball).1.is_some(), ends, "{text}");
        if !ends {
            continue;
        }
        let (mut from_the_right, mut from_the_left, mut term) = ([0, 0], [0, 0], to_named(&term(&text, false), false));
        while let Some(redex) = Calculus::Fireball.redex(&term) {
            from_the_right[usize::from(Calculus::Fireball.kind(&term, redex) == Some(Fireball::Lambda))] += 1;
            term = Calculus::Fireball.contract(&term, redex, usize::MAX).unwrap();
        }
        while let Some((next, is_lambda)) = tree.left_fireball_step() {
            from_the_left[usize::from(is_lambda)] += 1;
            tree = next;
        }
        assert_eq!(from_the_right, from_the_left, "{text}");
        totals = [totals[0] + from_the_left[0], totals[1] + from_the_left[1]];
    }
    assert!(totals.iter().all(|&total| total > 50), "{totals:?}");
}

#[test]
fn lsc_does_not_enter_substitutions() {
    let normal = to_named(&term(&format!("x[y←{OMEGA}]"), false), true);
    assert!(Calculus::Lsc.redex(&normal).is_none());
}

pub fn verify(text: &str, machine: Machine, stepper: &mut dyn Stepper) -> Result<(), Violation> {
    let mut verifier = Verifier::new(machine, &start(text, machine), stepper)?;
    for _ in 0..80 {
        let Some(rule) = stepper.step() else { return verifier.at_end() };
        verifier.after(rule, stepper)?;
    }
    Ok(())
}

#[test]
fn every_machine_verifies() {
    for (seed, machine) in (200..).zip(paper_machines()) {
        for text in random_trees(seed, 60).map(|tree| tree.text()) {
            let verdict = with_stepper(&text, machine, EnvironmentKind::default(), 100, |mut run| {
                verify(&text, machine, &mut *run.stepper)
            });
            assert_eq!(verdict, Ok(()), "{machine}: {text}");
        }
    }
}

pub type Fault = fn(&mut dyn Stepper) -> Option<Rule>;

pub struct Broken<'a>(pub &'a mut dyn Stepper, pub Fault);

impl Stepper for Broken<'_> {
    fn step(&mut self) -> Option<Rule> {
        self.1(self.0)
    }

    fn work(&self) -> Work {
        self.0.work()
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        self.0.components()
    }

    fn decode(&self) -> Graph {
        self.0.decode()
    }

    fn distil(&self) -> Option<Named> {
        self.0.distil()
    }

    fn check(&self) -> Result<(), Violation> {
        self.0.check()
    }
}

#[test]
fn a_broken_machine_does_not_verify() {
    let faults: [(Fault, &str); 3] = [
        (|machine| machine.step().map(|_| Rule::C1), "overhead transparency"),
        (|machine| std::iter::from_fn(|| machine.step()).filter(|rule| rule.is_beta()).nth(1), "projection"),
        (|machine| machine.step().filter(|rule| !rule.is_beta()), "progress"),
    ];
    for machine in paper_machines() {
        for (fault, invariant) in faults {
            let text = r"(\x y. y x) a (\z. z z)";
            let verdict = with_stepper(text, machine, EnvironmentKind::default(), 100, |mut run| {
                verify(text, machine, &mut Broken(&mut *run.stepper, fault))
            });
            assert!(verdict.unwrap_err().to_string().contains(invariant), "{machine}: {invariant}");
        }
    }
}
