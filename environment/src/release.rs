//! Frees long chains of counted references without using the host's stack for each link.

use distillery_limits::Threshold;
use std::any::Any;
use std::cell::{Cell, RefCell};

const MOST_NESTED: Threshold = Threshold { usual: 64, least: 1 };

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static HAS_POSTPONED: Cell<bool> = const { Cell::new(false) };
    static POSTPONED: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Drops the parts of a node that is being dropped: at once, or after the outermost such call if they nest too deeply.
#[inline(always)]
pub fn release<Parts: 'static>(take_parts: impl FnOnce() -> Parts) {
    let depth = DEPTH.get();
    if depth >= MOST_NESTED.get() as u32 {
        return postpone(Box::new(take_parts()));
    }
    DEPTH.set(depth + 1);
    drop(take_parts());
    if depth == 0 && HAS_POSTPONED.get() {
        release_postponed();
    }
    DEPTH.set(depth);
}

#[cold]
fn postpone(parts: Box<dyn Any>) {
    let mut parts = Some(parts);
    HAS_POSTPONED.set(POSTPONED.try_with(|postponed| postponed.borrow_mut().extend(parts.take())).is_ok());
    // The list is gone only while the thread ends. Leaking is then better than overflowing its stack.
    std::mem::forget(parts);
}

#[cold]
fn release_postponed() {
    while let Some(parts) = POSTPONED.with_borrow_mut(Vec::pop) {
        drop(parts);
    }
    HAS_POSTPONED.set(false);
}
