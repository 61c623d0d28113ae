//! The instructions for the operations of the papers' machines.

use crate::blocks::BlockId;
use crate::blocks::paper::Operation;
use cranelift_entity::SecondaryMap;
use distillery_ir::bytecode::paper::Instruction;
use distillery_ir::bytecode::{CodeId, Operand};

pub fn instruction(operation: Operation, operands: &[Operand], codes: &SecondaryMap<BlockId, CodeId>) -> Instruction {
    match operation {
        Operation::PushRenaming => Instruction::PushRenaming { argument: operands[0] },
        Operation::PushCompacted => Instruction::PushCompacted { argument: operands[0] },
        Operation::PushMarker(marker) => Instruction::PushMarker { marker },
        Operation::DemandIfInert => Instruction::DemandIfInert { operand: operands[0] },
        Operation::Refer(block) => Instruction::Refer { code: codes[block], operand: operands[0] },
        Operation::Mark => Instruction::Mark { operand: operands[0] },
        Operation::Item(block) => Instruction::Item { code: codes[block], operand: operands[0] },
        Operation::Count(rule, times) => Instruction::Count { rule, times },
        Operation::Tally(rules) => Instruction::Tally { operand: operands[0], rules },
    }
}
