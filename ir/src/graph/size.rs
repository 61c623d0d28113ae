//! The size of a graph's unfolding: a variable counts 1, any other node 1 more than its parts.

use super::{Graph, word};
use distillery_limits::{checkpoint, claim};
use num_bigint::BigUint;

impl Graph {
    /// The size, or `u64::MAX` if it is at least that. Takes time linear in the graph.
    pub fn saturating_size(&self) -> u64 {
        self.size_if_tree().unwrap_or_else(|| {
            let mut sizes = self.table::<u64>();
            for id in self.postorder() {
                checkpoint();
                sizes[id] = self.node(id).children().fold(1, |sum: u64, child| sum.saturating_add(sizes[child]));
            }
            sizes[self.root()]
        })
    }

    /// Whether the unfolding is both large and far larger than the graph.
    pub fn would_explode(&self) -> bool {
        self.explodes_to(self.saturating_size())
    }

    /// The same, for a caller that has the size already.
    pub fn explodes_to(&self, size: u64) -> bool {
        size > 100_000.max(16 * self.words.len() as u64)
    }

    /// The exact size. It can take quadratic time, beside which writing the answer in decimal is quick.
    pub fn size(&self) -> BigUint {
        let size = self.saturating_size();
        if size < u64::MAX {
            return size.into();
        }
        // A size can have as many bits as the graph has nodes, so each is dropped after its last use.
        let order = self.postorder();
        let mut waiting = self.parent_counts(&order);
        let mut sizes = self.table::<BigUint>();
        for id in order {
            let mut size = BigUint::from(1u8);
            for child in self.node(id).children() {
                claim((sizes[child].bits() / 8) as usize);
                waiting[child] -= 1;
                size =
                    if waiting[child] == 0 { size + std::mem::take(&mut sizes[child]) } else { size + &sizes[child] };
            }
            sizes[id] = size;
        }
        std::mem::take(&mut sizes[self.root()])
    }

    /// Counts the words in one pass, which gives the size if only variables are shared.
    fn size_if_tree(&self) -> Option<u64> {
        let words = &self.words[self.free_count..];
        let (mut heads, mut shares) = (0u32, 0);
        for &word in words {
            heads += u32::from(word & !word::PAYLOAD == word::APPLY);
            shares |= (word / word::APPLY) & !word;
        }
        (shares == 0).then_some(words.len() as u64 + u64::from(heads))
    }
}
