//! Named λ: a term as people write it, with definitions, numerals and explicit substitutions.
//!
//! Scope is already resolved: an occurrence points to its variable, so moving a subterm captures nothing.
//! Printing chooses spellings that read back as the same term.

mod declarations;
mod events;
mod extract;
mod implied_guards;
mod text;

use crate::form::{Tree, View};
use crate::{Name, Names, Variable};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use distillery_limits::{checkpoint, claim};

crate::index_type!(NodeId, "n");

/// The most nodes that a fixed-point combinator adds to a recursive definition.
const FIXED_POINT_NODES: u64 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(Variable),
    Numeral(u32),
    Abstraction(Variable, NodeId),
    Application(NodeId, NodeId),
    Let {
        variable: Variable,
        value: NodeId,
        body: NodeId,
        recursive: bool,
    },
    /// `body[variable←value]`
    Substitution {
        body: NodeId,
        variable: Variable,
        value: NodeId,
    },
}

impl Node {
    /// Stands where a node is yet to be written.
    pub const HOLE: Node = Node::Numeral(0);

    pub fn binder(self) -> Option<Variable> {
        match self {
            Node::Abstraction(variable, _) | Node::Let { variable, .. } | Node::Substitution { variable, .. } => {
                Some(variable)
            }
            _ => None,
        }
    }

    /// The subterms, from left to right.
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let pair = match self {
            Node::Variable(_) | Node::Numeral(_) => [None, None],
            Node::Abstraction(_, body) => [Some(body), None],
            Node::Application(left, right)
            | Node::Let { value: left, body: right, .. }
            | Node::Substitution { body: left, value: right, .. } => [Some(left), Some(right)],
        };
        pair.into_iter().flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Named {
    pub nodes: PrimaryMap<NodeId, Node>,
    /// Each variable's name. A variable that no node binds is free, and the only free one of its name.
    pub variables: PrimaryMap<Variable, Name>,
    pub names: Names,
    /// The `data` items in scope, which only group the constructors.
    pub types: Vec<DataType>,
    pub root: NodeId,
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub spelling: Box<str>,
    pub constructors: Vec<Name>,
}

impl Named {
    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Named {
        let names = self.names.copy();
        claim(self.nodes.len() * size_of::<Node>() + self.variables.len() * size_of::<Name>());
        Named {
            nodes: self.nodes.clone(),
            variables: self.variables.clone(),
            names,
            types: self.types.clone(),
            root: self.root,
        }
    }

    /// Drops the nodes and the variables from these on, and all but so many names and types.
    pub fn truncate(&mut self, first_node: NodeId, first_variable: Variable, names: usize, types: usize) {
        self.nodes = truncated(std::mem::take(&mut self.nodes), first_node);
        self.variables = truncated(std::mem::take(&mut self.variables), first_variable);
        self.names.truncate(names);
        self.types.truncate(types);
    }

    pub fn new_variable(&mut self, name: &str) -> Variable {
        let name = self.names.intern(name);
        self.variables.push(name)
    }

    pub fn name_of(&self, variable: Variable) -> &str {
        &self.names[self.variables[variable]]
    }

    /// Makes room for a node that is written later.
    pub fn hole(&mut self) -> NodeId {
        self.nodes.push(Node::HOLE)
    }

    /// The nodes of a subterm, outside in and from left to right.
    pub fn preorder(&self, root: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            checkpoint();
            let id = pending.pop()?;
            pending.extend(self.nodes[id].children().rev());
            Some(id)
        })
    }

    /// An upper bound on the number of nodes once numerals and definitions are written out. The lowering adds to it
    /// for `mutual` groups with no guards.
    pub fn expanded_size(&self) -> u64 {
        let size = |node: &Node| match *node {
            Node::Numeral(value) => 2 * u64::from(value) + 3,
            Node::Let { recursive: true, .. } => FIXED_POINT_NODES,
            Node::Let { .. } | Node::Substitution { .. } => 2,
            _ => 1,
        };
        self.nodes.values().map(size).sum()
    }

    /// Whether the two terms are the same up to the names of bound variables.
    pub fn is_alpha_equal(&self, other: &Named) -> bool {
        let mut partners = [SecondaryMap::<Variable, Option<Variable>>::new(), SecondaryMap::new()];
        let mut pairs = self.preorder(self.root).zip(other.preorder(other.root));
        pairs.all(|(left, right)| match (self.nodes[left], other.nodes[right]) {
            (Node::Variable(left), Node::Variable(right)) => match (partners[0][left], partners[1][right]) {
                (None, None) => self.name_of(left) == other.name_of(right),
                (partner, _) => partner == Some(right),
            },
            (Node::Numeral(left), Node::Numeral(right)) => left == right,
            (left, right) => {
                if let Some((left, right)) = left.binder().zip(right.binder()) {
                    (partners[0][left], partners[1][right]) = (Some(right), Some(left));
                }
                std::mem::discriminant(&left) == std::mem::discriminant(&right)
            }
        })
    }
}

/// The memory of a much larger map is given back.
fn truncated<Key: EntityRef, Value>(map: PrimaryMap<Key, Value>, first_dropped: Key) -> PrimaryMap<Key, Value> {
    const SPARE: usize = 1 << 12;
    let mut values = Vec::from(map);
    values.truncate(first_dropped.index());
    if values.capacity() > 4 * values.len() + SPARE {
        values.shrink_to(2 * values.len());
    }
    values.into()
}

impl Tree for Named {
    type Node = NodeId;
    type Variable = Variable;

    #[inline]
    fn view(&self, node: NodeId) -> View<NodeId, Variable> {
        match self.nodes[node] {
            Node::Variable(variable) => View::Variable(variable),
            Node::Numeral(value) => View::Numeral(value),
            Node::Abstraction(variable, body) => View::Abstraction(variable, body),
            Node::Application(function, argument) => View::Application(function, argument),
            Node::Let { variable, value, body, .. } => View::Let { variable, value, body },
            Node::Substitution { body, variable, value } => View::Substitution { body, variable, value },
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.names)
    }

    fn name(&self, variable: Variable) -> Option<Name> {
        Some(self.variables[variable])
    }
}
