//! `distill run`.

mod label;
mod render;
mod stream;
mod sweep;

pub use render::{Output, render};

use crate::arguments::{Backend, BackendOptions, EnvironmentOption, LimitOptions, MachineOption};
use crate::evaluate::{Evaluator, Measures, Settings};
use crate::failure::{Failure, Status};
use crate::input::{Input, InputOptions};
use crate::terminal;
use clap::Args;
use distillery_ir::machine::Machine;
use serde_json::json;
use std::io::Write;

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
    /// How to print the result
    #[arg(long, value_name = "O", default_value = "auto")]
    pub output: Output,
    /// Add counts by rule, and time and memory by phase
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
    #[arg(long, value_name = "UNIT", conflicts_with_all = ["lines", "json", "output", "verify", "environment"])]
    pub io: Option<stream::Unit>,
    /// Check the paper's invariants and the decoding after every transition, on the stepper
    #[arg(long)]
    pub verify: bool,
}

impl Options {
    pub fn settings(&self) -> Settings {
        let (environment, jobs) = (self.environment.environment, self.jobs.map_or(1, usize::from));
        let implied = if self.verify || environment.is_some() { Backend::Stepper } else { Backend::Auto };
        Settings {
            backend: self.backend.chosen().unwrap_or(implied),
            environment,
            limits: self.limits.shared_by(jobs),
            verifies: self.verify,
            shows_progress: jobs == 1,
        }
    }
}

pub fn run(options: &Options) -> Result<Status, Failure> {
    if options.lines {
        return sweep::sweep(options);
    }
    let mut measures = Measures::default();
    let input = measures.time("read", || options.input.load());
    if let Some(unit) = options.io {
        return stream::stream(options, &input?, unit, measures);
    }
    input.iter().for_each(Input::warn_of_trailer);
    let mut evaluator = Evaluator::new(options.settings());
    let report = Report::of(options, input, &mut evaluator, measures, None);
    // The process is about to end, and the system frees a large heap faster than unmapping it here does.
    std::mem::forget(evaluator);
    report.print()
}

/// All that is to be printed for one term.
pub struct Report {
    out: String,
    notes: String,
    status: Status,
}

impl Report {
    /// Runs the input. `line` is its place in a sweep.
    pub fn of(
        options: &Options,
        input: Result<Input, Failure>,
        evaluator: &mut Evaluator,
        mut measures: Measures,
        line: Option<usize>,
    ) -> Report {
        let mut machine = None;
        let mut notes: String =
            input.iter().flat_map(|input| &input.warnings).map(|warning| warning.render()).collect();
        let result = input.and_then(|input| {
            let chosen = input.machine(options.machine.machine);
            evaluator.settings.check(chosen)?;
            machine = Some(chosen);
            let graph = evaluator.evaluate(&input, chosen, &mut measures)?;
            let text = measures.time("print", || render(&graph, options.output, &evaluator.settings.limits))?;
            let is_for_reading = line.is_none() && !options.json && options.output.is_term();
            Ok(match terminal::width().filter(|_| is_for_reading) {
                Some(width) => {
                    terminal::wrap(&text, width) + &label::comment(&graph, &input, chosen).unwrap_or_default()
                }
                None => text,
            })
        });
        let status = result.as_ref().map_or_else(Failure::status, |_| Status::Done);
        match (&result, line) {
            (Err(Failure::Limit(..)), Some(_)) | (Ok(_), _) => {}
            (Err(failure), _) => notes += &failure.render(),
        }
        if options.stats && !options.json {
            notes.extend(machine.map(|machine| measures.to_text(machine)));
        }
        let out = match result {
            result if options.json => to_json(result, machine, &measures, options.stats, line) + "\n",
            Ok(text) => text + "\n",
            // A comment keeps each later result on its own line's place.
            Err(failure) => line.map(|line| format!("-- line {line}: {failure}\n")).unwrap_or_default(),
        };
        Report { out, notes, status }
    }

    pub fn print(&self) -> Result<Status, Failure> {
        let mut out = std::io::stdout().lock();
        out.write_all(self.out.as_bytes())?;
        out.flush()?;
        terminal::tell(&self.notes);
        Ok(self.status)
    }
}

/// `machine` is there if the term ran.
fn to_json(
    result: Result<String, Failure>,
    machine: Option<Machine>,
    measures: &Measures,
    has_stats: bool,
    line: Option<usize>,
) -> String {
    let mut object = json!({"status": result.as_ref().map_or_else(Failure::status_name, |_| "done")});
    match result {
        Ok(term) => object["term"] = term.into(),
        Err(failure) => object["message"] = failure.to_string().into(),
    }
    if let Some(machine) = machine {
        object["beta"] = measures.counts.beta().into();
        if has_stats {
            measures.add_to_json(machine, &mut object);
        }
    }
    if let Some(line) = line {
        object["line"] = line.into();
    }
    object.to_string()
}
