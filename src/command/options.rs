//! The groups of options that several commands share.

use crate::interrupt;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use distillery_ir::machine::Machine;
use distillery_limits::{Ceiling, Limits, default_memory, system, usable_memory};
use distillery_theory::stepper::EnvironmentKind;
use std::time::Duration;

/// The process itself needs about this much, so a smaller `--max-memory` bounds only the machine.
const LOWEST_CEILING: usize = 16 << 20;

pub fn machine_parser() -> impl TypedValueParser<Value = Machine> {
    let value = |machine: &Machine| PossibleValue::new(machine.name()).help(machine.strategy().name());
    PossibleValuesParser::new(Machine::ALL.iter().map(value))
        .try_map(|name| Machine::from_name(&name).ok_or("no such machine"))
}

#[derive(Args, Clone, Copy, Default)]
pub struct MachineOption {
    /// The machine [default: strong-need, or that of a compiled file]
    #[arg(short, long, value_name = "M", value_parser = machine_parser())]
    pub machine: Option<Machine>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Backend {
    /// Interpret, and compile what gets hot
    #[default]
    Auto,
    /// Only interpret
    Interp,
    /// Compile all that runs
    Jit,
    /// Run the paper's table, with the paper's data structures
    Stepper,
}

#[derive(Args, Clone, Copy, Default)]
#[group(multiple = false)]
pub struct BackendOptions {
    /// How to run the machine [default: auto]
    #[arg(long, value_name = "B")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Environment {
    /// Linked lists
    List,
    /// Balanced trees
    Tree,
    /// Okasaki's random-access lists
    Skew,
    /// Arrays
    Array,
}

impl Environment {
    pub fn kind(chosen: Option<Environment>) -> EnvironmentKind {
        match chosen {
            Some(Environment::List) => EnvironmentKind::List,
            Some(Environment::Tree) => EnvironmentKind::Tree,
            Some(Environment::Skew) | None => EnvironmentKind::Skew,
            Some(Environment::Array) => EnvironmentKind::Array,
        }
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct EnvironmentOption {
    /// The stepper's local environments [default: skew]
    #[arg(long = "env", value_name = "KIND")]
    pub environment: Option<Environment>,
}

#[derive(Args, Clone, Copy, Default)]
pub struct IterateOption {
    /// Start a fireball machine's stepper again under binders, until the term is normal
    #[arg(long)]
    pub iterate: bool,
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
        let ResourceOptions { max_memory, timeout } = self.resources;
        let modest = (1 << 30).min(default_memory() as u64);
        let resources = ResourceOptions {
            max_memory: max_memory.or(Some(modest)),
            timeout: timeout.or(Some(Duration::from_secs(2))),
        };
        LimitOptions { resources, ..*self }.limits()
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
