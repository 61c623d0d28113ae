//! The goals of a search, and what one step on a goal does.
//!
//! A goal says that two values are convertible. It holds if a *shortcut* does, or if all its *parts* do. It fails only
//! if a part fails. Each pair of values has one goal, so a shortcut that has failed is not tried again further down.
//! A goal that comes to depend on itself never holds: being the same infinite tree is not being convertible.

use super::split::{Eta, Moves, Split, split};
use crate::machine::{Call, Machine, Pause};
use crate::value::{Kind, Value};
use distillery_limits::Threshold;
use foldhash::HashMap;
use smallvec::SmallVec;
use std::cmp::Reverse;

/// A side's first stages are remembered, up to this many, for the other side to meet.
const REMEMBERED_STEPS: Threshold = Threshold { usual: 6, least: 0 };
/// One side is unfolded at most this often in a row, if the other could be.
const LONGEST_STREAK: Threshold = Threshold { usual: 3, least: 1 };
/// The tables of a larger search are not kept for the next.
const MOST_KEPT_GOALS: Threshold = Threshold { usual: 256, least: 0 };

pub type GoalId = u32;

#[derive(Clone, Copy)]
pub struct Edge {
    pub goal: GoalId,
    /// The moves to a part. A shortcut has none.
    pub moves: Option<Moves>,
}

#[derive(Clone, Copy)]
pub enum Status {
    Unfolding,
    /// It has its parts.
    Split,
    /// Only a shortcut or the engine can settle it.
    Blocked,
    Holds,
    /// It fails in this part, or else at the top. It may have an undecided part to the left of that.
    Fails {
        part: Option<Edge>,
        is_leftmost: bool,
    },
}

/// One of the two values of a goal.
pub struct Side {
    pub first: Value,
    pub current: Value,
    steps: u32,
    /// The latest of its remembered stages.
    history: Option<u32>,
}

/// The side with the higher priority is unfolded next. An earlier field counts for more.
#[derive(PartialEq, PartialOrd)]
struct Priority {
    can_unfold: bool,
    /// Whether it has not had too many turns in a row.
    is_due: bool,
    rank: u64,
    fewer_steps: Reverse<u32>,
}

struct Stage {
    value: Value,
    signature: u64,
    previous: Option<u32>,
}

pub struct Goal {
    pub sides: [Side; 2],
    pub status: Status,
    /// The undecided shortcuts, and then the undecided parts from the left.
    pub edges: SmallVec<[Edge; 2]>,
    eta: Eta,
    /// Whether each side has come to a stage for which no shortcut has been looked for.
    is_new: [bool; 2],
    last_unfolded: usize,
    streak: u8,
    pub is_on_stack: bool,
    /// Whether a shortcut has settled it or something among its parts.
    pub is_helped: bool,
    /// Whether the engine gets its parts in its place.
    pub is_divided: bool,
}

#[derive(Default)]
pub struct Goals {
    all: Vec<Goal>,
    known: HashMap<([usize; 2], Eta), GoalId>,
    stages: Vec<Stage>,
    /// Whether η is a congruence, as it is on pure terms.
    pub is_pure: bool,
}

impl Status {
    pub fn is_decided(self) -> bool {
        matches!(self, Status::Holds | Status::Fails { .. })
    }
}

impl std::ops::Index<GoalId> for Goals {
    type Output = Goal;

    fn index(&self, id: GoalId) -> &Goal {
        &self.all[id as usize]
    }
}

impl std::ops::IndexMut<GoalId> for Goals {
    fn index_mut(&mut self, id: GoalId) -> &mut Goal {
        &mut self.all[id as usize]
    }
}

impl Goals {
    pub const ROOT: GoalId = 0;

    pub fn clear(&mut self) {
        if self.all.len() > MOST_KEPT_GOALS.get() {
            *self = Goals::default();
        }
        self.all.clear();
        self.known.clear();
        self.stages.clear();
    }

    pub fn add(&mut self, values: [Value; 2], eta: Eta) -> GoalId {
        let sides = values.map(|first| Side { current: first.clone(), first, steps: 0, history: None });
        self.all.push(Goal {
            sides,
            status: Status::Unfolding,
            edges: SmallVec::new(),
            eta,
            is_new: [true; 2],
            last_unfolded: 0,
            streak: 0,
            is_on_stack: false,
            is_helped: false,
            is_divided: false,
        });
        self.all.len() as GoalId - 1
    }

    /// The goal for a pair, unless the two are one node.
    fn edge_to(&mut self, values: [Value; 2], eta: Eta, moves: Option<Moves>) -> Option<Edge> {
        (!values[0].is(&values[1])).then_some(())?;
        let next = self.all.len() as GoalId;
        let goal = *self.known.entry((values.each_ref().map(Value::address), eta)).or_insert(next);
        if goal == next {
            self.add(values, eta);
        }
        Some(Edge { goal, moves })
    }

    /// Unfolds a goal until it is decided, has its parts, or has a new shortcut.
    pub fn advance(&mut self, id: GoalId, machine: &mut Machine, deadline: u64) -> Result<(), Pause> {
        loop {
            machine.work += 1;
            let sides = &mut self[id].sides;
            for side in sides.iter_mut().filter(|side| matches!(side.current.kind(), Kind::Suspended(..))) {
                side.current = machine.looked_at(&side.current);
            }
            let [left, right] = [&sides[0].current, &sides[1].current];
            if left.is_joined_with(right) {
                self[id].is_helped = !left.latest().is_final();
                self[id].status = Status::Holds;
                return Ok(());
            }
            if left.is_final() && right.is_final() {
                self.split(id, machine);
                return Ok(());
            }
            if let Some(side) = self.side_to_force(id) {
                self[id].sides[side].current = machine.force(&self[id].sides[side].current, deadline)?;
                continue;
            }
            let calls = self.calls(id, machine);
            if self.add_shortcuts(id, &calls, machine) {
                return Ok(());
            }
            if machine.work >= deadline {
                return Err(Pause::Deadline);
            }
            self.unfold(id, &calls, machine, deadline)?;
        }
    }

    #[inline]
    fn calls(&self, id: GoalId, machine: &mut Machine) -> [Call; 2] {
        let [left, right] = &self[id].sides;
        [machine.call_of(&left.current), machine.call_of(&right.current)]
    }

    /// A side that there is no point in unfolding by steps, since it has nothing to meet or has been evaluated.
    fn side_to_force(&self, id: GoalId) -> Option<usize> {
        let sides = &self[id].sides;
        (0..2).find(|&side| {
            let (own, other) = (&sides[side], &sides[1 - side]);
            let is_late = own.steps >= REMEMBERED_STEPS.get() as u32;
            let is_alone = other.current.is_final() && (is_late || other.history.is_none());
            !own.current.is_final() && (is_alone || (is_late && own.current.latest().is_final()))
        })
    }

    fn unfold(&mut self, id: GoalId, calls: &[Call; 2], machine: &mut Machine, deadline: u64) -> Result<(), Pause> {
        let goal = &mut self[id];
        let priority = |side: usize| Priority {
            can_unfold: !goal.sides[side].current.is_final(),
            is_due: goal.streak < LONGEST_STREAK.get() as u8 || goal.last_unfolded != side,
            rank: calls[side].rank(),
            fewer_steps: Reverse(goal.sides[side].steps),
        };
        let side = usize::from(priority(1) > priority(0));
        goal.streak = if goal.last_unfolded == side { goal.streak.saturating_add(1) } else { 1 };
        goal.last_unfolded = side;
        let own = &mut goal.sides[side];
        // A side that takes long gives the other the next turn.
        let reduct = machine
            .unfold(&own.current, &calls[side], deadline)
            .inspect_err(|_| goal.streak = LONGEST_STREAK.get() as u8)?;
        goal.is_new[side] = !reduct.is(&own.current);
        own.current = reduct;
        own.steps = own.steps.saturating_add(1);
        Ok(())
    }

    /// Pairs each side's new stage with those of the other side that run the same code. Says whether there were any.
    fn add_shortcuts(&mut self, id: GoalId, calls: &[Call; 2], machine: &mut Machine) -> bool {
        let (is_new, edges) = (std::mem::take(&mut self[id].is_new), self[id].edges.len());
        let signatures = calls.each_ref().map(Call::signature);
        if is_new != [false; 2] && signatures[0].is_some() && signatures[0] == signatures[1] {
            self.add_shortcut(id, [&calls[0], &calls[1]], machine);
        }
        for side in (0..2).filter(|&side| is_new[side]) {
            if let Some(signature) =
                signatures[side].filter(|_| self[id].sides[side].steps < REMEMBERED_STEPS.get() as u32)
            {
                self.meet_history(id, side, &calls[side], signature, machine);
                let own = &mut self.all[id as usize].sides[side];
                let previous = own.history.replace(self.stages.len() as u32);
                self.stages.push(Stage { value: own.current.clone(), signature, previous });
            }
        }
        self[id].edges.len() > edges || self[id].status.is_decided()
    }

    fn meet_history(&mut self, id: GoalId, side: usize, call: &Call, signature: u64, machine: &mut Machine) {
        let mut next = self[id].sides[1 - side].history;
        while let Some(stage) = next.map(|index| &self.stages[index as usize]) {
            next = stage.previous;
            if stage.signature == signature && !stage.value.is(&self[id].sides[1 - side].current) {
                let earlier = machine.call_of(&stage.value);
                self.add_shortcut(id, if side == 0 { [call, &earlier] } else { [&earlier, call] }, machine);
            }
        }
    }

    fn add_shortcut(&mut self, id: GoalId, [left, right]: [&Call; 2], machine: &mut Machine) {
        let Some(pairs) = machine.parts_of_calls(left, right) else { return };
        let eta = if self[id].eta == Eta::Everywhere && !self.is_pure { Eta::WhereSafe } else { self[id].eta };
        let edges: SmallVec<[Edge; 2]> =
            pairs.into_iter().filter_map(|pair| self.edge_to(pair, eta, Some(Moves::default()))).collect();
        let goal = match edges[..] {
            [] => return self[id].hold_by_shortcut(),
            [only] => only.goal,
            _ => {
                let all = self.add(self[id].sides.each_ref().map(|side| side.current.clone()), eta);
                self[all].status = Status::Split;
                self[all].edges = edges;
                all
            }
        };
        self[id].edges.push(Edge { goal, moves: None });
    }

    fn split(&mut self, id: GoalId, machine: &mut Machine) {
        let (eta, [left, right]) = (self[id].eta, &self[id].sides);
        let values = [left.current.clone(), right.current.clone()];
        // A function is final and still a call, of no arguments.
        let is_call = match (values[0].kind(), values[1].kind()) {
            (Kind::Closure(left, _), Kind::Closure(right, _)) => left.hash() == right.hash(),
            (left, right) => left.member().is_some() && right.member().is_some(),
        };
        if is_call && self.add_shortcuts(id, &self.calls(id, machine), machine) {
            return;
        }
        self[id].status = match split(machine, &values, eta) {
            Split::Into(parts) => {
                machine.work += parts.len() as u64;
                for (moves, pair) in parts.into_iter().rev() {
                    let edge = self.edge_to(pair, eta, Some(moves));
                    self[id].edges.extend(edge);
                }
                if self[id].has_parts() { Status::Split } else { Status::Holds }
            }
            Split::Different => Status::Fails { part: None, is_leftmost: true },
            Split::Blocked => Status::Blocked,
        };
    }

    /// Takes in the outcome of the goal that this edge leads to, which has been decided, and drops the edge.
    pub fn absorb(&mut self, id: GoalId, place: usize) {
        let edge = self[id].edges.remove(place);
        let holds = matches!(self[edge.goal].status, Status::Holds);
        let goal = &mut self[id];
        match (edge.moves, holds) {
            (None, true) => goal.hold_by_shortcut(),
            (Some(_), true) if !goal.has_parts() => goal.status = Status::Holds,
            (Some(_), false) => {
                let is_leftmost = goal.edges[..place].iter().all(|earlier| earlier.moves.is_none());
                goal.status = Status::Fails { part: Some(edge), is_leftmost };
            }
            _ => {}
        }
    }
}

impl Goal {
    pub fn hold_by_shortcut(&mut self) {
        self.status = Status::Holds;
        self.is_helped = true;
    }

    fn has_parts(&self) -> bool {
        self.edges.last().is_some_and(|edge| edge.moves.is_some())
    }
}
