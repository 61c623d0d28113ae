//! What a client tells a session: how to evaluate, how to report, and what it has of the outside world.

use crate::failure::Failure;
use crate::layout::Screen;
use crate::measures::Measures;
use crate::render::Output;
use distillery_frontend::Reader;
use distillery_ir::machine::{Machine, Strategy};
use distillery_limits::Watch;
use distillery_runtime::Tier;
use distillery_theory::stepper::EnvironmentKind;
use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Auto,
    Interp,
    Jit,
    Stepper,
}

/// Is told the β-steps and the bytes of one run as it goes on, and is dropped at its end.
pub type Progress = Box<dyn Fn(u64, usize)>;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// Without one, a compiled file runs on its own machine, and all else on `strong-need`.
    pub machine: Option<Machine>,
    pub backend: Backend,
    pub environment: Option<EnvironmentKind>,
    pub verifies: bool,
    /// Whether the fireball machines go on under binders.
    pub iterates: bool,
    pub has_eta: bool,
    pub output: Output,
    pub is_json: bool,
    pub has_stats: bool,
    /// The reports of a sweep have no advice and no other readings of a result.
    pub is_sweep: bool,
    /// Whether the lines of a sweep are in binary lambda calculus.
    pub is_blc: bool,
    pub screen: Screen,
    /// Whether the reader may import more than the prelude.
    pub imports_files: bool,
    /// Gives the time since any fixed moment.
    pub clock: Option<fn() -> Duration>,
    /// Is called at the start of each run.
    pub progress: Option<fn() -> Option<Progress>>,
}

impl Settings {
    /// The machine for a term that is not from a compiled file.
    pub fn machine(&self) -> Machine {
        self.machine.unwrap_or(Machine::StrongNeed)
    }

    pub fn new_reader(&self) -> Reader {
        if self.imports_files { Reader::default() } else { Reader::without_files() }
    }

    pub fn new_measures(&self) -> Measures {
        Measures { clock: self.clock.filter(|_| self.has_stats), ..Measures::default() }
    }

    pub fn tier(&self) -> Tier {
        match self.backend {
            Backend::Auto => Tier::Auto,
            Backend::Jit => Tier::Jit,
            Backend::Interp | Backend::Stepper => Tier::Interpreter,
        }
    }

    /// Whether questions go to an environment.
    pub fn has_environment(&self) -> bool {
        self.machine().strategy().is_production() && self.backend != Backend::Stepper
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

    /// Refuses a question that the machine and the back end cannot decide.
    pub fn check_question(&self) -> Result<(), Failure> {
        if self.has_eta && !self.has_environment() {
            return Err(Failure::usage("--eta needs strong-need or strong-cbv, with the interpreter or the JIT"));
        }
        Ok(())
    }

    /// The width to fit a result to, if a person is reading it.
    pub fn result_width(&self) -> Option<usize> {
        let is_term = matches!(self.output, Output::Auto | Output::Readable | Output::Term | Output::Shared);
        self.screen.width.filter(|_| is_term && !self.is_json)
    }

    /// Whether a result or its comment may have the names of definitions.
    pub fn shows_names(&self) -> bool {
        self.output == Output::Readable || self.result_width().is_some()
    }

    /// Calls `run` with a watch that reports its progress to the client.
    pub(crate) fn with_progress<T>(&self, watch: &Watch<'_>, run: impl FnOnce(&Watch<'_>) -> T) -> T {
        let Some(progress) = self.progress.and_then(|start| start()) else { return run(watch) };
        let mut watch = watch.clone();
        watch.progress = Some(&*progress);
        run(&watch)
    }
}
