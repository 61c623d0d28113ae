//! Writes terms as those of the compiler's de Bruijn stage, to be compiled or printed.

use super::forms::fields_of;
use super::{Constant, Head, Kind, Term};
use distillery_ir::form::Branch;
use distillery_ir::print::Style;
use distillery_ir::term::{self as ir, Node, NodeId};
use distillery_ir::{Name, Names, Special};
use distillery_limits::checkpoint;
use std::sync::Arc;

/// What stands for the things that a term mentions and does not bind.
pub(crate) trait Outside {
    /// `index` is counted from the top of the term, and `depth` is the number of the term's own binders around the node.
    fn variable(&mut self, index: u32, depth: u32, names: &mut Names) -> Node;

    fn constant(&mut self, constant: &Constant, depth: u32, names: &mut Names) -> Node;

    fn constructor(&mut self, constructor: &Constant, names: &mut Names) -> Name;
}

impl Term {
    /// Copies a shared part wherever it is used, so a term should have been given its [`let`s](Term::with_lets).
    pub(crate) fn write(&self, written: &mut ir::Term, outside: &mut impl Outside) -> NodeId {
        let ir::Term { nodes, forms, names, .. } = written;
        let (names, root) = (Arc::make_mut(names), nodes.push(Node::Bound(0)));
        let mut pending = vec![(self, root, 0)];
        while let Some((term, place, depth)) = pending.pop() {
            checkpoint();
            let mut part = |term, binders: u32| {
                let place = nodes.push(Node::Bound(0));
                pending.push((term, place, depth + binders));
                place
            };
            nodes[place] = match term.kind() {
                &Kind::Bound(index) if index < depth => Node::Bound(index),
                &Kind::Bound(index) => outside.variable(index - depth, depth, names),
                Kind::Constant(constant) => outside.constant(constant, depth, names),
                Kind::Integer(literal) => Node::Free(names.intern_special(Special::Integer(literal.clone()))),
                Kind::Abstraction(name, body) => Node::Abstraction(names.intern(name), part(body, 1)),
                Kind::Application(function, argument) => Node::Application(part(function, 0), part(argument, 0)),
                Kind::Match(cases) => {
                    let subject = part(cases.subject(), 0);
                    let branches = cases.branches().map(|(constructor, branch)| {
                        let count = fields_of(constructor);
                        let fields =
                            branch.binders().take(count as usize).map(|(name, _)| names.intern(name)).collect();
                        let constructor = constructor.map(|constructor| outside.constructor(constructor, names));
                        Branch { constructor, fields, body: part(branch.body_under(count as usize), count) }
                    });
                    Node::Match(subject, forms.matches.push(branches.collect()))
                }
                Kind::Group(group) => {
                    let count = group.members.len() as u32;
                    let members =
                        group.members.iter().map(|it| it.with(names.intern(&it.variable), part(&it.value, count)));
                    Node::Group(forms.groups.push(members.collect()), part(&group.body, count))
                }
            };
        }
        root
    }
}

impl Constant {
    /// The name that it prints as.
    pub(crate) fn intern(&self, names: &mut Names) -> Name {
        match (self.special(), self.definition()) {
            (Some(special), _) => names.intern_special(special),
            (None, Some(_)) => names.intern_special(Special::Label { spelling: (**self.name()).into() }),
            (None, None) => names.intern(self.name()),
        }
    }
}

pub(crate) fn intern_head(head: &Head, names: &mut Names) -> Name {
    let head = head.map(|constructor| constructor.intern(names));
    names.intern_special(Special::Head(head))
}

/// A free index shows as `#0`, `#1` and so on.
struct ForPrinting;

impl Outside for ForPrinting {
    fn variable(&mut self, index: u32, _: u32, names: &mut Names) -> Node {
        Node::Free(names.intern(&format!("#{index}")))
    }

    fn constant(&mut self, constant: &Constant, _: u32, names: &mut Names) -> Node {
        Node::Free(constant.intern(names))
    }

    fn constructor(&mut self, constructor: &Constant, names: &mut Names) -> Name {
        constructor.intern(names)
    }
}

/// A large shared part has a `let`.
impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Ok(root), mut written) = (self.with_lets(), ir::Term::default()) else { return out.write_str("…") };
        written.root = root.write(&mut written, &mut ForPrinting);
        out.write_str(&distillery_lowering::to_named(&written, false).to_text(Style::Source))
    }
}
