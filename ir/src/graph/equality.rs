//! Equality of unfoldings up to renaming, in time linear in the two graphs.
//!
//! This is the adaptation of Paterson and Wegman's unification in "Sharing Equality is Linear" (Condoluci,
//! Accattoli and Sacerdoti Coen). A blind check builds the classes of nodes that must be equal, always finishing
//! the parents of a node first, so that each class is built once. Then variables in one class must have their
//! binders in one class.

use super::{Graph, Node, NodeId};
use distillery_limits::{checkpoint, claim_items};

const NONE: u32 = u32::MAX;

impl Graph {
    pub fn is_alpha_equal(&self, other: &Graph) -> bool {
        let mut check = Check::new([self, other]);
        check.blind_check() && check.variables_check()
    }
}

fn nones(count: usize) -> Vec<u32> {
    claim_items::<u32>(count);
    vec![NONE; count]
}

/// A list of nodes for each node, threaded through one vector.
struct Lists {
    heads: Vec<u32>,
    cells: Vec<(u32, u32)>,
}

impl Lists {
    fn new(count: usize) -> Lists {
        Lists { heads: nones(count), cells: Vec::new() }
    }

    fn push(&mut self, owner: u32, item: u32) {
        checkpoint();
        self.cells.push((item, self.heads[owner as usize]));
        self.heads[owner as usize] = self.cells.len() as u32 - 1;
    }

    fn pop(&mut self, owner: u32) -> Option<u32> {
        let (item, next) = *self.cells.get(self.heads[owner as usize] as usize)?;
        self.heads[owner as usize] = next;
        Some(item)
    }
}

/// A class under construction. Its members wait in `Check::queue`, from `queue_start` on.
struct Building {
    canonic: u32,
    queue_start: usize,
}

/// Numbers the nodes of both graphs as one: twice the node, plus the side.
struct Check<'a> {
    graphs: [&'a Graph; 2],
    nodes: Vec<u32>,
    parents: Lists,
    /// The nodes that each node has to equal.
    queries: Lists,
    canonic: Vec<u32>,
    is_building: Vec<bool>,
    queue: Vec<u32>,
}

fn number(id: NodeId, side: u32) -> u32 {
    2 * id.0 + side % 2
}

impl<'a> Check<'a> {
    fn new(graphs: [&'a Graph; 2]) -> Check<'a> {
        let count = 4 * graphs[0].word_count().max(graphs[1].word_count());
        let mut check = Check {
            graphs,
            nodes: Vec::new(),
            parents: Lists::new(count),
            queries: Lists::new(count),
            canonic: nones(count),
            is_building: vec![false; count],
            queue: Vec::new(),
        };
        for (side, graph) in (0..).zip(graphs) {
            for id in graph.postorder().into_iter().rev() {
                check.nodes.push(number(id, side));
                graph.node(id).children().for_each(|child| check.parents.push(number(child, side), number(id, side)));
            }
        }
        check.query(number(graphs[0].root(), 0), number(graphs[1].root(), 1));
        check
    }

    fn graph(&self, node: u32) -> &'a Graph {
        self.graphs[node as usize % 2]
    }

    fn node(&self, node: u32) -> Node {
        self.graph(node).node(NodeId(node / 2))
    }

    fn query(&mut self, left: u32, right: u32) {
        self.queries.push(left, right);
        self.queries.push(right, left);
    }

    fn blind_check(&mut self) -> bool {
        (0..self.nodes.len()).all(|index| {
            let node = self.nodes[index];
            self.canonic[node as usize] != NONE || self.build_class(node)
        })
    }

    fn start_class(&mut self, canonic: u32) -> Building {
        self.canonic[canonic as usize] = canonic;
        self.is_building[canonic as usize] = true;
        self.queue.push(canonic);
        Building { canonic, queue_start: self.queue.len() - 1 }
    }

    fn build_class(&mut self, first: u32) -> bool {
        let mut classes = vec![self.start_class(first)];
        while let Some(&Building { canonic, queue_start }) = classes.last() {
            checkpoint();
            let Some(&member) = self.queue[queue_start..].last() else {
                self.is_building[canonic as usize] = false;
                classes.pop();
                continue;
            };
            if let Some(parent) = self.parents.pop(member) {
                match self.canonic[parent as usize] {
                    NONE => classes.push(self.start_class(parent)),
                    // A node would have to equal one of its own descendants.
                    class if self.is_building[class as usize] => return false,
                    _ => {}
                }
                continue;
            }
            self.queue.pop();
            while let Some(neighbour) = self.queries.pop(member) {
                let class = self.canonic[neighbour as usize];
                if class != canonic && (class != NONE || !self.admit(neighbour, canonic)) {
                    return false;
                }
            }
        }
        true
    }

    /// Adds `node` to a class if it has the class's shape, and asks the same of their children.
    fn admit(&mut self, node: u32, canonic: u32) -> bool {
        let (left, right) = (self.node(node), self.node(canonic));
        let is_alike = match (left, right) {
            (Node::Free(left), Node::Free(right)) => {
                self.graph(node).names()[left] == self.graph(canonic).names()[right]
            }
            _ => std::mem::discriminant(&left) == std::mem::discriminant(&right),
        };
        for (left, right) in left.children().zip(right.children()) {
            self.query(number(left, node), number(right, canonic));
        }
        self.canonic[node as usize] = canonic;
        self.queue.push(node);
        is_alike
    }

    fn variables_check(&self) -> bool {
        let binder_class = |node: u32| match self.node(node) {
            Node::Bound(binder) => Some(self.canonic[number(binder, node) as usize]),
            _ => None,
        };
        self.nodes.iter().all(|&node| binder_class(node) == binder_class(self.canonic[node as usize]))
    }
}
