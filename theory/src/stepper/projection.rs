//! The implementation theorems: with the store unfolded, a β-transition is the strategy's next step, and any other
//! transition changes nothing.

use super::interface::Stepper;
use super::violation::{MOST_NODES, Violation, ensure};
use crate::calculus::{self, Calculus};
use distillery_ir::Rule;
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::named::Named;

pub struct Projection {
    calculus: Calculus,
    /// What the last state decodes to, in the form that the calculus works on.
    term: Named,
}

impl Projection {
    /// The POMs' paper has only a distillation, and the production engines have no paper.
    pub fn new(machine: Machine, stepper: &dyn Stepper) -> Result<Option<Projection>, Violation> {
        let calculus = match machine.strategy() {
            Strategy::WeakHead => Calculus::WeakHead,
            Strategy::WeakNeed => Calculus::Need,
            Strategy::Head => Calculus::Head,
            Strategy::LeftmostOutermost => Calculus::Beta,
            Strategy::Fireball => Calculus::Fireball,
            Strategy::Positive | Strategy::StrongNeed | Strategy::StrongValue => return Ok(None),
        };
        Ok(Some(Projection { calculus, term: decode(calculus, stepper)? }))
    }

    pub fn after(&mut self, rule: Rule, stepper: &dyn Stepper) -> Result<(), Violation> {
        let before = std::mem::replace(&mut self.term, decode(self.calculus, stepper)?);
        if !rule.is_beta() {
            let problem = || format!("the transition {rule} changed the decoded term");
            return ensure(self.is_current(&before)?, "overhead transparency", problem);
        }
        let is_step = self.reduct(before)?.map_or(Ok(false), |expected| self.is_current(&expected))?;
        ensure(is_step, "β-projection", || format!("the transition {rule} is not the strategy's next step"))
    }

    pub fn at_end(&self) -> Result<(), Violation> {
        ensure(self.calculus.redex(&self.term).is_none(), "progress", || {
            "the state is final but its term is not normal".to_owned()
        })
    }

    fn reduct(&self, mut term: Named) -> Result<Option<Named>, Violation> {
        while let Some(redex) = self.calculus.redex(&term) {
            term = self.calculus.contract(&term, redex, MOST_NODES).ok_or(Violation::TooLarge)?;
            // By need, a shared abstraction first has to be copied to where it is applied.
            if redex.rule.is_beta() {
                return Ok(Some(term));
            }
        }
        Ok(None)
    }

    fn is_current(&self, term: &Named) -> Result<bool, Violation> {
        if self.calculus != Calculus::Need {
            return Ok(self.term.is_alpha_equal(term));
        }
        let unfold = |term: &Named| calculus::unfold(term, MOST_NODES).ok_or(Violation::TooLarge);
        Ok(unfold(&self.term)?.is_alpha_equal(&unfold(term)?))
    }
}

fn decode(calculus: Calculus, stepper: &dyn Stepper) -> Result<Named, Violation> {
    let graph = stepper.decode();
    if graph.saturating_size() > MOST_NODES as u64 {
        return Err(Violation::TooLarge);
    }
    Ok(if calculus == Calculus::Need { graph.to_shared() } else { graph.unfold() })
}
