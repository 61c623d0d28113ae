//! The sizes at which the product switches from one way of working to another.
//!
//! No threshold changes an answer. But tests have small inputs, so they would never take the way that is meant for large
//! ones. They therefore also run with the thresholds lowered.

use std::cell::Cell;

thread_local! {
    static CURRENT: Cell<Thresholds> = const { Cell::new(Thresholds::Usual) };
}

#[derive(Clone, Copy)]
pub struct Threshold {
    pub usual: usize,
    /// The lowest value at which the code around it is still right.
    pub least: usize,
}

/// Which value each threshold has on one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thresholds {
    Usual,
    Least,
    /// This seed lowers about half of them, since one that is lowered may hide another.
    Mixed(u64),
}

impl Threshold {
    #[inline(always)]
    pub fn get(self) -> usize {
        if CURRENT.get().lowers(self) { self.least } else { self.usual }
    }
}

impl Thresholds {
    pub fn current() -> Thresholds {
        CURRENT.get()
    }

    /// Runs `work` on this thread with these thresholds. What it builds must not be used with others.
    pub fn during<T>(self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(self);
        let outcome = work();
        CURRENT.set(outer);
        outcome
    }

    #[inline(always)]
    fn lowers(self, threshold: Threshold) -> bool {
        const ODD_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |hash: u64, part: u64| (hash.rotate_left(32) ^ part).wrapping_mul(ODD_MULTIPLIER);
        match self {
            Thresholds::Usual => false,
            Thresholds::Least => true,
            Thresholds::Mixed(seed) => {
                [seed, threshold.usual as u64, threshold.least as u64].into_iter().fold(0, mix) >> 63 == 1
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixed_settings_lower_each_threshold_with_and_without_another() {
        let thresholds = [Threshold { usual: 16, least: 2 }, Threshold { usual: 256, least: 0 }];
        let values = || thresholds.map(Threshold::get);
        let mixed: std::collections::BTreeSet<_> = (0..32).map(|seed| Thresholds::Mixed(seed).during(values)).collect();
        assert_eq!(mixed, [[2, 0], [2, 256], [16, 0], [16, 256]].into());
        assert_eq!([Thresholds::Least.during(values), values()], [[2, 0], [16, 256]]);
    }
}
