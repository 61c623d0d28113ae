//! Definitions, apart from the term that they are defined in.

use super::{Member, Named, Node, NodeId};
use crate::tree::Tree;
use distillery_limits::checkpoint;

#[derive(Clone, Debug)]
pub enum Definition {
    /// It has no guard, and does not mention itself.
    Plain(Member),
    Group(Vec<Member>),
}

impl Definition {
    pub fn members(&self) -> &[Member] {
        match self {
            Definition::Plain(member) => std::slice::from_ref(member),
            Definition::Group(members) => members,
        }
    }

    pub(super) fn members_mut(&mut self) -> &mut [Member] {
        match self {
            Definition::Plain(member) => std::slice::from_mut(member),
            Definition::Group(members) => members,
        }
    }

    pub fn is_guarded(&self) -> bool {
        self.members()[0].guard.is_some()
    }
}

impl Named {
    /// `let … in body`
    pub fn define(&mut self, definition: Definition, body: NodeId) -> NodeId {
        self.nodes.push(match definition {
            Definition::Plain(Member { variable, value, .. }) => Node::Let { variable, value, body },
            Definition::Group(members) => Node::Group(self.forms.groups.push(members), body),
        })
    }

    /// The definition and the body, if the node is a `let`. This undoes [`Named::define`].
    pub fn definition_at(&self, id: NodeId) -> Option<(Definition, NodeId)> {
        match self.nodes[id] {
            Node::Let { variable, value, body } => Some((Definition::Plain(Member::new(variable, value)), body)),
            Node::Group(group, body) => Some((Definition::Group(self.forms.groups[group].clone()), body)),
            Node::Variable(_)
            | Node::Numeral(_)
            | Node::Abstraction(..)
            | Node::Application(..)
            | Node::Substitution { .. }
            | Node::Match(..) => None,
        }
    }

    /// The outer `let`s of a subterm, the outermost first, and the term that they are defined in.
    pub fn outer_definitions(&self, mut id: NodeId) -> (Vec<Definition>, NodeId) {
        let mut definitions = Vec::new();
        while let Some((definition, body)) = self.definition_at(id) {
            checkpoint();
            definitions.push(definition);
            id = body;
        }
        (definitions, id)
    }

    /// If the value under its leading binders is a match on one of them: the place of that binder, and the subject.
    pub fn matched_binder(&self, value: NodeId) -> Option<(u32, NodeId)> {
        let (_, body) = self.abstractions(value).last()?;
        let Node::Match(subject, _) = self.nodes[body] else { return None };
        Some((self.place_among_binders(value, subject)?, subject))
    }

    /// The place of the value's leading binder that this node mentions, if it is such a mention.
    pub fn place_among_binders(&self, value: NodeId, mention: NodeId) -> Option<u32> {
        let place = self.abstractions(value).position(|(binder, _)| self.nodes[mention] == Node::Variable(binder))?;
        Some(place as u32)
    }
}
