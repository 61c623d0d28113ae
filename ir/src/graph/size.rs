//! The size of a graph's unfolding: a variable counts 1, any other node 1 more than its parts.

use super::{Graph, NodeId, word};
use cranelift_entity::SecondaryMap;
use num_bigint::BigUint;

impl Graph {
    /// The size, or `u64::MAX` if it is at least that. Takes time linear in the graph.
    pub fn saturating_size(&self) -> u64 {
        self.size_if_tree().unwrap_or_else(|| {
            let mut sizes = SecondaryMap::<NodeId, u64>::new();
            for id in self.postorder() {
                sizes[id] = self.node(id).children().fold(1, |sum: u64, child| sum.saturating_add(sizes[child]));
            }
            sizes[self.root()]
        })
    }

    /// Whether the unfolding is both large and far larger than the graph.
    pub fn would_explode(&self) -> bool {
        self.saturating_size() > 100_000.max(16 * self.words.len() as u64)
    }

    pub fn size(&self) -> BigUint {
        let size = self.saturating_size();
        if size < u64::MAX {
            return size.into();
        }
        // A size can have as many bits as the graph has nodes, so each is dropped after its last use.
        let order = self.postorder();
        let mut waiting = self.parent_counts(&order);
        let mut sizes = SecondaryMap::<NodeId, BigUint>::new();
        for id in order {
            let mut size = BigUint::from(1u8);
            for child in self.node(id).children() {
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
