//! Finds what each block captures: its free variables, and nothing else.
//!
//! Flat closures are quadratic on terms like `λx₁.f (λx₂.f (… g x₁ … xₙ))`. So a block that would capture more than
//! [`MAX_CAPTURES`] variables is *wide*: its variables are a persistent [`Set`], and not a list.

use super::sets::{Set, Sets};
use crate::blocks::{BlockId, Blocks, Local};
use cranelift_entity::SecondaryMap;
use distillery_limits::{Threshold, checkpoint};
use smallvec::SmallVec;

const MAX_CAPTURES: Threshold = Threshold { usual: 32, least: 1 };

type List = SmallVec<[Local; 4]>;

pub struct Captures {
    /// The captures of each narrow block, in the order in which they are first read.
    pub narrow: SecondaryMap<BlockId, List>,
    /// The captures of each wide block.
    pub wide: SecondaryMap<BlockId, Option<Set>>,
    pub sets: Sets,
}

impl Captures {
    pub fn of(blocks: &Blocks) -> Captures {
        let Listing { lists, is_wide, .. } = Listing::of(blocks);
        let mut captures = Captures { narrow: lists, wide: SecondaryMap::new(), sets: Sets::default() };
        for &block in blocks.order.iter().filter(|&&block| is_wide[block]) {
            captures.wide[block] = captures.free_set(blocks, block);
        }
        captures
    }

    /// How many fields a block's objects or frames have for its captures.
    pub fn field_count(&self, block: BlockId) -> usize {
        self.wide[block].map_or(self.narrow[block].len(), |set| self.sets.closure_fields(set).len())
    }

    /// The free variables of a block, given those of the blocks inside it.
    fn free_set(&mut self, blocks: &Blocks, block: BlockId) -> Option<Set> {
        let first_own = blocks.locals_of(block).min();
        let (mut read, mut parts) = (Vec::new(), Vec::new());
        for step in blocks.steps(block) {
            checkpoint();
            read.extend(blocks.locals_read_by(step));
            if let Some(inner) = step.inner_block() {
                read.extend(&self.narrow[inner]);
                parts.extend(self.wide[inner]);
            }
        }
        read.sort_unstable();
        read.dedup();
        parts.extend(self.sets.of_sorted(&read));
        let all = parts.into_iter().reduce(|all, part| {
            checkpoint();
            self.sets.union(all, part)
        })?;
        first_own.map_or(Some(all), |first_own| self.sets.before(all, first_own))
    }
}

/// Lists the captures of the narrow blocks, and finds which blocks are wide, in time linear in the program.
struct Listing {
    lists: SecondaryMap<BlockId, List>,
    is_wide: SecondaryMap<BlockId, bool>,
    /// The block around each block. For a wide one, it skips over further wide ones.
    outer: SecondaryMap<BlockId, BlockId>,
    block_depth: SecondaryMap<BlockId, u32>,
    local_depth: SecondaryMap<Local, u32>,
}

impl Listing {
    fn of(blocks: &Blocks) -> Listing {
        let mut listing = Listing {
            lists: blocks.table_of_blocks(),
            is_wide: SecondaryMap::new(),
            outer: blocks.table_of_blocks(),
            block_depth: blocks.table_of_blocks(),
            local_depth: blocks.table_of_locals(),
        };
        for &block in blocks.order.iter().rev() {
            let depth = listing.block_depth[block];
            blocks.locals_of(block).for_each(|local| listing.local_depth[local] = depth);
            for step in blocks.steps(block) {
                checkpoint();
                blocks.locals_read_by(step).for_each(|local| listing.read(block, local));
                if let Some(inner) = step.inner_block() {
                    listing.outer[inner] = block;
                    listing.block_depth[inner] = depth + 1;
                }
            }
        }
        listing
    }

    /// Hands `local` down from the block that defines it to `block`.
    fn read(&mut self, mut block: BlockId, local: Local) {
        while self.block_depth[block] > self.local_depth[local] {
            if self.is_wide[block] {
                block = self.narrow_around(block);
            } else if self.lists[block].contains(&local) {
                return;
            } else if self.lists[block].len() < MAX_CAPTURES.get() {
                checkpoint();
                self.lists[block].push(local);
                block = self.outer[block];
            } else {
                self.is_wide[block] = true;
                self.lists[block] = List::new();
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
