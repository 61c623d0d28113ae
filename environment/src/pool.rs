//! Keeps freed nodes for the next question or term. A small one would otherwise spend a third of its time in the allocator.

use distillery_limits::Threshold;
use std::cell::RefCell;
use std::rc::Rc;
use std::thread::LocalKey;

const MOST_KEPT: Threshold = Threshold { usual: 1024, least: 0 };

/// Nodes that have been emptied, and that nothing else refers to.
pub type Pool<Node> = RefCell<Vec<Rc<Node>>>;

/// A node from the pool that `fill` has had, or else what `new` gives.
#[inline(always)]
pub fn take<Node>(
    pool: &'static LocalKey<Pool<Node>>,
    new: impl FnOnce() -> Node,
    fill: impl FnOnce(&mut Node),
) -> Rc<Node> {
    let mut node = pool.try_with(|pool| pool.borrow_mut().pop()).ok().flatten().unwrap_or_else(|| Rc::new(new()));
    fill(Rc::get_mut(&mut node).expect("nothing else refers to it"));
    node
}

/// Keeps an emptied node, whose last other reference is about to be dropped.
#[inline(always)]
pub fn keep<Node>(pool: &'static LocalKey<Pool<Node>>, node: &Rc<Node>) {
    // The pool is gone only while its thread ends.
    let _ = pool.try_with(|pool| {
        let mut pool = pool.borrow_mut();
        if pool.len() < MOST_KEPT.get() {
            pool.push(node.clone());
        }
    });
}

/// Empties and keeps a node whose last reference is about to be dropped. One that has any other is left alone.
pub fn recycle<Node>(pool: &'static LocalKey<Pool<Node>>, node: &mut Rc<Node>, empty: impl FnOnce(&mut Node)) {
    if let Some(contents) = Rc::get_mut(node) {
        empty(contents);
        keep(pool, node);
    }
}
