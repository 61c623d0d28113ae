//! De Bruijn terms: no sugar is left, and a binder's name is only a hint for printing.

use crate::form::spelled::{self, Form};
use crate::form::{Forms, GroupId, MatchId};
use crate::print::{self, Style, Syntax};
use crate::tree::{Tree, View};
use crate::{Name, Names};
use cranelift_entity::PrimaryMap;
use distillery_limits::claim;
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
    /// With its subject. Each branch is under a binder for each field, so the last field has index 0.
    Match(NodeId, MatchId),
    /// With its body. That and the values are under a binder for each member, so the last member has index 0.
    Group(GroupId, NodeId),
}

const _: () = assert!(size_of::<Node>() == 16);

#[derive(Clone, Debug, Default)]
pub struct Term {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub forms: Forms<Name, NodeId>,
    pub names: Arc<Names>,
    pub root: NodeId,
}

impl Term {
    /// Makes room for a node that is written later.
    #[inline]
    pub fn hole(&mut self) -> NodeId {
        self.nodes.push(Node::Bound(0))
    }

    /// Makes nodes of the forms that the term [spells](spelled).
    pub fn decode_forms(&mut self) {
        for (id, form) in spelled::decode_all(self, self.root) {
            self.nodes[id] = match form {
                Form::Match(subject, branches) => Node::Match(subject, self.forms.matches.push(branches)),
                Form::Group(members, body) => Node::Group(self.forms.groups.push(members), body),
            };
        }
    }

    /// The nodes, outside in and from left to right.
    pub fn in_order(&self) -> impl Iterator<Item = Node> {
        self.preorder(self.root).map(|id| self.nodes[id])
    }

    /// Whether the term has no constructor, match or guard.
    pub fn is_pure(&self) -> bool {
        let is_special = |node| matches!(node, Node::Free(name) if self.names.special(name).is_some());
        !(self.forms.has_data() || self.names.has_specials() && self.in_order().any(is_special))
    }

    /// The same term with no labels, so that every guarded function is read back as its group.
    pub fn without_labels(mut self) -> Term {
        self.forms.groups.values_mut().flatten().for_each(|member| member.label = None);
        self
    }

    /// The term in binary lambda calculus, or the spelling of a free name or a form, which it cannot hold.
    pub fn to_blc(&self) -> Result<String, &str> {
        let mut bits = String::new();
        for node in self.in_order() {
            match node {
                Node::Bound(index) => {
                    claim(index as usize);
                    bits.extend(std::iter::repeat_n('1', index as usize + 1).chain(['0']));
                }
                Node::Free(name) => return Err(self.names.spelling(name)),
                Node::Abstraction(..) => bits.push_str("00"),
                Node::Application(..) => bits.push_str("01"),
                Node::Substitution { .. } => bits.push_str("0100"),
                Node::Match(..) => return Err("match"),
                Node::Group(..) => return Err("let"),
            }
        }
        Ok(bits)
    }

    /// The number of characters that [`Term::to_blc`] gives, which can be quadratic in the size of the term.
    pub fn blc_length(&self) -> u64 {
        self.in_order().map(|node| if let Node::Bound(index) = node { u64::from(index) + 2 } else { 2 }).sum()
    }
}

impl Tree for Term {
    type Node = NodeId;
    type Variable = Name;

    #[inline]
    fn view(&self, node: NodeId) -> View<'_, NodeId, Name> {
        match self.nodes[node] {
            Node::Bound(index) => View::Index(index),
            Node::Free(name) => View::Variable(name),
            Node::Abstraction(name, body) => View::Abstraction(name, body),
            Node::Application(function, argument) => View::Application(function, argument),
            Node::Substitution { name, body, value } => View::Substitution { body, variable: name, value },
            Node::Match(subject, branches) => View::Match(subject, &self.forms.matches[branches]),
            Node::Group(members, body) => View::Group(&self.forms.groups[members], body),
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.names)
    }

    fn name(&self, name: Name) -> Option<Name> {
        Some(name)
    }
}

impl Syntax for Term {
    fn write_variable(&self, name: Name, text: &mut String) {
        self.write_name(name, text);
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        print::display(self, self.root, Style::Nameless, out)
    }
}
