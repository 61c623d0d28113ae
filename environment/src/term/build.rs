//! Makes a term from the top down, out of any other representation, and keeps what that one shares.

use super::Term;
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::rc::Rc;

/// What a piece of the other representation is.
pub enum Step<Piece> {
    Done(Term),
    Abstraction(Rc<str>, Piece),
    Application(Piece, Piece),
}

pub trait Source {
    type Piece;
    type Error;

    /// Tells a piece that may come up again from all others, for as long as the source lives.
    fn identify(&mut self, piece: &mut Self::Piece) -> Result<Option<usize>, Self::Error>;

    /// `depth` is the number of binders around the piece.
    fn expand(&mut self, piece: Self::Piece, depth: u32) -> Result<Step<Self::Piece>, Self::Error>;
}

enum Task<Piece> {
    Expand(Piece),
    Abstraction(Rc<str>, Option<usize>),
    Application(Option<usize>),
}

/// The terms of the pieces so far. An open one holds only at the same depth, and under the same binders.
#[derive(Default)]
struct Built {
    /// The binders around the current piece, each numbered in the order in which they were entered.
    binders: Vec<usize>,
    binders_so_far: usize,
    /// By identity, and by depth unless the term is closed. Each has the number of binders entered before its end.
    terms: HashMap<(usize, Option<usize>), (Term, usize)>,
}

impl Built {
    fn find(&self, identity: usize) -> Option<Term> {
        let found = |depth: Option<usize>| self.terms.get(&(identity, depth));
        let (term, binders_then) = found(None).or_else(|| found(Some(self.binders.len())))?;
        // A binder that had been entered then, and is around us now, was around the term too, as were all outside it.
        let innermost_needed = term.nearest_free().and_then(|index| self.binders.iter().rev().nth(index as usize));
        innermost_needed.is_none_or(|binder| binder <= binders_then).then(|| term.clone())
    }

    fn remember(&mut self, identity: Option<usize>, term: Term) -> Term {
        if let Some(identity) = identity {
            let depth = (term.needs() > 0).then_some(self.binders.len());
            self.terms.insert((identity, depth), (term.clone(), self.binders_so_far));
        }
        term
    }
}

pub fn build<S: Source>(source: &mut S, root: S::Piece) -> Result<Term, S::Error> {
    let (mut built, mut tasks, mut terms) = (Built::default(), vec![Task::Expand(root)], Vec::<Term>::new());
    let take = |terms: &mut Vec<Term>| terms.pop().expect("a part has been built");
    while let Some(task) = tasks.pop() {
        checkpoint();
        let term = match task {
            Task::Expand(mut piece) => {
                let identity = source.identify(&mut piece)?;
                let found = identity.and_then(|identity| built.find(identity));
                match found
                    .map_or_else(|| source.expand(piece, built.binders.len() as u32), |term| Ok(Step::Done(term)))?
                {
                    Step::Done(term) => term,
                    Step::Abstraction(name, body) => {
                        built.binders_so_far += 1;
                        built.binders.push(built.binders_so_far);
                        tasks.extend([Task::Abstraction(name, identity), Task::Expand(body)]);
                        continue;
                    }
                    Step::Application(function, argument) => {
                        tasks.extend([Task::Application(identity), Task::Expand(argument), Task::Expand(function)]);
                        continue;
                    }
                }
            }
            Task::Abstraction(name, identity) => {
                built.binders.pop();
                built.remember(identity, Term::abstraction(name, take(&mut terms)))
            }
            Task::Application(identity) => {
                let argument = take(&mut terms);
                built.remember(identity, Term::application(take(&mut terms), argument))
            }
        };
        terms.push(term);
    }
    Ok(take(&mut terms))
}
