//! The limits on one job, and the watch that holds the job to them.

use crate::ceiling::Ceiling;
use crate::checkpoint;
use crate::limit::Limit;
use crate::sentry::Sentry;
use crate::system::default_memory;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Limits {
    /// The number of β-steps allowed.
    pub fuel: Option<u64>,
    /// The bytes that a machine may take for its heap, its stack and its result.
    pub memory: usize,
    pub ceiling: Option<Ceiling>,
    pub timeout: Option<Duration>,
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { fuel: None, memory: default_memory(), ceiling: None, timeout: None, cancel: None }
    }
}

/// Limits whose clock is running. Clones share the clock.
#[derive(Clone)]
pub struct Watch<'a> {
    pub limits: &'a Limits,
    sentry: Rc<Sentry>,
    /// Is told the β-steps so far and the bytes in use, every few milliseconds.
    pub progress: Option<&'a dyn Fn(u64, usize)>,
}

impl<'a> Watch<'a> {
    pub fn start(limits: &'a Limits) -> Watch<'a> {
        let sentry = Rc::new(Sentry::start(limits.timeout, limits.cancel.clone(), limits.ceiling));
        Watch { limits, sentry, progress: None }
    }

    /// The bytes that a machine which starts now may take for its heap, its stack and its result.
    pub fn room(&self) -> usize {
        self.sentry.room(self.limits.memory)
    }

    /// Gives the system what a large job has freed. No limit watches over the wait for the next job's text.
    pub fn end(&self) {
        self.sentry.end();
    }

    /// Checks every limit but the fuel.
    pub fn poll(&self, beta: u64, memory: usize) -> Result<(), Limit> {
        self.progress.inspect(|report| report(beta, memory));
        self.sentry.check(0)?;
        if memory > self.limits.memory { Err(Limit::Memory) } else { Ok(()) }
    }

    /// Says whether a step that cannot be interrupted may start, given the least that it takes.
    pub fn allow(&self, time: Duration, bytes: usize) -> Result<(), Limit> {
        self.sentry.check(bytes).and_then(|()| self.sentry.check_time(time))
    }

    /// Runs `work`, and abandons it at a [checkpoint](crate::checkpoint()) if a limit is reached. Whatever it was
    /// changing is then half changed, and the caller has to discard it.
    pub fn guard<T>(&self, work: impl FnOnce() -> T) -> Result<T, Limit> {
        checkpoint::guard(self.sentry.clone(), work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{checkpoint, claim};
    use std::cell::Cell;

    const MEBIBYTE: usize = 1 << 20;

    thread_local! {
        static MEASUREMENTS: Cell<usize> = const { Cell::new(0) };
    }

    /// The limits of a process that holds 10 MiB.
    fn under_ceiling(bytes: usize) -> Limits {
        let gauge = || {
            MEASUREMENTS.set(MEASUREMENTS.get() + 1);
            10 * MEBIBYTE
        };
        Limits { memory: bytes, ceiling: Some(Ceiling { bytes, gauge }), ..Limits::default() }
    }

    fn long_pass() {
        (0..1_000_000_000).for_each(|_| checkpoint());
    }

    #[test]
    fn each_limit_stops_a_guarded_pass() {
        for (limits, limit) in [
            (Limits { timeout: Some(Duration::ZERO), ..Limits::default() }, Limit::Time),
            (Limits { cancel: Some(Arc::new(true.into())), ..Limits::default() }, Limit::Cancelled),
            (under_ceiling(MEBIBYTE), Limit::Memory),
        ] {
            assert_eq!(Watch::start(&limits).guard(long_pass), Err(limit));
            // The guard is gone, so this does not unwind.
            claim(usize::MAX);
        }
    }

    #[test]
    fn a_large_step_is_refused_before_it_is_taken() {
        let limits = under_ceiling(100 * MEBIBYTE);
        let watch = Watch::start(&limits);
        assert_eq!(watch.guard(|| claim(89 * MEBIBYTE)), Ok(()));
        assert_eq!(watch.guard(|| claim(91 * MEBIBYTE)), Err(Limit::Memory));
    }

    #[test]
    fn small_jobs_share_a_measurement_of_their_room() {
        let limits = under_ceiling(100 * MEBIBYTE);
        (0..10_000).for_each(|_| assert_eq!(Watch::start(&limits).room(), 90 * MEBIBYTE));
        assert!(MEASUREMENTS.get() < 1000);
    }

    #[test]
    #[should_panic(expected = "a bug")]
    fn a_panic_is_not_taken_for_a_limit() {
        let _ = Watch::start(&Limits::default()).guard(|| panic!("a bug"));
    }
}
