//! The instructions that only the papers' machines have: they count transitions, and keep labels and chains.

use super::operand::{CodeId, Operand};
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

/// A frame with no code of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Marker {
    /// Puts the entered link or alias on the chain heap, to be overwritten with what its chain leads to.
    Chain,
    /// Has an alias run, as if it were applied.
    Demand,
    /// Has an inert term copied and walked through again, as the Open GLAM does.
    Walk,
}

impl Display for Marker {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Marker::Chain => "chain",
            Marker::Demand => "demand",
            Marker::Walk => "walk",
        })
    }
}

/// Prints the rules of a tally, each after a space and its [`Class`].
pub struct Tallied(pub [Option<Rule>; 4]);

impl Display for Tallied {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut classes = ["abstraction", "alias", "inert", "symbol"].into_iter().zip(self.0);
        classes.try_for_each(|(class, rule)| rule.map_or(Ok(()), |rule| write!(out, " {class}:{rule}")))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Instruction {
    /// Pushes an argument whose β-transition counts as `beta1`.
    PushRenaming {
        argument: Operand,
    },
    /// Pushes the variable behind an alias as a renaming, and anything else as an argument.
    PushCompacted {
        argument: Operand,
    },
    PushMarker {
        marker: Marker,
    },
    /// Pushes the demand marker if the operand is inert.
    DemandIfInert {
        operand: Operand,
    },
    /// Result: the operand if it is inert, and otherwise an alias of it with this code.
    Refer {
        code: CodeId,
        operand: Operand,
    },
    /// Result: the operand marked as a symbol.
    Mark {
        operand: Operand,
    },
    /// Result: the operand as a stack item. A symbol loses its mark, and an alias takes this code.
    Item {
        code: CodeId,
        operand: Operand,
    },
    Count {
        rule: Rule,
        times: u32,
    },
    /// Counts the rule that is listed for the operand's [`Class`].
    Tally {
        operand: Operand,
        rules: [Option<Rule>; 4],
    },
}

impl Instruction {
    pub fn has_result(self) -> bool {
        matches!(self, Instruction::Refer { .. } | Instruction::Mark { .. } | Instruction::Item { .. })
    }

    /// The code that this instruction makes an alias of.
    pub fn code(self) -> Option<CodeId> {
        match self {
            Instruction::Refer { code, .. } | Instruction::Item { code, .. } => Some(code),
            _ => None,
        }
    }

    pub fn reads(&self) -> &[Operand] {
        use Instruction::*;
        match self {
            PushMarker { .. } | Count { .. } => &[],
            PushRenaming { argument: operand }
            | PushCompacted { argument: operand }
            | DemandIfInert { operand }
            | Refer { operand, .. }
            | Mark { operand }
            | Item { operand, .. }
            | Tally { operand, .. } => std::slice::from_ref(operand),
        }
    }
}
