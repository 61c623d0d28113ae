//! Times Distillery in turn with the settings of its peers that have a chance of being the best.

use crate::Result;
use crate::peers::{Peer, Setting};
use crate::timing::{Job, Timing, in_turn_agreeing, rounds};
use std::time::Duration;

/// A setting that takes this many times as long as another is further behind than noise explains.
const FAR_BEHIND: f64 = 1.5;
const MOST_FINALISTS: usize = 3;

pub struct Race {
    pub ours: Vec<Timing>,
    pub best_peer: Peer,
    pub theirs: Timing,
}

impl Race {
    pub fn run(ours: &[Job], settings: Vec<Setting>) -> Result<Race> {
        let finalists = finalists(settings)?;
        let jobs: Vec<Job> = ours.iter().chain(finalists.iter().map(|setting| &setting.job)).cloned().collect();
        let mut timings = in_turn_agreeing(&jobs, rounds())?;
        let (theirs, best) = (timings.split_off(ours.len()).into_iter().zip(finalists))
            .min_by(|(left, _), (right, _)| left.milliseconds.total_cmp(&right.milliseconds))
            .ok_or("there is no peer")?;
        Ok(Race { ours: timings, best_peer: best.peer, theirs })
    }

    /// How many times as fast as the best peer one of our jobs is.
    pub fn speed_up(&self, job: usize) -> f64 {
        self.theirs.milliseconds / self.ours[job].milliseconds
    }
}

/// Tries each setting once, and stops it as soon as it is far behind an earlier one.
fn finalists(settings: Vec<Setting>) -> Result<Vec<Setting>> {
    let (mut patience, mut finished) = (Duration::MAX, Vec::new());
    for setting in settings {
        if let Some(time) = setting.job.time_within(patience)? {
            patience = patience.min(time.mul_f64(FAR_BEHIND));
            finished.push((time, setting));
        }
    }
    finished.retain(|(time, _)| *time <= patience);
    finished.sort_by_key(|(time, _)| *time);
    Ok(finished.into_iter().take(MOST_FINALISTS).map(|(_, setting)| setting).collect())
}
