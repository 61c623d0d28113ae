//! What the interpreter has seen one place in the code do with integers. The JIT compiles the place for that.

use crate::integer::Size;
use std::cell::Cell;

#[derive(Clone, Default)]
pub struct History {
    /// The largest of its operands and results. An operation that was inert counts as large.
    pub size: Cell<Size>,
    /// The outcomes of its test.
    pub truths: Tally,
    /// For a speculation, whether each operand was an evaluated integer.
    pub evaluated: [Tally; 2],
}

/// How often something was false, and how often true.
#[derive(Clone, Default)]
pub struct Tally(pub [Cell<u32>; 2]);

impl History {
    #[inline(always)]
    pub fn see(&self, size: Size) {
        self.size.set(self.size.get().max(size));
    }
}

impl Tally {
    #[inline(always)]
    pub fn count(&self, outcome: bool) {
        self.0[usize::from(outcome)].update(|count| count.saturating_add(1));
    }
}
