//! Which indices are free in a term.

use super::{Kind, Term};
use foldhash::HashSet;

impl Term {
    /// How many binders it needs around it.
    pub fn needs(&self) -> u32 {
        self.0.summary.needs
    }

    /// False if this index is surely not free in it.
    pub(crate) fn may_mention(&self, index: u32) -> bool {
        index < self.needs() && self.0.summary.free >> index.min(u32::BITS - 1) & 1 == 1
    }

    /// Its lowest free index. That is exact, since a term that seemed to need a nearer binder would be copied for each.
    pub(crate) fn nearest_free(&self) -> Option<u32> {
        if self.needs() > 0 && self.0.nearest_free.get() == 0 {
            self.0.nearest_free.set(self.search_nearest_free() + 1);
        }
        self.0.nearest_free.get().checked_sub(1)
    }

    /// Looks only at the parts that mention both a binder of this open term and a variable beyond it, if the others
    /// have been asked before.
    fn search_nearest_free(&self) -> u32 {
        let lower_bound = self.0.summary.free.trailing_zeros();
        let mut nearest = self.needs() - 1;
        let (mut pending, mut seen) = (smallvec::SmallVec::<[_; 16]>::from_elem((self, 0), 1), HashSet::default());
        while nearest > lower_bound
            && let Some((part, depth)) = pending.pop()
        {
            match (part.0.nearest_free.get().checked_sub(1), part.kind()) {
                _ if part.needs() <= depth => {}
                (_, &Kind::Bound(index)) => nearest = nearest.min(index - depth),
                (Some(index), _) if index >= depth => nearest = nearest.min(index - depth),
                _ if part.has_sharing() && !seen.insert((part.address(), depth)) => {}
                _ => pending.extend(part.parts().into_iter().map(|(binders, inner)| (inner, depth + binders))),
            }
        }
        nearest
    }
}
