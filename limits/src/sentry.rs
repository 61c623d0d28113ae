//! Looks at the cancel flag, the clock and the process's memory, each as often as it is worth.

use crate::ceiling::Ceiling;
use crate::limit::Limit;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A job that has run for less than this has had no time to take much memory, and is not measured.
const SMALL_JOB: Duration = Duration::from_millis(1);
/// Taking this many bytes at once is measured beforehand, however recent the last measurement is.
pub(crate) const LARGE_STEP: usize = 1 << 20;
/// No thread fills memory faster than this, so the next measurement can wait until the headroom could be gone.
const BYTES_PER_MICROSECOND: usize = 8 << 10;
const SHORTEST_PAUSE: Duration = Duration::from_micros(250);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

pub(crate) struct Sentry {
    start: Instant,
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
    ceiling: Option<Ceiling>,
    next_measurement: Cell<Instant>,
}

impl Sentry {
    pub fn start(timeout: Option<Duration>, cancel: Option<Arc<AtomicBool>>, ceiling: Option<Ceiling>) -> Sentry {
        let start = Instant::now();
        let deadline = timeout.and_then(|timeout| start.checked_add(timeout));
        Sentry { start, deadline, cancel, ceiling, next_measurement: Cell::new(start + SMALL_JOB) }
    }

    /// Says whether the job may go on, and take `wanted` more bytes.
    pub fn check(&self, wanted: usize) -> Result<(), Limit> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            return Err(Limit::Cancelled);
        }
        if self.deadline.is_none() && self.ceiling.is_none() {
            return Ok(());
        }
        let now = Instant::now();
        if let Some(ceiling) = self.ceiling.filter(|_| wanted >= LARGE_STEP || now >= self.next_measurement.get()) {
            let pause = Duration::from_micros((ceiling.headroom(wanted)? / BYTES_PER_MICROSECOND) as u64);
            self.next_measurement.set(Instant::now() + pause.clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        }
        if self.deadline.is_some_and(|deadline| now >= deadline) { Err(Limit::Time) } else { Ok(()) }
    }

    /// Says whether the job has the time for a step that cannot be interrupted.
    pub fn check_time(&self, wanted: Duration) -> Result<(), Limit> {
        let is_late = |deadline: Instant| deadline.saturating_duration_since(Instant::now()) < wanted;
        if self.deadline.is_some_and(is_late) { Err(Limit::Time) } else { Ok(()) }
    }

    pub fn end(&self) {
        self.ceiling.filter(|_| self.start.elapsed() >= SMALL_JOB).inspect(Ceiling::come_to_rest);
    }

    /// As much of `wanted` as the ceiling leaves.
    pub fn room(&self, wanted: usize) -> usize {
        self.ceiling.map_or(wanted, |ceiling| ceiling.room(wanted, self.start.elapsed() < SMALL_JOB))
    }
}
