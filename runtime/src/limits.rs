//! The limits that every back end obeys.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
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

/// Why a run has no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stopped {
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("the JIT cannot run: {0}")]
    NoJit(String),
    #[error("the bytecode is damaged: it enters an object that cannot be entered")]
    Fault,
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

/// Half of the memory of the computer or of its container.
pub fn default_memory() -> usize {
    usable_memory().min(system().physical / 2)
}

/// The largest limit that the system would not enforce first, by killing the process.
pub fn usable_memory() -> usize {
    // The heap reserves about two and a half times its limit, and the rest of the process needs room too.
    (system().physical / 4 * 3).min(system().address_space / 5)
}

struct System {
    physical: usize,
    address_space: usize,
}

fn system() -> &'static System {
    static SYSTEM: OnceLock<System> = OnceLock::new();
    SYSTEM.get_or_init(|| {
        let physical =
            crate::heap::os::physical_memory().unwrap_or(4 << 30).min(container_memory().unwrap_or(u64::MAX));
        let clamp = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
        System { physical: clamp(physical), address_space: clamp(crate::heap::os::address_space().unwrap_or(u64::MAX)) }
    })
}

/// The tightest memory limit among the control groups of this process, in version 1 or 2.
fn container_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &std::path::Path| {
            std::fs::read_to_string(std::path::Path::new(root).join(group).join(file)).ok()?.trim().parse::<u64>().ok()
        };
        std::path::Path::new(group).ancestors().filter_map(read).min()
    });
    limits.min()
}
