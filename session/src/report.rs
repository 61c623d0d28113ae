//! Runs one term, and gathers what is to be printed for it.

use crate::dictionary::NormalForms;
use crate::failure::{Failure, Status, guarded};
use crate::input::Input;
use crate::layout::{count_to_text, wrap_within};
use crate::measures::Measures;
use crate::render::{Output, render};
use crate::session::{Session, Subject};
use crate::{advice, label};
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Watch, claim};
use serde_json::json;

/// A result that is cut leaves this many lines of the screen for its comment and the prompt.
const SPARE_LINES: usize = 6;

/// All that is to be printed for one term.
#[derive(Default)]
pub struct Report {
    /// The result, or the JSON object.
    pub out: String,
    /// Warnings, errors and figures, in colour.
    pub notes: String,
    pub status: Status,
    pub is_out_of_memory: bool,
}

impl Report {
    pub fn append(&mut self, next: Report) {
        // The first text is not copied, since it may fill most of the memory.
        self.out = if self.out.is_empty() { next.out } else { std::mem::take(&mut self.out) + &next.out };
        self.notes += &next.notes;
        self.status = self.status.worst(next.status);
        self.is_out_of_memory |= next.is_out_of_memory;
    }

    pub fn bytes(&self) -> usize {
        self.out.len() + self.notes.len()
    }
}

/// What a run finds out beside its result.
#[derive(Default)]
struct Findings {
    /// Is there if the term ran.
    machine: Option<Machine>,
    measures: Measures,
    advice: Option<String>,
}

impl Session {
    /// Runs a term, or reports why there is none. `measures` has the phases so far, and `line` is the term's place in a
    /// sweep or in a file of several terms.
    pub fn run(
        &mut self,
        subject: Result<Subject, Failure>,
        watch: &Watch<'_>,
        measures: Measures,
        line: Option<usize>,
    ) -> Report {
        let mut findings = Findings { measures, ..Findings::default() };
        let result = subject.and_then(|subject| self.result(subject, watch, &mut findings));
        let settings = &self.evaluator.settings;
        let mut report = Report::default();
        if let Err(failure) = &result {
            report.status = failure.status();
            report.is_out_of_memory = matches!(failure, Failure::Limit(Limit::Memory, _));
            if !(settings.is_sweep && matches!(failure, Failure::Limit(..))) {
                report.notes = failure.render();
            }
        }
        report.notes.extend(findings.advice.take().map(|advice| format!("  = {advice}\n")));
        if settings.has_stats && !settings.is_json {
            report.notes.extend(findings.machine.map(|machine| findings.measures.to_text(machine, settings.screen)));
        }
        report.out = match result {
            result if settings.is_json => to_json(result, &findings, settings.has_stats, line) + "\n",
            Ok(text) => text + "\n",
            // A comment keeps each later result on its own line's place.
            Err(failure) => line.map(|line| format!("-- line {line}: {failure}\n")).unwrap_or_default(),
        };
        report
    }

    fn result(&mut self, mut subject: Subject, watch: &Watch<'_>, findings: &mut Findings) -> Result<String, Failure> {
        let machine = *findings.machine.insert(self.machine_for(&subject, watch)?);
        let (settings, measures) = (self.evaluator.settings, &mut findings.measures);
        let walked = match &mut subject {
            Subject::Whole(input) => self.tiny_terms.normalise(input, &settings, watch.limits, measures),
            Subject::Read(_) => None,
        };
        let graph = walked.map_or_else(|| self.evaluate(&subject, watch, measures), Ok);
        let is_stopped = graph.as_ref().is_err_and(|failure| failure.status() == Status::Limit);
        if settings.has_stats && (graph.is_ok() || is_stopped) {
            let start = self.examine(&subject, watch, |input| input.start(machine, &settings));
            start.iter().for_each(|start| measures.add_bounds(machine, start, !is_stopped));
        }
        let is_explained = matches!(graph, Err(Failure::Limit(Limit::Cycle(_) | Limit::IntegerSize, _)));
        if is_stopped && !is_explained && !settings.is_sweep && measures.counts.beta() > 0 {
            findings.advice = self.examine(&subject, watch, |input| advice::likely_cause(&input.named(), machine));
        }
        let graph = graph?;
        measures.time("print", || guarded(watch, "printing", || self.print(graph, &mut subject, watch)))
    }

    /// The machine to run a term on, if that can.
    fn machine_for(&self, subject: &Subject, watch: &Watch<'_>) -> Result<Machine, Failure> {
        let settings = &self.evaluator.settings;
        let input = if let Subject::Whole(input) = subject { Some(input) } else { None };
        let machine = input.map_or(settings.machine(), |input| input.machine(settings.machine));
        settings.check(machine)?;
        if settings.has_eta && !settings.normalises(machine) {
            return Err(Failure::usage(format!("--eta needs a normal form, and {machine} stops before that")));
        }
        input.map_or(Ok(()), |input| input.check_for(machine, watch)).map(|()| machine)
    }

    /// Looks at a term after its run, which may have used up its time. Gives nothing if there is no room for that.
    fn examine<T>(&mut self, subject: &Subject, watch: &Watch<'_>, look: impl FnOnce(&Input) -> T) -> Option<T> {
        let watch = Watch::start(watch.limits);
        guarded(&watch, "measuring", || Ok(look(&*self.whole(subject, &watch)?))).ok()
    }

    fn print(&mut self, graph: Graph, subject: &mut Subject, watch: &Watch<'_>) -> Result<String, Failure> {
        let settings = self.evaluator.settings;
        let graph = if settings.has_eta { graph.eta_reduced() } else { graph };
        let (mut of_file, no_names) = (NormalForms::default(), Dictionary::default());
        let dictionary = match subject {
            Subject::Whole(input) => {
                input.definitions.as_mut().map_or(Ok(&no_names), |reader| of_file.update(reader, watch))?
            }
            Subject::Read(_) if settings.shows_names() => self.normal_forms.update(&mut self.reader, watch)?,
            Subject::Read(_) => &no_names,
        };
        let fits_screen = settings.output == Output::Auto && settings.result_width().is_some();
        let text =
            render(&graph, if fits_screen { Output::Readable } else { settings.output }, dictionary, watch.limits)?;
        if settings.is_json {
            // The object is a second copy, in which each backslash is doubled.
            claim(text.len() + text.bytes().filter(|&byte| byte == b'\\').count());
        }
        let Some(width) = settings.result_width() else { return Ok(text) };
        let most_lines =
            if fits_screen { settings.screen.height.saturating_sub(SPARE_LINES).max(1) } else { usize::MAX };
        let (shown, is_cut) = wrap_within(&text, width, most_lines);
        let comment = match is_cut {
            true => Some(format!(
                "cut: the whole has {} characters; to see it, use `--output readable`, or send it to a file",
                count_to_text(text.chars().count() as u64)
            )),
            false => label::comment(&graph, &text, dictionary).filter(|_| !settings.is_sweep),
        };
        let Some(comment) = comment else { return Ok(shown) };
        Ok(shown + "\n" + &settings.screen.fold(&comment, "-- ", "-- "))
    }
}

fn to_json(result: Result<String, Failure>, findings: &Findings, has_stats: bool, line: Option<usize>) -> String {
    let mut object = json!({"status": result.as_ref().map_or_else(Failure::status_name, |_| "done")});
    match result {
        Ok(term) => object["term"] = term.into(),
        Err(failure) => object["message"] = failure.to_string().into(),
    }
    if let Some(machine) = findings.machine {
        findings.measures.add_to_json(machine, has_stats, &mut object);
    }
    if let Some(line) = line {
        object["line"] = line.into();
    }
    object.to_string()
}
