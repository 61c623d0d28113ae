//! The constants of a graph, and the matches and groups that they spell.

use super::{Graph, Node, NodeId, word};
use crate::form::{self, Form, Spine, Tree, View};
use crate::{Constant, Name, Names};
use distillery_limits::checkpoint;
use foldhash::HashSet;

impl Graph {
    /// Whether the term has no constant.
    pub fn is_pure(&self) -> bool {
        !self.mentions(|_| true)
    }

    /// Whether the term may have a match or a group. One of constructors and defined names alone has none.
    pub(super) fn may_have_forms(&self) -> bool {
        self.mentions(|constant| form::part_count(constant).is_some())
    }

    /// Whether the term has such a constant. A graph declares those of its whole program, used or not.
    fn mentions(&self, is_wanted: impl Fn(&Constant) -> bool) -> bool {
        if !self.names.has_constants() {
            return false;
        }
        let (declarations, words) = self.words.split_at(self.free_count);
        let declares = |&name: &u32| self.names.constant(Name::from_u32(name)).is_some_and(&is_wanted);
        let wanted: Vec<bool> = declarations.iter().flat_map(|name| [false, declares(name)]).collect();
        let points_to_one =
            |&word: &u32| word >= word::APPLY_TO && wanted.get((word & word::PAYLOAD) as usize) == Some(&true);
        wanted.contains(&true) && words.iter().any(points_to_one)
    }

    /// The nodes that are written as part of a form's syntax, and so cannot be replaced: each form's outermost
    /// application, the binders of its patterns and members, and the binders up to a guard.
    pub(super) fn syntax_of_forms(&self, order: &[NodeId]) -> HashSet<NodeId> {
        let abstractions = |first| std::iter::once(first).chain(form::binders(self, first).map(|(_, body)| body));
        let mut nodes = HashSet::default();
        for (id, form) in self.may_have_forms().then(|| self.forms(order)).into_iter().flatten() {
            nodes.insert(id);
            let runs: Vec<(NodeId, u32)> = match form {
                Form::Match(form) => form.branches.iter().map(|branch| (branch.abstraction, branch.fields)).collect(),
                Form::Group(group) => {
                    let guarded =
                        group.members.iter().map(|member| (member.value, member.guard.map_or(0, |at| at + 1)));
                    guarded.chain([(group.abstraction, group.members.len() as u32)]).collect()
                }
            };
            nodes.extend(runs.into_iter().flat_map(|(first, count)| abstractions(first).take(count as usize)));
        }
        nodes
    }

    /// The forms among the nodes of `order`, which has children before parents.
    pub(super) fn forms(&self, order: &[NodeId]) -> impl Iterator<Item = (NodeId, Form<NodeId, NodeId>)> {
        // Spines may be shared, so counting down the parts from each constant is what keeps this linear.
        let mut missing = self.table::<u32>();
        order.iter().filter_map(move |&id| {
            checkpoint();
            match self.node(id) {
                Node::Free(name) => missing[id] = self.names.constant(name).and_then(form::part_count).unwrap_or(0),
                Node::Application(function, _) if missing[function] > 1 => missing[id] = missing[function] - 1,
                Node::Application(function, _) if missing[function] == 1 => {
                    if let Spine::Form(form) = form::read(self, id) {
                        return Some((id, form));
                    }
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
    fn view(&self, id: NodeId) -> View<NodeId, NodeId> {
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
