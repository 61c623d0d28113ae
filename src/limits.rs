//! What a run or a question may use.

use distillery_limits::Watch;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// What a run may use. By default that is any number of steps, any time, and half of the computer's memory.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limits(distillery_limits::Limits);

impl Limits {
    /// The default limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Stops just before β-step number `steps + 1` of the call.
    pub fn fuel(self, steps: u64) -> Limits {
        Limits(distillery_limits::Limits { fuel: Some(steps), ..self.0 })
    }

    /// Bounds the heap, the stack and the result together. Resuming a run cannot raise this.
    pub fn memory(self, bytes: usize) -> Limits {
        Limits(distillery_limits::Limits { memory: bytes.min(distillery_limits::usable_memory()), ..self.0 })
    }

    /// Bounds the time of the call.
    pub fn timeout(self, duration: Duration) -> Limits {
        Limits(distillery_limits::Limits { timeout: Some(duration), ..self.0 })
    }

    pub(crate) fn watch(&self) -> Watch<'_> {
        Watch::start(&self.0)
    }

    /// Lets another thread stop the call.
    pub fn cancel(self, cancel: &Cancel) -> Limits {
        Limits(distillery_limits::Limits { cancel: Some(cancel.0.clone()), ..self.0 })
    }
}

/// Stops runs from any thread. Clones share one flag, which stays set.
///
/// ```
/// # use distillery::*;
/// let looping = Program::compile(&Term::parse(r"(\x. x x) (\x. x x)")?, Strategy::Need)?;
/// let cancel = Cancel::new();
/// let limits = Limits::new().cancel(&cancel);
/// std::thread::spawn(move || cancel.trigger());
/// assert_eq!(Engine::new().normalise(&looping, &limits), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A flag that is not set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Makes every run with this flag in its limits stop soon, with [`Error::Cancelled`].
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
