//! The options of `distill run`.

use crate::choices::Choice;
use crate::input::{Format, InputOptions};
use crate::options::{EngineOptions, StepperOptions};
use clap::{Args, ValueEnum};
use distillery_session::{Backend, Output, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unit {
    /// A list of bytes, each a list of eight bits
    Bytes,
    /// A list of bits: the lowest of each input byte, and 0 or 1 on output
    Bits,
}

#[derive(Args)]
#[command(after_help = r"Examples:
  distill run examples/factorial.lam
  distill run -e '(\z. z (y z)) (\x. x)' -m easy-glamour --stats
  distill run terms.lam --lines --json --fuel 10000 --jobs 4
  echo hello | distill run examples/reverse.lam --io bytes")]
pub struct Options {
    #[command(flatten)]
    pub input: InputOptions,
    #[command(flatten)]
    pub engine: EngineOptions,
    #[command(flatten)]
    pub stepper: StepperOptions,
    /// How to print the result
    #[arg(long, value_name = "O", default_value = "auto", value_parser = Output::parser())]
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
    pub fn settings(&self) -> Settings {
        let needs_stepper = self.verify || self.stepper.iterate || self.stepper.environment.is_some();
        let implied = if needs_stepper { Backend::Stepper } else { Backend::Auto };
        let settings = self.stepper.settings(self.engine.backend.chosen().unwrap_or(implied));
        Settings {
            machine: self.engine.machine.machine,
            verifies: self.verify,
            has_eta: self.eta,
            output: self.output,
            is_json: self.json,
            has_stats: self.stats,
            is_sweep: self.lines,
            is_blc: self.input.format() == Some(Format::Blc),
            progress: settings.progress.filter(|_| self.jobs.is_none_or(|jobs| jobs == 1)),
            ..settings
        }
    }
}
