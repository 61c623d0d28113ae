//! What every stepper offers.

use super::violation::Violation;
use distillery_ir::graph::Graph;
use distillery_ir::integer::Cost;
use distillery_ir::named::Named;
use distillery_ir::{Counts, Rule};
use distillery_limits::Limit;

/// What transitions cost beyond their number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Nodes of codes that were copied.
    pub copied: u64,
    /// Nodes that a renaming went over.
    pub renamed: u64,
    /// Cells of local environments that were read or written.
    pub visited: u64,
}

impl Work {
    pub fn total(&self) -> u64 {
        self.copied + self.renamed + self.visited
    }
}

/// A machine in some state.
pub trait Stepper {
    /// Takes the next transition, unless the state is final.
    fn step(&mut self) -> Option<Rule>;

    /// What the next transition takes beyond its least fuel. It has to be paid for before it starts.
    fn cost_of_next(&self) -> Result<Cost, Limit> {
        Ok(Cost::default())
    }

    /// Is asked once there is no next transition. A machine that shares recursive values may have met a cycle.
    fn outcome(&self) -> Result<(), Limit> {
        Ok(())
    }

    fn work(&self) -> Work;

    /// The components of the state, in the paper's order and notation, each with its title.
    fn components(&self) -> Vec<(&'static str, String)>;

    /// The term that the state stands for, with the store unfolded into it.
    fn decode(&self) -> Graph;

    /// The same with the store as explicit substitutions, if the state has one global environment.
    fn distil(&self) -> Option<Named> {
        None
    }

    /// `|π|`, for the machines whose paper has an equation for it.
    fn stack_height(&self) -> Option<u64> {
        None
    }

    /// Checks the paper's invariants.
    fn check(&self) -> Result<(), Violation>;

    /// Takes transitions until they and their work come to `budget`, or the next has a cost. Says whether the run is over.
    fn run_for(&mut self, budget: u64, counts: &mut Counts, fuel: &mut u64) -> Result<bool, Limit> {
        let end = self.work().total() + budget;
        for steps in 1.. {
            if self.cost_of_next()?.fuel > 0 {
                break;
            }
            let Some(rule) = self.step() else { return self.outcome().map(|()| true) };
            charge(rule, counts, fuel)?;
            if steps + self.work().total() >= end {
                break;
            }
        }
        Ok(false)
    }
}

/// A β-transition that finds no fuel has been taken, but is never counted or shown.
#[inline]
pub fn charge(rule: Rule, counts: &mut Counts, fuel: &mut u64) -> Result<(), Limit> {
    *fuel = fuel.checked_sub(u64::from(rule.is_beta())).ok_or(Limit::Fuel)?;
    counts[rule] += 1;
    Ok(())
}
