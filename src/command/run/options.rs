//! The options of `distill run`.

use super::render::Output;
use crate::evaluate::Settings;
use crate::input::InputOptions;
use crate::options::{Backend, BackendOptions, EnvironmentOption, IterateOption, LimitOptions, MachineOption};
use crate::terminal;
use clap::{Args, ValueEnum};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unit {
    /// A list of bytes, each a list of eight bits
    Bytes,
    /// A list of bits: the lowest of each input byte, and 0 or 1 on output
    Bits,
}

#[derive(Args, Clone, Default)]
#[command(after_help = r"Examples:
  distill run examples/factorial.lam
  distill run -e '(\z. z (y z)) (\x. x)' -m easy-glamour --stats
  distill run terms.lam --lines --json --fuel 10000 --jobs 4
  echo hello | distill run examples/reverse.lam --io bytes")]
pub struct Options {
    #[command(flatten)]
    pub input: InputOptions,
    #[command(flatten)]
    pub machine: MachineOption,
    #[command(flatten)]
    pub backend: BackendOptions,
    #[command(flatten)]
    pub limits: LimitOptions,
    #[command(flatten)]
    pub environment: EnvironmentOption,
    #[command(flatten)]
    pub iteration: IterateOption,
    /// How to print the result
    #[arg(long, value_name = "O", default_value = "auto")]
    pub output: Output,
    /// Print the βη-normal form
    #[arg(long)]
    pub eta: bool,
    /// Add counts by rule, the paper's bounds on them, and time and memory by phase
    #[arg(long)]
    pub stats: bool,
    /// Print one JSON object for each term
    #[arg(long)]
    pub json: bool,
    /// Run each line that is not blank or a comment as a term of its own
    #[arg(long)]
    pub lines: bool,
    /// Run this many lines at once; the output stays in order
    #[arg(short, long, value_name = "N", requires = "lines", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run the term as a program from standard input to standard output
    #[arg(long, value_name = "UNIT", conflicts_with_all = ["lines", "json", "output", "eta", "verify", "environment", "iterate"])]
    pub io: Option<Unit>,
    /// Check the paper's invariants, theorems and bounds after every transition, on the stepper
    #[arg(long, conflicts_with = "iterate")]
    pub verify: bool,
}

impl Options {
    /// The width to fit a result to, if a person is reading it.
    pub fn width(&self) -> Option<usize> {
        terminal::width().filter(|_| !self.json && self.output.is_term())
    }

    /// What `--output` comes to.
    pub fn form(&self) -> Output {
        if self.output == Output::Auto && self.width().is_some() { Output::Readable } else { self.output }
    }

    pub fn needs_definitions(&self) -> bool {
        self.output == Output::Readable || self.width().is_some()
    }

    pub fn settings(&self) -> Settings {
        let (environment, jobs) = (self.environment.environment, self.jobs.map_or(1, usize::from));
        let iterates = self.iteration.iterate;
        let implied = if self.verify || iterates || environment.is_some() { Backend::Stepper } else { Backend::Auto };
        Settings {
            backend: self.backend.chosen().unwrap_or(implied),
            environment,
            verifies: self.verify,
            iterates,
            shows_progress: jobs == 1,
        }
    }
}
