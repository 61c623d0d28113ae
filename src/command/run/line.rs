//! One line of a sweep.

use super::options::Options;
use super::report::Report;
use super::subject::Subject;
use crate::evaluate::Evaluator;
use crate::failure::{Failure, guarded};
use crate::input::{Format, Input};
use crate::measures::Measures;
use crate::session::Session;
use distillery_frontend::{Diagnostic, LineError, Source};
use distillery_ir::named::NodeId;
use distillery_limits::{Limit, Watch};

pub type Line = Result<Source, LineError>;

/// Runs the lines of a sweep, and holds what earlier ones have defined.
pub struct Runner<'a> {
    options: &'a Options,
    is_blc: bool,
    evaluator: Evaluator,
    /// Is there once a line has had no term. Until then, each line is compiled as a whole, which is quicker.
    session: Option<Session>,
}

/// The line, if it may define something for those after it.
pub fn as_definitions<'a>(options: &Options, line: &'a Line) -> Option<&'a Source> {
    line.as_ref().ok().filter(|source| source.has_only_definitions() && options.input.format() != Some(Format::Blc))
}

impl<'a> Runner<'a> {
    pub fn new(options: &'a Options) -> Runner<'a> {
        Runner {
            options,
            is_blc: options.input.format() == Some(Format::Blc),
            evaluator: Evaluator::new(options.settings()),
            session: None,
        }
    }

    /// Runs a line, and leaves its memory free for the next.
    pub fn run(&mut self, line: &Line, watch: &Watch<'_>) -> Report {
        let mut measures = Measures { skips_phases: !self.options.stats, ..Measures::default() };
        if as_definitions(self.options, line).is_some() {
            self.session.get_or_insert_with(Session::new);
        }
        let subject = match (line, &mut self.session) {
            (Ok(source), Some(session)) => match measures.time("read", || read(session, source, watch)) {
                Ok((None, warnings)) => return Report::of_warnings(&warnings),
                Ok((Some(term), warnings)) => Ok(Subject::InSession { session, term, warnings }),
                Err(failure) => Err(failure),
            },
            (Ok(source), None) => {
                let parse = || match Input::of_source(source, self.is_blc, self.options.needs_definitions())? {
                    input if input.several_terms.is_some() => Err(not_one_term(source)),
                    input => Ok(Subject::Whole(Box::new(input))),
                };
                measures.time("read", || guarded(watch, "reading", parse))
            }
            (Err(LineError::NoRoom(_)), _) => Err(Failure::of_limit(Limit::Memory, watch.limits, "while reading")),
            (Err(LineError::Unreadable(error)), _) => Err(error.clone().into()),
        };
        let report = Report::of(self.options, subject, &mut self.evaluator, watch, measures, number_of(line));
        self.session.iter_mut().for_each(Session::forget);
        self.evaluator.free_unused_heap();
        watch.end();
        report
    }

    /// Takes in the definitions of a line that another thread reports on. Fails only if a limit is met.
    pub fn replay(&mut self, source: &Source, watch: &Watch<'_>) -> Result<(), Failure> {
        let session = self.session.get_or_insert_with(Session::new);
        let outcome = read(session, source, watch);
        session.forget();
        if let Err(failure @ Failure::Limit(..)) = outcome { Err(failure) } else { Ok(()) }
    }

    /// The report of a line that could not be started.
    pub fn refuse(&mut self, line: &Line, failure: Failure, watch: &Watch<'_>) -> Report {
        Report::of(self.options, Err(failure), &mut self.evaluator, watch, Measures::default(), number_of(line))
    }
}

fn error_in(line: &Source, message: &str) -> Failure {
    Diagnostic::in_file(&format!("{}:{}", line.name, line.first_line), message).into()
}

fn not_one_term(line: &Source) -> Failure {
    error_in(line, "a line of a sweep has one term, as its last item")
}

fn number_of(line: &Line) -> Option<usize> {
    match line {
        Ok(source) => Some(source.first_line),
        Err(LineError::NoRoom(number)) => Some(*number),
        Err(LineError::Unreadable(_)) => None,
    }
}

/// Gives the line's term, or its `main`. If it has neither, its definitions are kept.
fn read(
    session: &mut Session,
    source: &Source,
    watch: &Watch<'_>,
) -> Result<(Option<NodeId>, Vec<Diagnostic>), Failure> {
    let entry = session.read(source, watch)?;
    if entry.earlier_terms > 0 {
        return Err(not_one_term(source));
    }
    let term = entry.term.map(|term| session.reader.under_own_lets(term)).or_else(|| session.new_main());
    if term.is_none() && !source.has_only_definitions() {
        return Err(error_in(source, "there is no term to run"));
    }
    if term.is_none() {
        session.define(watch)?;
        session.keep();
    }
    Ok((term, entry.warnings))
}
