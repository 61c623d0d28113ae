//! β-reduction as a textbook shows it: in a choice of orders, with definitions and numerals left as names until they
//! are needed. It adds only δ, which unfolds a name, and η to the searches and rules of the calculi.

use super::definitions::{Definitions, outer_definitions};
use super::rewrite::Rewriter;
use super::search::{Redex, Search, substitutions};
use super::structure::without_garbage;
use cranelift_entity::SecondaryMap;
use distillery_ir::named::{Member, Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_ir::{Name, Rule, Variable};
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The leftmost-outermost redex.
    Normal,
    /// The leftmost-innermost redex, under binders too.
    Applicative,
    /// To weak head normal form.
    Name,
    /// To head normal form.
    Head,
    /// By value, from the left, and under no binder. An inert term counts as a value.
    Value,
}

pub struct Textbook {
    definitions: Definitions,
    order: Order,
    has_eta: bool,
    /// The names of a numeral's two binders.
    numeral_names: [Name; 2],
}

impl Textbook {
    /// Takes a pure program, and gives its term without the definitions. `merge_groups` has to leave a group of one
    /// in the place of each larger one.
    pub fn new(
        mut program: Named,
        order: Order,
        has_eta: bool,
        merge_groups: impl Fn(Named) -> Named,
    ) -> (Textbook, Named) {
        let (definitions, rest) = outer_definitions(&program);
        // Under plain `let`s, an outer group is no longer one.
        program.root = definitions
            .iter()
            .rfold(rest, |body, &(variable, value)| program.nodes.push(Node::Let { variable, value, body }));
        let mut program = merge_groups(program);
        write_as_redexes_and_lets(&mut program);
        let numeral_names = ["s", "z"].map(|name| program.names.intern(name));
        let (definitions, rest) = outer_definitions(&program);
        let definitions = Definitions::new(Named { root: rest, ..program }, &definitions);
        let term = rewriter(definitions.program()).finish(usize::MAX).expect("there is no limit");
        (Textbook { definitions, order, has_eta, numeral_names }, term)
    }

    pub fn redex(&self, term: &Named) -> Option<Redex> {
        let mut search = Search::new(term);
        search.defined = self.definitions.among(term);
        let redex = match self.order {
            Order::Normal => search.leftmost_outermost(Rule::Beta),
            Order::Applicative => search.leftmost_innermost(),
            Order::Name => search.linear_head(Rule::Beta, false),
            Order::Head => search.linear_head(Rule::Beta, true),
            Order::Value => search.left_by_value(),
        };
        let redex = redex.map(|redex| if redex.rule == Rule::E { Redex { rule: Rule::Delta, ..redex } } else { redex });
        redex.or_else(|| self.has_eta.then(|| search.eta())?)
    }

    /// Takes the step, unless the term would then have more than `limit` nodes. A `let` goes with its last mention.
    pub fn contract(&self, term: &Named, Redex { rule, node }: Redex, limit: usize) -> Option<Named> {
        let mut rewriter = rewriter(term);
        match (rule, term.nodes[node]) {
            (Rule::Beta, _) => rewriter.beta(node),
            (_, Node::Abstraction(_, body)) => {
                let function = term.parts(body)[0];
                rewriter.term.nodes[node] = term.nodes[function];
            }
            (_, Node::Numeral(value)) if 2 * value as usize > limit => return None,
            (_, Node::Numeral(value)) => rewriter.term.nodes[node] = self.numeral(&mut rewriter.term, value),
            (_, Node::Variable(variable)) if substitutions(term)[variable].is_none() => {
                let value = self.definitions.copy_into(&mut rewriter.term, variable);
                rewriter.term.nodes[node] = rewriter.term.nodes[value];
            }
            _ => rewriter.exponential(node),
        }
        rewriter.finish(limit).map(|term| without_garbage(&term))
    }

    fn numeral(&self, term: &mut Named, value: u32) -> Node {
        let [successor, zero] = self.numeral_names.map(|name| term.variables.push(name));
        let body = (0..value).fold(term.mention(zero), |argument, _| {
            let function = term.mention(successor);
            term.apply(function, argument)
        });
        Node::Abstraction(successor, term.under(&[zero], body))
    }
}

fn rewriter(term: &Named) -> Rewriter {
    let mut rewriter = Rewriter::new(term);
    rewriter.keeps_lets = true;
    rewriter
}

/// An explicit substitution becomes a redex. A recursive definition becomes a `let`, which here may mention itself.
fn write_as_redexes_and_lets(term: &mut Named) {
    for id in term.preorder(term.root).collect::<Vec<NodeId>>() {
        if let Node::Substitution { body, variable, value } = term.nodes[id] {
            term.nodes[id] = Node::Application(term.nodes.push(Node::Abstraction(variable, body)), value);
        } else if let Node::Group(members, body) = term.nodes[id] {
            let Member { variable, value, .. } = term.forms.groups[members][0];
            term.nodes[id] = Node::Let { variable, value, body };
        }
    }
}

/// 128 bits that tell the terms of one reduction apart, up to the names of bound variables.
pub fn fingerprint(term: &Named) -> [u64; 2] {
    let (mut hasher, mut places) = (DefaultHasher::new(), SecondaryMap::<Variable, Option<usize>>::new());
    for (place, id) in term.preorder(term.root).enumerate() {
        std::mem::discriminant(&term.nodes[id]).hash(&mut hasher);
        match term.nodes[id] {
            Node::Variable(variable) => places[variable].ok_or(term.variables[variable]).hash(&mut hasher),
            Node::Numeral(value) => value.hash(&mut hasher),
            _ => term.binders(id).into_iter().for_each(|binder| places[binder] = Some(place)),
        }
    }
    let first = hasher.finish();
    hasher.write_u8(0);
    [first, hasher.finish()]
}
