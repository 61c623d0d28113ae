//! De Bruijn terms: no sugar is left, and a binder's name is only a hint for printing.

use crate::form::{self, Form, Tree, View};
use crate::print::{self, Style, Syntax};
use crate::{Name, Names};
use cranelift_entity::PrimaryMap;
use distillery_limits::{checkpoint, claim};
use std::fmt::Write;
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
    #[inline]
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

    /// Whether the term has no constant.
    pub fn is_pure(&self) -> bool {
        let is_constant = |node| matches!(node, Node::Free(name) if self.names.constant(name).is_some());
        !self.names.has_constants() || !self.preorder().any(is_constant)
    }

    /// The same term with no `Defined` around its members, so that every guarded function is read back as its group.
    pub fn without_labels(mut self) -> Term {
        if !self.names.has_constants() {
            return self;
        }
        let groups = form::subterms(&self, self.root)
            .filter_map(|(_, form)| if let Form::Group(group) = form? { Some(group.members) } else { None });
        let wrappers: Vec<NodeId> = groups.flatten().filter_map(|member| Some(member.label?.1)).collect();
        for wrapper in wrappers {
            if let Node::Application(label, value) = self.nodes[wrapper] {
                // Passes find the free variables among all the nodes, whether they are in use or not.
                (self.nodes[wrapper], self.nodes[label]) = (self.nodes[value], Node::Bound(0));
            }
        }
        self
    }

    /// The term in binary lambda calculus, or the spelling of a free variable or constant, which it cannot hold.
    pub fn to_blc(&self) -> Result<String, &str> {
        let mut bits = String::new();
        for node in self.preorder() {
            match node {
                Node::Bound(index) => {
                    claim(index as usize);
                    bits.extend(std::iter::repeat_n('1', index as usize + 1).chain(['0']));
                }
                Node::Free(name) => return Err(self.names.spelling(name)),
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

/// A variable of a de Bruijn term, at its binder or at a use.
#[derive(Clone, Copy)]
pub enum Occurrence {
    Binder,
    Bound(u32),
    Free(Name),
}

impl Tree for Term {
    type Node = NodeId;
    type Variable = Occurrence;

    #[inline]
    fn view(&self, node: NodeId) -> View<NodeId, Occurrence> {
        match self.nodes[node] {
            Node::Bound(index) => View::Variable(Occurrence::Bound(index)),
            Node::Free(name) => View::Variable(Occurrence::Free(name)),
            Node::Abstraction(_, body) => View::Abstraction(Occurrence::Binder, body),
            Node::Application(function, argument) => View::Application(function, argument),
            Node::Substitution { body, value, .. } => View::Substitution { body, variable: Occurrence::Binder, value },
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.names)
    }

    fn name(&self, variable: Occurrence) -> Option<Name> {
        if let Occurrence::Free(name) = variable { Some(name) } else { None }
    }
}

impl Syntax for Term {
    /// Each `_` of a pattern or a definition binds an index, and the last is the nearest.
    fn write_variable(&self, variable: Occurrence, text: &mut String) {
        match variable {
            Occurrence::Binder => text.push('_'),
            Occurrence::Bound(index) => _ = write!(text, "{index}"),
            Occurrence::Free(name) => self.write_name(name, text),
        }
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        print::display(self, self.root, Style::Nameless, out)
    }
}
