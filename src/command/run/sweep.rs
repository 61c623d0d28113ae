//! `distill run --lines`: many terms, in order and in bounded memory.

use super::jobs::in_parallel;
use super::line::run_line;
use super::options::Options;
use super::report::Report;
use crate::evaluate::Evaluator;
use crate::failure::{Failure, Status};
use crate::input::Format;
use distillery_frontend::{Diagnostic, Lines};
use distillery_ir::machine::Machine;
use std::io::Read;

/// A line is held as bytes and as text while it is decoded, and the process needs some memory besides.
const COPIES_OF_A_LINE: usize = 3;

pub fn sweep(options: &Options) -> Result<Status, Failure> {
    if matches!(options.input.format(), Some(Format::Blc8 | Format::Dbc)) {
        return Err(Failure::usage("--lines needs text, with one term or one string of bits on each line"));
    }
    options.settings().check(options.machine.machine.unwrap_or(Machine::StrongNeed))?;
    let (name, path) = (options.input.name(), options.input.path());
    let reader: Box<dyn Read + Send> = match (&options.input.term, path) {
        (Some(text), _) => Box::new(std::io::Cursor::new(text.clone())),
        (None, Some(path)) => Box::new(
            std::fs::File::open(path)
                .map_err(|error| Diagnostic::in_file(&name, format!("cannot be read: {error}")))?,
        ),
        (None, None) => Box::new(std::io::stdin()),
    };
    let limits = options.limits.limits();
    let lines = Lines::new(&name, path.map(Into::into), reader, limits.memory / COPIES_OF_A_LINE);
    match options.jobs {
        Some(jobs @ 2..) => print_all(in_parallel(options, limits, lines, jobs.into())?),
        _ => {
            let mut evaluator = Evaluator::new(options.settings());
            print_all(lines.map(|line| run_line(options, &line, &mut evaluator, &limits)))
        }
    }
}

fn print_all(reports: impl Iterator<Item = Report>) -> Result<Status, Failure> {
    let mut status = Status::Done;
    for report in reports {
        status = status.worst(report.print()?);
        if status == Status::Interrupted {
            break;
        }
    }
    Ok(status)
}
