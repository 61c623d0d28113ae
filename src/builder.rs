//! Builds terms without going through text.

use crate::term::check_room;
use crate::{Error, Term};
use distillery_ir::term::{Node, NodeId};
use distillery_ir::{Name, Names};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Builds a term from its parts, with de Bruijn indices. Mistakes are reported by [`Builder::finish`].
///
/// ```
/// let mut builder = distillery::Builder::new();
/// let (function, argument) = (builder.free("f"), builder.bound(0));
/// let body = builder.application(function, argument);
/// let root = builder.abstraction("x", body);
/// assert_eq!(builder.finish(root)?.to_string(), r"\x. f x");
/// # Ok::<(), distillery::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    identity: u64,
    term: distillery_ir::term::Term,
    error: Option<Error>,
}

/// A subterm in a [`Builder`]. Using one twice copies it.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    builder: u64,
    node: NodeId,
    size: u64,
    /// How many binders it needs around it.
    binders: u64,
}

impl Builder {
    /// An empty builder.
    pub fn new() -> Builder {
        static IDENTITIES: AtomicU64 = AtomicU64::new(0);
        Builder { identity: IDENTITIES.fetch_add(1, Ordering::Relaxed), term: Default::default(), error: None }
    }

    /// The variable of an enclosing abstraction. Index 0 is the nearest.
    pub fn bound(&mut self, index: u32) -> Part {
        self.part(Node::Bound(index), &[], u64::from(index) + 1)
    }

    /// A free variable. No abstraction captures it, whatever its name.
    pub fn free(&mut self, name: &str) -> Part {
        let name = self.name(name, !Names::is_numeral(name));
        self.part(Node::Free(name), &[], 0)
    }

    /// An abstraction. The name is used only for printing.
    pub fn abstraction(&mut self, name: &str, body: Part) -> Part {
        let name = self.name(name, true);
        self.part(Node::Abstraction(name, body.node), &[body], body.binders.saturating_sub(1))
    }

    /// An application.
    pub fn application(&mut self, function: Part, argument: Part) -> Part {
        self.part(
            Node::Application(function.node, argument.node),
            &[function, argument],
            function.binders.max(argument.binders),
        )
    }

    /// The term whose root is `root`.
    pub fn finish(mut self, root: Part) -> Result<Term, Error> {
        self.check_owner(&[root]);
        self.require(root.binders == 0, || "a de Bruijn index has no abstraction to refer to".to_owned());
        self.error.map_or_else(|| check_room(root.size), Err)?;
        self.term.root = root.node;
        Ok(Term(Arc::new(distillery_lowering::to_named(&self.term, false))))
    }

    fn require(&mut self, holds: bool, problem: impl FnOnce() -> String) {
        if !holds && self.error.is_none() {
            self.error = Some(Error::input(problem()));
        }
    }

    fn check_owner(&mut self, parts: &[Part]) {
        self.require(parts.iter().all(|part| part.builder == self.identity), || {
            "a part is from another builder".to_owned()
        });
    }

    fn name(&mut self, name: &str, is_allowed: bool) -> Name {
        self.require(is_allowed && Names::is_valid(name), || format!("{name:?} cannot be the name of this variable"));
        Arc::make_mut(&mut self.term.names).intern(name)
    }

    fn part(&mut self, node: Node, parts: &[Part], binders: u64) -> Part {
        self.check_owner(parts);
        let size = parts.iter().fold(1, |size: u64, part| size.saturating_add(part.size));
        Part { builder: self.identity, node: self.term.nodes.push(node), size, binders }
    }
}

impl Default for Builder {
    fn default() -> Builder {
        Builder::new()
    }
}
