//! Writes recursion with pure terms, for the papers' machines and calculi.
//!
//! A recursive definition becomes a fixed point, and a `mutual` group first becomes one such definition. Its members are
//! the leaves of a balanced tree, and booleans choose the way down:
//!
//! ```text
//! let mutual { f = t; g = u } in v        let group = \side. side t u; f = group true; g = group false in v
//! ```
//!
//! Inside `t` and `u`, each `f` becomes `group true` and each `g` becomes `group false`. So a call takes a number of
//! steps that is logarithmic in the size of the group.

use crate::recursion::is_on_a_cycle;
use distillery_ir::form::{self, Mention};
use distillery_ir::machine::Machine;
use distillery_ir::named::{Definition, Member, Named, Node, NodeId};
use distillery_ir::tree::Tree;
use std::borrow::Cow;

/// What becomes of the groups that have no guards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    /// They stay as they are.
    Groups,
    /// They become fixed points of Y, or by value of Z.
    Combinators { is_by_value: bool },
}

impl Recursion {
    pub fn on(machine: Machine) -> Recursion {
        let is_by_value = machine.strategy().is_by_value();
        if machine.strategy().is_production() { Recursion::Groups } else { Recursion::Combinators { is_by_value } }
    }
}

/// The most nodes that a fixed-point combinator adds to a recursive definition.
const NODES_FOR_A_FIXED_POINT: u64 = 24;
/// The nodes of a boolean and of the application to it.
const NODES_FOR_A_TURN: u64 = 4;
/// The most nodes that a mention takes beside its turns, and that a member takes beside its mention.
const NODES_FOR_A_MENTION: u64 = 8;
const NODES_FOR_A_MEMBER: u64 = 32;

struct Group {
    node: NodeId,
    members: Vec<Member>,
    /// Those in each member.
    mentions: Vec<Vec<Mention<NodeId>>>,
    /// The term that they are defined in.
    rest: NodeId,
}

/// The same term with a group of one in the place of each larger one that has no guards.
pub fn merge_groups(named: &Named, is_by_value: bool) -> Cow<'_, Named> {
    let groups = find_groups(named);
    if groups.is_empty() {
        return Cow::Borrowed(named);
    }
    let mut writer = Writer { term: named.copy(), is_by_value };
    groups.iter().for_each(|group| writer.replace(group));
    Cow::Owned(writer.term)
}

/// An upper bound on the number of nodes once numerals, definitions and recursion are written out.
pub fn expanded_size(named: &Named) -> u64 {
    let size = |group: &Group| {
        let turns = u64::from(group.members.len().next_power_of_two().ilog2());
        let mention = NODES_FOR_A_MENTION + turns * NODES_FOR_A_TURN;
        let size = |mentions: &Vec<_>| NODES_FOR_A_MEMBER + (mentions.len() as u64 + 1) * mention;
        group.mentions.iter().map(size).sum::<u64>()
    };
    let own_size = |node: &Node| match *node {
        Node::Variable(_) | Node::Abstraction(..) | Node::Application(..) | Node::Match(..) => 1,
        Node::Let { .. } | Node::Substitution { .. } => 2,
        Node::Numeral(value) => 2 * u64::from(value) + 3,
        Node::Group(..) => NODES_FOR_A_FIXED_POINT,
    };
    named.nodes.values().map(own_size).chain(find_groups(named).iter().map(size)).sum()
}

/// The groups of several members with no guards, from the outside in.
fn find_groups(named: &Named) -> Vec<Group> {
    let is_mutual = |members: &Vec<Member>| members.len() > 1 && members[0].guard.is_none();
    if !named.forms.groups.values().any(is_mutual) {
        return Vec::new();
    }
    let mut mentions = form::mentions(named, named.root);
    let groups = named.preorder(named.root).filter_map(|node| {
        let Node::Group(members, rest) = named.nodes[node] else { return None };
        let members = Some(&named.forms.groups[members]).filter(|members| is_mutual(members))?;
        let mentions = members.iter().map(|member| mentions.remove(&member.variable).unwrap_or_default()).collect();
        Some(Group { node, members: members.clone(), mentions, rest })
    });
    groups.collect()
}

/// Subterms that have no free variable but the group's own are shared among their places.
struct Writer {
    term: Named,
    is_by_value: bool,
}

/// A part of the tree, with the term that selects each of its members.
struct Subtree {
    node: NodeId,
    selections: Vec<NodeId>,
}

impl Writer {
    fn replace(&mut self, group: &Group) {
        let variable = self.term.new_variable("group");
        let root = self.term.mention(variable);
        let Subtree { node: value, selections } = self.tree(&group.members, root);
        let mention = |place: usize| {
            // As through Z, a value that needs itself is put off until it is applied. That is an η-expansion, which
            // shows in the normal form, so the other members go without.
            let is_put_off = self.needs_evaluation(&group.members[place]) && is_on_a_cycle(place, &group.mentions);
            if is_put_off { self.term.eta_expansion(selections[place], "v", 1) } else { selections[place] }
        };
        let mentions: Vec<NodeId> = (0..group.members.len()).map(mention).collect();
        for &Mention { node, place } in group.mentions.iter().flatten() {
            self.term.nodes[node] = self.term.nodes[mentions[place]];
        }
        let definitions =
            group.members.iter().zip(selections).map(|(member, value)| member.with(member.variable, value));
        let body = definitions.rfold(group.rest, |body, member| self.term.define(Definition::Plain(member), body));
        let merged = self.term.forms.groups.push(vec![Member::new(variable, value)]);
        self.term.nodes[group.node] = Node::Group(merged, body);
    }

    /// The tree of `members`, which `path` selects. This recurses only as deep as the tree is.
    fn tree(&mut self, members: &[Member], path: NodeId) -> Subtree {
        if let [member] = members {
            return self.leaf(member, path);
        }
        let (left, right) = members.split_at(members.len() / 2);
        let [left, right] = [(left, true), (right, false)].map(|(members, is_left)| {
            let turn = self.boolean(is_left);
            let path = self.term.apply(path, turn);
            self.tree(members, path)
        });
        let side = self.term.new_variable("side");
        let choice =
            [left.node, right.node].into_iter().fold(self.term.mention(side), |head, it| self.term.apply(head, it));
        Subtree { node: self.term.under(&[side], choice), selections: [left.selections, right.selections].concat() }
    }

    /// By value both sides of a choice are evaluated, so a leaf that is not a value waits for one more argument.
    fn leaf(&mut self, member: &Member, path: NodeId) -> Subtree {
        if !self.needs_evaluation(member) {
            return Subtree { node: member.value, selections: vec![path] };
        }
        let (unused, argument) = (self.term.new_variable("_"), self.boolean(true));
        Subtree { node: self.term.under(&[unused], member.value), selections: vec![self.term.apply(path, argument)] }
    }

    fn needs_evaluation(&self, member: &Member) -> bool {
        self.is_by_value && !matches!(self.term.nodes[member.value], Node::Abstraction(..) | Node::Numeral(_))
    }

    fn boolean(&mut self, value: bool) -> NodeId {
        let [first, second] = ["t", "f"].map(|name| self.term.new_variable(name));
        let chosen = self.term.mention(if value { first } else { second });
        self.term.under(&[first, second], chosen)
    }
}
