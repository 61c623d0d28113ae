//! Runs the terms of a file. Each of several is run where it stands, with its own fuel and time.

use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::measures::Measures;
use crate::report::Report;
use crate::session::{Session, Subject};
use distillery_frontend::Statement;
use distillery_limits::Watch;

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
            Statement::Equation(_) => Ok(()),
        })?;
        if let Some((term, line)) = last {
            let term = self.reader.under_own_lets(term);
            run(self, term, line)?;
        }
        Ok(status)
    }
}
