//! Drives a stepper, within limits.

use super::interface::{Stepper, charge};
use super::local::environment::EnvironmentKind;
use super::start::Start;
use bumpalo::Bump;
use distillery_ir::graph::{Graph, Node};
use distillery_ir::integer::Cost;
use distillery_ir::machine::Machine;
use distillery_ir::{Counts, Rule};
use distillery_limits::{Limit, Watch};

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
        let stepper = start.stepper(arena, machine, environments);
        Run { stepper, counts: Counts::default(), arena, watch, fuel: watch.limits.fuel.unwrap_or(u64::MAX) }
    }

    /// The bytes that the state has taken so far.
    pub fn memory(&self) -> usize {
        self.arena.allocated_bytes() - self.arena.chunk_capacity()
    }

    /// Takes one transition, unless the state is final.
    pub fn step(&mut self) -> Result<Option<Rule>, Limit> {
        self.watch.poll(self.counts.beta(), self.memory())?;
        self.pay(self.stepper.cost_of_next()?)?;
        let rule = self.stepper.step();
        rule.map_or_else(|| self.stepper.outcome(), |rule| charge(rule, &mut self.counts, &mut self.fuel))?;
        Ok(rule)
    }

    /// Takes the fuel for a long operation, which counts as so many more `arithmetic` transitions.
    fn pay(&mut self, cost: Cost) -> Result<(), Limit> {
        if cost.fuel == 0 {
            return Ok(());
        }
        self.fuel = self.fuel.checked_sub(cost.fuel).ok_or(Limit::Fuel)?;
        self.watch.poll(self.counts.beta(), self.memory() + cost.bytes())?;
        self.watch.allow(cost.least_time(), cost.bytes())?;
        self.counts[Rule::Arithmetic] += cost.fuel;
        Ok(())
    }

    /// The term that the final state stands for. Its integers take fuel for their digits.
    pub fn result(&mut self) -> Result<Graph, Limit> {
        let graph = self.stepper.decode();
        let nodes = if graph.names().has_integers() { graph.postorder() } else { Vec::new() };
        for node in nodes {
            if let Node::Free(name) = graph.node(node)
                && let Some(integer) = graph.names().integer(name)
            {
                self.pay(Cost::of_digits(integer.bits()))?;
            }
        }
        Ok(graph)
    }

    /// Runs to a final state.
    pub fn finish(&mut self) -> Result<(), Limit> {
        while !self.stepper.run_for(1 << 13, &mut self.counts, &mut self.fuel)? && self.step()?.is_some() {}
        Ok(())
    }
}
