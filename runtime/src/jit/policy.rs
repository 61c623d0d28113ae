//! How hard the JIT tries, and when it stops trying.
//!
//! A small program spends its time in a few blocks, which repay long traces. A large one has thousands, and is best
//! served by getting short ones soon. A program with a flat profile is best left to the interpreter.

use distillery_limits::Threshold;
use std::time::Duration;

/// How much is put into one block.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most samples that have to agree on a guess.
    pub samples: u32,
    /// The most steps with guards, after the first step.
    pub most_guarded: usize,
    /// About the most side exits and arms of matches together.
    pub most_exits: usize,
}

const THOROUGH: Effort = Effort { samples: 6, most_guarded: 10, most_exits: 14 };
const HASTY: Effort = Effort { samples: 2, most_guarded: 1, most_exits: 7 };
/// For a run that compiles each step the first time that it meets it.
const EAGER: Effort = Effort { samples: 1, most_guarded: 6, most_exits: 7 };

/// This many blocks are thorough, and one more for each [`BETA_PER_THOROUGH_BLOCK`] steps of native code.
const FIRST_THOROUGH_BLOCKS: Threshold = Threshold { usual: 40, least: 0 };
const BETA_PER_THOROUGH_BLOCK: u64 = 1 << 22;
/// How often a step is interpreted before it is hot: at first, and once the program has proved large.
const FIRST_THRESHOLD: u16 = 1000;
const LATER_THRESHOLD: u16 = 400;

/// Compiling does not pay in a run of fewer β-steps than this. After one, the next is likely to be another, as in a sweep.
const SHORT_RUN: u64 = 1 << 19;

/// The visits to native code that are judged together.
pub const VISITS_PER_WINDOW: u32 = 1 << 12;
/// A visit with fewer β-steps than this costs more than it saves.
const BETA_PER_USEFUL_VISIT: u64 = 8;
/// After this many windows in a row of useless visits and no new block, the interpreter runs alone between windows.
const MOST_USELESS_WINDOWS: Threshold = Threshold { usual: 8, least: 1 };

/// Each block so far adds this to the wait between two batches of installing, up to the longest wait.
const WAIT_PER_BLOCK: Duration = Duration::from_micros(15);
const LONGEST_WAIT: Duration = Duration::from_micros(1500);

pub fn wait_between_batches(blocks: usize) -> Duration {
    LONGEST_WAIT.min(WAIT_PER_BLOCK * blocks as u32)
}

#[derive(Default)]
pub struct Policy {
    fixed_threshold: Option<u16>,
    /// The β-steps that the interpreter takes alone at the start.
    head_start: u64,
    submitted: u64,
    thorough: u64,
    native_beta: u64,
    /// `submitted` and `native_beta` when the window opened.
    window: (u64, u64),
    useless_windows: u32,
    turns_to_skip: u32,
}

impl Policy {
    pub fn new(fixed_threshold: Option<u16>) -> Policy {
        Policy { fixed_threshold, ..Policy::default() }
    }

    pub fn follow(&mut self, previous_beta: u64) {
        self.head_start = if self.fixed_threshold.is_none() && previous_beta < SHORT_RUN { SHORT_RUN } else { 0 };
    }

    #[inline]
    pub fn threshold(&self) -> u16 {
        self.fixed_threshold.unwrap_or(if self.submitted < FIRST_THOROUGH_BLOCKS.get() as u64 {
            FIRST_THRESHOLD
        } else {
            LATER_THRESHOLD
        })
    }

    fn can_be_thorough(&self) -> bool {
        self.thorough < FIRST_THOROUGH_BLOCKS.get() as u64 + self.native_beta / BETA_PER_THOROUGH_BLOCK
    }

    pub fn effort(&self) -> Effort {
        match self.fixed_threshold {
            Some(0) => EAGER,
            _ if self.can_be_thorough() => THOROUGH,
            _ => HASTY,
        }
    }

    pub fn count_block(&mut self) {
        self.submitted += 1;
        self.thorough += u64::from(self.can_be_thorough());
    }

    #[inline]
    pub fn count_native_beta(&mut self, steps: u64) {
        self.native_beta += steps;
    }

    pub fn open_window(&mut self) {
        self.window = (self.submitted, self.native_beta);
    }

    /// Judges a window that has had all its visits.
    pub fn close_window(&mut self) {
        let (submitted, native_beta) = self.window;
        let is_useless = self.submitted == submitted
            && self.native_beta - native_beta < BETA_PER_USEFUL_VISIT * u64::from(VISITS_PER_WINDOW);
        self.useless_windows = if is_useless { self.useless_windows.saturating_add(1) } else { 0 };
        self.turns_to_skip = if self.useless_windows >= MOST_USELESS_WINDOWS.get() as u32 { 4 } else { 0 };
    }

    /// Whether the interpreter has the next turn to itself, in a run that has taken this many β-steps.
    pub fn skips_native_code(&mut self, beta: u64) -> bool {
        let skips = self.turns_to_skip > 0;
        self.turns_to_skip -= u32::from(skips);
        skips || beta < self.head_start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn window(policy: &mut Policy, beta_per_visit: u64) {
        policy.open_window();
        policy.count_native_beta(beta_per_visit * u64::from(VISITS_PER_WINDOW));
        policy.close_window();
    }

    #[test]
    fn useless_visits_bring_a_rest_that_ends() {
        let mut policy = Policy::new(None);
        (0..MOST_USELESS_WINDOWS.get()).for_each(|_| window(&mut policy, 2));
        assert!((1..10).contains(&(0..100).take_while(|_| policy.skips_native_code(0)).count()));
        window(&mut policy, 50);
        assert!(!policy.skips_native_code(0));
    }

    #[test]
    fn a_run_after_a_short_one_starts_with_no_compiling() {
        let mut policy = Policy::new(None);
        assert!(!policy.skips_native_code(0));
        policy.follow(30_000);
        assert!(policy.skips_native_code(30_000) && !policy.skips_native_code(SHORT_RUN));
        policy.follow(SHORT_RUN);
        assert!(!policy.skips_native_code(0));
    }

    #[test]
    fn a_long_run_earns_thorough_blocks_again() {
        let mut policy = Policy::new(None);
        (0..1000).for_each(|_| policy.count_block());
        assert_eq!(policy.effort().samples, HASTY.samples);
        policy.count_native_beta(BETA_PER_THOROUGH_BLOCK);
        assert_eq!(policy.effort().samples, THOROUGH.samples);
    }
}
