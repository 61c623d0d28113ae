//! `distill eq`.

use crate::evaluate::{Evaluator, Measures, Settings};
use crate::failure::{Failure, Status, guarded};
use crate::input::{Format, Input, InputOptions};
use crate::options::{Backend, BackendOptions, LimitOptions, MachineOption};
use crate::terminal;
use clap::Args;
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use distillery_runtime::Difference;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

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
    /// Decide βη-convertibility
    #[arg(long)]
    eta: bool,
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    backend: BackendOptions,
    #[command(flatten)]
    limits: LimitOptions,
    /// Add counts by rule, and time and memory by phase
    #[arg(long)]
    stats: bool,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

impl Options {
    fn machine(&self) -> Machine {
        self.machine.machine.unwrap_or(Machine::StrongNeed)
    }
}

pub enum Verdict {
    Convertible,
    Different(Difference),
    /// Whether a machine's two results are the same.
    Results(Machine, bool),
}

impl Verdict {
    fn is_equal(&self) -> bool {
        matches!(self, Verdict::Convertible | Verdict::Results(_, true))
    }

    /// `left` and `right` name the two inputs.
    pub fn to_text(&self, left: &str, right: &str) -> String {
        let [left, right] = if left == right { ["the left", "the right"] } else { [left, right] };
        match self {
            Verdict::Convertible => "convertible".to_owned(),
            Verdict::Different(found) => format!(
                "not convertible: at {}, {left} has `{}` and {right} has `{}`",
                found.place(),
                found.left,
                found.right
            ),
            Verdict::Results(machine, true) => format!("the same result on {machine}"),
            Verdict::Results(machine, false) => format!("different results on {machine}"),
        }
    }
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
    let (limits, mut measures) = (options.limits.limits(), Measures::default());
    let watch = Watch::start(&limits);
    let inputs = match measures.time("read", || Ok([left.load(&watch)?, right.load(&watch)?])) {
        Err(failure @ Failure::Limit(..)) => {
            return conclude(options, Err(failure), &measures, [left.name(), right.name()]);
        }
        inputs => inputs?,
    };
    let backend = options.backend.chosen().unwrap_or_default();
    let mut evaluator = Evaluator::new(Settings { backend, shows_progress: true, ..Settings::default() });
    let verdict = decide(&mut evaluator, &inputs, options.machine(), options.eta, &watch, &mut measures);
    conclude(options, verdict, &measures, [left.name(), right.name()])
}

fn conclude(
    options: &Options,
    verdict: Result<Verdict, Failure>,
    measures: &Measures,
    [left, right]: [String; 2],
) -> Result<Status, Failure> {
    let machine = options.machine();
    if options.json {
        writeln!(std::io::stdout(), "{}", to_json(&verdict, measures, options.stats.then_some(machine)))?;
    } else if let Ok(verdict) = &verdict {
        writeln!(std::io::stdout(), "{}", verdict.to_text(&left, &right))?;
    }
    if options.stats && !options.json {
        terminal::tell(&measures.to_text(machine));
    }
    Ok(if verdict?.is_equal() { Status::Done } else { Status::Different })
}

pub fn decide(
    evaluator: &mut Evaluator,
    [left, right]: &[Input; 2],
    machine: Machine,
    has_eta: bool,
    watch: &Watch<'_>,
    measures: &mut Measures,
) -> Result<Verdict, Failure> {
    left.check_for(machine, watch)?;
    right.check_for(machine, watch)?;
    if machine.strategy().is_production() && evaluator.settings.backend != Backend::Stepper {
        evaluator.free_unused_heap();
        let pair = measures.compile(watch, || {
            let pair = left.term_for(machine).paired_with(&right.term_for(machine));
            Arc::new(distillery_lowering::to_bytecode(&pair, machine))
        })?;
        let settings = evaluator.settings;
        let difference = settings.with_progress(watch, |watch| {
            evaluator.run(pair, watch, measures, |engine, pair| engine.compare(pair, has_eta, watch))
        })?;
        return Ok(difference.map_or(Verdict::Convertible, Verdict::Different));
    }
    if has_eta {
        return Err(Failure::usage("--eta needs strong-need or strong-cbv, with the interpreter or the JIT"));
    }
    let mut evaluate = |input: &Input, measures: &mut Measures| {
        // Guarded functions are compared by their structure, so the results must not hold them by name.
        let unlabelled = guarded(watch, "compiling", || Ok(input.without_labels(machine)))?;
        evaluator.evaluate(unlabelled.as_ref().unwrap_or(input), machine, watch, measures)
    };
    let left = evaluate(left, measures)?;
    let first_counts = measures.counts;
    let right = evaluate(right, measures);
    first_counts.fired().for_each(|(rule, count)| measures.counts[rule] += count);
    let right = right?;
    measures
        .time("compare", || guarded(watch, "comparing", || Ok(Verdict::Results(machine, left.is_alpha_equal(&right)))))
}

fn to_json(verdict: &Result<Verdict, Failure>, measures: &Measures, stats_of: Option<Machine>) -> serde_json::Value {
    let mut object = match verdict {
        Ok(verdict) => json!({"status": "done", "equal": verdict.is_equal()}),
        Err(failure) => json!({"status": failure.status_name(), "message": failure.to_string()}),
    };
    if let Ok(Verdict::Different(Difference { path, left, right })) = verdict {
        let path: Vec<_> =
            path.iter().map(|(step, times)| json!([format!("{step:?}").to_lowercase(), times])).collect();
        object["difference"] = json!({"path": path, "left": left, "right": right});
    }
    object["beta"] = measures.counts.beta().into();
    stats_of.into_iter().for_each(|machine| measures.add_to_json(machine, &mut object));
    object
}
