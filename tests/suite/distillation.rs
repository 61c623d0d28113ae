//! The distillation theorems on random open terms, and machines that break them in ways that unfolding hides.

use crate::calculi::{Broken, Fault, verify};
use crate::reference::random_trees;
use crate::support::*;
use distillery_ir::Rule;
use distillery_ir::machine::Machine::{self, *};
use distillery_ir::named::Named;
use distillery_lowering::to_named;
use distillery_theory::distillery::Distillery;
use distillery_theory::stepper::EnvironmentKind;
use std::collections::BTreeSet;

/// Each transition's rule, with what it is in the calculus.
fn relations(text: &str, machine: Machine) -> Vec<String> {
    let distillery = Distillery::of(machine).unwrap();
    with_stepper(text, machine, EnvironmentKind::default(), 100, |mut run| {
        let (mut relations, mut before) = (Vec::new(), run.stepper.distil().unwrap());
        while relations.len() < 120 {
            let Some(rule) = run.stepper.step() else {
                distillery.check_final(&before).unwrap();
                break;
            };
            let after = run.stepper.distil().unwrap();
            let relation = distillery.relate(&before, rule, &after);
            relations.push(format!("{rule} {}", relation.unwrap_or_else(|error| panic!("{machine}: {text}: {error}"))));
            before = after;
        }
        relations
    })
}

#[test]
fn each_transition_is_what_its_theorem_says_and_every_case_comes_up() {
    let floating =
        |rule: &str| ["", " ≡@l", " ≡@r", " ≡@l,@r"].map(|axioms| format!("{rule} →{rule}{axioms}")).join("; ");
    let theorems = [
        (Mam, "c =; s →e; beta →m; beta →m ≡@l".to_owned()),
        (HeadMam, "c1 =; c2 =; e →e; m →m; m →m ≡@l".to_owned()),
        (StrongMam, format!("c1 =; c2 =; c3 =; c4 =; c4 ≡gc; c5 =; c6 =; e →e; {}", floating("m"))),
        (OpenGlam, format!("c1 =; c2 =; c3 =; e →e; {}", floating("m"))),
        (Glamour, format!("c1 =; c2 =; c3 =; c4 =; c5 =; ue →ue; {}", floating("um"))),
        (UnchainingGlamour, format!("c1 =; c2 =; c3 =; c4 =; c5 =; c6 =; oes →oes; oec →oec; {}", floating("om"))),
        (NaturalPom, "sea1 =; sea2 =; e →e; m →m".to_owned()),
        (SlicedPom, "sea1 =; sea2 =; sea3 =; e →e; m →m".to_owned()),
    ];
    assert_eq!(theorems.len(), Machine::ALL.iter().filter_map(|&machine| Distillery::of(machine)).count());
    for (seed, (machine, theorem)) in (300..).zip(theorems) {
        let seen: BTreeSet<String> =
            random_trees(seed, 200).flat_map(|tree| relations(&tree.text(), machine)).collect();
        assert_eq!(seen, theorem.split("; ").map(str::to_owned).collect(), "{machine}");
    }
}

fn named(text: &str) -> Named {
    to_named(&term(text, false), true)
}

#[test]
fn each_paper_has_only_its_own_equivalence() {
    let relate = |machine, before, rule, after| {
        let relation = Distillery::of(machine).unwrap().relate(&named(before), rule, &named(after));
        relation.map(|relation| relation.to_string()).ok()
    };
    assert_eq!(relate(StrongMam, r"\a. a[x←y][y←b]", Rule::C4, r"\a. a").as_deref(), Some("≡gc"));
    assert_eq!(relate(StrongMam, r"\a. a[x←b]", Rule::C5, r"\a. a"), None);
    assert_eq!(relate(StrongMam, r"\a. x[x←b]", Rule::C4, r"\a. b"), None);
    assert_eq!(relate(Glamour, "a[x←b]", Rule::C4, "a"), None);
    assert_eq!(relate(Glamour, r"f ((\x. a) b)", Rule::Um, "(f a)[x←b]").as_deref(), Some("→um ≡@r"));
    assert_eq!(relate(Glamour, r"f ((\x. a) b)", Rule::Um, "f a"), None);
    assert_eq!(relate(StrongMam, r"\y. (\x. a) b", Rule::M, r"(\y. a)[x←b]"), None);
}

/// Runs the stepper of `actual`, with a fault, against the paper of `claimed`.
fn violation(text: &str, claimed: Machine, actual: Machine, fault: Fault) -> String {
    let verdict = with_stepper(text, actual, EnvironmentKind::default(), 100, |mut run| {
        verify(text, claimed, &mut Broken(&mut *run.stepper, fault))
    });
    verdict.unwrap_err().to_string()
}

fn is_exponential(rule: Rule) -> bool {
    matches!(rule, Rule::S | Rule::E | Rule::Ue | Rule::Oes | Rule::Oec)
}

#[test]
fn a_substitution_cannot_pass_for_a_search() {
    for machine in Machine::ALL.iter().copied().filter(|&machine| Distillery::of(machine).is_some()) {
        let fault: Fault = |machine| machine.step().map(|rule| if is_exponential(rule) { Rule::C1 } else { rule });
        let message = violation(r"(\x. x a) (\y. y)", machine, machine, fault);
        assert!(message.contains("changed the distilled term"), "{machine}: {message}");
    }
}

#[test]
fn two_substitutions_cannot_pass_for_one() {
    for machine in [Mam, HeadMam, StrongMam, Glamour] {
        let fault: Fault =
            |machine| machine.step().and_then(|rule| if is_exponential(rule) { machine.step() } else { Some(rule) });
        let message = violation(r"(\x. (\y. y a) x) (\z. z)", machine, machine, fault);
        assert!(message.contains("principal projection"), "{machine}: {message}");
    }
}

#[test]
fn a_glamour_that_makes_a_useless_copy_does_not_verify() {
    let message = violation(r"(\x. a x) (\y. y)", Glamour, SlowGlamour, |machine| machine.step());
    assert!(message.contains("ue is not the next step of useful-fbc"), "{message}");
}

#[test]
fn the_trace_has_the_columns_or_says_why_not() {
    let trace = |machine: &str| distill(&["trace", "-e", r"(\x. x) a b", "-m", machine, "--distil", "--style", "json"]);
    let rows = trace("mam").rows();
    let columns: Vec<String> = rows.iter().map(|row| format!("{} {}", row["relation"], row["distilled"])).collect();
    assert_eq!(columns[3..], [r#""→m ≡@l" "(x b)[x←a]""#, r#""→e" "(a b)[x←a]""#]);
    trace("kam").fails(2, "the paper of kam has no distillation");
    trace("strong-need").fails(2, "in no paper");
}

#[test]
fn the_positive_form_has_a_name_for_each_binder() {
    let text = r"(\x′ x. x (\x. x′ x (\x. x k))) (\k. k k)";
    let dump = distill(&["dump", "-e", text, "--stage", "positive"]).quiet();
    let binders = dump.split(['[', 'λ']).skip(1).map(|rest| rest.split(['←', '.']).next().unwrap());
    let binders: Vec<&str> = binders.chain(["k"]).collect();
    assert_eq!(binders.iter().collect::<BTreeSet<_>>().len(), binders.len(), "{dump}");
    assert_eq!(distill(&["eq", "-e", text, "-e", &dump]).quiet(), "convertible");
}
