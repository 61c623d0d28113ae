//! The rewriting rules. Each rearranges nodes in place and may leave a subterm shared; one renaming copy at the
//! end makes the result a well-named tree again.

use super::search::{substitutions, under_substitutions};
use cranelift_entity::SecondaryMap;
use distillery_ir::Variable;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_limits::checkpoint;

pub struct Rewriter {
    pub term: Named,
    /// Meta-level substitutions, which the final copy carries out.
    replacements: SecondaryMap<Variable, Option<NodeId>>,
    /// Whether a `let` stays one, or becomes an explicit substitution.
    pub keeps_lets: bool,
}

/// `t↓`: carries out every explicit substitution and `let`, unless that gives more than `limit` nodes.
pub fn unfold(term: &Named, limit: usize) -> Option<Named> {
    let mut rewriter = Rewriter::new(term);
    let ids: Vec<NodeId> = term.preorder(term.root).inspect(|_| checkpoint()).collect();
    for id in ids.into_iter().rev() {
        checkpoint();
        if let Node::Substitution { body, variable, value } | Node::Let { variable, value, body } = term.nodes[id] {
            rewriter.replacements[variable] = Some(value);
            rewriter.term.nodes[id] = rewriter.term.nodes[body];
        }
    }
    rewriter.finish(limit)
}

impl Rewriter {
    pub fn new(term: &Named) -> Rewriter {
        Rewriter { term: term.clone(), replacements: SecondaryMap::new(), keeps_lets: false }
    }

    /// Takes `L⟨λx.t⟩ u` apart, and leaves `L⟨inside(x, t, u)⟩` in its place.
    fn fire(&mut self, redex: NodeId, inside: impl FnOnce(&mut Self, Variable, NodeId, NodeId) -> Node) {
        let Node::Application(function, argument) = self.term.nodes[redex] else {
            unreachable!("a redex is an application")
        };
        let abstraction = under_substitutions(&self.term, function);
        let Node::Abstraction(variable, body) = self.term.nodes[abstraction] else { unreachable!("of an abstraction") };
        self.term.nodes[abstraction] = inside(self, variable, body, argument);
        self.term.nodes[redex] = self.term.nodes[function];
    }

    /// `(λx.t) u ↦ t{x←u}`
    pub fn beta(&mut self, redex: NodeId) {
        self.fire(redex, |rewriter, variable, body, argument| {
            rewriter.replacements[variable] = Some(argument);
            rewriter.term.nodes[body]
        });
    }

    /// `L⟨λx.t⟩ u ↦ L⟨t[x←u]⟩`
    pub fn multiplicative(&mut self, redex: NodeId) {
        self.fire(redex, |_, variable, body, value| Node::Substitution { body, variable, value });
    }

    /// The explicit substitution that binds an occurrence, and its value.
    fn binder_of(&self, occurrence: NodeId) -> (NodeId, NodeId) {
        let Node::Variable(variable) = self.term.nodes[occurrence] else { unreachable!("an occurrence is a variable") };
        let binder = substitutions(&self.term)[variable].expect("a redex's variable has a substitution");
        let (Node::Substitution { value, .. } | Node::Let { value, .. }) = self.term.nodes[binder] else {
            unreachable!()
        };
        (binder, value)
    }

    /// `C⟨x⟩[x←u] ↦ C⟨u⟩[x←u]`
    pub fn exponential(&mut self, occurrence: NodeId) {
        let (_, value) = self.binder_of(occurrence);
        self.term.nodes[occurrence] = self.term.nodes[value];
    }

    /// `C⟨x⟩[x←L⟨u⟩] ↦ L⟨C⟨u⟩[x←u]⟩`
    pub fn exponential_by_value(&mut self, occurrence: NodeId) {
        let (binder, value) = self.binder_of(occurrence);
        let inner = under_substitutions(&self.term, value);
        let nodes = &mut self.term.nodes;
        nodes[occurrence] = nodes[inner];
        if let Node::Substitution { body, variable, .. } = nodes[binder] {
            let copy = nodes.push(nodes[inner]);
            nodes[inner] = Node::Substitution { body, variable, value: copy };
            nodes[binder] = nodes[value];
        }
    }

    /// `t[x←(λy.O⟨z⟩) w] ↦ O⟨t{x←z}⟩{y←w}`
    pub fn positive_multiplicative(&mut self, redex: NodeId) {
        let entry =
            self.term.preorder(self.term.root).inspect(|_| checkpoint()).find_map(|id| match self.term.nodes[id] {
                Node::Substitution { body, variable, value } if value == redex => Some((id, body, variable)),
                _ => None,
            });
        let (entry, rest, variable) = entry.expect("a positive redex is the bite of an entry");
        self.beta(redex);
        let head = under_substitutions(&self.term, redex);
        let nodes = &mut self.term.nodes;
        self.replacements[variable] = Some(nodes.push(nodes[head]));
        nodes[head] = nodes[rest];
        nodes[entry] = nodes[redex];
    }

    /// Copies the term, with the replacements made and every binder fresh.
    pub fn finish(self, limit: usize) -> Option<Named> {
        let Rewriter { mut term, replacements, keeps_lets } = self;
        let mut copy = Named { names: std::mem::take(&mut term.names), ..Named::default() };
        let mut renamed = SecondaryMap::<Variable, Option<Variable>>::new();
        copy.root = copy.hole();
        let mut pending = vec![(term.root, copy.root)];
        while let Some((id, place)) = pending.pop() {
            checkpoint();
            if let Node::Variable(variable) = term.nodes[id]
                && let Some(replacement) = replacements[variable]
            {
                pending.push((replacement, place));
                continue;
            }
            term.binders(id).into_iter().for_each(|binder| renamed[binder] = None);
            let rename = |variable: Variable| {
                *renamed[variable].get_or_insert_with(|| copy.variables.push(term.variables[variable]))
            };
            let part = |id: NodeId| {
                pending.push((id, copy.nodes.push(Node::HOLE)));
                pending[pending.len() - 1].1
            };
            copy.nodes[place] = match Node::of(term.view(id), &mut copy.forms, |name| name, rename, part) {
                Node::Let { variable, value, body } if !keeps_lets => Node::Substitution { body, variable, value },
                node => node,
            };
            if copy.nodes.len() > limit {
                return None;
            }
        }
        Some(copy)
    }
}
