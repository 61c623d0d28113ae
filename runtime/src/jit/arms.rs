//! Grows the end of a trace into a tree, with an arm for each constructor that a match is likely to meet.
//!
//! A guess suits a branch that nearly always goes one way. The matches of real programs do not, and a block of guesses
//! would leave at one side exit after another. But a match lists its own cases, so its arms need no sample: each is
//! followed for as long as the next step is certain, and through further matches while it is still likely to be run.

use super::sites::Sites;
use super::step::{MOST_STEPS, take_step};
use super::symbolic::Symbolic;
use super::trace::{Ending, Exit, Switch};
use crate::header::Kind;
use crate::image::Image;
use crate::word::{Entry, Header, Tag};
use distillery_limits::Threshold;

/// A match is guessed if one constructor has had this share of its visits.
const PREDICTABLE_SHARE: f32 = 0.9;
/// A match within a block gets arms only if at least this share of the block's runs come to it.
const LEAST_LIKELIHOOD: f32 = 0.2;
/// The most arms of one match. Any other constructor goes through the dispatch table.
const MOST_ARMS: Threshold = Threshold { usual: 16, least: 1 };
/// A match with `_` may meet any constructor. Their visits are looked up only in a program with at most this many.
const MOST_SURVEYED: Threshold = Threshold { usual: 1024, least: 0 };

/// What the interpreter has seen matches meet.
#[derive(Clone, Copy)]
pub struct Profile<'a> {
    pub image: &'a Image,
    pub sites: &'a Sites,
}

impl Profile<'_> {
    /// The constructors that the frame with this tag is likely to meet, with their shares, the likeliest first. There
    /// are none if it is no match.
    fn cases(self, tag: Tag) -> Vec<(Header, f32)> {
        let Some(branches) = self.image.branches_of(tag) else { return Vec::new() };
        let all = &self.image.constructors;
        let may_meet_any = branches.has_default() && all.len() <= MOST_SURVEYED.get();
        let candidates: Vec<Header> = if may_meet_any { all.clone() } else { branches.constructors().collect() };
        let visits = |header: Header| (header, f32::from(self.sites.visits(Entry::of(header, tag))));
        let mut cases: Vec<(Header, f32)> =
            candidates.into_iter().map(visits).filter(|&(_, visits)| visits > 0.0).collect();
        if cases.is_empty() {
            cases = branches.constructors().map(|header| (header, 1.0)).collect();
        }
        let total: f32 = cases.iter().map(|(_, visits)| visits).sum();
        cases.sort_by(|left, right| right.1.total_cmp(&left.1));
        cases.into_iter().take(MOST_ARMS.get()).map(|(header, visits)| (header, visits / total)).collect()
    }

    /// Whether the next step is a match on a constructor that a guess would often get wrong.
    pub fn is_unpredictable(self, state: &Symbolic<'_>) -> bool {
        let is_guessed = !self.image.branches.is_empty() && state.likely_unknown_constructor();
        is_guessed && self.cases(state.likely_step().1).first().is_some_and(|&(_, share)| share < PREDICTABLE_SHARE)
    }
}

pub struct ArmWriter<'a> {
    profile: Profile<'a>,
    /// Once this many more arms have been made, no further match gets any.
    exits_left: usize,
    /// The steps that the arms take.
    pub entries: Vec<Entry>,
}

impl<'a> ArmWriter<'a> {
    pub fn new(profile: Profile<'a>, exits: usize) -> ArmWriter<'a> {
        ArmWriter { profile, exits_left: exits, entries: Vec::new() }
    }

    /// Takes the steps that are certain, and ends them. The block has taken `steps`, and comes here this often.
    pub fn grow(&mut self, state: &mut Symbolic<'_>, mut steps: usize, likelihood: f32) -> Ending {
        // A gate's own block starts with the arms of its guard, so a path that has no room for those leaves before it.
        let mut before_gate: Option<(Exit, usize)> = None;
        loop {
            let before = state.now.clone();
            if let Some(tag) = state.match_on_unknown() {
                let cases = self.profile.cases(tag);
                if !cases.is_empty() && self.exits_left > 0 && likelihood >= LEAST_LIKELIHOOD {
                    return self.switch(state, &cases, steps, likelihood);
                }
                let (exit, entries) = before_gate.unwrap_or((before, self.entries.len()));
                self.entries.truncate(entries);
                return Ending::Exit(exit);
            }
            let (header, tag) = state.likely_step();
            let is_gate = matches!(self.profile.image.shape(header).kind, Kind::Guarded | Kind::PartialCall);
            before_gate = is_gate.then(|| (before.clone(), self.entries.len()));
            if steps >= MOST_STEPS.get() || !take_step(state) || !state.take_guards().is_empty() {
                return Ending::Exit(before);
            }
            self.entries.push(Entry::of(header, tag));
            steps += 1;
        }
    }

    fn switch(&mut self, state: &mut Symbolic<'_>, cases: &[(Header, f32)], steps: usize, likelihood: f32) -> Ending {
        self.exits_left = self.exits_left.saturating_sub(cases.len());
        if !self.profile.image.program.machine.strategy().is_by_value() {
            state.pass_indirections();
        }
        let fork = state.fork();
        let arm = |&(header, share): &(Header, f32)| {
            state.assume(&fork, header);
            (header, self.grow(state, steps, likelihood * share))
        };
        let arms = cases.iter().map(arm).collect();
        Ending::Switch(Box::new(Switch { arms, otherwise: fork.into_exit() }))
    }
}
