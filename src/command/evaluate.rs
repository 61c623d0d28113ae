//! Runs an input on a machine and a back end.

use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::options::{Backend, Environment};
use crate::terminal::Progress;
use distillery_environment as environment;
use distillery_ir::bytecode::Verified;
use distillery_ir::graph::Graph;
use distillery_ir::machine::{Machine, Strategy};
use distillery_limits::{Limits, Threshold, Watch};
use distillery_lowering::Repeats;
use distillery_runtime::{Engine, Stopped, Tier, Tuning};
use distillery_theory::stepper::{Arena, Run, Start, Verifier, Violation};
use std::sync::Arc;

/// The runtime reuses a heap of up to about this many bytes, and lays out a new one after a larger run.
const REUSED_HEAP: Threshold = Threshold { usual: 4 << 20, least: 0 };
/// About how many bytes an engine holds for each instruction of its program.
const LOADED_INSTRUCTION: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub backend: Backend,
    pub environment: Option<Environment>,
    pub verifies: bool,
    /// Whether the fireball machines go on under binders.
    pub iterates: bool,
    pub shows_progress: bool,
}

impl Settings {
    pub fn tier(&self) -> Tier {
        match self.backend {
            Backend::Auto => Tier::Auto,
            Backend::Jit => Tier::Jit,
            Backend::Interp | Backend::Stepper => Tier::Interpreter,
        }
    }

    /// Whether questions about this machine go to an environment.
    pub fn has_environment(&self, machine: Machine) -> bool {
        machine.strategy().is_production() && self.backend != Backend::Stepper
    }

    pub fn for_environment(&self, machine: Machine) -> environment::Settings {
        environment::Settings { tier: self.tier(), is_by_value: machine.strategy().is_by_value(), ..Default::default() }
    }

    /// Times a question to an environment as the phase `run`, takes its figures, and turns a stop into a failure.
    pub fn ask<T>(
        &self,
        environment: &mut environment::Environment,
        machine: Machine,
        watch: &Watch<'_>,
        measures: &mut Measures,
        question: impl FnOnce(&mut environment::Environment, &Watch<'_>) -> Result<T, Stopped>,
    ) -> Result<T, Failure> {
        let guarded = || self.with_progress(watch, |watch| watch.guard(|| question(environment, watch)));
        let outcome = measures.time("run", guarded).unwrap_or_else(|limit| {
            environment.tidy();
            Err(limit.into())
        });
        let statistics = environment.statistics().unwrap_or_default();
        (measures.engine, measures.memory) = (Some(statistics), statistics.peak_memory);
        measures.counts[machine.beta_rule()] = environment.beta();
        outcome.map_err(|stopped| Failure::of_stop(stopped, watch.limits, environment.beta()))
    }

    pub fn is_iterated(&self, machine: Machine) -> bool {
        self.iterates && machine.strategy() == Strategy::Fireball
    }

    /// Whether the machine's results are normal forms.
    pub fn normalises(&self, machine: Machine) -> bool {
        machine.strategy().is_production()
            || machine.strategy() == Strategy::LeftmostOutermost
            || self.is_iterated(machine)
    }

    /// What the machine's stepper starts from.
    pub fn start(&self, input: &Input, machine: Machine) -> Start {
        match input.start(machine) {
            Start::Code(code) if self.is_iterated(machine) => Start::Iterated(code),
            start => start,
        }
    }

    /// Refuses the options that mean nothing on this machine.
    pub fn check(&self, machine: Machine) -> Result<(), Failure> {
        if self.backend != Backend::Stepper && (self.verifies || self.iterates || self.environment.is_some()) {
            Err(Failure::usage(
                "--verify, --iterate and --env are options of the stepper: leave out the other back end",
            ))
        } else if self.iterates && !self.is_iterated(machine) {
            Err(Failure::usage(format!(
                "--iterate needs a fireball machine, such as fast-glamour, and {machine} is not one"
            )))
        } else if self.environment.is_some() && !machine.has_local_environments() {
            Err(Failure::usage(format!(
                "--env needs a machine with local environments, and {machine} has a global one"
            )))
        } else if self.verifies && machine.strategy().is_production() {
            Err(Failure::usage(format!(
                "--verify checks a paper's invariants, and {machine} is in no paper: choose another with --machine"
            )))
        } else {
            Ok(())
        }
    }

    /// Calls `run` with the progress line at hand.
    pub fn with_progress<T>(&self, watch: &Watch<'_>, run: impl FnOnce(&Watch<'_>) -> T) -> T {
        let progress = self.shows_progress.then(Progress::on_terminal).flatten();
        let Some(progress) = progress else { return run(watch) };
        let update = |beta: u64, memory: usize| progress.update(beta, memory);
        let mut watch = watch.clone();
        watch.progress = Some(&update);
        run(&watch)
    }
}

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

    pub fn evaluate(
        &mut self,
        input: &Input,
        machine: Machine,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Graph, Failure> {
        self.free_unused_heap();
        input.check_for(machine, watch)?;
        let settings = self.settings;
        settings.with_progress(watch, |watch| {
            if settings.backend == Backend::Stepper {
                return step(&settings, input, machine, watch, measures);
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
        (measures.counts, measures.memory) = (statistics.counts, statistics.peak_memory);
        (measures.engine, self.held) = (Some(statistics), statistics.peak_memory + program_bytes);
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

fn step(
    settings: &Settings,
    input: &Input,
    machine: Machine,
    watch: &Watch<'_>,
    measures: &mut Measures,
) -> Result<Graph, Failure> {
    let (start, arena) = (measures.compile(watch, || settings.start(input, machine))?, Arena::default());
    let environments = Environment::kind(settings.environment);
    let mut run = guarded(watch, "compiling", || Ok(Run::new(&arena, machine, &start, environments, watch)))?;
    let finish = || {
        if settings.verifies {
            verify(&mut run, machine, &start, watch.limits)?;
        }
        run.finish().map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))?;
        Ok(run.stepper.decode())
    };
    let outcome = measures.time("run", || watch.guard(finish));
    (measures.counts, measures.work, measures.memory) = (run.counts, Some(run.stepper.work()), run.memory());
    measures.stack = matches!(outcome, Ok(Ok(_))).then(|| run.stepper.stack_height()).flatten();
    outcome.map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))?
}

fn verify(run: &mut Run<'_>, machine: Machine, start: &Start, limits: &Limits) -> Result<(), Failure> {
    let explain = |run: &Run<'_>, violation: Violation| {
        let message = format!("after {} transitions of {machine}, {violation}", run.counts.total());
        if violation == Violation::TooLarge {
            return Failure::Limit(distillery_limits::Limit::Memory, message);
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
