//! What the runs of a test have made the runtime do. Agreement says nothing about a path that no run took.

use crate::support::HAS_JIT;
use distillery_runtime::Statistics;

#[derive(Default)]
pub struct Reached {
    runs: Vec<Statistics>,
}

impl Reached {
    /// Notes the engine's last run.
    pub fn add(&mut self, statistics: Statistics) {
        self.runs.push(statistics);
    }

    #[track_caller]
    fn assert_common(&self, what: &str, has_reached: impl Fn(&Statistics) -> bool) {
        let count = self.runs.iter().filter(|run| has_reached(run)).count();
        assert!(5 * count > self.runs.len(), "only {count} of {} runs reached {what}", self.runs.len());
    }

    #[track_caller]
    pub fn assert_both_collections(&self) {
        self.assert_common("a minor collection", |run| run.minor_collections > 0);
        self.assert_common("a major collection", |run| run.major_collections > 0);
    }

    #[track_caller]
    pub fn assert_native_code(&self) {
        if HAS_JIT {
            self.assert_common("ten blocks of native code", |run| run.jit.blocks >= 10);
        }
    }

    #[track_caller]
    pub fn assert_side_exits(&self) {
        if HAS_JIT {
            self.assert_common("a hundred side exits", |run| run.jit.side_exits >= 100);
        }
    }

    /// Guesses failed, and so often that other blocks were compiled for the same steps.
    #[track_caller]
    pub fn assert_wrong_guesses(&self) {
        self.assert_side_exits();
        if HAS_JIT {
            // Only a block whose very first step rests on a guess can have a variant, and few do.
            assert!(self.runs.iter().any(|run| run.jit.variants > 0), "no run reached a variant of a block");
        }
    }

    #[track_caller]
    pub fn assert_switches(&self) {
        if HAS_JIT {
            self.assert_common("a block with several arms of a match", |run| run.jit.switches > 0);
        }
    }

    #[track_caller]
    pub fn assert_overlapping_rows(&self) {
        if HAS_JIT {
            self.assert_common("ten blocks in overlapping rows", |run| run.jit.overlapping >= 10);
        }
    }
}
