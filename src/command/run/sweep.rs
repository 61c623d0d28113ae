//! `distill run --lines`: many terms, in order and in bounded memory.

use super::jobs::in_parallel;
use super::options::Options;
use crate::input::Format;
use crate::terminal;
use distillery_frontend::Lines;
use distillery_limits::Watch;
use distillery_session::{Failure, Report, Session, Status};
use std::cell::RefCell;
use std::io::{BufWriter, Write};

/// A line is held as bytes and as text while it is decoded, and the process needs some memory besides.
const COPIES_OF_A_LINE: usize = 3;

pub fn sweep(options: &Options) -> Result<Status, Failure> {
    if matches!(options.input.format(), Some(Format::Blc8 | Format::Dbc)) {
        return Err(Failure::usage("--lines needs text, with one term or one string of bits on each line"));
    }
    let settings = options.settings();
    settings.check(settings.machine())?;
    let (name, path) = (options.input.name(), options.input.path());
    let reader = options.input.opener()().map_err(|error| options.input.unreadable(error))?;
    let limits = options.engine.limits.limits();
    let mut lines =
        Lines::new(&name, path.map(Into::into), options.input.notation(), reader, limits.memory / COPIES_OF_A_LINE);
    let out = RefCell::new(BufWriter::new(std::io::stdout().lock()));
    if let Some(jobs @ 2..) = options.jobs {
        return print_all(in_parallel(options, limits, lines, jobs.into())?.map(|report| (report, true)), &out);
    }
    // No result waits for a slow line. A failure to write comes up again when the line's own result is written.
    let flush = |_, _| _ = out.borrow_mut().flush();
    let mut session = Session::new(settings);
    let run_next = || {
        let line = lines.next()?;
        let mut watch = Watch::start(&limits);
        watch.progress = Some(&flush);
        Some((session.run_line(&line, &watch), !lines.has_term_ready()))
    };
    print_all(std::iter::from_fn(run_next), &out)
}

/// Each report comes with whether the next may be long in coming, so that the output has to be flushed.
fn print_all(reports: impl Iterator<Item = (Report, bool)>, out: &RefCell<impl Write>) -> Result<Status, Failure> {
    let mut status = Status::Done;
    for (report, may_wait) in reports {
        status = status.worst(terminal::write(report, may_wait, &mut *out.borrow_mut())?);
        if status == Status::Interrupted {
            break;
        }
    }
    out.borrow_mut().flush()?;
    Ok(status)
}
