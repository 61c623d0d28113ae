//! The groups of options that several commands share.

use crate::choices::Choice;
use crate::{interrupt, terminal};
use clap::{Args, ValueEnum};
use distillery_ir::machine::Machine;
use distillery_limits::{Ceiling, Limits, default_memory, system, usable_memory};
use distillery_session::{Backend, Settings};
use distillery_theory::stepper::EnvironmentKind;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The process itself needs about this much, so a smaller `--max-memory` bounds only the machine.
const LOWEST_CEILING: usize = 16 << 20;

/// What every session of the command has of the outside world.
pub fn usual_settings() -> Settings {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    Settings {
        screen: terminal::screen(),
        imports_files: true,
        clock: Some(|| START.elapsed()),
        progress: Some(terminal::progress),
        ..Settings::default()
    }
}

#[derive(Args)]
pub struct EngineOptions {
    #[command(flatten)]
    pub machine: MachineOption,
    #[command(flatten)]
    pub backend: BackendOptions,
    #[command(flatten)]
    pub limits: LimitOptions,
}

impl EngineOptions {
    pub fn settings(&self) -> Settings {
        Settings {
            machine: self.machine.machine,
            backend: self.backend.chosen().unwrap_or_default(),
            ..usual_settings()
        }
    }
}

/// The options that `eq` and `check` share.
#[derive(Args)]
pub struct QuestionOptions {
    /// Decide βη-convertibility
    #[arg(long)]
    eta: bool,
    #[command(flatten)]
    pub engine: EngineOptions,
    /// Add counts by rule, and time and memory by phase, for each answer
    #[arg(long)]
    stats: bool,
    /// Print a JSON object for each answer
    #[arg(long)]
    json: bool,
}

impl QuestionOptions {
    pub fn settings(&self) -> Settings {
        Settings { has_eta: self.eta, has_stats: self.stats, is_json: self.json, ..self.engine.settings() }
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct MachineOption {
    /// The machine [default: strong-need, or that of a compiled file]
    #[arg(short, long, value_name = "M", value_parser = Machine::parser())]
    pub machine: Option<Machine>,
}

#[derive(Args, Clone, Copy, Default)]
#[group(multiple = false)]
pub struct BackendOptions {
    /// How to run the machine [default: auto]
    #[arg(long, value_name = "B", value_parser = Backend::parser())]
    backend: Option<Backend>,
    /// Short for --backend jit
    #[arg(long)]
    jit: bool,
    /// Short for --backend interp
    #[arg(long)]
    no_jit: bool,
}

impl BackendOptions {
    pub fn chosen(&self) -> Option<Backend> {
        self.backend.or(self.jit.then_some(Backend::Jit)).or(self.no_jit.then_some(Backend::Interp))
    }
}

#[derive(Args)]
pub struct StepperOptions {
    /// The stepper's local environments [default: skew]
    #[arg(long = "env", value_name = "KIND", value_parser = EnvironmentKind::parser())]
    pub environment: Option<EnvironmentKind>,
    /// Start a fireball machine's stepper again under binders, until the term is normal
    #[arg(long)]
    pub iterate: bool,
}

impl StepperOptions {
    pub fn settings(&self, backend: Backend) -> Settings {
        Settings { backend, environment: self.environment, iterates: self.iterate, ..usual_settings() }
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct LimitOptions {
    /// Stop just before β-transition N+1
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    #[command(flatten)]
    pub resources: ResourceOptions,
}

#[derive(Args, Clone, Copy, Default)]
pub struct ResourceOptions {
    /// Stop when the process has this much memory, such as 200M or 2G [default: half of the computer's]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    pub max_memory: Option<u64>,
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
}

impl ResourceOptions {
    pub fn limits(&self) -> Limits {
        let asked = self.max_memory.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX).min(usable_memory()));
        let memory = asked.unwrap_or_else(default_memory);
        system::fit_allocator_to(memory);
        let ceiling = Ceiling { bytes: memory.max(LOWEST_CEILING), gauge: resident_memory };
        Limits { fuel: None, memory, ceiling: Some(ceiling), timeout: self.timeout, cancel: Some(interrupt::flag()) }
    }
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        Limits { fuel: self.fuel, ..self.resources.limits() }
    }

    /// The limits for one of many runs in a row, some of which are expected not to end.
    pub fn limits_for_survey(&self) -> Limits {
        let mut options = *self;
        options.resources.max_memory.get_or_insert((1 << 30).min(default_memory() as u64));
        options.resources.timeout.get_or_insert(Duration::from_secs(2));
        options.limits()
    }
}

/// Where the system does not tell, only the machine's own memory is bounded.
fn resident_memory() -> usize {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
}

fn parse_memory(text: &str) -> Result<u64, String> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text).ok().filter(|&bytes| bytes > 0);
    bytes.ok_or_else(|| "expected a size such as 200M or 2G".to_owned())
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}

/// The name of a value on the command line.
pub fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
