//! A file with several terms. Each is run where it stands, with its own fuel and time, as a line of a sweep is.

use super::options::Options;
use super::report::Report;
use super::subject::Subject;
use crate::evaluate::Evaluator;
use crate::failure::{Failure, Status};
use crate::measures::Measures;
use crate::session::Session;
use distillery_frontend::{Source, Statement};
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::{Limits, Watch};
use std::ops::ControlFlow;

/// The file has been read once already, so it has no errors, and its warnings have been shown.
pub fn run_each(options: &Options, source: &Source, limits: &Limits) -> Result<Status, Failure> {
    options.settings().check(options.machine.machine.unwrap_or(Machine::StrongNeed))?;
    let (mut session, mut evaluator) = (Session::new(), Evaluator::new(options.settings()));
    let (mut outcome, mut line, mut counted) = (Ok(Status::Done), source.first_line, 0);
    let mut run = |session: &mut Session, term: NodeId, offset: usize| {
        line += source.text[std::mem::replace(&mut counted, offset)..offset].matches('\n').count();
        let subject = Subject::InSession { session, term, warnings: Vec::new() };
        let measures = Measures { skips_phases: !options.stats, ..Measures::default() };
        let report = Report::of(options, Ok(subject), &mut evaluator, &Watch::start(limits), measures, Some(line));
        evaluator.free_unused_heap();
        outcome = report.print().map(|status| outcome.as_ref().map_or(status, |so_far| so_far.worst(status)));
        let goes_on = outcome.as_ref().is_ok_and(|&status| status != Status::Interrupted);
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let last = session.read_again(source, |session, statement| match *statement {
        Statement::Term { term, offset } => run(session, term, offset),
        Statement::Equation(_) => ControlFlow::Continue(()),
    })?;
    if let Some(term) = last.map(|term| session.reader.under_own_lets(term)) {
        let offset = session.reader.last_term_offset;
        _ = run(&mut session, term, offset);
    }
    outcome
}
