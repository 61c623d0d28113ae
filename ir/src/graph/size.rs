//! The size of a graph's unfolding: a variable counts 1, any other node 1 more than its parts.
//!
//! A match or a guarded function counts as it is written, which is less than the nodes that spell it.

use super::{Graph, NodeId, word};
use crate::form::spelled::Form;
use cranelift_entity::SecondaryMap;
use dashu_int::UBig;
use dashu_int::ops::BitTest;
use distillery_limits::{checkpoint, claim, claim_items};

/// A shared node whose words are being counted.
struct OpenNode {
    rank: u32,
    to_come: u32,
    /// The size of all that comes before it.
    before: u64,
}

/// The position of the earlier word that this one refers to, unless that is for a variable.
#[inline]
fn referent(word: u32) -> Option<usize> {
    let id = NodeId(word & word::PAYLOAD);
    (word >= word::APPLY && !id.is_variable()).then(|| id.position())
}

/// The words that others refer to, as bits. Each 32 come with the number of those before them.
struct SharedNodes(Vec<(u32, u32)>);

impl SharedNodes {
    fn of(words: &[u32]) -> SharedNodes {
        let mut groups = vec![(0, 0); words.len() / 32 + 2];
        for position in words.iter().filter_map(|&word| referent(word)) {
            groups[position / 32].0 |= 1 << (position % 32);
        }
        let mut count = 0;
        for (bits, before) in &mut groups {
            (*before, count) = (count, count + u32::count_ones(*bits));
        }
        SharedNodes(groups)
    }

    fn count(&self) -> usize {
        self.0.last().map_or(0, |&(_, before)| before as usize)
    }

    #[inline]
    fn rank_if_shared(&self, position: usize) -> Option<u32> {
        let ((bits, before), bit) = (self.0[position / 32], 1 << (position % 32));
        (bits & bit != 0).then(|| before + (bits & (bit - 1)).count_ones())
    }
}

impl Graph {
    /// The size, or `u64::MAX` if it is at least that. Takes time linear in the graph.
    pub fn saturating_size(&self) -> u64 {
        if !self.may_have_forms() {
            return self.unfolded_nodes();
        }
        let order = self.postorder();
        self.saturating_sum(&order, &self.uncounted(&order))
    }

    /// The same with every node counted, which is what unfolding takes in memory. It differs only for forms.
    pub fn unfolded_nodes(&self) -> u64 {
        let size = self.size_if_tree().or_else(|| self.size_with_sharing()).unwrap_or(u64::MAX);
        debug_assert!(
            self.words.len() > 1 << 16 || size == self.saturating_sum(&self.postorder(), &SecondaryMap::new())
        );
        size
    }

    fn saturating_sum(&self, order: &[NodeId], uncounted: &SecondaryMap<NodeId, u32>) -> u64 {
        let mut sizes = self.table::<u64>();
        for &id in order {
            checkpoint();
            let size = self.node(id).children().fold(1, |sum: u64, child| sum.saturating_add(sizes[child]));
            sizes[id] = if size == u64::MAX { size } else { size.saturating_sub(uncounted[id].into()) };
        }
        sizes[self.root()]
    }

    /// For each form, how many of the nodes that spell it do not count.
    fn uncounted(&self, order: &[NodeId]) -> SecondaryMap<NodeId, u32> {
        if !self.may_have_forms() {
            return SecondaryMap::new();
        }
        let mut uncounted = self.table();
        for (id, form) in self.forms(order) {
            uncounted[id] = match form {
                // These are the applications to the subject and to each branch.
                Form::Match(_, branches) => 1 + branches.len() as u32,
                // Each member has a binder and an application. Then come `Members`, the variable and two applications.
                Form::Group(members, _) => 2 * members.len() as u32 + 4,
            };
        }
        uncounted
    }

    /// Whether an unfolding of [so many nodes](Graph::unfolded_nodes) is both large and far larger than the graph.
    pub fn explodes_to(&self, nodes: u64) -> bool {
        nodes > 100_000.max(16 * self.words.len() as u64)
    }

    /// The exact size. It can take quadratic time, beside which writing the answer in decimal is quick.
    pub fn size(&self) -> UBig {
        let size = self.saturating_size();
        if size < u64::MAX {
            return size.into();
        }
        // A size can have as many bits as the graph has nodes, so each is dropped after its last use.
        let order = self.postorder();
        let (mut waiting, uncounted) = (self.parent_counts(&order), self.uncounted(&order));
        let mut sizes = self.table::<UBig>();
        for id in order {
            let mut size = UBig::from(1u8);
            for child in self.node(id).children() {
                claim(sizes[child].bit_len() / 8);
                waiting[child] -= 1;
                size =
                    if waiting[child] == 0 { size + std::mem::take(&mut sizes[child]) } else { size + &sizes[child] };
            }
            sizes[id] = size - uncounted[id];
        }
        std::mem::take(&mut sizes[self.root()])
    }

    /// Reads the words in order, and keeps the size of each node that a later word refers to. Gives nothing if the size
    /// is too large.
    fn size_with_sharing(&self) -> Option<u64> {
        let shared = SharedNodes::of(&self.words);
        claim_items::<u64>(shared.count());
        let mut sizes = vec![0u64; shared.count()];
        // A node ends with the word that leaves fewer parts to come than there were at its start.
        let (mut total, mut to_come, mut open) = (0u64, 1u32, Vec::new());
        for (position, &word) in self.words.iter().enumerate().skip(self.free_count) {
            checkpoint();
            open.extend(shared.rank_if_shared(position).map(|rank| OpenNode { rank, to_come, before: total }));
            let mentioned = referent(word).and_then(|position| shared.rank_if_shared(position));
            let mentioned = mentioned.map_or(u64::from(word >= word::APPLY), |rank| sizes[rank as usize]);
            total = total.checked_add(mentioned)?.checked_add(u64::from(word < word::REFERENCE))?;
            to_come = to_come + u32::from(word & !word::PAYLOAD == word::APPLY_TO) - u32::from(word >= word::REFERENCE);
            while let Some(ended) = open.pop_if(|node| node.to_come > to_come) {
                sizes[ended.rank as usize] = total - ended.before;
            }
        }
        Some(total)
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
