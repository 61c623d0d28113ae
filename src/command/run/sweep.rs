//! `distill run --lines`: many terms, in order and in bounded memory, with one heap for each thread.

use super::options::Options;
use super::report::Report;
use crate::evaluate::{Evaluator, Measures};
use crate::failure::{Failure, Status};
use crate::input::{Format, Input};
use distillery_frontend::{Diagnostic, Lines, Source};
use distillery_ir::machine::Machine;
use std::io::Read;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A thread takes up to this many lines, or bytes of them, at a time, and hands in reports in pieces as large.
const BATCH_LINES: usize = 128;
const BATCH_BYTES: usize = 1 << 16;

type Line = Result<Source, Diagnostic>;
type Batch = (Vec<Line>, SyncSender<Report>);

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
    let lines = Lines::new(&name, path.map(Into::into), reader);
    match options.jobs {
        Some(jobs @ 2..) => print_all(in_parallel(options, lines, jobs.into())?.into_iter().flatten()),
        _ => {
            let mut evaluator = Evaluator::new(options.settings());
            print_all(lines.map(|line| run_line(options, line, &mut evaluator)))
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

fn run_line(options: &Options, line: Line, evaluator: &mut Evaluator) -> Report {
    let (mut measures, number) = (
        Measures { skips_peak_memory: !options.stats, ..Measures::default() },
        line.as_ref().ok().map(|source| source.first_line),
    );
    let input = measures.time("read", || Input::of_source(&line?, options.input.format() == Some(Format::Blc), false));
    Report::of(options, input.map_err(Failure::from), evaluator, measures, number)
}

/// Starts the threads, and gives the reports of each batch, in the order of the input.
fn in_parallel(
    options: &Options,
    mut lines: Lines<Box<dyn Read + Send>>,
    jobs: usize,
) -> Result<Receiver<Receiver<Report>>, Failure> {
    let (batches, queue) = sync_channel::<Batch>(jobs);
    let (in_order, reports) = sync_channel(4 * jobs);
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..jobs {
        let (options, queue) = (options.clone(), queue.clone());
        spawn(move || work(&options, &queue))?;
    }
    spawn(move || {
        while let Some(batch) = next_batch(&mut lines) {
            let (sender, receiver) = sync_channel(2);
            if in_order.send(receiver).is_err() || batches.send((batch, sender)).is_err() {
                break;
            }
        }
    })?;
    Ok(reports)
}

fn spawn(task: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    let thread = std::thread::Builder::new().spawn(task);
    thread
        .map(drop)
        .map_err(|error| Failure::usage(format!("cannot start as many threads as --jobs asks for: {error}")))
}

/// Waits for one line, and takes those after it that have arrived.
fn next_batch(lines: &mut Lines<impl Read>) -> Option<Vec<Line>> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    while batch.is_empty() || (lines.has_line_ready() && batch.len() < BATCH_LINES && bytes < BATCH_BYTES) {
        let Some(line) = lines.next() else { break };
        bytes += line.as_ref().map_or(0, |source| source.text.len());
        batch.push(line);
    }
    (!batch.is_empty()).then_some(batch)
}

fn work(options: &Options, queue: &Mutex<Receiver<Batch>>) {
    let mut evaluator = Evaluator::new(options.settings());
    while let Some((batch, reports)) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
        let mut lines = batch.into_iter().peekable();
        while lines.peek().is_some() {
            let (mut joined, start) =
                (Report { out: String::new(), notes: String::new(), status: Status::Done }, Instant::now());
            let has_room =
                |joined: &Report| joined.out.len() < BATCH_BYTES && start.elapsed() < Duration::from_millis(50);
            while let Some(line) = lines.next_if(|_| has_room(&joined)) {
                let Report { out, notes, status } = run_line(options, line, &mut evaluator);
                joined = Report {
                    out: joined.out + &out,
                    notes: joined.notes + &notes,
                    status: joined.status.worst(status),
                };
            }
            if reports.send(joined).is_err() {
                return;
            }
        }
    }
}
