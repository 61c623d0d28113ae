//! Has Rocq evaluate the timed term of a workload, and reads its report. Or has it extract the term to OCaml.

use super::answer::{self, Fields};
use crate::timing::{Job, Timing};
use crate::{Result, scratch, write_scratch};
use std::path::Path;

/// How a workload's `.v` file marks the term that its `.lam` file ends with.
const TIMED: &str = "Time Eval vm_compute in";

/// These make Rocq print the whole answer with no notation, and fail where it would fall back on `vm_compute`.
const SETTINGS: &str = r#"Set Printing All. Set Printing Depth 1000000. Set Warnings "+native-compute-disabled"."#;

/// Code from `native_compute` recurses on the system's stack, so that gets all the room that it may have.
const COMMAND: &str = r#"ulimit -s "$(ulimit -H -s)" && cd "${1%/*}" && exec coqc -q -w -all -noglob "$1""#;

/// Runs Rocq on a workload's `.v` file with another ending, which is given the timed term and its full stop.
fn compiling(workload: &Path, name: &str, ending: impl Fn(&str) -> String) -> Result<Job> {
    let path = workload.with_extension("v");
    let text = std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let (before, term) = text.rsplit_once(TIMED).ok_or_else(|| format!("{} has no `{TIMED}`", path.display()))?;
    let source = write_scratch(&format!("by_{name}.v"), &format!("{before}{}", ending(term)))?;
    Ok(Job::new("sh", &["-c", COMMAND, "sh", &source.to_string_lossy()]))
}

/// The source of an OCaml program that evaluates the timed term, and prints nothing.
pub fn extract(workload: &Path) -> Result<String> {
    let commands = r#"Require Import Extraction ExtrOcamlBasic. Extraction "extracted.ml" timed."#;
    compiling(workload, "extraction", |term| format!("Definition timed :={term}\n{commands}\n"))?.run()?;
    Ok(std::fs::read_to_string(scratch("extracted.ml"))?)
}

pub struct Evaluator {
    job: Job,
    fields: Fields,
}

impl Evaluator {
    /// `workload` is the `.lam` file, and `strategy` is what follows `Eval`.
    pub fn new(workload: &Path, strategy: &str) -> Result<Evaluator> {
        let job = compiling(workload, strategy, |term| format!("{SETTINGS}\nTime Eval {strategy} in{term}"))?;
        Ok(Evaluator { job, fields: answer::fields_of(workload)? })
    }

    /// The time is that of the evaluation alone, and the output is the answer in our syntax.
    pub fn run(&self) -> Result<Timing> {
        let process = self.job.run()?;
        let unexpected = || format!("Rocq printed no timed answer: {}", process.output);
        let (answers, report) = process.output.rsplit_once("Finished transaction in").ok_or_else(unexpected)?;
        let answer = answers.rsplit_once(" = ").map(|(_, last)| last).or(answers.strip_prefix("= "));
        let output = answer::translate(answer.ok_or_else(unexpected)?, &self.fields)?;
        let milliseconds = 1000.0 * processor_seconds(report).ok_or_else(unexpected)?;
        Ok(Timing { milliseconds, output, ..process })
    }
}

/// The user and system time of `1.5 secs (0.9u,0.1s)`. The OCaml compiler that `native_compute` starts is another
/// process, and is not in them.
fn processor_seconds(report: &str) -> Option<f64> {
    let (user, rest) = report.split_once('(')?.1.split_once("u,")?;
    Some(user.parse::<f64>().ok()? + rest.split_once('s')?.0.parse::<f64>().ok()?)
}
