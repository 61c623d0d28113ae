//! The papers' calculi as rewriting systems on terms with explicit substitutions.
//!
//! They are written from the papers' rules and share nothing with the machines. Terms are well-named, and every
//! copy is renamed, so no rule can capture a variable.

mod definitions;
mod rewrite;
mod search;
pub mod structure;
pub mod textbook;

use distillery_ir::Rule;
use distillery_ir::named::{Named, Node};

pub use definitions::outer_definitions;
pub use rewrite::unfold;
pub use search::Redex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    /// β-reduction in normal order.
    Beta,
    /// Linear leftmost-outermost reduction ("A Strong Distillery", §2).
    Lsc,
    /// The fireball calculus, from right to left ("On the Relative Usefulness of Fireballs", §IV).
    Fireball,
    /// Table I of the same paper.
    ExplicitFbc,
    /// Table IV.
    UsefulFbc,
    /// Table VII.
    UnchainingFbc,
    /// The right strategy ("Positive Sharing and Abstract Machines", §3).
    Positive,
    WeakHead,
    Head,
    /// Linear leftmost-outermost reduction for as long as it is at the head, and under no binder.
    LinearWeakHead,
    /// The same under binders too.
    LinearHead,
    /// Weak head reduction that contracts a redex inside the explicit substitution that shares it. It only serves to
    /// verify machines.
    Need,
}

/// The argument of a step of the fireball calculus: βλ or βi ("Implementing Open Call-by-Value", Fig. 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fireball {
    Lambda,
    Inert,
}

impl Fireball {
    pub fn name(self) -> &'static str {
        if self == Fireball::Lambda { "lambda" } else { "inert" }
    }
}

impl Calculus {
    /// The calculi that users can ask for.
    pub const NAMED: [(&str, Calculus); 11] = [
        ("beta", Calculus::Beta),
        ("weak-head", Calculus::WeakHead),
        ("head", Calculus::Head),
        ("linear-weak-head", Calculus::LinearWeakHead),
        ("linear-head", Calculus::LinearHead),
        ("lsc", Calculus::Lsc),
        ("fireball", Calculus::Fireball),
        ("explicit-fbc", Calculus::ExplicitFbc),
        ("useful-fbc", Calculus::UsefulFbc),
        ("unchaining-fbc", Calculus::UnchainingFbc),
        ("positive", Calculus::Positive),
    ];

    pub fn name(self) -> &'static str {
        Calculus::NAMED.iter().find(|(_, named)| *named == self).map_or("need", |(name, _)| name)
    }

    pub fn is_by_value(self) -> bool {
        use Calculus::*;
        matches!(self, Fireball | ExplicitFbc | UsefulFbc | UnchainingFbc | Positive)
    }

    /// Whether explicit substitutions are part of the calculus.
    pub fn has_substitutions(self) -> bool {
        !matches!(self, Calculus::Beta | Calculus::Fireball | Calculus::WeakHead | Calculus::Head)
    }

    /// The next step of the strategy, unless the term is normal.
    pub fn redex(self, term: &Named) -> Option<Redex> {
        let search = search::Search::new(term);
        match self {
            Calculus::Beta => search.leftmost_outermost(Rule::Beta),
            Calculus::Lsc => search.leftmost_outermost(Rule::M),
            Calculus::Fireball => search.explicit(Rule::Beta),
            Calculus::ExplicitFbc => search.explicit(Rule::M),
            Calculus::UsefulFbc => search.useful(),
            Calculus::UnchainingFbc => search.unchaining(),
            Calculus::Positive => search.right(),
            Calculus::WeakHead | Calculus::Need => search.head(false),
            Calculus::Head => search.head(true),
            Calculus::LinearWeakHead => search.linear_head(Rule::M, false),
            Calculus::LinearHead => search.linear_head(Rule::M, true),
        }
    }

    /// Which fireball a step fires, in the calculus that tells them apart.
    pub fn kind(self, term: &Named, redex: Redex) -> Option<Fireball> {
        let (Calculus::Fireball, Node::Application(_, argument)) = (self, term.nodes[redex.node]) else { return None };
        Some(if matches!(term.nodes[argument], Node::Abstraction(..)) { Fireball::Lambda } else { Fireball::Inert })
    }

    /// Takes the step, unless the term would then have more than `limit` nodes.
    pub fn contract(self, term: &Named, redex: Redex, limit: usize) -> Option<Named> {
        let mut rewriter = rewrite::Rewriter::new(term);
        match (self, redex.rule) {
            (Calculus::Positive, Rule::M) => rewriter.positive_multiplicative(redex.node),
            (_, Rule::Beta) => rewriter.beta(redex.node),
            (_, Rule::M | Rule::Um | Rule::Om) => rewriter.multiplicative(redex.node),
            (Calculus::Lsc | Calculus::LinearWeakHead | Calculus::LinearHead | Calculus::Positive, _) => {
                rewriter.exponential(redex.node)
            }
            _ => rewriter.exponential_by_value(redex.node),
        }
        rewriter.finish(limit)
    }
}
