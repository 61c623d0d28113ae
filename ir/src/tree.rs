//! One way to look at a term in any representation, for the printer and for passes that treat most nodes alike.

use crate::form::{Branch, Member};
use crate::{Name, Names, Special};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};
use std::hash::Hash;
use std::iter::once;

/// One node of a [`Tree`].
#[derive(Clone, Copy)]
pub enum View<'a, Node, Variable> {
    Variable(Variable),
    /// A de Bruijn index.
    Index(u32),
    Numeral(u32),
    Abstraction(Variable, Node),
    Application(Node, Node),
    Let {
        variable: Variable,
        value: Node,
        body: Node,
    },
    Substitution {
        body: Node,
        variable: Variable,
        value: Node,
    },
    Match(Node, &'a [Branch<Variable, Node>]),
    Group(&'a [Member<Variable, Node>], Node),
}

/// A representation of terms. One that is always pure needs only [`Tree::view`].
pub trait Tree {
    type Node: Copy;
    type Variable: Copy;

    fn view(&self, node: Self::Node) -> View<'_, Self::Node, Self::Variable>;

    fn names(&self) -> Option<&Names> {
        None
    }

    /// The name of a variable, at least if it is free.
    fn name(&self, _variable: Self::Variable) -> Option<Name> {
        None
    }

    /// The name at a node, with its meaning, if it is a special one.
    fn special_at(&self, node: Self::Node) -> Option<(Name, &Special)> {
        let View::Variable(variable) = self.view(node) else { return None };
        let name = self.name(variable)?;
        Some((name, self.names()?.special(name)?))
    }

    /// The subterms of a node, from left to right.
    #[inline]
    fn parts(&self, node: Self::Node) -> SmallVec<[Self::Node; 2]> {
        match self.view(node) {
            View::Variable(_) | View::Index(_) | View::Numeral(_) => SmallVec::new(),
            View::Abstraction(_, body) => smallvec![body],
            View::Application(left, right)
            | View::Let { value: left, body: right, .. }
            | View::Substitution { body: left, value: right, .. } => SmallVec::from_buf([left, right]),
            View::Match(subject, branches) => once(subject).chain(branches.iter().map(|branch| branch.body)).collect(),
            View::Group(members, body) => members.iter().map(|member| member.value).chain([body]).collect(),
        }
    }

    /// The variables that a node binds, in any of its parts.
    #[inline]
    fn binders(&self, node: Self::Node) -> SmallVec<[Self::Variable; 2]> {
        match self.view(node) {
            View::Variable(_) | View::Index(_) | View::Numeral(_) | View::Application(..) => SmallVec::new(),
            View::Abstraction(variable, _) | View::Let { variable, .. } | View::Substitution { variable, .. } => {
                smallvec![variable]
            }
            View::Match(_, branches) => branches.iter().flat_map(|branch| &branch.fields).copied().collect(),
            View::Group(members, _) => members.iter().map(|member| member.variable).collect(),
        }
    }

    /// The nodes of a subterm, outside in and from left to right.
    fn preorder(&self, root: Self::Node) -> impl Iterator<Item = Self::Node> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            checkpoint();
            let node = pending.pop()?;
            pending.extend(self.parts(node).iter().rev());
            Some(node)
        })
    }

    /// The function and the argument of each application of a spine, from the outermost in.
    fn applications(&self, mut node: Self::Node) -> impl Iterator<Item = (Self::Node, Self::Node)> {
        std::iter::from_fn(move || {
            checkpoint();
            let View::Application(function, argument) = self.view(node) else { return None };
            node = function;
            Some((function, argument))
        })
    }

    /// The variable and the body of each leading abstraction.
    fn abstractions(&self, mut node: Self::Node) -> impl Iterator<Item = (Self::Variable, Self::Node)> {
        std::iter::from_fn(move || {
            checkpoint();
            let View::Abstraction(variable, body) = self.view(node) else { return None };
            node = body;
            Some((variable, body))
        })
    }

    /// Whether two subterms are the same up to the names of bound variables, where those are no indices.
    fn has_same_subterm(&self, root: Self::Node, other: &Self, other_root: Self::Node) -> bool
    where
        Self::Variable: Eq + Hash,
    {
        let mut binders = [HashMap::default(), HashMap::default()];
        self.preorder(root).zip(other.preorder(other_root)).enumerate().all(|(place, (left, right))| {
            let sides = [(0, self, left), (1, other, right)];
            // A bound variable is known by the place of its binder, and a free one by the key of its name.
            let [left_variable, right_variable] = sides.map(|(side, tree, node)| {
                binders[side].extend(tree.binders(node).into_iter().zip((0..).map(|index: u32| (place, index))));
                let View::Variable(variable) = tree.view(node) else { return None };
                Some(binders[side].get(&variable).copied().ok_or_else(|| tree.key(tree.name(variable))))
            });
            left_variable == right_variable && self.has_same_shape(left, other, right)
        })
    }

    /// What a name is known by in any term.
    fn key(&self, name: Option<Name>) -> Option<&str> {
        Some(&self.names()?[name?])
    }

    /// Whether two nodes of two terms are the same, but for their variables and their parts.
    fn has_same_shape(&self, node: Self::Node, other: &Self, other_node: Self::Node) -> bool {
        let is_same = |left: Option<Name>, right: Option<Name>| self.key(left) == other.key(right);
        match (self.view(node), other.view(other_node)) {
            (View::Index(left), View::Index(right)) | (View::Numeral(left), View::Numeral(right)) => left == right,
            (View::Match(_, left), View::Match(_, right)) => {
                left.len() == right.len()
                    && left.iter().zip(right).all(|(left, right)| is_same(left.constructor, right.constructor))
            }
            (View::Group(left, _), View::Group(right, _)) => {
                left.len() == right.len()
                    && (left.iter().zip(right))
                        .all(|(left, right)| left.guard == right.guard && is_same(left.label, right.label))
            }
            (left, right) => std::mem::discriminant(&left) == std::mem::discriminant(&right),
        }
    }
}
