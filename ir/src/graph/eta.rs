//! η-reduction of a graph's unfolding, in time linear in the graph.

use super::rebuild::Replacement;
use super::{Graph, Node, NodeId};
use crate::Special;
use crate::form::spelled::Form;
use crate::integer::Operation;
use crate::tree::Tree;
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

/// What a node reduces to, and whether that is reached in no other way than through the node's one parent.
#[derive(Clone, Copy)]
struct Reduct {
    node: NodeId,
    is_unshared: bool,
}

impl Graph {
    /// Contracts every `λx. t x` whose `x` is not in `t`, from the inside out. The term has to be normal.
    ///
    /// A match or a guard can tell a constructor from its expansion. So the abstraction stays if `t` is a constructor
    /// with all its fields, or if it is inspected and `t` might become one. An integer counts as such a constructor,
    /// and the operands of an operation as its fields. An operator keeps both, since `λy. x + y` is plainer than `(+) x`.
    ///
    /// η drops no other variable. So `x` is not in `t` just when each node on the way down to it has one parent.
    pub fn eta_reduced(&self) -> Graph {
        let order = self.postorder();
        let (parents, syntax) = (self.parent_counts(&order), self.syntax_of_forms(&order));
        let (missing_fields, inspected) =
            if self.is_pure() { Default::default() } else { (self.missing_fields(&order), self.inspected(&order)) };
        let mut reducts = HashMap::<NodeId, Reduct>::default();
        for id in order {
            checkpoint();
            let reduct =
                |id: NodeId| reducts.get(&id).copied().unwrap_or(Reduct { node: id, is_unshared: parents[id] == 1 });
            let Node::Abstraction(_, body) = self.node(id) else { continue };
            let call = reduct(body).node;
            let Node::Application(function, argument) = self.node(call) else { continue };
            let (function, argument) = (reduct(function), reduct(argument));
            let keeps_meaning =
                missing_fields.get(&function.node).map_or(!inspected.contains(&id), |&missing| missing > 0);
            if argument.node == id.variable()
                && keeps_meaning
                && self.awaiting_operand(function.node).and_then(Operation::level).is_none()
                && argument.is_unshared
                && !syntax.contains(&id)
                && !syntax.contains(&call)
            {
                reducts.insert(id, Reduct { is_unshared: function.is_unshared && parents[id] == 1, ..function });
            }
        }
        self.rebuild(&reducts.into_iter().map(|(id, reduct)| (id, Replacement::Node(reduct.node))).collect())
    }

    /// How many fields each constructor lacks, alone or applied. One with too many arguments has no entry.
    fn missing_fields(&self, order: &[NodeId]) -> HashMap<NodeId, u32> {
        let mut missing = HashMap::<NodeId, u32>::default();
        for &id in order {
            checkpoint();
            let count = match self.node(id) {
                Node::Free(name) if self.names.integer(name).is_some() => Some(0),
                Node::Free(name) => self.names.special(name).and_then(Special::arity),
                Node::Application(function, _) => missing.get(&function).and_then(|count| count.checked_sub(1)),
                Node::Bound(_) | Node::Abstraction(..) => None,
            };
            missing.extend(count.map(|count| (id, count)));
        }
        missing
    }

    /// The operation that this node is, if it is short of an operand. A constructor that stands for integers is one.
    fn awaiting_operand(&self, id: NodeId) -> Option<Operation> {
        let (head, operands) = if let Node::Application(function, _) = self.node(id) { (function, 1) } else { (id, 0) };
        self.special_at(head)?.1.operation().filter(|operation| operands < operation.arity())
    }

    /// The subjects of matches, operands, and the arguments of guarded functions, which may match on any of them.
    fn inspected(&self, order: &[NodeId]) -> HashSet<NodeId> {
        let (mut inspected, mut guarded) = (HashSet::default(), HashSet::default());
        for (id, form) in self.forms(order) {
            match form {
                Form::Match(subject, _) => _ = inspected.insert(subject),
                Form::Group(members, _) => guarded.extend(members.iter().map(|member| member.variable).chain([id])),
            }
        }
        for &id in order {
            checkpoint();
            match self.node(id) {
                Node::Free(name) if let Some(Special::Label { .. }) = self.names.special(name) => {
                    guarded.insert(id);
                }
                Node::Application(function, argument) if guarded.contains(&function) => {
                    guarded.insert(id);
                    inspected.insert(argument);
                }
                Node::Application(function, operand) if self.awaiting_operand(function).is_some() => {
                    inspected.insert(operand);
                }
                _ => {}
            }
        }
        inspected
    }
}
