//! The instructions that only the papers' machines have: they count transitions, and keep labels and chains.

use super::operand::RoutineId;
use crate::Rule;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};

/// What the machines by value can tell about an evaluated object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Abstraction,
    /// A variable that stands for an abstraction.
    Alias,
    Inert,
    /// An inert term that a free variable has just headed.
    Symbol,
}

/// A frame with no routine of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Marker {
    /// Puts the entered link or alias on the chain heap, to be overwritten with what its chain leads to.
    Chain,
    /// Has an alias run, as if it were applied.
    Demand,
    /// Has an inert term copied and walked through again, as the Open GLAM does.
    Walk,
}

/// Prints the rules of a tally, each after a space and its [`Class`].
pub struct Tallied(pub [Option<Rule>; 4]);

impl Display for Tallied {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut classes = ["abstraction", "alias", "inert", "symbol"].into_iter().zip(self.0);
        classes.try_for_each(|(class, rule)| rule.map_or(Ok(()), |rule| write!(out, " {class}:{rule}")))
    }
}

/// An instruction without its operand. The lowering has blocks in place of routines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation<Routine = RoutineId> {
    /// Pushes an argument whose β-transition counts as `beta1`.
    PushRenaming,
    /// Pushes the variable behind an alias as a renaming, and anything else as an argument.
    PushCompacted,
    PushMarker(Marker),
    /// Pushes the demand marker if the operand is inert.
    DemandIfInert,
    /// Result: the operand if it is inert, and otherwise an alias of it with this routine.
    Refer(Routine),
    /// Result: the operand marked as a symbol.
    Mark,
    /// Result: the operand as a stack item. A symbol loses its mark, and an alias takes this routine.
    Item(Routine),
    /// Counts a rule so many times.
    Count(Rule, u32),
    /// Counts the rule that is listed for the operand's [`Class`].
    Tally([Option<Rule>; 4]),
}

impl<Routine> Operation<Routine> {
    pub fn has_operand(self) -> bool {
        !matches!(self, Operation::PushMarker(_) | Operation::Count(..))
    }

    pub fn has_result(self) -> bool {
        matches!(self, Operation::Refer(_) | Operation::Mark | Operation::Item(_))
    }

    /// The routine that it makes an alias of.
    pub fn routine(self) -> Option<Routine> {
        if let Operation::Refer(routine) | Operation::Item(routine) = self { Some(routine) } else { None }
    }

    pub fn map<Other>(self, other: impl FnOnce(Routine) -> Other) -> Operation<Other> {
        use Operation::*;
        match self {
            PushRenaming => PushRenaming,
            PushCompacted => PushCompacted,
            PushMarker(marker) => PushMarker(marker),
            DemandIfInert => DemandIfInert,
            Refer(routine) => Refer(other(routine)),
            Mark => Mark,
            Item(routine) => Item(other(routine)),
            Count(rule, times) => Count(rule, times),
            Tally(rules) => Tally(rules),
        }
    }
}

impl<Routine: Display> Display for Operation<Routine> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operation::PushRenaming => write!(out, "push-renaming"),
            Operation::PushCompacted => write!(out, "push-compacted"),
            Operation::PushMarker(Marker::Chain) => write!(out, "push-marker chain"),
            Operation::PushMarker(Marker::Demand) => write!(out, "push-marker demand"),
            Operation::PushMarker(Marker::Walk) => write!(out, "push-marker walk"),
            Operation::DemandIfInert => write!(out, "demand-if-inert"),
            Operation::Refer(routine) => write!(out, "refer {routine}"),
            Operation::Mark => write!(out, "mark"),
            Operation::Item(routine) => write!(out, "item {routine}"),
            Operation::Count(rule, times) => write!(out, "count {rule} {times}"),
            Operation::Tally(rules) => write!(out, "tally{}", Tallied(*rules)),
        }
    }
}
