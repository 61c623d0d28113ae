//! Runs an input on a machine and a back end, and measures the run.

use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::options::{Backend, Environment};
use crate::terminal::{self, Progress};
use distillery_environment as environment;
use distillery_ir::Counts;
use distillery_ir::bytecode::Verified;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Watch};
use distillery_lowering::Repeats;
use distillery_runtime::{Engine, Statistics, Stopped, Tier, Tuning};
use distillery_theory::stepper::{Arena, Run, Verifier, Violation, Work};
use indicatif::HumanBytes;
use serde_json::{Map, Value, json};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The runtime reuses a heap of up to about this many bytes, and lays out a new one after a larger run.
const REUSED_HEAP: usize = 4 << 20;
/// About how many bytes an engine holds for each instruction of its program.
const LOADED_INSTRUCTION: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub backend: Backend,
    pub environment: Option<Environment>,
    pub verifies: bool,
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

    /// Refuses the options that mean nothing on this machine.
    pub fn check(&self, machine: Machine) -> Result<(), Failure> {
        if self.backend != Backend::Stepper && (self.verifies || self.environment.is_some()) {
            Err(Failure::usage("--verify and --env are options of the stepper: leave out the other back end"))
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

/// The figures of one run.
#[derive(Clone, Default)]
pub struct Measures {
    pub counts: Counts,
    /// From the stepper only.
    pub work: Option<Work>,
    /// From bytecode only.
    pub engine: Option<Statistics>,
    pub memory: usize,
    pub phases: Vec<Phase>,
    /// Spares the clock and a system call for each phase, which tells in a sweep.
    pub skips_phases: bool,
}

#[derive(Clone, Copy)]
pub struct Phase {
    pub name: &'static str,
    pub time: Duration,
    /// The most memory that the process has had by the end of the phase, where the system tells.
    pub peak_memory: Option<u64>,
}

impl Measures {
    pub fn time<T>(&mut self, name: &'static str, phase: impl FnOnce() -> T) -> T {
        if self.skips_phases {
            return phase();
        }
        let start = Instant::now();
        let result = phase();
        let time = start.elapsed();
        let peak_memory = distillery_limits::system::peak_process_memory();
        self.phases.push(Phase { name, time, peak_memory });
        result
    }

    /// Times the phase `compile`, which a limit may stop.
    pub fn compile<T>(&mut self, watch: &Watch<'_>, phase: impl FnOnce() -> T) -> Result<T, Failure> {
        self.time("compile", || guarded(watch, "compiling", || Ok(phase())))
    }

    /// The machine's rules in the paper's order, and then any other that fired.
    fn rules(&self, machine: Machine) -> impl Iterator<Item = (&'static str, u64)> {
        let listed = machine.description().rules;
        let others = self.counts.fired().map(|(rule, _)| rule).filter(|rule| !listed.contains(rule));
        listed.iter().copied().chain(others).map(|rule| (rule.name(), self.counts[rule]))
    }

    pub fn add_to_json(&self, machine: Machine, object: &mut Value) {
        let by_phase = |figure: &dyn Fn(&Phase) -> Value| {
            self.phases.iter().map(|phase| (phase.name.to_owned(), figure(phase))).collect::<Map<_, _>>()
        };
        object["rules"] = self.rules(machine).collect();
        if let Some(work) = self.work {
            object["work"] = json!({"copied": work.copied, "renamed": work.renamed, "visited": work.visited});
        }
        object["seconds"] = by_phase(&|phase| phase.time.as_secs_f64().into()).into();
        object["memory"] = by_phase(&|phase| phase.peak_memory.into()).into();
        object["memory"]["machine"] = self.memory.into();
        if let Some(engine) = self.engine {
            object["seconds"]["collect"] = engine.collection_time.as_secs_f64().into();
            object["seconds"]["jit"] = engine.jit.time.as_secs_f64().into();
            object["collections"] = json!({"minor": engine.minor_collections, "major": engine.major_collections});
            object["jit"] = json!({"blocks": engine.jit.blocks, "bytes": engine.jit.bytes});
        }
    }

    pub fn to_text(&self, machine: Machine) -> String {
        let milliseconds = |time: Duration| format!("{:.2} ms", 1000.0 * time.as_secs_f64());
        let bytes = |bytes: usize| HumanBytes(bytes as u64).to_string();
        let rules: Vec<String> = self.rules(machine).map(|(rule, count)| format!("{rule} {count}")).collect();
        let mut rows = vec![("β-steps", self.counts.beta().to_string()), ("rules", rules.join(", "))];
        rows.extend(self.work.map(|work| {
            ("work", format!("{} copied, {} renamed, {} cells visited", work.copied, work.renamed, work.visited))
        }));
        for phase in &self.phases {
            let peak = phase.peak_memory.map(|peak| format!(", process peak {}", HumanBytes(peak)));
            rows.push((phase.name, milliseconds(phase.time) + &peak.unwrap_or_default()));
        }
        if let Some(engine) = self.engine {
            let (minor, major) = (engine.minor_collections, engine.major_collections);
            rows.push((
                "collector",
                format!("{} of the run, {minor} minor, {major} major", milliseconds(engine.collection_time)),
            ));
            rows.push((
                "jit",
                format!(
                    "{} of the run, {} blocks, {}",
                    milliseconds(engine.jit.time),
                    engine.jit.blocks,
                    bytes(engine.jit.bytes)
                ),
            ));
        }
        rows.push(("memory", format!("{} for the machine", bytes(self.memory))));
        terminal::table(
            &["machine", machine.name()],
            rows.into_iter().map(|(title, text)| [title.to_owned(), text]),
            0..0,
        )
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
        self.free_heap_over(REUSED_HEAP.max(watch.limits.memory / 16));
        outcome.map_err(|stopped| Failure::of_stop(stopped, watch.limits, measures.counts.beta()))
    }

    /// Gives back the last run's memory, unless the next run can use it again.
    pub fn free_unused_heap(&mut self) {
        self.free_heap_over(REUSED_HEAP);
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
    let (start, arena) = (measures.compile(watch, || input.start(machine))?, Arena::default());
    let environments = Environment::kind(settings.environment);
    let mut run = guarded(watch, "compiling", || Ok(Run::new(&arena, machine, &start, environments, watch)))?;
    let finish = || {
        if settings.verifies {
            verify(&mut run, machine, watch.limits)?;
        }
        run.finish().map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))?;
        Ok(run.stepper.decode())
    };
    let outcome = measures.time("run", || watch.guard(finish));
    (measures.counts, measures.work, measures.memory) = (run.counts, Some(run.stepper.work()), run.memory());
    outcome.map_err(|limit| Failure::of_stop(limit, watch.limits, run.counts.beta()))?
}

fn verify(run: &mut Run<'_>, machine: Machine, limits: &Limits) -> Result<(), Failure> {
    let explain = |run: &Run<'_>, violation: Violation| {
        let message = format!("after {} transitions of {machine}, {violation}", run.counts.total());
        if violation == Violation::TooLarge {
            return Failure::Limit(distillery_limits::Limit::Memory, message);
        }
        let state: String =
            run.stepper.components().iter().map(|(title, text)| format!("\n  {title}: {text}")).collect();
        Failure::Usage(message + &state)
    };
    let Some(verifier) = Verifier::new(machine, &*run.stepper) else { return Ok(()) };
    let mut verifier = verifier.map_err(|violation| explain(run, violation))?;
    while let Some(rule) = run.step().map_err(|limit| Failure::of_stop(limit, limits, run.counts.beta()))? {
        verifier.after(rule, &*run.stepper).map_err(|violation| explain(run, violation))?;
    }
    verifier.at_end().map_err(|violation| explain(run, violation))
}
