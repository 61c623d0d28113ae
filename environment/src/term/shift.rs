//! Moves a term under further binders.

use super::build::{Source, Step, build};
use super::{Kind, Term};
use std::convert::Infallible;

struct Shift(u32);

impl Source for Shift {
    type Piece = Term;
    type Error = Infallible;

    fn expand(&mut self, term: Term, depth: u32) -> Result<Step<Term>, Infallible> {
        Ok(match term.kind() {
            _ if term.needs() <= depth => Step::Done(term),
            &Kind::Bound(index) => Step::Done(Term::bound(index + self.0)),
            Kind::Constant(_) | Kind::Integer(_) => Step::Done(term),
            Kind::Abstraction(name, body) => Step::Abstraction(name.clone(), body.clone()),
            Kind::Application(function, argument) => Step::Application(function.clone(), argument.clone()),
            Kind::Match(cases) => Step::Match(cases.head.clone(), cases.parts.to_vec()),
            Kind::Group(group) => Step::Group(group.members.to_vec(), group.body.clone()),
        })
    }
}

impl Term {
    /// Adds to each free index. It copies an open part wherever that is used, so the term should have been given its
    /// [`let`s](Term::with_lets).
    pub(crate) fn shifted(&self, binders: u32) -> Term {
        let Ok(shifted) = build(&mut Shift(binders), self.clone());
        shifted
    }
}
