//! The checks of placeholders.

use super::{Check, Verifier, require};
use crate::bytecode::{Instruction, Kind, Operand, Routine};
use foldhash::HashSet;

impl Verifier<'_> {
    /// A body ties each of its placeholders once: to a static object, or to a thunk or an abstraction that it has made.
    /// What it makes before that may hold the placeholder, and so become part of a cycle.
    pub(super) fn ties(&self, routine: &Routine, body: &[Instruction]) -> Check {
        if !body.iter().any(|instruction| matches!(instruction, Instruction::Placeholder | Instruction::Tie { .. })) {
            return Ok(());
        }
        let (mut untied, mut targets) = (HashSet::default(), HashSet::default());
        let mut result = Operand::register(routine.inputs());
        for &instruction in body {
            let kind = instruction.routine().map(|routine| self.bytecode.routines[routine].kind);
            match instruction {
                Instruction::Placeholder => _ = untied.insert(result.0),
                Instruction::Tie { operands } => {
                    let [placeholder, target] = [0, 1].map(|index| self.bytecode.list(operands, 2)[index]);
                    require(untied.remove(&placeholder.0), "ties what is no open placeholder")?;
                    require(target.as_static().is_some() || targets.contains(&target.0), "ties to a wrong object")?;
                }
                Instruction::Speculate { .. } => require(untied.is_empty() || self.has_knots, "takes part in a cycle")?,
                Instruction::Allocate { .. } | Instruction::Inert { .. } => {
                    let is_harmless = matches!(kind, Some(Kind::Abstraction { .. } | Kind::Record));
                    require(untied.is_empty() || is_harmless || self.has_knots, "takes part in a cycle")?;
                    targets.extend(matches!(kind, Some(Kind::Abstraction { .. } | Kind::Thunk)).then_some(result.0));
                }
                _ => {}
            }
            result.0 += i32::from(instruction.has_result());
        }
        require(untied.is_empty(), "leaves a placeholder untied")
    }
}
