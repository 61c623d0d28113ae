//! One line of a sweep.

use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::report::Report;
use crate::session::{Session, Subject};
use crate::settings::Settings;
use distillery_frontend::{Diagnostic, LineError, Source, blc};
use distillery_limits::{Limit, Watch};

const NOT_ONE_TERM: &str = "a line of a sweep has one term, as its last item";

pub type Line = Result<Source, LineError>;

/// Runs the lines of a sweep, and holds what earlier ones have defined.
pub struct Runner {
    session: Session,
    is_blc: bool,
    /// Until a line has defined something, nothing has to last, and each line is read by itself.
    has_definitions: bool,
}

/// The line, if it may define something for those after it.
pub fn as_definitions(line: &Line, is_blc: bool) -> Option<&Source> {
    line.as_ref().ok().filter(|source| !is_blc && source.has_only_definitions())
}

impl Runner {
    pub fn new(settings: Settings, is_blc: bool) -> Runner {
        Runner { session: Session::new(settings), is_blc, has_definitions: false }
    }

    /// Runs a line, and leaves its memory free for the next.
    pub fn run(&mut self, line: &Line, watch: &Watch<'_>) -> Report {
        self.has_definitions = self.has_definitions || as_definitions(line, self.is_blc).is_some();
        let (mut measures, mut warnings) = (self.session.evaluator.settings.new_measures(), Vec::new());
        let subject = measures.time("read", || match line {
            Ok(source) if self.has_definitions => self.read(source, &mut warnings, watch),
            Ok(source) => guarded(watch, "reading", || self.read_alone(source, &mut warnings).map(Some)),
            Err(LineError::NoRoom(_)) => Err(Failure::of_limit(Limit::Memory, watch.limits, "while reading")),
            Err(LineError::Unreadable(error)) => Err(error.clone().into()),
        });
        let run = |subject| self.session.run(subject, watch, measures, number_of(line));
        let mut report = subject.transpose().map(run).unwrap_or_default();
        report.notes.insert_str(0, &warnings.iter().map(Diagnostic::render).collect::<String>());
        self.session.end_entry(watch);
        report
    }

    /// Takes in the definitions of a line that another runner reports on. Fails only if a limit is met.
    pub fn replay(&mut self, source: &Source, watch: &Watch<'_>) -> Result<(), Failure> {
        self.has_definitions = true;
        let outcome = self.read(source, &mut Vec::new(), watch);
        self.session.forget();
        if let Err(failure @ Failure::Limit(..)) = outcome { Err(failure) } else { Ok(()) }
    }

    /// The report of a line that could not be started.
    pub fn refuse(&mut self, line: &Line, failure: Failure, watch: &Watch<'_>) -> Report {
        self.session.run(Err(failure), watch, Default::default(), number_of(line))
    }

    fn read_alone(&self, source: &Source, warnings: &mut Vec<Diagnostic>) -> Result<Subject, Failure> {
        let mut input = match self.is_blc {
            true => Input::of_bits(&source.name, blc::parse_text(source)?),
            false => Input::of_source(source, &self.session.evaluator.settings)?,
        };
        if input.several_terms.is_some() {
            return Err(error_in(source, NOT_ONE_TERM));
        }
        warnings.append(&mut input.warnings);
        Ok(Subject::Whole(Box::new(input)))
    }

    /// Gives the line's term, or its `main`. If it has neither, its definitions are kept.
    fn read(
        &mut self,
        source: &Source,
        warnings: &mut Vec<Diagnostic>,
        watch: &Watch<'_>,
    ) -> Result<Option<Subject>, Failure> {
        let session = &mut self.session;
        let entry = session.read(source, watch)?;
        let term = entry.term.map(|term| session.reader.under_own_lets(term)).or_else(|| session.new_main());
        match term {
            _ if entry.earlier_terms > 0 => return Err(error_in(source, NOT_ONE_TERM)),
            None if !source.has_only_definitions() => return Err(error_in(source, "there is no term to run")),
            None => session.keep(watch)?,
            Some(_) => {}
        }
        *warnings = entry.warnings;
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
