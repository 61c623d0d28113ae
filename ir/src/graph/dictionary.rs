//! The normal forms of definitions, and which of them a subterm of a result is.

use super::{Graph, Node, NodeId};
use crate::encoding::Encodings;
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

/// A larger normal form is not looked for, which bounds the time that one comparison takes.
const MOST_NODES: u64 = 10_000;
/// A subterm is compared only with the entries that start as it does, for so many nodes.
const NODES_IN_A_KEY: usize = 24;

#[derive(Default)]
pub struct Dictionary {
    entries: HashMap<u64, Vec<(String, Graph)>>,
    /// The name of `λa b p. p a b`.
    pub(super) pair: Option<String>,
    /// The defined names that look like numerals, and so hide those.
    pub(super) numbers: HashSet<String>,
}

impl Dictionary {
    /// Of several names for one normal form, the first that was added is used.
    pub fn add(&mut self, name: &str, normal_form: Option<Graph>) {
        if crate::Names::is_numeral(name) {
            self.numbers.insert(name.to_owned());
        }
        let Some(graph) = normal_form.filter(|graph| (2..=MOST_NODES).contains(&graph.saturating_size())) else {
            return;
        };
        if is_pairing(&graph) {
            self.pair.get_or_insert_with(|| name.to_owned());
        }
        self.entries.entry(key(&graph, graph.root())).or_default().push((name.to_owned(), graph));
    }

    /// The names whose normal form is this subterm.
    pub fn names_of(&self, graph: &Graph, id: NodeId) -> impl Iterator<Item = &str> {
        let candidates = (!self.entries.is_empty()).then(|| self.entries.get(&key(graph, id))).flatten();
        candidates.into_iter().flatten().filter(move |(_, entry)| is_same(entry, graph, id)).map(|(name, _)| &**name)
    }
}

fn is_pairing(graph: &Graph) -> bool {
    let parts =
        graph.two_binders(graph.root()).and_then(|(first, second, body)| Some((first, second, graph.cell(body)?)));
    parts.is_some_and(|(first, second, cell)| (cell.head, cell.tail) == (first, second))
}

/// The nodes of a subterm's unfolding, outside in and from left to right.
fn unfolding(graph: &Graph, root: NodeId) -> impl Iterator<Item = (NodeId, Node)> {
    let mut pending = vec![root];
    std::iter::from_fn(move || {
        checkpoint();
        let id = pending.pop()?;
        pending.extend(graph.node(id).children().rev());
        Some((id, graph.node(id)))
    })
}

fn key(graph: &Graph, id: NodeId) -> u64 {
    let digit = |(_, node): (NodeId, Node)| match node {
        Node::Free(_) => 0,
        Node::Bound(_) => 1,
        Node::Abstraction(..) => 2,
        Node::Application(..) => 3,
    };
    unfolding(graph, id).take(NODES_IN_A_KEY).map(digit).fold(1, |key, digit| 4 * key + digit)
}

fn is_same(entry: &Graph, graph: &Graph, id: NodeId) -> bool {
    let mut partners = HashMap::<NodeId, NodeId>::default();
    unfolding(entry, entry.root()).zip(unfolding(graph, id)).all(|pair| match pair {
        ((_, Node::Free(left)), (_, Node::Free(right))) => entry.names[left] == graph.names[right],
        ((_, Node::Bound(left)), (_, Node::Bound(right))) => partners.get(&left) == Some(&right),
        ((left, Node::Abstraction(..)), (right, Node::Abstraction(..))) => {
            partners.insert(left, right);
            true
        }
        ((_, left), (_, right)) => matches!((left, right), (Node::Application(..), Node::Application(..))),
    })
}
