//! Gives constants the names of the other representations, and prints terms through those.

use super::{Constant, Head, Kind, Term};
use distillery_ir::print::Style;
use distillery_ir::term::Node;
use distillery_ir::{self as ir, Name, Names};
use std::sync::Arc;

impl Constant {
    pub(crate) fn intern(&self, names: &mut Names) -> Name {
        let spelling = (**self.name()).into();
        match (self.fields(), self.definition()) {
            (Some(fields), _) => names.intern_special(ir::Special::Constructor { spelling, fields }),
            (None, Some(_)) => names.intern_special(ir::Special::Label { spelling }),
            (None, None) => names.intern(&spelling),
        }
    }
}

impl Head {
    pub(crate) fn intern(&self, names: &mut Names) -> Name {
        let constant = self.to_constant(|constructor| constructor.intern(names));
        names.intern_special(constant)
    }
}

/// A free index shows as `#0`, `#1` and so on, and a large shared part has a `let`.
impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Ok(root) = self.with_lets() else { return out.write_str("…") };
        let (mut term, mut names) = (ir::term::Term::default(), Names::default());
        let mut pending = vec![(&root, term.hole(), 0)];
        while let Some((part, place, depth)) = pending.pop() {
            let mut inner = |part, binders: u32| {
                let place = term.hole();
                pending.push((part, place, depth + binders));
                place
            };
            let node = match part.kind() {
                &Kind::Bound(index) if index < depth => Node::Bound(index),
                &Kind::Bound(index) => Node::Free(names.intern(&format!("#{}", index - depth))),
                Kind::Constant(constant) => Node::Free(constant.intern(&mut names)),
                Kind::Head(head) => Node::Free(head.intern(&mut names)),
                Kind::Abstraction(name, body) => Node::Abstraction(names.intern(name), inner(body, 1)),
                Kind::Application(function, argument) => Node::Application(inner(function, 0), inner(argument, 0)),
            };
            term.nodes[place] = node;
        }
        term.names = Arc::new(names);
        term.decode_forms();
        out.write_str(&distillery_lowering::to_named(&term, false).to_text(Style::Source))
    }
}
