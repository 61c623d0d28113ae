//! Ctrl-C, which sets a flag that all work looks at, and then decides how the process ends.

use distillery_session::Status;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

/// How long a command has to stop by itself. One that is waiting to read or to write never looks at the flag.
const GRACE: Duration = Duration::from_millis(500);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Is held by work that would leave something behind if the process ended during it.
static UNFINISHED: Mutex<()> = Mutex::new(());

pub fn flag() -> Arc<AtomicBool> {
    INTERRUPTED.clone()
}

pub fn has_happened() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Has Ctrl-C set the flag, unless the caller had it ignored, as a shell does for a job in the background. If
/// `exits`, it also ends a command that does not stop by itself.
pub fn catch(exits: bool) {
    let handler = move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if exits {
            std::thread::sleep(GRACE);
            postponed(exit);
        }
    };
    match ctrlc::try_set_handler(handler) {
        // The signal was not at its default, and has been left alone.
        Err(ctrlc::Error::MultipleHandlers) => {}
        // The signal is caught even if the handler's thread could not start.
        outcome => act_within_signal(exits && outcome.is_err()),
    }
}

/// Sets the flag without the handler's thread, which a short command could end without having heard from.
#[cfg(unix)]
fn act_within_signal(ends_process: bool) {
    use signal_hook::{consts::SIGINT, flag as action};
    let _ = action::register(SIGINT, flag());
    let _ = action::register_conditional_default(SIGINT, Arc::new(ends_process.into()));
}

#[cfg(not(unix))]
fn act_within_signal(_ends_process: bool) {}

/// Keeps Ctrl-C from ending the process during `work`.
pub fn postponed<T>(work: impl FnOnce() -> T) -> T {
    let _unfinished = UNFINISHED.lock();
    work()
}

/// Ends the process as interrupted. A shell goes on with its loop or script unless the command died by the signal,
/// so at a terminal it does. Any other caller gets an exit status.
pub fn exit() {
    #[cfg(unix)]
    if has_terminal() {
        let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT);
    }
    std::process::exit(Status::Interrupted as i32);
}

/// A command whose streams are all redirected still has the terminal that controls it.
#[cfg(unix)]
fn has_terminal() -> bool {
    use std::io::{IsTerminal, stderr, stdin, stdout};
    stdin().is_terminal() || stdout().is_terminal() || stderr().is_terminal() || std::fs::File::open("/dev/tty").is_ok()
}
