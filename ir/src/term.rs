//! De Bruijn terms: no sugar is left, and a binder's name is only a hint for printing.

use crate::{Name, Names};
use cranelift_entity::PrimaryMap;
use distillery_limits::{checkpoint, claim, claim_items};
use std::sync::Arc;

crate::index_type!(NodeId, "n");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// Index 0 is the nearest binder.
    Bound(u32),
    Free(Name),
    Abstraction(Name, NodeId),
    Application(NodeId, NodeId),
    /// `body[name←value]`, which binds in the body only.
    Substitution {
        name: Name,
        body: NodeId,
        value: NodeId,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Term {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub names: Arc<Names>,
    pub root: NodeId,
}

impl Term {
    /// Makes room for a node that is written later.
    pub fn hole(&mut self) -> NodeId {
        self.nodes.push(Node::Bound(0))
    }

    /// The nodes, outside in and from left to right.
    pub fn preorder(&self) -> impl Iterator<Item = Node> {
        let mut pending = vec![self.root];
        std::iter::from_fn(move || {
            checkpoint();
            let node = self.nodes[pending.pop()?];
            match node {
                Node::Bound(_) | Node::Free(_) => {}
                Node::Abstraction(_, body) => pending.push(body),
                Node::Application(left, right) | Node::Substitution { body: left, value: right, .. } => {
                    pending.extend([right, left]);
                }
            }
            Some(node)
        })
    }

    /// Whether the two terms are the same up to the names of bound variables.
    pub fn is_alpha_equal(&self, other: &Term) -> bool {
        self.preorder().zip(other.preorder()).all(|pair| match pair {
            (Node::Bound(left), Node::Bound(right)) => left == right,
            (Node::Free(left), Node::Free(right)) => self.names[left] == other.names[right],
            (left, right) => std::mem::discriminant(&left) == std::mem::discriminant(&right),
        })
    }

    /// `head self other`, which lets one program hold both terms. The head is a free variable that no file can spell.
    pub fn paired_with(&self, other: &Term) -> Term {
        let mut names = self.names.copy();
        let renamed: Vec<Name> = other.names.iter().map(|text| names.intern(text)).collect();
        let head = Node::Free(names.intern("="));
        claim_items::<Node>(self.nodes.len());
        let mut pair = Term { names: Arc::new(names), ..self.clone() };
        let rename = |name: Name| renamed[name.as_u32() as usize];
        let shift = |id: NodeId| NodeId(id.0 + self.nodes.len() as u32);
        for &node in other.nodes.values() {
            checkpoint();
            pair.nodes.push(match node {
                Node::Bound(_) => node,
                Node::Free(name) => Node::Free(rename(name)),
                Node::Abstraction(name, body) => Node::Abstraction(rename(name), shift(body)),
                Node::Application(function, argument) => Node::Application(shift(function), shift(argument)),
                Node::Substitution { name, body, value } => {
                    Node::Substitution { name: rename(name), body: shift(body), value: shift(value) }
                }
            });
        }
        let head = pair.nodes.push(head);
        let left = pair.nodes.push(Node::Application(head, self.root));
        pair.root = pair.nodes.push(Node::Application(left, shift(other.root)));
        pair
    }

    /// The term in binary lambda calculus, or the name of a free variable, which that format cannot hold.
    pub fn to_blc(&self) -> Result<String, &str> {
        let mut bits = String::new();
        for node in self.preorder() {
            match node {
                Node::Bound(index) => {
                    claim(index as usize);
                    bits.extend(std::iter::repeat_n('1', index as usize + 1).chain(['0']));
                }
                Node::Free(name) => return Err(&self.names[name]),
                Node::Abstraction(..) => bits.push_str("00"),
                Node::Application(..) => bits.push_str("01"),
                Node::Substitution { .. } => bits.push_str("0100"),
            }
        }
        Ok(bits)
    }

    /// The number of characters that [`Term::to_blc`] gives, which can be quadratic in the size of the term.
    pub fn blc_length(&self) -> u64 {
        self.preorder().map(|node| if let Node::Bound(index) = node { u64::from(index) + 2 } else { 2 }).sum()
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::print::Place;
        let mut tasks = vec![Ok((self.root, Place::Open))];
        while let Some(task) = tasks.pop() {
            checkpoint();
            let (node, place) = match task {
                Ok((id, place)) => (self.nodes[id], place),
                Err(text) => {
                    out.write_str(text)?;
                    continue;
                }
            };
            if matches!(
                (node, place),
                (Node::Abstraction(..), Place::Function | Place::Argument) | (Node::Application(..), Place::Argument)
            ) {
                out.write_str("(")?;
                tasks.push(Err(")"));
            }
            match node {
                Node::Bound(index) => write!(out, "{index}")?,
                Node::Free(name) => {
                    claim(self.names[name].len());
                    out.write_str(&self.names[name])?;
                }
                Node::Abstraction(_, body) => tasks.extend([Ok((body, Place::Open)), Err("\\ ")]),
                Node::Application(function, argument) => {
                    tasks.extend([Ok((argument, Place::Argument)), Err(" "), Ok((function, Place::Function))]);
                }
                Node::Substitution { body, value, .. } => {
                    tasks.extend([Err("]"), Ok((value, Place::Open)), Err("[←"), Ok((body, Place::Argument))]);
                }
            }
        }
        Ok(())
    }
}
