//! `distill eq`.

use crate::evaluate::{Evaluator, Settings};
use crate::failure::{Failure, Status, VerdictOutput};
use crate::input::{Format, Input, InputOptions};
use crate::measures::Measures;
use crate::question::{Question, QuestionOptions, Verdict, values};
use crate::terminal;
use clap::Args;
use distillery_environment::{self as environment, Bindings, Environment};
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = r"Examples:
  distill eq left.lam right.lam
  distill eq -e '\n. n' -e 1 --eta")]
pub struct Options {
    /// The files, or - for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A term, in place of a file
    #[arg(short = 'e', long = "term", value_name = "TERM", allow_hyphen_values = true)]
    terms: Vec<String>,
    /// The format of both inputs [default: by their extensions]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    #[command(flatten)]
    question: QuestionOptions,
    /// Add counts by rule, and time and memory by phase
    #[arg(long)]
    stats: bool,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

pub fn eq(options: &Options) -> Result<Status, Failure> {
    let side = |file: Option<&PathBuf>, term: Option<&String>| InputOptions {
        file: file.cloned(),
        term: term.cloned(),
        format: options.format,
    };
    let files = options.files.iter().map(|file| side(Some(file), None));
    let sides: Vec<InputOptions> = files.chain(options.terms.iter().map(|term| side(None, Some(term)))).collect();
    let [left, right] = &sides[..] else {
        return Err(Failure::usage("eq takes two terms: each a file, or given with -e"));
    };
    let limits = options.question.limits();
    let mut measures = Measures { skips_phases: !options.stats, ..Measures::default() };
    let watch = Watch::start(&limits);
    let inputs = match measures.time("read", || Ok([left.load(&watch)?, right.load(&watch)?])) {
        Err(failure @ Failure::Limit(..)) => {
            return conclude(options, Err(failure), &measures, [left.name(), right.name()]);
        }
        inputs => inputs?,
    };
    let verdict = decide(inputs, options.question.question(), options.question.settings(), &watch, &mut measures);
    conclude(options, verdict, &measures, [left.name(), right.name()])
}

fn conclude(
    options: &Options,
    verdict: Result<Verdict, Failure>,
    measures: &Measures,
    [left, right]: [String; 2],
) -> Result<Status, Failure> {
    let machine = options.question.question().machine;
    if let Ok(verdict) = &verdict {
        verdict.warn_if_inconclusive(options.question.settings());
    }
    let mut out = VerdictOutput(std::io::stdout());
    if options.json {
        writeln!(out, "{}", to_json(&verdict, measures, options.stats.then_some(machine)))?;
    } else if let Ok(verdict) = &verdict {
        writeln!(out, "{}", terminal::fold(&verdict.to_text(&left, &right), "", "  "))?;
    }
    if options.stats && !options.json {
        terminal::tell(&measures.to_text(machine));
    }
    Ok(if verdict?.is_equal() { Status::Done } else { Status::Different })
}

fn decide(
    inputs: [Input; 2],
    question: Question,
    settings: Settings,
    watch: &Watch<'_>,
    measures: &mut Measures,
) -> Result<Verdict, Failure> {
    if !settings.has_environment(question.machine) {
        return question.compare_results(&mut Evaluator::new(settings), &inputs, watch, measures);
    }
    let mut environment =
        Environment::new(environment::Settings { is_single_use: true, ..settings.for_environment(question.machine) });
    let mut bindings = Bindings::default();
    let load = |input: Input| bindings.load_program(&mut environment, &input.named());
    let sides = measures.time("compile", || values(inputs, watch, load))?;
    let verdict = question.compare(&mut environment, sides.clone(), settings, watch, measures);
    // The process is about to end, and the system frees a large heap faster than this would.
    std::mem::forget((environment, bindings, sides));
    verdict
}

fn to_json(verdict: &Result<Verdict, Failure>, measures: &Measures, stats_of: Option<Machine>) -> serde_json::Value {
    let mut object = match verdict {
        Ok(verdict) => json!({"status": "done", "equal": verdict.is_equal()}),
        Err(failure) => json!({"status": failure.status_name(), "message": failure.to_string()}),
    };
    verdict.iter().for_each(|verdict| verdict.add_difference_to(&mut object));
    object["beta"] = measures.counts.beta().into();
    stats_of.into_iter().for_each(|machine| measures.add_to_json(machine, &mut object));
    object
}
