//! The distillation theorems. A state decodes to a term with explicit substitutions, a principal transition is a step
//! of a calculus on that term, and any other transition is a structural equivalence.

use crate::calculus::Calculus;
use crate::calculus::structure::{Axiom, float_substitutions, without_garbage};
use crate::stepper::{Violation, ensure};
use distillery_ir::Rule;
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use std::collections::BTreeSet;

/// A machine with the calculus that it distils to.
#[derive(Clone, Copy, Debug)]
pub struct Distillery {
    machine: Machine,
    pub calculus: Calculus,
}

/// What a transition is in the calculus: a step or none, and then these axioms.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relation {
    pub step: Option<Rule>,
    pub axioms: BTreeSet<Axiom>,
}

impl Distillery {
    /// Is absent if the machine's paper decodes its states to plain λ-terms only.
    pub fn of(machine: Machine) -> Option<Distillery> {
        use Machine::*;
        let calculus = match machine {
            Mam => Calculus::LinearWeakHead,
            HeadMam => Calculus::LinearHead,
            StrongMam => Calculus::Lsc,
            OpenGlam => Calculus::ExplicitFbc,
            Glamour => Calculus::UsefulFbc,
            UnchainingGlamour => Calculus::UnchainingFbc,
            NaturalPom | SlicedPom => Calculus::Positive,
            Kam | CompactingKam | Spam | CompactingSpam | UnchainingSpam | PointingMad | SplitMad => return None,
            SlowGlamour | EasyGlamour | FastGlamour | StrongNeed | StrongCbv => return None,
        };
        Some(Distillery { machine, calculus })
    }

    /// Finds what the transition `rule` is between two distilled states. Fails unless it is what the theorem says.
    pub fn relate(&self, before: &Named, rule: Rule, after: &Named) -> Result<Relation, Violation> {
        match step_of(rule) {
            Some(step) => self.project(before, rule, step, after),
            None => self.equate(before, rule, after),
        }
    }

    /// Checks what a final state distils to.
    pub fn check_final(&self, term: &Named) -> Result<(), Violation> {
        ensure(self.calculus.redex(term).is_none(), "progress", || {
            format!("the state is final, but its distilled term is not normal in {}", self.calculus.name())
        })
    }

    fn project(&self, before: &Named, rule: Rule, step: Rule, after: &Named) -> Result<Relation, Violation> {
        let redex = self.calculus.redex(before).filter(|redex| redex.rule == step);
        let mut reduct = redex.and_then(|redex| self.calculus.contract(before, redex, usize::MAX));
        // The calculus leaves a new substitution where the redex was, and the machine puts it in its environment.
        let may_float = step.is_beta() && self.calculus != Calculus::Positive;
        let axioms = reduct.as_mut().filter(|_| may_float).map(float_substitutions).unwrap_or_default();
        ensure(reduct.is_some_and(|reduct| reduct.is_alpha_equal(after)), "principal projection", || {
            format!("the transition {rule} is not the next step of {}", self.calculus.name())
        })?;
        Ok(Relation { step: Some(step), axioms })
    }

    fn equate(&self, before: &Named, rule: Rule, after: &Named) -> Result<Relation, Violation> {
        if before.is_alpha_equal(after) {
            return Ok(Relation::default());
        }
        // Only the Strong MAM's calculus has ≡gc, which drops the entries of a scope when the machine leaves it.
        let may_collect = (self.machine, rule) == (Machine::StrongMam, Rule::C4);
        let holds = may_collect && without_garbage(before).is_alpha_equal(&without_garbage(after));
        ensure(holds, "overhead transparency", || format!("the transition {rule} changed the distilled term"))?;
        Ok(Relation { step: None, axioms: [Axiom::Garbage].into() })
    }
}

/// The step of the calculus that a principal transition is. Only the MAM has names of its own for them.
fn step_of(rule: Rule) -> Option<Rule> {
    match rule {
        Rule::Beta => Some(Rule::M),
        Rule::S => Some(Rule::E),
        Rule::M | Rule::E | Rule::Um | Rule::Ue | Rule::Om | Rule::Oes | Rule::Oec => Some(rule),
        _ => None,
    }
}

/// As in `=`, `≡gc`, `→e` and `→m ≡@l,@r`.
impl std::fmt::Display for Relation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let axioms = self.axioms.iter().map(|axiom| axiom.name()).collect::<Vec<_>>().join(",");
        match (self.step, self.axioms.is_empty()) {
            (None, true) => write!(out, "="),
            (None, false) => write!(out, "≡{axioms}"),
            (Some(step), true) => write!(out, "→{step}"),
            (Some(step), false) => write!(out, "→{step} ≡{axioms}"),
        }
    }
}
