//! Finds what each block captures, in time linear in the program.
//!
//! Flat closures are quadratic on terms like `λx₁.f (λx₂.f (… g x₁ … xₙ))`. So a block that would capture more
//! than [`MAX_CAPTURES`] variables is *wide*: it holds one record, and finds its variables from there.

use crate::blocks::{BlockId, Blocks, Local, Operation, Value};
use cranelift_entity::SecondaryMap;

const MAX_CAPTURES: usize = 32;

#[derive(Default)]
pub struct Captures {
    /// The captures of each narrow block.
    pub lists: SecondaryMap<BlockId, Vec<Local>>,
    pub is_wide: SecondaryMap<BlockId, bool>,
    /// Whether some wide block needs the local.
    pub is_recorded: SecondaryMap<Local, bool>,
    /// The block around each block. For a wide one, it skips over further wide ones.
    outer: SecondaryMap<BlockId, BlockId>,
    block_depth: SecondaryMap<BlockId, u32>,
    local_depth: SecondaryMap<Local, u32>,
}

impl Captures {
    pub fn of(blocks: &Blocks) -> Captures {
        let mut captures = Captures::default();
        for &id in blocks.order.iter().rev() {
            let (block, depth) = (&blocks.blocks[id], captures.block_depth[id]);
            for local in block.parameters.iter().map(|parameter| parameter.local).chain(block.subject) {
                captures.local_depth[local] = depth;
            }
            for step in blocks.steps(id) {
                for value in blocks.values(&step.operands) {
                    if let Value::Local(local) = value {
                        captures.read(id, local);
                    }
                }
                if let Some(result) = step.result {
                    captures.local_depth[result] = depth;
                }
                // A block that takes operands is static or a routine: it captures nothing, and has no one place.
                if let (Operation::Allocate(inner) | Operation::PushFrame(inner), true) =
                    (step.operation, step.operands.is_empty())
                {
                    captures.outer[inner] = id;
                    captures.block_depth[inner] = depth + 1;
                }
            }
        }
        captures
    }

    /// Hands `local` down from the block that defines it to `block`.
    fn read(&mut self, mut block: BlockId, local: Local) {
        while self.block_depth[block] > self.local_depth[local] {
            if self.is_wide[block] {
                self.is_recorded[local] = true;
                block = self.narrow_around(block);
            } else if self.lists[block].contains(&local) {
                return;
            } else if self.lists[block].len() < MAX_CAPTURES {
                self.lists[block].push(local);
                block = self.outer[block];
            } else {
                self.is_wide[block] = true;
                for captured in std::mem::take(&mut self.lists[block]) {
                    self.is_recorded[captured] = true;
                }
            }
        }
    }

    fn narrow_around(&mut self, mut block: BlockId) -> BlockId {
        while self.is_wide[block] {
            let outer = self.outer[block];
            if self.is_wide[outer] {
                self.outer[block] = self.outer[outer];
            }
            block = self.outer[block];
        }
        block
    }
}
