//! Structural equivalence, which moves and drops explicit substitutions without changing how a term reduces.
//!
//! These are the axioms that the papers' distillation theorems use ("A Strong Distillery", Definition 7, and "On the
//! Relative Usefulness of Fireballs", Table I). Terms are well-named, so no axiom's side condition can fail.

use cranelift_entity::SecondaryMap;
use distillery_ir::Variable;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_limits::checkpoint;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Axiom {
    /// `t[x←w] u ≡ (t u)[x←w]`
    Left,
    /// `t u[x←w] ≡ (t u)[x←w]`
    Right,
    /// `t[x←u] ≡ t`, if `x` does not occur in `t`
    Garbage,
}

impl Axiom {
    pub fn name(self) -> &'static str {
        match self {
            Axiom::Left => "@l",
            Axiom::Right => "@r",
            Axiom::Garbage => "gc",
        }
    }
}

/// Moves every substitution out of the applications around it, and gives the axioms that it took.
pub fn float_substitutions(term: &mut Named) -> BTreeSet<Axiom> {
    let mut axioms = BTreeSet::new();
    let ids: Vec<NodeId> = term.preorder(term.root).collect();
    for mut id in ids.into_iter().rev() {
        while let Some((axiom, application)) = float_one(term, id) {
            checkpoint();
            axioms.insert(axiom);
            id = application;
        }
    }
    axioms
}

/// Swaps an application with a substitution on one of its sides. Gives the axiom, and where the application now is.
fn float_one(term: &mut Named, id: NodeId) -> Option<(Axiom, NodeId)> {
    let Node::Application(function, argument) = term.nodes[id] else { return None };
    let (axiom, side) = match term.nodes[function] {
        Node::Substitution { .. } => (Axiom::Left, function),
        _ => (Axiom::Right, argument),
    };
    let Node::Substitution { body, variable, value } = term.nodes[side] else { return None };
    term.nodes[side] =
        if axiom == Axiom::Left { Node::Application(body, argument) } else { Node::Application(function, body) };
    term.nodes[id] = Node::Substitution { body: side, variable, value };
    Some((axiom, side))
}

/// The term without the substitutions and `let`s that bind nothing. Two terms are `≡gc` just when this makes them the same.
pub fn without_garbage(term: &Named) -> Named {
    let (mut term, mut occurs) = (term.copy(), SecondaryMap::<Variable, bool>::new());
    // A substitution comes up twice. The second time its body has been seen, and so has every use of its variable.
    let mut pending = vec![(term.root, false)];
    while let Some((id, has_seen_body)) = pending.pop() {
        checkpoint();
        match term.nodes[id] {
            Node::Variable(variable) => occurs[variable] = true,
            Node::Substitution { body, variable, value } | Node::Let { body, variable, value } => {
                if !has_seen_body {
                    pending.extend([(id, true), (body, false)]);
                } else if occurs[variable] {
                    pending.push((value, false));
                } else {
                    term.nodes[id] = term.nodes[body];
                }
            }
            _ => pending.extend(term.parts(id).into_iter().map(|child| (child, false))),
        }
    }
    term
}
