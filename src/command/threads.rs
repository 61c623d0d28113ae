//! What the commands with `--jobs` share: their threads, and how those divide the memory.

use distillery_limits::{Ceiling, Limits, Thresholds};
use distillery_session::Failure;

/// A thread needs about this much for its nursery and its JIT, so a small limit allows fewer threads.
const SMALLEST_SHARE: usize = 8 << 20;

pub fn affordable(jobs: usize, limits: &Limits) -> usize {
    jobs.min(limits.memory / SMALLEST_SHARE).max(1)
}

/// The limits of one of so many threads.
pub fn share(limits: &Limits, jobs: usize) -> Limits {
    // A collection cannot be stopped, and may take half a share more. A third is kept free for that.
    let ceiling = limits.ceiling.map(|ceiling| Ceiling { bytes: ceiling.bytes / 3 * 2, ..ceiling });
    Limits { memory: limits.memory / 3 * 2 / jobs, ceiling, ..limits.clone() }
}

/// Starts a thread with the thresholds of this one.
pub fn spawn<T: Send + 'static>(task: impl FnOnce() -> T + Send + 'static) -> Result<(), Failure> {
    let thresholds = Thresholds::current();
    let thread = std::thread::Builder::new().spawn(move || thresholds.during(task));
    thread
        .map(drop)
        .map_err(|error| Failure::usage(format!("cannot start as many threads as --jobs asks for: {error}")))
}
