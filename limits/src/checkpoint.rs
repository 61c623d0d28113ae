//! Lets a limit stop a pass part way, by unwinding to the guard around it.
//!
//! A pass therefore returns no error for a limit, and what it has built is freed on the way out. Where there is no
//! guard nothing unwinds.

use crate::limit::Limit;
use crate::sentry::{LARGE_STEP, Sentry};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

/// The units of work between two looks at the limits.
const STRIDE: usize = 4096;
/// Bytes count as work at a rate that makes every large step use up a whole stride.
const BYTES_PER_UNIT: usize = LARGE_STEP / STRIDE;

thread_local! {
    static UNITS_LEFT: Cell<usize> = const { Cell::new(STRIDE) };
    static GUARD: RefCell<Option<Rc<Sentry>>> = const { RefCell::new(None) };
}

/// Marks one unit of a pass's work, such as a node.
#[inline]
pub fn checkpoint() {
    claim(0);
}

/// A checkpoint before a single step that fills this many bytes. It stops the pass if they would not fit.
#[inline]
pub fn claim(bytes: usize) {
    match UNITS_LEFT.get().checked_sub(1 + bytes / BYTES_PER_UNIT) {
        Some(left) => UNITS_LEFT.set(left),
        None => look(bytes),
    }
}

/// Claims the bytes of an array of `count` items.
#[inline]
pub fn claim_items<Item>(count: usize) {
    claim(count.saturating_mul(size_of::<Item>()));
}

/// A checkpoint before a single step that takes at least this long. It stops the pass if the time would run out.
pub fn claim_time(wanted: Duration) {
    stop_unless(|sentry| sentry.check(0).and_then(|()| sentry.check_time(wanted)));
}

#[cold]
fn look(wanted: usize) {
    UNITS_LEFT.set(STRIDE);
    stop_unless(|sentry| sentry.check(wanted));
}

fn stop_unless(check: impl FnOnce(&Sentry) -> Result<(), Limit>) {
    let limit = GUARD.with_borrow(|guard| check(guard.as_ref()?).err());
    // Unwinding from a destructor that runs during another unwinding would abort the process.
    if let Some(limit) = limit.filter(|_| !std::thread::panicking()) {
        resume_unwind(Box::new(limit));
    }
}

pub(crate) fn guard<T>(sentry: Rc<Sentry>, work: impl FnOnce() -> T) -> Result<T, Limit> {
    let outer = GUARD.replace(Some(sentry));
    // Work that takes less than a stride always ends, whatever ran on this thread before it.
    if outer.is_none() {
        UNITS_LEFT.set(STRIDE);
    }
    let outcome = catch_unwind(AssertUnwindSafe(work));
    GUARD.set(outer);
    outcome.map_err(|payload| *payload.downcast::<Limit>().unwrap_or_else(|panic| resume_unwind(panic)))
}
