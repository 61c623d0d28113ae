//! Runs the terms of a file, or the lines of a sweep. Each has its own fuel and time.

use crate::failure::{Failure, Status, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::report::Report;
use crate::session::{Session, Subject};
use crate::settings::Settings;
use distillery_frontend::{Diagnostic, LineError, Source, Statement, blc};
use distillery_limits::{Limit, Watch};

const NOT_ONE_TERM: &str = "a line of a sweep has one term, as its last item";

pub type Line = Result<Source, LineError>;

/// The line, if it may define something for those after it.
pub fn as_definitions<'a>(line: &'a Line, settings: &Settings) -> Option<&'a Source> {
    line.as_ref().ok().filter(|source| !settings.is_blc && source.has_only_definitions())
}

impl Session {
    /// Gives `print` the report of each term. `measures` has the phase in which the file was read.
    pub fn run_file(
        &mut self,
        input: Result<Input, Failure>,
        watch: &Watch<'_>,
        measures: Measures,
        mut print: impl FnMut(Report) -> Result<Status, Failure>,
    ) -> Result<Status, Failure> {
        let Ok(Input { several_terms: Some(source), .. }) = &input else {
            return print(self.run(input.map(Box::new).map(Subject::Whole), watch, measures, None));
        };
        let settings = self.evaluator.settings;
        settings.check(settings.machine())?;
        let mut status = Status::Done;
        let mut run = |session: &mut Session, term, line| {
            if status != Status::Interrupted {
                let watch = Watch::start(watch.limits);
                let report = session.run(Ok(Subject::Read(term)), &watch, settings.new_measures(), Some(line));
                session.evaluator.free_unused_heap();
                status = status.worst(print(report)?);
            }
            Ok(())
        };
        let last = self.go_through(source, |session, statement, line| match *statement {
            Statement::Term { term, .. } => run(session, term, line),
            Statement::Equation(_) | Statement::Clause(_) => Ok(()),
        })?;
        if let Some((term, line)) = last {
            let term = self.reader.under_own_lets(term);
            run(self, term, line)?;
        }
        Ok(status)
    }

    /// Runs a line, and leaves its memory free for the next.
    pub fn run_line(&mut self, line: &Line, watch: &Watch<'_>) -> Report {
        self.has_definitions = self.has_definitions || as_definitions(line, &self.evaluator.settings).is_some();
        let mut measures = self.evaluator.settings.new_measures();
        let subject = measures.time("read", || match line {
            Ok(source) if self.has_definitions => self.read_line(source, watch),
            Ok(source) => guarded(watch, "reading", || self.read_alone(source).map(Some)),
            Err(LineError::NoRoom(_)) => Err(Failure::of_limit(Limit::Memory, watch.limits, "while reading")),
            Err(LineError::Unreadable(error)) => Err(error.clone().into()),
        });
        let warnings: String =
            self.reader.warnings.drain(..).filter(|_| subject.is_ok()).map(|it| it.render()).collect();
        let run = |subject| self.run(subject, watch, measures, number_of(line));
        let mut report = subject.transpose().map(run).unwrap_or_default();
        report.notes.insert_str(0, &warnings);
        if self.has_definitions {
            self.forget();
        }
        self.evaluator.free_unused_heap();
        watch.end();
        report
    }

    /// Takes in the definitions of a line that another session reports on. Fails only if a limit is met.
    pub fn replay(&mut self, source: &Source, watch: &Watch<'_>) -> Result<(), Failure> {
        self.has_definitions = true;
        let outcome = self.read_line(source, watch);
        self.forget();
        if let Err(failure @ Failure::Limit(..)) = outcome { Err(failure) } else { Ok(()) }
    }

    /// The report of a line that could not be started.
    pub fn refuse(&mut self, line: &Line, failure: Failure, watch: &Watch<'_>) -> Report {
        self.run(Err(failure), watch, Default::default(), number_of(line))
    }

    fn read_alone(&mut self, source: &Source) -> Result<Subject, Failure> {
        let mut input = match self.evaluator.settings.is_blc {
            true => Input::of_bits(&source.name, blc::parse_text(source)?),
            false => Input::of_source(source, &self.evaluator.settings)?,
        };
        if input.several_terms.is_some() {
            return Err(error_in(source, NOT_ONE_TERM));
        }
        self.reader.warnings.append(&mut input.warnings);
        Ok(Subject::Whole(Box::new(input)))
    }

    /// Gives the line's term, or its `main`. If it has neither, its definitions are kept.
    fn read_line(&mut self, source: &Source, watch: &Watch<'_>) -> Result<Option<Subject>, Failure> {
        let entry = self.read(source, watch)?;
        let term = entry.term.map(|term| self.reader.under_own_lets(term)).or_else(|| self.reader.new_main(self.mark));
        match term {
            _ if entry.earlier_terms > 0 => return Err(error_in(source, NOT_ONE_TERM)),
            None if !source.has_only_definitions() => return Err(error_in(source, "there is no term to run")),
            None => self.keep(watch)?,
            Some(_) => {}
        }
        Ok(term.map(Subject::Read))
    }
}

fn error_in(line: &Source, message: &str) -> Failure {
    Diagnostic::in_file(&format!("{}:{}", line.name, line.first_line), message).into()
}

fn number_of(line: &Line) -> Option<usize> {
    match line {
        Ok(source) => Some(source.first_line),
        Err(LineError::NoRoom(number)) => Some(*number),
        Err(LineError::Unreadable(_)) => None,
    }
}
