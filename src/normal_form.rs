//! Results, which keep their sharing.

use crate::{Integer, Term};
use distillery_ir::Special;
use distillery_ir::graph::{self, Graph};
use distillery_ir::print::Style;
use std::sync::Arc;

/// A normal form, as a graph in which a shared subterm is there once.
///
/// `==` is equality up to the names of bound variables, in time linear in the two graphs. It prints as a plain
/// term, or with `let`s where that would explode. The text of [`NormalForm::to_term`] also has the `data` items.
#[derive(Clone, Debug)]
pub struct NormalForm(pub(crate) Graph);

impl NormalForm {
    /// The whole term, to be walked with [`Node::view`].
    ///
    /// ```
    /// # use distillery::*;
    /// let program = Program::compile(&Term::parse(r"(\x y. y) a")?, Strategy::Need)?;
    /// let normal = Engine::new().normalise(&program, &Limits::new())?;
    /// let View::Abstraction { name: "y", body } = normal.root().view() else { panic!() };
    /// assert!(matches!(body.view(), View::Bound { binder } if binder == normal.root().id()));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn root(&self) -> Node<'_> {
        Node { graph: &self.0, id: self.0.root() }
    }

    /// The number of nodes in the unfolded term, or `None` if that is beyond `u64`.
    pub fn size(&self) -> Option<u64> {
        Some(self.0.saturating_size()).filter(|&size| size < u64::MAX)
    }

    /// The result as a term, with a `let` for each shared subterm.
    pub fn to_term(&self) -> Term {
        Term(Arc::new(self.0.to_shared()))
    }
}

impl PartialEq for NormalForm {
    fn eq(&self, other: &NormalForm) -> bool {
        self.0.is_alpha_equal(&other.0)
    }
}

impl Eq for NormalForm {}

impl std::fmt::Display for NormalForm {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0.to_bounded_text(Style::Source))
    }
}

/// A subterm of a [`NormalForm`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    graph: &'a Graph,
    id: graph::NodeId,
}

/// Identifies a node within its normal form. A walk that remembers these visits a shared subterm once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(graph::NodeId);

/// What a [`Node`] is.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// A free variable, a constructor, an [integer](Node::integer), an operation, or the head of a form that is applied
    /// to its parts.
    ///
    /// An inert match is `match` applied to its subject and its branches. A guarded function is `let` applied to an
    /// abstraction of its group's names, whose body is `in` applied to each member and then to the function's name.
    Free {
        /// Its name.
        name: &'a str,
    },
    /// A bound variable.
    Bound {
        /// Its abstraction, which every path from the root to the variable passes through.
        binder: NodeId,
    },
    /// An abstraction.
    Abstraction {
        /// The name that it had in the term. Other binders may have the same.
        name: &'a str,
        /// Its body.
        body: Node<'a>,
    },
    /// An application.
    Application {
        /// Its function, which is a variable or another application.
        function: Node<'a>,
        /// Its argument.
        argument: Node<'a>,
    },
}

impl<'a> Node<'a> {
    /// This node's identity.
    pub fn id(self) -> NodeId {
        NodeId(self.id)
    }

    /// The integer that this node is, if it is one. Its [view](Node::view) has only its digits.
    pub fn integer(self) -> Option<Integer> {
        let graph::Node::Free(name) = self.graph.node(self.id) else { return None };
        let Special::Integer(literal) = self.graph.names().special(name)? else { return None };
        Some(Integer(literal.clone()))
    }

    /// This node's kind and parts, in constant time. The first view of an integer has to work out its digits.
    pub fn view(self) -> View<'a> {
        let (names, at) = (self.graph.names(), |id: graph::NodeId| Node { id, ..self });
        match self.graph.node(self.id) {
            graph::Node::Free(name) => View::Free { name: names.spelling(name) },
            graph::Node::Bound(binder) => View::Bound { binder: NodeId(binder) },
            graph::Node::Abstraction(name, body) => View::Abstraction { name: &names[name], body: at(body) },
            graph::Node::Application(function, argument) => {
                View::Application { function: at(function), argument: at(argument) }
            }
        }
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.id().fmt(out)
    }
}
