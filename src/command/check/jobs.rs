//! `distill check --jobs`: equations on several threads, within one memory limit.
//!
//! Each thread has a session of its own, and reads the whole file. It decides the equations that it is first to reach.

use super::{Printer, Row, decide};
use crate::{interrupt, threads};
use distillery_frontend::{Sharing, Source, Statement};
use distillery_limits::{Limit, Limits, system};
use distillery_session::{Failure, Session, Settings};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Ctrl-C is passed on to the threads after at most this long.
const PAUSE: Duration = Duration::from_millis(10);

/// An equation's number, and what became of it.
type Outcome = (usize, Result<Row, Failure>);

struct Shared {
    source: Source,
    settings: Settings,
    share: Limits,
    stop: Arc<AtomicBool>,
    /// For each equation, the first of those that have to be on one thread with it.
    leaders: Vec<usize>,
    /// For each of those, the thread that has taken it.
    takers: Vec<OnceLock<u16>>,
}

/// Prints the rows of the file's `count` equations in order. It stops before one that has to be decided alone, and by
/// then the threads have given their memory back.
pub fn in_parallel(
    session: &mut Session,
    source: &Source,
    count: usize,
    limits: &Limits,
    jobs: usize,
    printer: &Printer,
) -> Result<(), Failure> {
    let settings = Settings { progress: None, ..session.evaluator.settings };
    let shows_steps = settings.is_json || settings.has_stats || limits.fuel.is_some();
    let leaders = if shows_steps { first_sharers(session, source)? } else { (0..count).collect() };
    let groups = leaders.iter().enumerate().filter(|(number, leader)| number == *leader).count();
    let jobs = threads::affordable(jobs.min(groups), limits);
    if jobs == 1 {
        return Ok(());
    }
    let stop = Arc::new(AtomicBool::new(false));
    let share = Limits { cancel: Some(stop.clone()), ..threads::share(limits, jobs) };
    system::fit_allocator_to(share.memory);
    let takers = vec![OnceLock::new(); leaders.len()];
    let shared = Arc::new(Shared { source: source.clone(), settings, share, stop, leaders, takers });
    let (sender, outcomes) = channel();
    let started = (0..jobs as u16).try_for_each(|thread| {
        let (shared, sender) = (shared.clone(), sender.clone());
        threads::spawn(move || shared.work(thread, &sender))
    });
    drop(sender);
    let printed = started.and_then(|()| shared.print_in_order(&outcomes, printer));
    shared.stop.store(true, Ordering::Relaxed);
    if printed.is_ok() && printer.rows() < count {
        outcomes.into_iter().for_each(drop);
    }
    printed
}

/// An equation takes fewer steps for the work that earlier ones have done on its thread.
fn first_sharers(session: &mut Session, source: &Source) -> Result<Vec<usize>, Failure> {
    let mut sharing = Sharing::default();
    session.go_through(source, |session, statement, _| {
        sharing.add(&session.reader, statement);
        Ok(())
    })?;
    Ok(sharing.first_sharers(&session.reader, session.evaluator.settings.machine().strategy().is_by_value()))
}

impl Shared {
    /// Whatever a thread fails to send is left to be decided alone, which brings its failure up again.
    fn work(&self, thread: u16, outcomes: &Sender<Outcome>) -> Result<(), Failure> {
        let mut numbers = 0..self.leaders.len();
        let visit = |session: &mut Session, statement: &Statement<'_>, line| {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Failure::of_limit(Limit::Cancelled, &self.share, "between equations"));
            }
            if !matches!(statement, Statement::Term { .. })
                && let Some(number) = numbers.next()
                && *self.takers[self.leaders[number]].get_or_init(|| thread) == thread
                && let Some(row) = decide(session, statement, line, &self.share, &|_, _| ()).transpose()
            {
                _ = outcomes.send((number, row));
            }
            Ok(())
        };
        Session::new(self.settings).go_through(&self.source, visit).map(drop)
    }

    fn print_in_order(&self, outcomes: &Receiver<Outcome>, printer: &Printer) -> Result<(), Failure> {
        let mut early = BTreeMap::new();
        while printer.rows() < self.leaders.len() {
            self.stop.fetch_or(interrupt::has_happened(), Ordering::Relaxed);
            match early.remove(&printer.rows()).transpose()? {
                Some(Row { is_out_of_memory: true, .. }) => break,
                Some(row) => printer.print(row)?,
                None => match outcomes.recv_timeout(PAUSE) {
                    Ok((number, row)) => _ = early.insert(number, row),
                    Err(RecvTimeoutError::Timeout) => printer.flush()?,
                    Err(RecvTimeoutError::Disconnected) => break,
                },
            }
        }
        printer.flush()
    }
}
