//! The special names of a graph, and the matches and groups that they spell.

use super::{Graph, Node, NodeId, word};
use crate::form::Member;
use crate::form::spelled::{self, Form};
use crate::tree::{Tree, View};
use crate::{Name, Names, Special};
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

impl Graph {
    /// Whether the term has no special name.
    pub fn is_pure(&self) -> bool {
        !self.mentions(|_| true)
    }

    /// Whether the term may have a match or a group. One of constructors and defined names alone has none.
    pub(super) fn may_have_forms(&self) -> bool {
        self.mentions(|special| matches!(special, Special::Head(_)))
    }

    /// Whether the term has such a name. A graph declares those of its whole program, used or not.
    fn mentions(&self, is_wanted: impl Fn(&Special) -> bool) -> bool {
        if !self.names.has_specials() {
            return false;
        }
        let (declarations, words) = self.words.split_at(self.free_count);
        let declares = |&name: &u32| self.names.special(Name::from_u32(name)).is_some_and(&is_wanted);
        let wanted: Vec<bool> = declarations.iter().flat_map(|name| [false, declares(name)]).collect();
        let points_to_one =
            |&word: &u32| word >= word::APPLY_TO && wanted.get((word & word::PAYLOAD) as usize) == Some(&true);
        wanted.contains(&true) && words.iter().any(points_to_one)
    }

    /// The nodes that are written as part of a form's syntax, and so cannot be replaced: each form's outermost
    /// application, the binders of its patterns and members, and the binders up to a guard.
    pub(super) fn syntax_of_forms(&self, order: &[NodeId]) -> HashSet<NodeId> {
        let mut nodes = HashSet::default();
        for (id, form) in self.may_have_forms().then(|| self.forms(order)).into_iter().flatten() {
            let variables: Vec<NodeId> = match form {
                Form::Match(_, branches) => branches.into_iter().flat_map(|branch| branch.fields).collect(),
                Form::Group(members, _) => {
                    let guarded = members.iter().flat_map(|member| self.binders_up_to_guard(member));
                    guarded.chain(members.iter().map(|member| member.variable)).collect()
                }
            };
            nodes.extend(variables.into_iter().map(NodeId::binder).chain([id]));
        }
        nodes
    }

    pub(super) fn binders_up_to_guard(&self, member: &Member<NodeId, NodeId>) -> Vec<NodeId> {
        let count = member.guard.map_or(0, |guard| guard as usize + 1);
        self.abstractions(member.value).take(count).map(|(variable, _)| variable).collect()
    }

    /// The matches and groups, each by its outermost application.
    pub fn all_forms(&self) -> HashMap<NodeId, Form<NodeId, NodeId>> {
        if self.may_have_forms() { self.forms(&self.postorder()).collect() } else { HashMap::default() }
    }

    /// The forms among the nodes of `order`, which has children before parents.
    pub(super) fn forms(&self, order: &[NodeId]) -> impl Iterator<Item = (NodeId, Form<NodeId, NodeId>)> {
        // Spines may be shared, so counting down the parts from each head is what keeps this linear.
        let mut missing = self.table::<u32>();
        order.iter().filter_map(move |&id| {
            checkpoint();
            match self.node(id) {
                Node::Free(_) => missing[id] = spelled::parts_taken_by(self, id) as u32,
                Node::Application(function, _) if missing[function] > 1 => missing[id] = missing[function] - 1,
                Node::Application(function, _) if missing[function] == 1 => {
                    return Some((id, spelled::decode(self, id)?));
                }
                _ => {}
            }
            None
        })
    }
}

impl Tree for Graph {
    type Node = NodeId;
    type Variable = NodeId;

    #[inline(always)]
    fn view(&self, id: NodeId) -> View<'_, NodeId, NodeId> {
        match self.node(id) {
            Node::Free(_) | Node::Bound(_) => View::Variable(id),
            Node::Abstraction(_, body) => View::Abstraction(id.variable(), body),
            Node::Application(function, argument) => View::Application(function, argument),
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.names)
    }

    fn name(&self, variable: NodeId) -> Option<Name> {
        if let Node::Free(name) = self.node(variable) { Some(name) } else { None }
    }
}
