//! The strategies: where each calculus finds its next redex.

use cranelift_entity::SecondaryMap;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_ir::{Rule, Variable};
use distillery_limits::checkpoint;

/// A step that a term can take.
#[derive(Clone, Copy, Debug)]
pub struct Redex {
    pub rule: Rule,
    /// The application to contract, or the occurrence to replace.
    pub node: NodeId,
}

/// The explicit substitution that binds each variable, if one does.
pub fn substitutions(term: &Named) -> SecondaryMap<Variable, Option<NodeId>> {
    let mut binders = SecondaryMap::new();
    for id in term.preorder(term.root) {
        checkpoint();
        if let Node::Substitution { variable, .. } | Node::Let { variable, .. } = term.nodes[id] {
            binders[variable] = Some(id);
        }
    }
    binders
}

/// The `t` in `L⟨t⟩`.
pub fn under_substitutions(term: &Named, mut id: NodeId) -> NodeId {
    while let Node::Substitution { body, .. } | Node::Let { body, .. } = term.nodes[id] {
        checkpoint();
        id = body;
    }
    id
}

pub struct Search<'a> {
    term: &'a Named,
    substitutions: SecondaryMap<Variable, Option<NodeId>>,
    /// The free variables that are the names of definitions, and whether each of those is an abstraction.
    pub defined: SecondaryMap<Variable, Option<bool>>,
}

impl<'a> Search<'a> {
    pub fn new(term: &'a Named) -> Search<'a> {
        Search { term, substitutions: substitutions(term), defined: SecondaryMap::new() }
    }

    /// For an occurrence of `x` under `[x←L⟨u⟩]`, the `u`.
    fn definition(&self, occurrence: NodeId) -> Option<NodeId> {
        let Node::Variable(variable) = self.term.nodes[occurrence] else { return None };
        match self.term.nodes[self.substitutions[variable]?] {
            Node::Substitution { value, .. } | Node::Let { value, .. } => Some(under_substitutions(self.term, value)),
            _ => None,
        }
    }

    /// For `L⟨t⟩ u`, the `t`.
    fn function(&self, id: NodeId) -> Option<NodeId> {
        let Node::Application(function, _) = self.term.nodes[id] else { return None };
        Some(under_substitutions(self.term, function))
    }

    fn is_abstraction(&self, id: NodeId) -> bool {
        matches!(self.term.nodes[id], Node::Abstraction(..))
    }

    /// `L⟨λx.t⟩ u`
    fn multiplicative(&self, node: NodeId, rule: Rule) -> Option<Redex> {
        self.is_abstraction(self.function(node)?).then_some(Redex { rule, node })
    }

    /// For a numeral, or a variable that stands for something: whether that is an abstraction.
    fn stands_for_abstraction(&self, node: NodeId) -> Option<bool> {
        match self.term.nodes[node] {
            Node::Numeral(_) => Some(true),
            Node::Variable(variable) => {
                let is_value = |value| self.is_abstraction(value) || matches!(self.term.nodes[value], Node::Numeral(_));
                self.defined[variable].or_else(|| self.definition(node).map(is_value))
            }
            _ => None,
        }
    }

    /// An occurrence that an explicit substitution binds, or a name.
    fn exponential(&self, node: NodeId) -> Option<Redex> {
        self.stands_for_abstraction(node).map(|_| Redex { rule: Rule::E, node })
    }

    /// The first redex from the outside and from the left. It is never inside an explicit substitution.
    pub fn leftmost_outermost(&self, rule: Rule) -> Option<Redex> {
        let mut pending = vec![self.term.root];
        while let Some(id) = pending.pop() {
            checkpoint();
            if let Some(redex) = self.multiplicative(id, rule).or_else(|| self.exponential(id)) {
                return Some(redex);
            }
            match self.term.nodes[id] {
                Node::Substitution { body, .. } | Node::Let { body, .. } => pending.push(body),
                _ => pending.extend(self.term.parts(id).iter().rev()),
            }
        }
        None
    }

    pub fn head(&self, goes_under_binders: bool) -> Option<Redex> {
        let mut id = self.term.root;
        loop {
            checkpoint();
            if let Some(redex) = self.multiplicative(id, Rule::Beta) {
                return Some(redex);
            }
            id = match self.term.nodes[id] {
                Node::Application(function, _) => match self.definition(under_substitutions(self.term, function)) {
                    Some(value) if self.is_abstraction(value) => return Some(Redex { rule: Rule::E, node: function }),
                    _ => function,
                },
                Node::Substitution { body, .. } | Node::Let { body, .. } => body,
                Node::Abstraction(_, body) if goes_under_binders => body,
                _ => self.definition(id)?,
            };
        }
    }

    /// The leftmost-outermost redex, if it is on the way to the head variable or is that variable.
    pub fn linear_head(&self, rule: Rule, goes_under_binders: bool) -> Option<Redex> {
        let mut id = self.term.root;
        loop {
            checkpoint();
            if let Some(redex) = self.multiplicative(id, rule).or_else(|| self.exponential(id)) {
                return Some(redex);
            }
            id = match self.term.nodes[id] {
                Node::Application(inner, _)
                | Node::Substitution { body: inner, .. }
                | Node::Let { body: inner, .. } => inner,
                Node::Abstraction(_, body) if goes_under_binders => body,
                _ => return None,
            };
        }
    }

    /// The first redex from the inside and from the left. It is never inside a definition.
    fn left_to_right(&self, goes_under_binders: bool, redex_at: impl Fn(NodeId) -> Option<Redex>) -> Option<Redex> {
        let mut pending = vec![(self.term.root, false)];
        while let Some((id, is_expanded)) = pending.pop() {
            checkpoint();
            match self.term.nodes[id] {
                Node::Let { body, .. } => pending.push((body, false)),
                Node::Abstraction(..) if !goes_under_binders => {}
                _ if !is_expanded => {
                    pending.push((id, true));
                    pending.extend(self.term.parts(id).into_iter().rev().map(|child| (child, false)));
                }
                _ if let Some(redex) = redex_at(id) => return Some(redex),
                _ => {}
            }
        }
        None
    }

    pub fn leftmost_innermost(&self) -> Option<Redex> {
        self.left_to_right(true, |id| self.multiplicative(id, Rule::Beta).or_else(|| self.exponential(id)))
    }

    /// The name of an abstraction is a value. It is unfolded only once it has its argument, or is all that is left.
    pub fn left_by_value(&self) -> Option<Redex> {
        let redex_at = |id| {
            let computed = self.exponential(id).filter(|_| self.stands_for_abstraction(id) == Some(false));
            computed.or_else(|| self.multiplicative(id, Rule::Beta)).or_else(|| self.exponential(self.function(id)?))
        };
        self.left_to_right(false, redex_at).or_else(|| self.exponential(under_substitutions(self.term, self.term.root)))
    }

    /// The leftmost-outermost `λx. t x` whose `x` is not in `t`.
    pub fn eta(&self) -> Option<Redex> {
        let mut uses = SecondaryMap::<Variable, u32>::new();
        for id in self.term.preorder(self.term.root) {
            if let Node::Variable(variable) = self.term.nodes[id] {
                uses[variable] += 1;
            }
        }
        let is_redex = |&id: &NodeId| match self.term.nodes[id] {
            Node::Abstraction(variable, body) if let Node::Application(_, argument) = self.term.nodes[body] => {
                self.term.nodes[argument] == Node::Variable(variable) && uses[variable] == 1
            }
            _ => false,
        };
        self.term.preorder(self.term.root).find(is_redex).map(|node| Redex { rule: Rule::Eta, node })
    }

    /// The first redex outside abstractions, from the inside and from the right. Whatever the search has passed is
    /// normal, and so a fireball: the redex is in an evaluation context, and its argument can be fired.
    fn right_to_left(&self, redex_at: impl Fn(NodeId) -> Option<Redex>) -> Option<Redex> {
        let mut pending = vec![(self.term.root, false)];
        while let Some((id, is_expanded)) = pending.pop() {
            checkpoint();
            if is_expanded {
                if let Some(redex) = redex_at(id) {
                    return Some(redex);
                }
            } else if !self.is_abstraction(id) {
                pending.push((id, true));
                pending.extend(self.term.parts(id).into_iter().map(|child| (child, false)));
            }
        }
        None
    }

    pub fn explicit(&self, rule: Rule) -> Option<Redex> {
        self.right_to_left(|id| self.multiplicative(id, rule).or_else(|| self.exponential(id)))
    }

    /// For an applied variable that unfolds to an abstraction: that occurrence, and the last one of its chain.
    fn useful_chain(&self, application: NodeId) -> Option<(NodeId, NodeId)> {
        let first = self.function(application)?;
        let mut last = first;
        loop {
            checkpoint();
            let definition = self.definition(last)?;
            if self.is_abstraction(definition) {
                return Some((first, last));
            }
            last = definition;
        }
    }

    pub fn useful(&self) -> Option<Redex> {
        let exponential = |id| self.useful_chain(id).map(|(first, _)| Redex { rule: Rule::Ue, node: first });
        self.right_to_left(|id| self.multiplicative(id, Rule::Um).or_else(|| exponential(id)))
    }

    pub fn unchaining(&self) -> Option<Redex> {
        let exponential = |id| {
            let (first, last) = self.useful_chain(id)?;
            Some(Redex { rule: if first == last { Rule::Oes } else { Rule::Oec }, node: last })
        };
        self.right_to_left(|id| self.multiplicative(id, Rule::Om).or_else(|| exponential(id)))
    }

    /// The rightmost entry of a positive term that is `[x←(λy.u) z]`, or `[x←y z]` under `[y←λw.u]`.
    pub fn right(&self) -> Option<Redex> {
        let mut id = self.term.root;
        while let Node::Substitution { body, value, .. } = self.term.nodes[id] {
            checkpoint();
            let applied = self
                .function(value)
                .filter(|&head| self.definition(head).is_some_and(|bite| self.is_abstraction(bite)));
            if let Some(redex) =
                self.multiplicative(value, Rule::M).or(applied.map(|node| Redex { rule: Rule::E, node }))
            {
                return Some(redex);
            }
            id = body;
        }
        None
    }
}
