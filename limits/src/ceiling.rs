//! A bound on the resident memory of the whole process.

use crate::limit::Limit;
use crate::system;
use std::cell::Cell;

thread_local! {
    /// What the process holds between small jobs. It is forgotten whenever a job is large enough to be measured.
    static AT_REST: Cell<Option<usize>> = const { Cell::new(None) };
    static HAS_LIMITED_A_JOB: Cell<bool> = const { Cell::new(false) };
}

/// Only a program that owns its process sets one of these. The library never does.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    pub bytes: usize,
    /// Measures the bytes that the process has resident.
    pub gauge: fn() -> usize,
}

impl Ceiling {
    /// Whether a ceiling has stopped a job on this thread, or cut its room, since the last call.
    pub fn has_limited_a_job() -> bool {
        HAS_LIMITED_A_JOB.take()
    }

    /// The bytes that would be left after taking `wanted` more.
    pub(crate) fn headroom(&self, wanted: usize) -> Result<usize, Limit> {
        AT_REST.set(None);
        let allowed = self.bytes.saturating_sub(wanted);
        let headroom = allowed.checked_sub(self.measure(allowed));
        HAS_LIMITED_A_JOB.set(HAS_LIMITED_A_JOB.get() || headroom.is_none());
        headroom.ok_or(Limit::Memory)
    }

    /// As much of `wanted` as is free. Small jobs share one measurement, so that each costs no system call.
    pub(crate) fn room(&self, wanted: usize, is_job_small: bool) -> usize {
        let resident = AT_REST.get().filter(|_| is_job_small).unwrap_or_else(|| self.measure(self.bytes / 8));
        AT_REST.set(is_job_small.then_some(resident));
        let free = self.bytes.saturating_sub(resident);
        HAS_LIMITED_A_JOB.set(HAS_LIMITED_A_JOB.get() || free < wanted);
        free.min(wanted)
    }

    /// Measures afresh after a large job, for the small ones that follow it.
    pub(crate) fn come_to_rest(&self) {
        AT_REST.set(Some(self.measure(self.bytes / 8)));
    }

    /// The allocator keeps freed pages for reuse. Returning them is slow, so it is done only above `tolerated`.
    fn measure(&self, tolerated: usize) -> usize {
        let resident = (self.gauge)();
        if resident <= tolerated {
            return resident;
        }
        system::return_freed_memory();
        (self.gauge)()
    }
}
