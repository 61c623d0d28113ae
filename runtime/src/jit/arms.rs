//! Grows the end of a trace into a tree, with an arm for each constructor that a match is likely to meet.
//!
//! A guess suits a branch that nearly always goes one way. The matches of real programs do not, and a block of guesses
//! would leave at one side exit after another. But a match lists its own cases, so its arms need no sample: each is
//! followed for as long as the next step is certain, and through further matches while it is still likely to be run.
//! A test on integers that goes both ways has two arms in the same way.

use super::sites::Sites;
use super::step::{MOST_STEPS, is_unrolled, take_step};
use super::symbolic::{Question, Symbolic};
use super::tables::Tables;
use super::trace::{Ending, Exit, Guarded, Switch};
use crate::branches::Branches;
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
    pub tables: &'a Tables,
    /// Whether what it has never seen integers do is left to another block.
    pub is_optimistic: bool,
}

impl Profile<'_> {
    /// The constructors that the frame with this tag is likely to meet, with their shares, the likeliest first. There
    /// are none if it is no match and no operation. Integers count as one constructor.
    fn cases(self, tag: Tag) -> Vec<(Header, f32)> {
        let branches = self.image.branches_of(tag);
        if branches.is_none() && self.image.frame_shape(tag).is_none_or(|frame| frame.kind != Kind::Operation) {
            return Vec::new();
        }
        let (all, listed) = (&self.image.constructors, || branches.into_iter().flat_map(Branches::constructors));
        let may_meet_any = branches.is_none_or(|it| it.default().is_some()) && all.len() <= MOST_SURVEYED.get();
        let mut candidates: Vec<Header> = if may_meet_any { all.clone() } else { listed().collect() };
        candidates.extend(self.image.has_integers.then_some(Header::INTEGER));
        let visits = |header: Header| (header, f32::from(self.sites.visits(Entry::of(header, tag))));
        let mut cases: Vec<(Header, f32)> =
            candidates.into_iter().map(visits).filter(|&(_, visits)| visits > 0.0).collect();
        if cases.is_empty() {
            let expects_integer = branches.is_none_or(|branches| branches.for_integers.are_expected());
            let expected = if expects_integer { vec![Header::INTEGER] } else { listed().collect() };
            cases = expected.into_iter().map(|header| (header, 1.0)).collect();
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

    /// Takes the steps that are certain, and ends them. The block comes here this often.
    pub fn grow(&mut self, state: &mut Symbolic<'_>, likelihood: f32) -> Ending {
        let mut guarded = Vec::new();
        let ending = self.take_steps(state, &mut guarded, likelihood);
        if guarded.is_empty() { ending } else { Ending::Guarded(guarded, Box::new(ending)) }
    }

    fn take_steps(&mut self, state: &mut Symbolic<'_>, guarded: &mut Vec<Guarded>, likelihood: f32) -> Ending {
        // The block of a call starts with its arms, so a path that has no room for those leaves before the call.
        let mut before_call: Option<Retreat> = None;
        loop {
            let (before, may_fork) = (state.now.clone(), self.exits_left > 0 && likelihood >= LEAST_LIKELIHOOD);
            if let Some(tag) = state.match_on_unknown() {
                let cases = self.profile.cases(tag);
                if !cases.is_empty() && may_fork {
                    return self.switch(state, &cases, likelihood);
                }
                return self.retreat(before_call, before, guarded);
            }
            if state.steps >= MOST_STEPS.get() || is_unrolled(state) || state.is_before_table(self.profile.tables) {
                return Ending::Exit(before);
            }
            let ((header, tag), calls) = (state.likely_step(), state.calls.len());
            let (is_taken, guards) = (take_step(state), state.take_guards());
            let question = state.take_question();
            if !(is_taken || question.is_some()) || guards.iter().any(|guard| guard.failure_of_integers().is_none()) {
                return Ending::Exit(before);
            }
            if question.is_some() && !may_fork {
                return self.retreat(before_call, before, guarded);
            }
            let is_gate = matches!(self.profile.image.shape(header).kind, Kind::Guarded | Kind::PartialCall);
            if is_gate || (state.calls.len() > calls && before_call.is_none()) {
                before_call =
                    Some(Retreat { exit: before.clone(), entries: self.entries.len(), guarded: guarded.len() });
            } else if state.calls.len() < calls || state.calls.is_empty() {
                before_call = None;
            }
            guarded.extend((!guards.is_empty()).then(|| Guarded { guards, exit: Some(before.clone()) }));
            if let Some(question) = question {
                state.now = before;
                return self.fork(state, question, likelihood);
            }
            self.entries.push(Entry::of(header, tag));
        }
    }

    fn retreat(&mut self, retreat: Option<Retreat>, here: Exit, guarded: &mut Vec<Guarded>) -> Ending {
        let Some(retreat) = retreat else { return Ending::Exit(here) };
        self.entries.truncate(retreat.entries);
        guarded.truncate(retreat.guarded);
        Ending::Exit(retreat.exit)
    }

    fn switch(&mut self, state: &mut Symbolic<'_>, cases: &[(Header, f32)], likelihood: f32) -> Ending {
        self.exits_left = self.exits_left.saturating_sub(cases.len());
        let image = self.profile.image;
        if image.has_integers || !image.program.machine.strategy().is_by_value() {
            state.pass_indirections();
        }
        let fork = state.fork();
        let arm = |&(header, share): &(Header, f32)| {
            state.assume(&fork, header);
            (header, self.grow(state, likelihood * share))
        };
        let arms = cases.iter().map(arm).collect();
        Ending::Switch(Box::new(Switch { arms, otherwise: fork.into_exit() }))
    }

    /// The likelier arm is grown first, while there are exits left.
    fn fork(&mut self, state: &mut Symbolic<'_>, Question { condition, share }: Question, likelihood: f32) -> Ending {
        self.exits_left -= 1;
        let (fork, likelier) = (state.fork(), share > 0.5);
        let mut arms = [likelier, !likelier].map(|outcome| {
            state.answer(&fork, condition, outcome);
            self.grow(state, likelihood * if outcome { share } else { 1.0 - share })
        });
        arms.rotate_left(likelier.into());
        Ending::Fork(condition, Box::new(arms))
    }
}

/// An earlier place at which an arm can end, and how many entries and guarded steps it had there.
struct Retreat {
    exit: Exit,
    entries: usize,
    guarded: usize,
}
