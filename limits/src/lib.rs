//! The limits that every pass and every back end obeys.
//!
//! This crate is internal to `distillery` and has no stable interface.

mod checkpoint;
pub mod system;

pub use checkpoint::checkpoint;
pub use system::{default_memory, usable_memory};

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("out of fuel")]
    Fuel,
    #[error("out of memory")]
    Memory,
    #[error("timed out")]
    Time,
    #[error("interrupted")]
    Cancelled,
}

#[derive(Clone, Debug)]
pub struct Limits {
    /// The number of β-steps allowed.
    pub fuel: Option<u64>,
    /// In bytes.
    pub memory: usize,
    pub timeout: Option<Duration>,
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { fuel: None, memory: default_memory(), timeout: None, cancel: None }
    }
}

/// Limits whose clock is running.
pub struct Watch<'a> {
    pub limits: &'a Limits,
    deadline: Option<Instant>,
    /// Is told the β-steps so far and the bytes in use, every few milliseconds.
    pub progress: Option<&'a dyn Fn(u64, usize)>,
}

impl<'a> Watch<'a> {
    pub fn start(limits: &'a Limits) -> Watch<'a> {
        Watch {
            limits,
            deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            progress: None,
        }
    }

    /// The bytes that a machine which starts now may take for its heap, its stack and its result.
    pub fn room(&self) -> usize {
        self.limits.memory
    }

    /// Checks every limit but the fuel.
    pub fn poll(&self, beta: u64, memory: usize) -> Result<(), Limit> {
        self.progress.inspect(|report| report(beta, memory));
        if self.limits.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            Err(Limit::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Limit::Time)
        } else if memory > self.limits.memory {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }
}
