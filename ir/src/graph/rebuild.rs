//! Copies a graph with some of its nodes replaced, and keeps its sharing.

use super::{Graph, Node, NodeId, Shape};
use crate::Name;
use foldhash::HashMap;
use std::sync::Arc;

pub enum Replacement {
    /// Another node of the graph.
    Node(NodeId),
    /// A free variable that is spelled so. It may be a literal, which then prints as a name would.
    Word(String),
    /// Such a word, applied to two nodes.
    Call(String, [NodeId; 2]),
    /// The same cell with this head and an empty list of its own, since the one that it shares may become the word 0.
    LastCell(NodeId),
}

#[derive(Clone, Copy)]
enum Piece {
    Old(NodeId),
    /// A variable of the new graph.
    Variable(NodeId),
    /// Such a variable, applied to an old node.
    Call(NodeId, NodeId),
    /// The body of a last cell, with the cell's new variable and its old head.
    LastBody(NodeId, NodeId),
    /// The empty list, and its inner abstraction.
    Nil,
    Identity,
}

impl Graph {
    pub(super) fn rebuild(&self, replacements: &HashMap<NodeId, Replacement>) -> Graph {
        let mut names = self.names.copy();
        let mut free: Vec<Name> = self.words[..self.free_count].iter().map(|&name| Name::from_u32(name)).collect();
        let mut words = HashMap::<&str, NodeId>::default();
        for replacement in replacements.values() {
            let (Replacement::Word(word) | Replacement::Call(word, _)) = replacement else { continue };
            words.entry(word).or_insert_with(|| {
                free.push(names.intern(word));
                Graph::free_variable(free.len() - 1)
            });
        }
        let blank = names.intern("p");
        let mut copies = HashMap::<NodeId, NodeId>::default();
        Graph::build(Arc::new(names), &free, Piece::Old(self.root()), |piece, copy| {
            let id = match piece {
                Piece::Old(id) => id,
                Piece::Variable(word) => return Shape::Known(word),
                Piece::Call(word, argument) => return Shape::Application(Piece::Variable(word), Piece::Old(argument)),
                Piece::LastBody(selector, head) => return Shape::Application(Piece::Call(selector, head), Piece::Nil),
                Piece::Nil => return Shape::Abstraction(blank, Piece::Identity),
                Piece::Identity => return Shape::Abstraction(blank, Piece::Variable(copy.variable())),
            };
            let shape = match (replacements.get(&id), self.node(id)) {
                (Some(&Replacement::Node(other)), _) => return Shape::Same(Piece::Old(other)),
                (Some(Replacement::Word(word)), _) => return Shape::Known(words[&**word]),
                (_, Node::Free(_)) => return Shape::Known(id),
                (_, Node::Bound(binder)) => return Shape::Known(copies[&binder].variable()),
                _ if let Some(&known) = copies.get(&id) => return Shape::Known(known),
                (Some(Replacement::Call(word, [first, second])), _) => {
                    Shape::Application(Piece::Call(words[&**word], *first), Piece::Old(*second))
                }
                (Some(&Replacement::LastCell(head)), _) => {
                    Shape::Abstraction(blank, Piece::LastBody(copy.variable(), head))
                }
                (None, Node::Abstraction(name, body)) => Shape::Abstraction(name, Piece::Old(body)),
                (None, Node::Application(left, right)) => Shape::Application(Piece::Old(left), Piece::Old(right)),
            };
            copies.insert(id, copy);
            shape
        })
    }
}
