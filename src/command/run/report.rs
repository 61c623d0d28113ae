//! Runs one term, and gathers what is to be printed for it.

use super::label;
use super::options::Options;
use super::render::render;
use crate::evaluate::{Evaluator, Settings};
use crate::failure::{Failure, Status, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::session::Session;
use crate::terminal;
use distillery_frontend::{Diagnostic, Reader};
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::{Watch, claim};
use distillery_theory::stepper::Start;
use serde_json::json;
use std::io::Write;

/// All that is to be printed for one term.
pub struct Report {
    out: String,
    notes: String,
    status: Status,
    pub is_out_of_memory: bool,
}

/// A term to run.
pub enum Subject<'a> {
    Whole(Box<Input>),
    InSession { session: &'a mut Session, term: NodeId, warnings: Vec<Diagnostic> },
}

impl Subject<'_> {
    fn warnings(&self) -> &[Diagnostic] {
        match self {
            Subject::Whole(input) => &input.warnings,
            Subject::InSession { warnings, .. } => warnings,
        }
    }

    /// What the result may be labelled with.
    fn definitions(&mut self) -> Option<&mut Reader> {
        match self {
            Subject::Whole(input) => input.definitions.as_mut(),
            Subject::InSession { session, .. } => Some(&mut session.reader),
        }
    }

    fn evaluate(
        &mut self,
        machine: Machine,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Graph, Failure> {
        match self {
            Subject::Whole(input) => evaluator.evaluate(input, machine, watch, measures),
            Subject::InSession { session, term, .. } => session.evaluate(*term, machine, evaluator, watch, measures),
        }
    }

    /// The term as the machine's paper has it.
    fn start(&mut self, machine: Machine, settings: Settings, watch: &Watch<'_>) -> Result<Start, Failure> {
        guarded(watch, "measuring", || match self {
            Subject::Whole(input) => Ok(settings.start(input, machine)),
            Subject::InSession { session, term, .. } => {
                Ok(settings.start(&session.input("<input>", *term, watch)?, machine))
            }
        })
    }

    /// The machine to run it on, if that can.
    fn machine(&self, asked: Option<Machine>, settings: Settings, watch: &Watch<'_>) -> Result<Machine, Failure> {
        let input = if let Subject::Whole(input) = self { Some(input) } else { None };
        let machine = input.map_or(asked.unwrap_or(Machine::StrongNeed), |input| input.machine(asked));
        settings.check(machine)?;
        input.map_or(Ok(()), |input| input.check_for(machine, watch)).map(|()| machine)
    }
}

impl Report {
    /// For a line that only defines.
    pub fn of_warnings(warnings: &[Diagnostic]) -> Report {
        let notes = warnings.iter().map(Diagnostic::render).collect();
        Report { out: String::new(), notes, status: Status::Done, is_out_of_memory: false }
    }

    /// Runs a term. `line` is its place in a sweep.
    pub fn of(
        options: &Options,
        subject: Result<Subject<'_>, Failure>,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        mut measures: Measures,
        line: Option<usize>,
    ) -> Report {
        let mut machine = None;
        let mut notes: String = subject.iter().flat_map(Subject::warnings).map(Diagnostic::render).collect();
        let result = subject.and_then(|mut subject| {
            let chosen = *machine.insert(subject.machine(options.machine.machine, evaluator.settings, watch)?);
            let graph = subject.evaluate(chosen, evaluator, watch, &mut measures);
            if options.stats && graph.as_ref().err().is_none_or(|failure| failure.status() == Status::Limit) {
                // The run may have used up its time. If there is no room for the term, its figures are left out.
                let start = subject.start(chosen, evaluator.settings, &Watch::start(watch.limits));
                start.iter().for_each(|start| measures.set_against_paper(chosen, start, graph.is_ok()));
            }
            let graph = graph?;
            let width = terminal::width().filter(|_| line.is_none() && !options.json && options.output.is_term());
            let text =
                measures.time("print", || guarded(watch, "printing", || to_text(&graph, options, width, watch)))?;
            // A label is an extra, which a limit may cut without harm.
            let label = width.and_then(|_| {
                watch.guard(|| label::comment(&graph, subject.definitions(), chosen, watch.limits)).ok()?
            });
            Ok(text + &label.unwrap_or_default())
        });
        let status = result.as_ref().map_or_else(Failure::status, |_| Status::Done);
        let is_out_of_memory = result.as_ref().is_err_and(Failure::is_out_of_memory);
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

fn to_text(graph: &Graph, options: &Options, width: Option<usize>, watch: &Watch<'_>) -> Result<String, Failure> {
    let text = render(graph, options.output, watch.limits)?;
    if options.json {
        // The object is a second copy, in which each backslash is doubled.
        claim(text.len() + text.bytes().filter(|&byte| byte == b'\\').count());
    }
    Ok(match width {
        Some(width) => terminal::wrap(&text, width),
        None => text,
    })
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
