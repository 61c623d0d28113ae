//! Checks a run against its paper: the invariants of every state, that the machine implements its strategy, that it
//! distils to its calculus, and the bounds on its counts.

use super::interface::Stepper;
use super::projection::Projection;
use super::start::Start;
use super::violation::{Violation, ensure};
use crate::distillery::Distillery;
use crate::inequalities::{Facts, inequalities};
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::{Counts, Rule};

pub struct Verifier {
    machine: Machine,
    projection: Option<Projection>,
    /// With what the last state distils to.
    distillery: Option<(Distillery, Named)>,
    facts: Facts,
}

impl Verifier {
    /// Checks the initial state.
    pub fn new(machine: Machine, start: &Start, stepper: &dyn Stepper) -> Result<Verifier, Violation> {
        stepper.check()?;
        let (size, is_closed, stack) = (start.size(), start.is_closed(), stepper.stack_height());
        Ok(Verifier {
            machine,
            projection: Projection::new(machine, stepper)?,
            distillery: Distillery::of(machine).and_then(|distillery| Some((distillery, stepper.distil()?))),
            facts: Facts { counts: Counts::default(), size, is_closed, has_ended: false, stack },
        })
    }

    /// Checks the state that `rule` has led to.
    pub fn after(&mut self, rule: Rule, stepper: &dyn Stepper) -> Result<(), Violation> {
        stepper.check()?;
        if let Some(projection) = &mut self.projection {
            projection.after(rule, stepper)?;
        }
        if let Some((distillery, term)) = &mut self.distillery {
            let next = stepper.distil().expect("every state distils if the first does");
            distillery.relate(term, rule, &next)?;
            *term = next;
        }
        self.facts.counts[rule] += 1;
        self.facts.stack = stepper.stack_height();
        self.check_counts()
    }

    /// Checks a final state.
    pub fn at_end(&mut self) -> Result<(), Violation> {
        self.projection.iter().try_for_each(Projection::at_end)?;
        self.distillery.iter().try_for_each(|(distillery, term)| distillery.check_final(term))?;
        self.facts.has_ended = true;
        self.check_counts()
    }

    fn check_counts(&self) -> Result<(), Violation> {
        inequalities(self.machine, &self.facts).iter().try_for_each(|bound| {
            ensure(bound.holds(), bound.statement, || {
                format!("its sides are {} and {} ({})", bound.left, bound.right, bound.place)
            })
        })
    }
}
