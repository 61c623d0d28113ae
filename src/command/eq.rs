//! `distill eq`.

use crate::input::{Format, InputOptions};
use crate::options::QuestionOptions;
use crate::terminal::{self, VerdictOutput};
use clap::Args;
use distillery_limits::Watch;
use distillery_session::{Answer, Failure, Session, Status, Subject};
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
    let settings = options.question.settings();
    let limits = options.question.engine.limits.limits();
    let (watch, mut measures) = (Watch::start(&limits), settings.new_measures());
    // The process is about to end, and the system frees a large heap faster than dropping the session would.
    let mut session = std::mem::ManuallyDrop::new(Session::new(settings));
    let load = |side: &InputOptions| side.load(settings.machine, &watch).map(Box::new).map(Subject::Whole);
    let answer = match measures.time("read", || Ok([load(left)?, load(right)?])) {
        Err(failure @ Failure::Limit(..)) => Answer { verdict: Err(failure), measures, settings },
        sides => session.decide(sides?, &watch, measures),
    };
    terminal::warn(answer.warning());
    let mut out = VerdictOutput(std::io::stdout());
    if settings.is_json {
        writeln!(out, "{}", answer.to_json(json!({}), "equal", true))?;
    } else if let Ok(verdict) = &answer.verdict {
        writeln!(out, "{}", settings.screen.fold(&verdict.to_text(&left.name(), &right.name()), "", "  "))?;
    }
    if settings.has_stats && !settings.is_json {
        terminal::tell(&answer.measures.to_text(settings.machine(), settings.screen));
    }
    Ok(if answer.verdict?.is_equal() { Status::Done } else { Status::Different })
}
