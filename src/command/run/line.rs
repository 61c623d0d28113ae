//! One line of a sweep.

use super::options::Options;
use super::report::Report;
use crate::evaluate::{Evaluator, Measures};
use crate::failure::{Failure, guarded};
use crate::input::{Format, Input};
use distillery_frontend::{LineError, Source};
use distillery_limits::{Limit, Watch};

pub type Line = Result<Source, LineError>;

/// Runs a line, and leaves its memory free for the next.
pub fn run_line(options: &Options, line: &Line, evaluator: &mut Evaluator, watch: &Watch<'_>) -> Report {
    let mut measures = Measures { skips_phases: !options.stats, ..Measures::default() };
    let (input, number) = match line {
        Ok(source) => {
            let parse = || Ok(Input::of_source(source, options.input.format() == Some(Format::Blc), false)?);
            (measures.time("read", || guarded(watch, "reading", parse)), Some(source.first_line))
        }
        Err(LineError::NoRoom(number)) => {
            (Err(Failure::of_limit(Limit::Memory, watch.limits, "while reading")), Some(*number))
        }
        Err(LineError::Unreadable(error)) => (Err(error.clone().into()), None),
    };
    let report = Report::of(options, input, evaluator, watch, measures, number);
    evaluator.free_unused_heap();
    report
}
