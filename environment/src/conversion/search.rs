//! Shares time among the goals, so that no costly or endless one keeps a cheap one from settling the answer.
//!
//! A round walks down from the root with a budget of work. Each goal divides its budget among its shortcuts and its
//! parts, and what one of them leaves goes to the others.

use super::goal::{Edge, GoalId, Goals, Status};
use super::nearby;
use crate::machine::{Machine, Pause};
use crate::value::Value;
use distillery_ir::path::Path;
use distillery_limits::Threshold;
use foldhash::HashSet;

/// A smaller share would get nothing done.
const SMALLEST_SHARE: u64 = 24;
/// The most that a shortcut gets when it is first tried, in an even round.
const FIRST_TRY: u64 = 512;
/// The engine is given the parts of at most this many goals in their place.
const MOST_DIVIDED: Threshold = Threshold { usual: 64, least: 1 };
/// So many of the goals nearest to the root are looked at as text.
const MOST_COMPARED_AS_TEXT: usize = 32;

/// How a goal divides its budget. An even division halves it at every fork, so the other two reach what lies deep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Division {
    /// Depth first, with shortcuts before unfolding, as a plain type checker goes.
    FirstTakesAll,
    Even,
    /// Along the tail of a list, or down a run of unfoldings.
    LastTakesMost,
}

struct Visit {
    goal: GoalId,
    deadline: u64,
    /// The place of the edge that is next, and whether that has had its turn.
    place: usize,
    is_tried: bool,
    /// Whether the edges from there on have just been found.
    is_new: bool,
    /// Whether something below could have used more time.
    wants_more_time: bool,
}

/// A pair that the engine is to compare.
pub struct Target {
    pub goal: GoalId,
    pub path: Path,
}

#[derive(Default)]
pub struct Search {
    pub goals: Goals,
    stack: Vec<Visit>,
    divided: usize,
}

/// A difference that the search has found.
pub struct Found<'a> {
    pub path: Path,
    pub values: [&'a Value; 2],
    pub is_leftmost: bool,
}

impl Search {
    pub fn clear(&mut self) {
        self.goals.clear();
        self.stack.shrink_to(256);
        self.divided = 0;
    }

    pub fn status(&self) -> Status {
        self.goals[Goals::ROOT].status
    }

    /// Works until the deadline at most. Fails only if the fuel runs out.
    pub fn round(&mut self, machine: &mut Machine, division: Division, deadline: u64) -> Result<(), Pause> {
        self.enter(Goals::ROOT, deadline);
        let mut outcome = Ok(());
        while let Some(visit) = self.stack.last() {
            machine.work += 1;
            let is_decided = self.goals[visit.goal].status.is_decided();
            match self.goals[visit.goal].edges.get(visit.place).copied() {
                _ if is_decided || outcome.is_err() => self.leave(false),
                Some(edge) if self.goals[edge.goal].status.is_decided() => self.absorb(edge),
                _ if machine.work >= visit.deadline => self.leave(true),
                Some(edge) => self.follow(edge, division, machine.work),
                None => outcome = self.work_on_goal(machine),
            }
        }
        outcome
    }

    fn top(&mut self) -> &mut Visit {
        self.stack.last_mut().expect("a goal is being visited")
    }

    fn enter(&mut self, goal: GoalId, deadline: u64) {
        self.goals[goal].is_on_stack = true;
        self.stack.push(Visit { goal, deadline, place: 0, is_tried: false, is_new: false, wants_more_time: false });
    }

    fn leave(&mut self, wants_more_time: bool) {
        let Some(Visit { goal, .. }) = self.stack.pop() else { return };
        self.goals[goal].is_on_stack = false;
        if let Some(outer) = self.stack.last_mut() {
            outer.wants_more_time |= wants_more_time;
            let is_part = self.goals[outer.goal].edges[outer.place].moves.is_some();
            self.goals[outer.goal].is_helped |= is_part && self.goals[goal].is_helped;
        }
    }

    fn absorb(&mut self, edge: Edge) {
        let visit = self.top();
        let (goal, place) = (visit.goal, visit.place);
        visit.is_tried = false;
        self.goals[goal].is_helped |= edge.moves.is_some() && self.goals[edge.goal].is_helped;
        self.goals.absorb(goal, place);
    }

    /// Gives the next edge its turn, or passes on if it has had it.
    fn follow(&mut self, edge: Edge, division: Division, now: u64) {
        let Some(visit) = self.stack.last_mut() else { return };
        if visit.is_tried || self.goals[edge.goal].is_on_stack {
            visit.place += 1;
            visit.is_tried = false;
            return;
        }
        visit.is_tried = true;
        let (goal, budget) = (&self.goals[visit.goal], visit.deadline - now);
        let tasks = (goal.edges.len() - visit.place + usize::from(matches!(goal.status, Status::Unfolding))) as u64;
        let share = match division {
            _ if tasks == 1 => budget,
            Division::FirstTakesAll => budget,
            Division::Even if visit.is_new && edge.moves.is_none() => FIRST_TRY.min(budget / tasks),
            Division::Even => budget / tasks,
            Division::LastTakesMost => budget.isqrt().min(budget / tasks),
        };
        self.enter(edge.goal, now + share.max(SMALLEST_SHARE).min(budget));
    }

    /// All edges have had their turn. The goal's own unfolding has the rest, or else they have another.
    fn work_on_goal(&mut self, machine: &mut Machine) -> Result<(), Pause> {
        let Some(visit) = self.stack.last_mut() else { return Ok(()) };
        if !matches!(self.goals[visit.goal].status, Status::Unfolding) {
            if std::mem::take(&mut visit.wants_more_time) {
                visit.place = 0;
                visit.is_new = false;
            } else {
                self.leave(false);
            }
            return Ok(());
        }
        visit.is_new = true;
        match self.goals.advance(visit.goal, machine, visit.deadline) {
            Err(Pause::Blocked) => self.goals[visit.goal].status = Status::Blocked,
            Err(Pause::Fuel) => return Err(Pause::Fuel),
            Err(Pause::Deadline) | Ok(()) => {}
        }
        Ok(())
    }

    /// Settles the goals near the root whose sides are the same text but for a few steps.
    pub fn compare_as_text(&mut self, machine: &mut Machine, work: u64) {
        let (mut open, mut next) = (vec![Goals::ROOT], 0);
        while let Some(&goal) = open.get(next) {
            for edge in self.goals[goal].edges.iter().take(MOST_COMPARED_AS_TEXT - open.len()) {
                if !self.goals[edge.goal].status.is_decided() && !open.contains(&edge.goal) {
                    open.push(edge.goal);
                }
            }
            next += 1;
        }
        let pairs: Vec<_> = open.iter().map(|&goal| self.values(goal)).collect();
        for (goal, _) in open.into_iter().zip(nearby::prove(machine, &pairs, work)).filter(|&(_, holds)| holds) {
            self.goals[goal].hold_by_shortcut();
        }
    }

    pub fn difference(&self) -> Option<Found<'_>> {
        let (mut goal, mut path, mut is_first) = (&self.goals[Goals::ROOT], Path::default(), true);
        loop {
            let Status::Fails { part, is_leftmost } = goal.status else { return None };
            is_first &= is_leftmost;
            let Some(Edge { goal: inner, moves }) = part else {
                return Some(Found {
                    path,
                    values: goal.sides.each_ref().map(|side| &side.current),
                    is_leftmost: is_first,
                });
            };
            moves?.add_to(&mut path);
            goal = &self.goals[inner];
        }
    }

    /// What is left for the engine, from the left. That is the whole question, unless shortcuts have settled some of it.
    pub fn targets(&mut self) -> Vec<Target> {
        let (mut targets, mut seen) = (Vec::new(), HashSet::default());
        let mut pending = vec![Target { goal: Goals::ROOT, path: Path::default() }];
        while let Some(target) = pending.pop() {
            let (is_first_visit, goal) = (seen.insert(target.goal), &mut self.goals[target.goal]);
            let is_split = matches!(goal.status, Status::Split);
            if is_split && goal.is_helped && !goal.is_divided && self.divided < MOST_DIVIDED.get() {
                goal.is_divided = true;
                self.divided += 1;
            }
            // A divided goal that comes up again may be among its own parts, and so has to be compared whole.
            if is_split && goal.is_divided && is_first_visit {
                for (edge, moves) in goal.edges.iter().rev().filter_map(|edge| Some((edge, edge.moves?))) {
                    let mut path = target.path.clone();
                    moves.add_to(&mut path);
                    pending.push(Target { goal: edge.goal, path });
                }
            } else if !matches!(goal.status, Status::Holds) && (is_first_visit || goal.is_divided) {
                targets.push(target);
            }
        }
        targets
    }

    pub fn values(&self, goal: GoalId) -> [Value; 2] {
        self.goals[goal].sides.each_ref().map(|side| side.first.clone())
    }
}
