//! The steppers: each machine as its paper gives it, one `match` arm a rule, with the paper's data structures.
//!
//! They are the specification that the bytecode is tested against. Like the papers' machines they collect no garbage.

mod global;
mod list;
mod local;
mod pom;
mod verify;

pub use local::EnvironmentKind;
pub use verify::{Verifier, Violation};

use bumpalo::Bump;
use distillery_ir::code::Code;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::positive::Positive;
use distillery_ir::{Counts, Rule};
use distillery_limits::{Limit, Watch};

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

    fn work(&self) -> Work;

    /// The components of the state, in the paper's order and notation, each with its title.
    fn components(&self) -> Vec<(&'static str, String)>;

    /// The term that the state stands for, with the store unfolded into it.
    fn decode(&self) -> Graph;

    /// The same with explicit substitutions, for the machines that read back to such a term.
    fn read_back(&self) -> Option<Named> {
        None
    }

    /// Checks the paper's invariants.
    fn check(&self) -> Result<(), Violation>;

    /// Takes transitions until they and their work come to `budget`. Says whether the run is over, as [`Run::step`].
    fn run_for(&mut self, budget: u64, counts: &mut Counts, fuel: &mut u64) -> Result<bool, Limit> {
        let end = self.work().total() + budget;
        for steps in 1.. {
            let Some(rule) = self.step() else { return Ok(true) };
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
fn charge(rule: Rule, counts: &mut Counts, fuel: &mut u64) -> Result<(), Limit> {
    *fuel = fuel.checked_sub(u64::from(rule.is_beta())).ok_or(Limit::Fuel)?;
    counts[rule] += 1;
    Ok(())
}

/// The term that a stepper starts from: the POMs take the positive form, and the others a code.
pub enum Start {
    Code(Code),
    Positive(Positive),
}

/// A stepper with its counts and its limits.
pub struct Run<'a> {
    pub stepper: Box<dyn Stepper + 'a>,
    pub counts: Counts,
    arena: &'a Bump,
    watch: &'a Watch<'a>,
    fuel: u64,
}

/// The memory of one [`Run`].
#[derive(Default)]
pub struct Arena(Bump);

impl<'a> Run<'a> {
    pub fn new(
        arena: &'a Arena,
        machine: Machine,
        start: &'a Start,
        environments: EnvironmentKind,
        watch: &'a Watch<'a>,
    ) -> Run<'a> {
        let arena = &arena.0;
        let stepper = match start {
            Start::Positive(term) => pom::start(arena, machine, term),
            Start::Code(code) if machine.has_local_environments() => local::start(arena, machine, code, environments),
            Start::Code(code) => global::start(arena, machine, code),
        };
        Run { stepper, counts: Counts::default(), arena, watch, fuel: watch.limits.fuel.unwrap_or(u64::MAX) }
    }

    /// The bytes that the state has taken so far.
    pub fn memory(&self) -> usize {
        self.arena.allocated_bytes() - self.arena.chunk_capacity()
    }

    /// Takes one transition, unless the state is final.
    pub fn step(&mut self) -> Result<Option<Rule>, Limit> {
        self.watch.poll(self.counts.beta(), self.memory())?;
        let rule = self.stepper.step();
        rule.map_or(Ok(()), |rule| charge(rule, &mut self.counts, &mut self.fuel))?;
        Ok(rule)
    }

    /// Runs to a final state.
    pub fn finish(&mut self) -> Result<(), Limit> {
        while !self.stepper.run_for(1 << 13, &mut self.counts, &mut self.fuel)? {
            self.watch.poll(self.counts.beta(), self.memory())?;
        }
        Ok(())
    }
}

/// Writes a sequence as the papers do: `a : b : c`, or `ε`.
fn sequence(items: impl IntoIterator<Item = String>) -> String {
    let text = items.into_iter().collect::<Vec<_>>().join(" : ");
    if text.is_empty() { "ε".to_owned() } else { text }
}

/// The identity of something in an arena.
fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item).addr()
}
