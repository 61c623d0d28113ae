//! The shared result: a λ-term as an acyclic graph, one 32-bit word a node.
//!
//! A bound variable points to its binder, so a node means the same wherever it is used. Every path from the root
//! to a variable passes through its binder. Words are written in prefix order: one child of a node is the word that
//! follows it, and the other is in its payload. Variables take no word of their own.

mod dictionary;
mod equality;
mod eta;
mod forms;
mod integers;
mod linked;
mod readable;
mod rebuild;
mod renamed;
mod size;
mod text;
mod unfold;

pub use dictionary::{Dictionary, Rank};
pub use integers::Integers;
pub use linked::LinkedGraph;

use crate::{Name, Names};
use cranelift_entity::SecondaryMap;
use distillery_limits::{checkpoint, claim_items};
use std::sync::Arc;

crate::index_type! {
    /// Twice the position of a word; plus one for the variable that the word binds.
    NodeId, "g"
}

impl NodeId {
    pub fn at(position: usize) -> NodeId {
        NodeId(2 * position as u32)
    }

    /// The variable that this abstraction binds.
    pub fn variable(self) -> NodeId {
        NodeId(self.0 | 1)
    }

    /// The abstraction that binds this variable.
    pub fn binder(self) -> NodeId {
        NodeId(self.0 & !1)
    }

    pub fn is_variable(self) -> bool {
        self.0 & 1 == 1
    }

    /// The place of its word. For a free variable, that is its place in the declarations.
    pub fn position(self) -> usize {
        self.0 as usize / 2
    }
}

/// The top two bits of a word.
pub mod word {
    /// An abstraction with this name, whose body follows. Also declares a free variable, at the start of the graph.
    pub const ABSTRACTION: u32 = 0;
    /// An application to this argument, whose function follows.
    pub const APPLY_TO: u32 = 1 << 30;
    /// An application of this function, whose argument follows.
    pub const APPLY: u32 = 2 << 30;
    /// Stands for this node, which is written elsewhere.
    pub const REFERENCE: u32 = 3 << 30;
    pub const PAYLOAD: u32 = (1 << 30) - 1;
}

/// The most words that a graph can have.
pub const MAX_WORDS: usize = (1 << 29) - 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Free(Name),
    /// A variable, with the abstraction that binds it.
    Bound(NodeId),
    Abstraction(Name, NodeId),
    Application(NodeId, NodeId),
}

impl Node {
    fn children(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let pair = match self {
            Node::Free(_) | Node::Bound(_) => [None, None],
            Node::Abstraction(_, body) => [Some(body), None],
            Node::Application(function, argument) => [Some(function), Some(argument)],
        };
        pair.into_iter().flatten()
    }
}

/// What a piece of a machine's state is, for [`Graph::build`].
pub enum Shape<Piece> {
    /// A variable, or something that is in the graph already.
    Known(NodeId),
    /// The same as another piece.
    Same(Piece),
    Abstraction(Name, Piece),
    Application(Piece, Piece),
}

#[derive(Clone, Debug)]
pub struct Graph {
    words: Vec<u32>,
    free_count: usize,
    names: Arc<Names>,
}

impl Graph {
    /// Takes words that declare `free_count` free variables and then spell a term.
    pub fn from_words(words: Vec<u32>, free_count: usize, names: Arc<Names>) -> Graph {
        Graph { words, free_count, names }
    }

    /// The node of the free variable with this place in the declarations.
    pub fn free_variable(index: usize) -> NodeId {
        NodeId::at(index).variable()
    }

    /// Builds a graph from the top. `shape` is told which node each piece becomes, so that it can share it later.
    pub fn build<Piece>(
        names: Arc<Names>,
        free: &[Name],
        root: Piece,
        mut shape: impl FnMut(Piece, NodeId) -> Shape<Piece>,
    ) -> Graph {
        let mut words: Vec<u32> = free.iter().map(|name| name.as_u32()).collect();
        let mut pending = vec![(root, None)];
        while let Some((piece, application)) = pending.pop() {
            checkpoint();
            let id = NodeId::at(words.len());
            if let Some(position) = application {
                words[position] = word::APPLY_TO | id.0;
            }
            match shape(piece, id) {
                Shape::Known(known) => words.push(word::REFERENCE | known.0),
                Shape::Same(piece) => pending.push((piece, None)),
                Shape::Abstraction(name, body) => {
                    words.push(word::ABSTRACTION | name.as_u32());
                    pending.push((body, None));
                }
                Shape::Application(function, argument) => {
                    pending.extend([(argument, Some(words.len())), (function, None)]);
                    words.push(word::APPLY_TO);
                }
            }
        }
        Graph { words, free_count: free.len(), names }
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    pub fn root(&self) -> NodeId {
        self.resolve(NodeId::at(self.free_count))
    }

    #[inline(always)]
    pub fn node(&self, id: NodeId) -> Node {
        let position = id.position();
        let payload = self.words[position] & word::PAYLOAD;
        if id.is_variable() {
            let is_free = position < self.free_count;
            return if is_free { Node::Free(Name::from_u32(payload)) } else { Node::Bound(id.binder()) };
        }
        let next = self.resolve(NodeId::at(position + 1));
        match self.words[position] & !word::PAYLOAD {
            word::ABSTRACTION => Node::Abstraction(Name::from_u32(payload), next),
            word::APPLY_TO => Node::Application(next, self.resolve(NodeId(payload))),
            _ => Node::Application(self.resolve(NodeId(payload)), next),
        }
    }

    #[inline]
    fn resolve(&self, mut id: NodeId) -> NodeId {
        while !id.is_variable() && self.words[id.position()] >= word::REFERENCE {
            id = NodeId(self.words[id.position()] & word::PAYLOAD);
        }
        id
    }

    /// Every node once, children before parents.
    pub fn postorder(&self) -> Vec<NodeId> {
        let mut seen = vec![false; 2 * self.words.len()];
        let mut order = Vec::new();
        let mut pending = vec![(self.root(), false)];
        while let Some((id, is_expanded)) = pending.pop() {
            checkpoint();
            if is_expanded {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id.0 as usize], true) {
                pending.push((id, true));
                pending.extend(self.node(id).children().rev().map(|child| (child, false)));
            }
        }
        order
    }

    /// A default value for each node.
    fn table<Value: Clone + Default>(&self) -> SecondaryMap<NodeId, Value> {
        claim_items::<Value>(2 * self.words.len());
        let mut table = SecondaryMap::new();
        table.resize(2 * self.words.len());
        table
    }

    /// How many edges lead to each of `nodes`.
    fn parent_counts(&self, nodes: &[NodeId]) -> SecondaryMap<NodeId, u32> {
        let mut counts = self.table();
        for child in nodes.iter().flat_map(|&id| self.node(id).children()) {
            checkpoint();
            counts[child] += 1;
        }
        counts
    }
}
