//! η-reduction of a graph's unfolding, in time linear in the graph.

use super::rebuild::Replacement;
use super::{Graph, Node, NodeId};
use distillery_limits::checkpoint;
use foldhash::HashMap;

/// What a node reduces to, and whether that is reached in no other way than through the node's one parent.
#[derive(Clone, Copy)]
struct Reduct {
    node: NodeId,
    is_unshared: bool,
}

impl Graph {
    /// Contracts every `λx. t x` whose `x` is not in `t`, from the inside out.
    ///
    /// η drops no other variable. So `x` is not in `t` just when each node on the way down to it has one parent.
    pub fn eta_reduced(&self) -> Graph {
        let order = self.postorder();
        let (parents, syntax) = (self.parent_counts(&order), self.syntax_of_forms(&order));
        let mut reducts = HashMap::<NodeId, Reduct>::default();
        for id in order {
            checkpoint();
            let reduct =
                |id: NodeId| reducts.get(&id).copied().unwrap_or(Reduct { node: id, is_unshared: parents[id] == 1 });
            let Node::Abstraction(_, body) = self.node(id) else { continue };
            let call = reduct(body).node;
            let Node::Application(function, argument) = self.node(call) else { continue };
            let (function, argument) = (reduct(function), reduct(argument));
            if argument.node == id.variable()
                && argument.is_unshared
                && !syntax.contains(&id)
                && !syntax.contains(&call)
            {
                reducts.insert(id, Reduct { is_unshared: function.is_unshared && parents[id] == 1, ..function });
            }
        }
        self.rebuild(&reducts.into_iter().map(|(id, reduct)| (id, Replacement::Node(reduct.node))).collect())
    }
}
