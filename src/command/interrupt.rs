//! Ctrl-C.

use crate::failure::Status;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn flag() -> Arc<AtomicBool> {
    INTERRUPTED.clone()
}

/// Ctrl-C sets the flag that every run looks at. If `exits`, it also ends a command that is waiting for input or
/// busy with something else.
pub fn catch(exits: bool) {
    // Without a handler Ctrl-C still ends the process, so a failure to set one is no error.
    let _ = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if exits {
            std::thread::sleep(Duration::from_millis(500));
            std::process::exit(Status::Interrupted as i32);
        }
    });
}
