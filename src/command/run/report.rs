//! Runs one term, and gathers what is to be printed for it.

use super::options::Options;
use super::render::{Output, render};
use super::subject::Subject;
use super::{advice, label};
use crate::evaluate::Evaluator;
use crate::failure::{Failure, Status, guarded};
use crate::measures::Measures;
use crate::terminal;
use distillery_frontend::Diagnostic;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::{Watch, claim};
use indicatif::HumanCount;
use serde_json::json;
use std::io::Write;

/// A result that is cut leaves this many lines of the screen for its comment and the prompt.
const SPARE_LINES: usize = 6;

/// All that is to be printed for one term.
pub struct Report {
    out: String,
    notes: String,
    status: Status,
    pub is_out_of_memory: bool,
}

impl Report {
    /// For a line that only defines.
    pub fn of_warnings(warnings: &[Diagnostic]) -> Report {
        let notes = warnings.iter().map(Diagnostic::render).collect();
        Report { out: String::new(), notes, status: Status::Done, is_out_of_memory: false }
    }

    /// Runs a term. `line` is its place in a sweep, or in a file of several terms.
    pub fn of(
        options: &Options,
        subject: Result<Subject<'_>, Failure>,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        mut measures: Measures,
        line: Option<usize>,
    ) -> Report {
        let (mut machine, mut advice) = (None, None);
        let mut notes: String = subject.iter().flat_map(Subject::warnings).map(Diagnostic::render).collect();
        let result = subject.and_then(|mut subject| {
            let chosen = *machine.insert(subject.machine(options, evaluator, watch)?);
            let graph = subject.evaluate(chosen, evaluator, watch, &mut measures);
            let is_stopped = graph.as_ref().is_err_and(|failure| failure.status() == Status::Limit);
            if options.stats && (graph.is_ok() || is_stopped) {
                let start = subject.examine(watch.limits, |input| evaluator.settings.start(input, chosen));
                start.iter().for_each(|start| measures.set_against_paper(chosen, start, !is_stopped));
            }
            if is_stopped && !options.lines && measures.counts.beta() > 0 {
                advice = subject.examine(watch.limits, |input| advice::likely_cause(&input.named(), chosen));
            }
            let graph = graph?;
            measures.time("print", || guarded(watch, "printing", || to_text(graph, &mut subject, options, watch)))
        });
        let status = result.as_ref().map_or_else(Failure::status, |_| Status::Done);
        let is_out_of_memory = result.as_ref().is_err_and(Failure::is_out_of_memory);
        match &result {
            Err(Failure::Limit(..)) if options.lines => {}
            Err(failure) => notes += &failure.render(),
            Ok(_) => {}
        }
        notes.extend(advice.map(|advice| format!("  = {advice}\n")));
        if options.stats && !options.json {
            notes.extend(machine.map(|machine| measures.to_text(machine)));
        }
        let out = match result {
            result if options.json => to_json(result, machine, &measures, options.stats, line) + "\n",
            Ok(text) => text + "\n",
            // A comment keeps each later result on its own line's place.
            Err(failure) => line.map(|line| format!("-- line {line}: {failure}\n")).unwrap_or_default(),
        };
        Report { out, notes, status, is_out_of_memory }
    }

    /// This report and then the next.
    pub fn join(self, next: Report) -> Report {
        Report {
            out: self.out + &next.out,
            notes: self.notes + &next.notes,
            status: self.status.worst(next.status),
            is_out_of_memory: self.is_out_of_memory || next.is_out_of_memory,
        }
    }

    pub fn bytes(&self) -> usize {
        self.out.len() + self.notes.len()
    }

    pub fn print(&self) -> Result<Status, Failure> {
        let mut out = std::io::stdout().lock();
        let status = self.write(&mut out)?;
        out.flush()?;
        Ok(status)
    }

    /// Flushes `out` only if there are notes, which have to follow the results before them.
    pub fn write(&self, out: &mut impl Write) -> Result<Status, Failure> {
        out.write_all(self.out.as_bytes())?;
        if !self.notes.is_empty() {
            out.flush()?;
            terminal::tell(&self.notes);
        }
        Ok(self.status)
    }
}

fn to_text(graph: Graph, subject: &mut Subject<'_>, options: &Options, watch: &Watch<'_>) -> Result<String, Failure> {
    let graph = if options.eta { graph.eta_reduced() } else { graph };
    let dictionary = &*if options.needs_definitions() { subject.dictionary(watch)? } else { Default::default() };
    let text = render(&graph, options.form(), dictionary, watch.limits)?;
    if options.json {
        // The object is a second copy, in which each backslash is doubled.
        claim(text.len() + text.bytes().filter(|&byte| byte == b'\\').count());
    }
    let Some(width) = options.width() else { return Ok(text) };
    let most_lines = (options.output == Output::Auto).then(|| terminal::height().saturating_sub(SPARE_LINES).max(1));
    let (shown, is_cut) = terminal::wrap_within(&text, width, most_lines.unwrap_or(usize::MAX));
    let comment = match is_cut {
        true => Some(format!(
            "cut: the whole has {} characters; to see it, use `--output readable`, or send it to a file",
            HumanCount(text.chars().count() as u64)
        )),
        false => label::comment(&graph, &text, dictionary).filter(|_| !options.lines),
    };
    Ok(shown + &comment.map(|comment| format!("\n{}", terminal::fold(&comment, "-- ", "-- "))).unwrap_or_default())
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
