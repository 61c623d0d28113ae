//! The normal forms of definitions, and which of them a subterm of a result is.

use super::{Graph, Node, NodeId};
use crate::Variable;
use crate::encoding::Encodings;
use crate::tree::Tree;
use cranelift_entity::SecondaryMap;
use distillery_limits::checkpoint;
use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;
use std::hash::BuildHasher;

/// A larger normal form is not looked for, which bounds the time that one comparison takes.
const MOST_NODES: u64 = 10_000;

/// Of several definitions with one normal form, the least gives it its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rank {
    /// `answer = not false` has the normal form of `true` and of `K`, but is the least telling name for it.
    pub is_computed: bool,
    pub is_imported: bool,
    pub is_other_than_true: bool,
    pub variable: Variable,
}

#[derive(Clone, Default)]
pub struct Dictionary {
    /// The names and the normal forms that have each hash, and the hash of each rank.
    entries: HashMap<u32, BTreeMap<Rank, (String, Graph)>>,
    hashes: HashMap<Rank, u32>,
    /// The hash of `λa b p. p a b`, once that has been added.
    pairing: Option<u32>,
    /// The defined names that look like numerals, and so hide those.
    pub(super) numbers: HashSet<String>,
    /// Whether results are read where digits are integers, even those results that have none.
    pub has_integers: bool,
}

impl Dictionary {
    pub fn set_defined(&mut self, name: &str, is_defined: bool) {
        if !is_defined {
            self.numbers.remove(name);
        } else if crate::Names::is_numeral(name) {
            self.numbers.insert(name.to_owned());
        }
    }

    pub fn add(&mut self, rank: Rank, name: &str, normal_form: Graph) {
        let Some(hash) = hash_if_small(&normal_form) else { return };
        if is_pairing(&normal_form) {
            self.pairing = Some(hash);
        }
        self.hashes.insert(rank, hash);
        self.entries.entry(hash).or_default().insert(rank, (name.to_owned(), normal_form));
    }

    pub fn remove(&mut self, rank: Rank) {
        let Some(hash) = self.hashes.remove(&rank) else { return };
        let entries = self.entries.entry(hash).or_default();
        entries.remove(&rank);
        if entries.is_empty() {
            self.entries.remove(&hash);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    fn entries_with(&self, hash: Option<u32>) -> impl Iterator<Item = &(String, Graph)> {
        hash.and_then(|hash| self.entries.get(&hash)).into_iter().flat_map(BTreeMap::values)
    }

    /// The name of `λa b p. p a b`.
    pub(super) fn pair(&self) -> Option<&str> {
        self.entries_with(self.pairing).find(|(_, entry)| is_pairing(entry)).map(|(name, _)| &**name)
    }

    /// The names whose normal form is this term.
    pub fn names_of(&self, graph: &Graph) -> impl Iterator<Item = &str> {
        let entries = self.entries_with(hash_if_small(graph));
        entries.filter(|(_, entry)| graph.has_same_subterm(graph.root(), entry, entry.root())).map(|(name, _)| &**name)
    }

    /// The first usable name whose normal form is this subterm, which has this hash.
    pub(super) fn find(&self, graph: &Graph, id: NodeId, hash: u32, is_usable: impl Fn(&str) -> bool) -> Option<&str> {
        let mut entries = self.entries_with(Some(hash));
        entries
            .find(|(name, entry)| is_usable(name) && graph.has_same_subterm(id, entry, entry.root()))
            .map(|(name, _)| &**name)
    }
}

fn hash_if_small(graph: &Graph) -> Option<u32> {
    (2..=MOST_NODES).contains(&graph.saturating_size()).then(|| hashes(graph, &graph.postorder())[graph.root()])
}

/// A hash for each node of a postorder, which is the same for closed subterms that are α-equal.
///
/// A shared variable has no one de Bruijn index, so its binder's height stands for it. That tells the binder from all
/// others around the variable, and does not depend on what is outside it.
pub(super) fn hashes(graph: &Graph, order: &[NodeId]) -> SecondaryMap<NodeId, u32> {
    let mut table = graph.table::<u32>();
    for &id in order {
        checkpoint();
        table[id] = graph.node(id).children().map(|child| table[child] + 1).max().unwrap_or(0);
    }
    // Each hash takes the place of a height. A variable comes before its binder, so it still finds that one's height.
    let hasher = FixedState::default();
    for &id in order {
        checkpoint();
        table[id] = match graph.node(id) {
            Node::Free(name) => hasher.hash_one(&graph.names[name]),
            Node::Bound(binder) => hasher.hash_one((0, table[binder])),
            Node::Abstraction(_, body) => hasher.hash_one((1, table[body])),
            Node::Application(function, argument) => hasher.hash_one((2, table[function], table[argument])),
        } as u32;
    }
    table
}

fn is_pairing(graph: &Graph) -> bool {
    let parts =
        graph.two_binders(graph.root()).and_then(|(first, second, body)| Some((first, second, graph.cell(body)?)));
    parts.is_some_and(|(first, second, cell)| (cell.head, cell.tail) == (first, second))
}
