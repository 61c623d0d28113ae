//! Runs an input on a machine and a back end.

use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::settings::{Backend, Settings};
use distillery_environment::Environment;
use distillery_ir::bytecode::Verified;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Threshold, Watch};
use distillery_lowering::Repeats;
use distillery_runtime::{Engine, Stopped, Tuning};
use distillery_theory::stepper::{Arena, Run, Start, Verifier, Violation};
use std::sync::Arc;

/// The runtime reuses a heap of up to about this many bytes, and lays out a new one after a larger run.
const REUSED_HEAP: Threshold = Threshold { usual: 4 << 20, least: 0 };
/// About how many bytes an engine holds for each instruction of its program.
const LOADED_INSTRUCTION: usize = 64;

/// Evaluates one input after another, with one heap.
pub struct Evaluator {
    pub settings: Settings,
    engine: Engine,
    /// About how many bytes the engine still holds from its last run.
    held: usize,
}

impl Evaluator {
    pub fn new(settings: Settings) -> Evaluator {
        Evaluator { engine: Engine::new(settings.tier(), Tuning::default()), settings, held: 0 }
    }

    pub fn evaluate(&mut self, input: &Input, watch: &Watch<'_>, measures: &mut Measures) -> Result<Graph, Failure> {
        self.free_unused_heap();
        let settings = self.settings;
        let machine = input.machine(settings.machine);
        input.check_for(machine, watch)?;
        settings.with_progress(watch, |watch| {
            if settings.backend == Backend::Stepper {
                return step(&settings, input, watch, measures);
            }
            let program = measures.compile(watch, || input.program(machine, Repeats::InHugeTerms))?;
            self.run(program, watch, measures, |engine, program| engine.evaluate(program, watch))
        })
    }

    /// Times a job of the engine as the phase `run`, takes its figures, and turns a stop into a failure.
    pub fn run<T>(
        &mut self,
        program: Arc<Verified>,
        watch: &Watch<'_>,
        measures: &mut Measures,
        job: impl FnOnce(&mut Engine, Arc<Verified>) -> Result<T, Stopped>,
    ) -> Result<T, Failure> {
        let program_bytes =
            LOADED_INSTRUCTION * program.bytecode.instructions.len() + size_of_val(&program.bytecode.operands[..]);
        let outcome = measures.time("run", || watch.guard(|| job(&mut self.engine, program))).unwrap_or_else(|limit| {
            // The engine was abandoned while it loaded the program.
            *self = Evaluator::new(self.settings);
            Err(limit.into())
        });
        let statistics = self.engine.statistics();
        measures.counts = statistics.counts;
        measures.memory = statistics.peak_memory;
        measures.engine = Some(statistics);
        self.held = statistics.peak_memory + program_bytes;
        // Freeing a heap takes time, so one that leaves ample room for printing is kept for now.
        self.free_heap_over(REUSED_HEAP.get().max(watch.limits.memory / 16));
        outcome.map_err(|stopped| Failure::of_stop(stopped, watch.limits, measures.counts.beta()))
    }

    /// Gives back the last run's memory, unless the next run can use it again.
    pub fn free_unused_heap(&mut self) {
        self.free_heap_over(REUSED_HEAP.get());
    }

    fn free_heap_over(&mut self, bytes: usize) {
        if self.held > bytes {
            *self = Evaluator::new(self.settings);
        }
    }
}

/// Times a question to an environment as the phase `run`, takes its figures, and turns a stop into a failure.
pub fn ask<T>(
    settings: &Settings,
    environment: &mut Environment,
    watch: &Watch<'_>,
    measures: &mut Measures,
    question: impl FnOnce(&mut Environment, &Watch<'_>) -> Result<T, Stopped>,
) -> Result<T, Failure> {
    let guarded = || settings.with_progress(watch, |watch| watch.guard(|| question(environment, watch)));
    let outcome = measures.time("run", guarded).unwrap_or_else(|limit| {
        environment.tidy();
        Err(limit.into())
    });
    let statistics = environment.statistics().unwrap_or_default();
    measures.engine = Some(statistics);
    measures.memory = statistics.peak_memory;
    measures.counts[settings.machine().beta_rule()] = environment.beta();
    outcome.map_err(|stopped| Failure::of_stop(stopped, watch.limits, environment.beta()))
}

fn step(settings: &Settings, input: &Input, watch: &Watch<'_>, measures: &mut Measures) -> Result<Graph, Failure> {
    let machine = input.machine(settings.machine);
    let start = measures.compile(watch, || input.start(machine, settings))?;
    let arena = Arena::default();
    let environments = settings.environment.unwrap_or_default();
    let mut run = guarded(watch, "compiling", || Ok(Run::new(&arena, machine, &start, environments, watch)))?;
    let finish = || {
        if settings.verifies {
            verify(&mut run, machine, &start, watch.limits)?;
        }
        let result = run.finish().and_then(|()| run.result());
        result.map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))
    };
    let outcome = measures.time("run", || watch.guard(finish));
    measures.counts = run.counts;
    measures.work = Some(run.stepper.work());
    measures.memory = run.memory();
    measures.stack = matches!(outcome, Ok(Ok(_))).then(|| run.stepper.stack_height()).flatten();
    outcome.map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))?
}

fn verify(run: &mut Run<'_>, machine: Machine, start: &Start, limits: &Limits) -> Result<(), Failure> {
    let explain = |run: &Run<'_>, violation: Violation| {
        let message = format!("after {} transitions of {machine}, {violation}", run.counts.total());
        if violation == Violation::TooLarge {
            return Failure::too_large(message);
        }
        let state: String =
            run.stepper.components().iter().map(|(title, text)| format!("\n  {title}: {text}")).collect();
        Failure::Usage(message + &state)
    };
    let mut verifier = Verifier::new(machine, start, &*run.stepper).map_err(|violation| explain(run, violation))?;
    while let Some(rule) = run.step().map_err(|limit| Failure::of_stop(limit, limits, run.counts.beta()))? {
        verifier.after(rule, &*run.stepper).map_err(|violation| explain(run, violation))?;
    }
    verifier.at_end().map_err(|violation| explain(run, violation))
}
