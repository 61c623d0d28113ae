//! `distill run --lines`: many terms, in order and in bounded memory.

use super::jobs::in_parallel;
use super::options::Options;
use crate::input::Format;
use crate::terminal;
use distillery_frontend::{Diagnostic, Lines};
use distillery_limits::{Limits, Watch};
use distillery_session::sweep::Runner;
use distillery_session::{Failure, Report, Status};
use std::cell::RefCell;
use std::io::{BufWriter, Read, Write};

/// A line is held as bytes and as text while it is decoded, and the process needs some memory besides.
const COPIES_OF_A_LINE: usize = 3;

pub fn sweep(options: &Options) -> Result<Status, Failure> {
    if matches!(options.input.format(), Some(Format::Blc8 | Format::Dbc)) {
        return Err(Failure::usage("--lines needs text, with one term or one string of bits on each line"));
    }
    let settings = options.settings();
    settings.check(settings.machine())?;
    let (name, path) = (options.input.name(), options.input.path());
    let reader: Box<dyn Read + Send> = match (&options.input.term, path) {
        (Some(text), _) => Box::new(std::io::Cursor::new(text.clone())),
        (None, Some(path)) => Box::new(
            std::fs::File::open(path)
                .map_err(|error| Diagnostic::in_file(&name, format!("cannot be read: {error}")))?,
        ),
        (None, None) => Box::new(std::io::stdin()),
    };
    let limits = options.engine.limits.limits();
    let lines =
        Lines::new(&name, path.map(Into::into), options.input.notation(), reader, limits.memory / COPIES_OF_A_LINE);
    match options.jobs {
        Some(jobs @ 2..) => print_all(in_parallel(options, limits, lines, jobs.into())?),
        _ => in_turn(options, &limits, lines),
    }
}

/// Runs one line after another. Results are written by the batch, but none waits for a slow line or for more input.
fn in_turn(options: &Options, limits: &Limits, mut lines: Lines<impl Read>) -> Result<Status, Failure> {
    let out = RefCell::new(BufWriter::new(std::io::stdout().lock()));
    // A failure to write comes up again when the line's own result is written.
    let flush = |_, _| _ = out.borrow_mut().flush();
    let (mut runner, mut status) = (Runner::new(options.settings(), options.is_blc()), Status::Done);
    while status != Status::Interrupted
        && let Some(line) = lines.next()
    {
        let mut watch = Watch::start(limits);
        watch.progress = Some(&flush);
        status = status.worst(terminal::write(runner.run(&line, &watch), &mut *out.borrow_mut())?);
        if !lines.has_term_ready() {
            out.borrow_mut().flush()?;
        }
    }
    out.borrow_mut().flush()?;
    Ok(status)
}

fn print_all(reports: impl Iterator<Item = Report>) -> Result<Status, Failure> {
    let mut status = Status::Done;
    for report in reports {
        status = status.worst(terminal::print(report)?);
        if status == Status::Interrupted {
            break;
        }
    }
    Ok(status)
}
