//! `distill run --lines --jobs`: a sweep on several threads, within one memory limit.
//!
//! Each thread has a share of the memory. A line that finds its share too small is run again, alone and with all of
//! the memory, when its turn to be printed comes. So no line fails for what the lines beside it took.
//!
//! Each thread has its own copy of what earlier lines have defined, and reads those lines for itself.

use super::options::Options;
use crate::threads::{self, spawn};
use distillery_frontend::{Lines, Source};
use distillery_limits::{Ceiling, Limits, Threshold, Watch, system};
use distillery_session::{Failure, Line, Report, Session, Settings, as_definitions};
use std::io::Read;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::{Duration, Instant};

/// A thread takes up to this many lines, or bytes of them, at a time, and hands in reports in pieces as large.
const BATCH_LINES: Threshold = Threshold { usual: 128, least: 1 };
const BATCH_BYTES: Threshold = Threshold { usual: 1 << 16, least: 0 };
const QUEUED_PIECES: usize = 2;
/// A thread hands in what it has after this long, so that slow lines are printed as they end.
const LONGEST_DELAY: Duration = Duration::from_millis(50);
/// A text is not left to wait in a queue if it is more than this fraction of a share.
const LARGE_TEXTS_IN_A_SHARE: usize = 64;

/// A line to run.
struct Job {
    text: Line,
    /// How many lines of definitions come before it.
    definitions: usize,
}

/// A thread's session, and how many lines of definitions that has had.
struct Worker {
    session: Session,
    definitions: usize,
}

enum Piece {
    Done(Report),
    /// A line that has to be run alone.
    Large(Job),
    /// Sending this where there is no queue waits until the piece before it has been dealt with.
    Nothing,
}

type Batch = (Vec<Job>, SyncSender<Piece>);

struct Sweep {
    settings: Settings,
    /// The limits of a line that runs alone, and of one that runs beside others.
    whole: Limits,
    share: Limits,
    /// Is held for reading by each line that runs beside others, and for writing by one that runs alone.
    memory: RwLock<()>,
    definitions: Mutex<Vec<Arc<Source>>>,
}

/// Starts the threads, and gives the reports in the order of the input.
pub fn in_parallel(
    options: &Options,
    limits: Limits,
    lines: Lines<Box<dyn Read + Send>>,
    jobs: usize,
) -> Result<impl Iterator<Item = Report>, Failure> {
    let jobs = threads::affordable(jobs, &limits);
    let sweep = Arc::new(Sweep::new(options, limits, jobs));
    system::fit_allocator_to(sweep.share.memory);
    let (batches, queue) = sync_channel(jobs);
    let (in_order, pieces) = sync_channel(4 * jobs);
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..jobs {
        let (sweep, queue) = (sweep.clone(), queue.clone());
        spawn(move || sweep.work(&queue))?;
    }
    let reader = sweep.clone();
    spawn(move || reader.hand_out(lines, &batches, &in_order))?;
    Ok(pieces.into_iter().flatten().filter_map(move |piece| match piece {
        Piece::Done(report) => Some(report),
        Piece::Large(line) => Some(sweep.run_alone(&line)),
        Piece::Nothing => None,
    }))
}

impl Sweep {
    fn new(options: &Options, limits: Limits, jobs: usize) -> Sweep {
        let (whole, share) = if options.engine.limits.resources.max_memory.is_some() {
            (limits.clone(), threads::share(&limits, jobs))
        } else {
            // The default is so large that filling it for each endless line would take most of a sweep's time.
            let share = Limits { memory: limits.memory / jobs, ..limits };
            (share.clone(), share)
        };
        Sweep { settings: options.settings(), whole, share, memory: RwLock::new(()), definitions: Mutex::default() }
    }

    fn is_large(&self, bytes: usize) -> bool {
        bytes > self.share.memory / LARGE_TEXTS_IN_A_SHARE + 2 * BATCH_BYTES.get()
    }

    /// Reads the input, until it ends or the printing does.
    fn hand_out(
        &self,
        mut lines: Lines<impl Read>,
        batches: &SyncSender<Batch>,
        in_order: &SyncSender<Receiver<Piece>>,
    ) -> Option<()> {
        loop {
            let batch = self.number(next_batch(&mut lines)?)?;
            let is_large = self.is_large(batch.iter().map(|line| bytes_of(&line.text)).sum());
            let (sender, receiver) = sync_channel(if is_large { 0 } else { QUEUED_PIECES });
            in_order.send(receiver).ok()?;
            if is_large {
                batch
                    .into_iter()
                    .map(Piece::Large)
                    .chain([Piece::Nothing])
                    .try_for_each(|piece| sender.send(piece).ok())?;
            } else {
                batches.send((batch, sender)).ok()?;
            }
        }
    }

    /// Sets the lines of definitions aside, for every thread to read.
    fn number(&self, batch: Vec<Line>) -> Option<Vec<Job>> {
        let mut all = self.definitions.lock().ok()?;
        let number = |text: Line| {
            let definitions = all.len();
            all.extend(as_definitions(&text, &self.settings).cloned().map(Arc::new));
            Job { text, definitions }
        };
        Some(batch.into_iter().map(number).collect())
    }

    fn new_worker(&self) -> Worker {
        Worker { session: Session::new(self.settings), definitions: 0 }
    }

    fn run(&self, line: &Job, worker: &mut Worker, limits: &Limits) -> Report {
        while worker.definitions < line.definitions {
            let source = self.definitions.lock().unwrap_or_else(PoisonError::into_inner)[worker.definitions].clone();
            let watch = Watch::start(limits);
            if let Err(failure) = worker.session.replay(&source, &watch) {
                return worker.session.refuse(&line.text, failure, &watch);
            }
            worker.definitions += 1;
        }
        let report = worker.session.run_line(&line.text, &Watch::start(limits));
        worker.definitions +=
            usize::from(!report.is_out_of_memory && as_definitions(&line.text, &self.settings).is_some());
        report
    }

    /// Runs batches, until there are no more or the printing ends.
    fn work(&self, queue: &Mutex<Receiver<Batch>>) -> Option<()> {
        let mut worker = self.new_worker();
        loop {
            let (batch, pieces) = queue.lock().ok()?.recv().ok()?;
            let mut lines = batch.into_iter();
            while lines.len() > 0 {
                let (report, large) = self.run_some(&mut lines, &mut worker);
                let is_large = self.is_large(report.bytes());
                // Filling the queue behind a large report keeps this thread from making another until it is printed.
                let waits =
                    std::iter::repeat_with(|| Piece::Nothing).take(if is_large { QUEUED_PIECES + 1 } else { 0 });
                let mut all = [Piece::Done(report)].into_iter().chain(large.map(Piece::Large)).chain(waits);
                all.try_for_each(|piece| pieces.send(piece).ok())?;
            }
        }
    }

    /// Runs lines until their report is worth handing in, or until one has to be run alone.
    fn run_some(&self, lines: impl Iterator<Item = Job>, worker: &mut Worker) -> (Report, Option<Job>) {
        let (_beside_others, start) = (self.memory.read(), Instant::now());
        let mut joined = Report::default();
        for line in lines {
            let report = self.run(&line, worker, &self.share);
            let has_more_alone = Ceiling::has_limited_a_job() || self.whole.memory > self.share.memory;
            if report.is_out_of_memory && has_more_alone {
                return (joined, Some(line));
            }
            joined.append(report);
            if joined.bytes() >= BATCH_BYTES.get() || start.elapsed() >= LONGEST_DELAY {
                break;
            }
        }
        (joined, None)
    }

    fn run_alone(&self, line: &Job) -> Report {
        let _alone = self.memory.write();
        self.run(line, &mut self.new_worker(), &self.whole)
    }
}

fn bytes_of(line: &Line) -> usize {
    line.as_ref().map_or(0, |source| source.text.len())
}

/// Waits for one line, and takes those after it that have arrived.
fn next_batch(lines: &mut Lines<impl Read>) -> Option<Vec<Line>> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    while batch.is_empty() || (lines.has_term_ready() && batch.len() < BATCH_LINES.get() && bytes < BATCH_BYTES.get()) {
        let Some(line) = lines.next() else { break };
        bytes += bytes_of(&line);
        batch.push(line);
    }
    (!batch.is_empty()).then_some(batch)
}
