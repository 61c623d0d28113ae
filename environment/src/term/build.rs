//! Makes a term from the top down, out of any other representation, and keeps what that one shares.

use super::{Head, Match, Term};
use distillery_ir::form::Member;
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// What a piece of the other representation is.
pub enum Step<Piece> {
    Done(Term),
    Abstraction(Rc<str>, Piece),
    Application(Piece, Piece),
    /// With the parts of a [`Match`].
    Match(Rc<Head>, Vec<Piece>),
    Group(Vec<Member<Rc<str>, Piece>>, Piece),
}

pub trait Source {
    type Piece;
    type Error;

    /// Tells a piece that may come up again from all others, for as long as the source lives.
    fn identify(&mut self, _piece: &mut Self::Piece) -> Result<Option<usize>, Self::Error> {
        Ok(None)
    }

    /// If a piece may be among its own parts, the error for one that is.
    fn error_for_cycles(&self) -> Option<Self::Error> {
        None
    }

    /// `depth` is the number of binders around the piece.
    fn expand(&mut self, piece: Self::Piece, depth: u32) -> Result<Step<Self::Piece>, Self::Error>;
}

/// Stands in a step for a part that has a task of its own.
struct Later;

enum Task<Piece> {
    Expand(Piece),
    /// Puts the last terms together, for the piece with this identity.
    Finish(Step<Later>, Option<usize>),
}

/// The terms of the pieces so far. An open one holds only at the same depth, and under the same binders.
#[derive(Default)]
struct Built {
    /// The binders around the current piece, each numbered in the order in which they were entered.
    binders: Vec<usize>,
    binders_so_far: usize,
    /// By identity, and by depth unless the term is closed. Each has the number of binders entered before its end.
    terms: HashMap<(usize, Option<usize>), (Term, usize)>,
    /// The identities of the pieces around the current one, if there may be cycles.
    unfinished: HashSet<usize>,
    /// The parts of those pieces so far.
    parts: Vec<Term>,
}

impl Built {
    fn find(&self, identity: usize) -> Option<Term> {
        let found = |depth: Option<usize>| self.terms.get(&(identity, depth));
        let (term, binders_then) = found(None).or_else(|| found(Some(self.binders.len())))?;
        // A binder that had been entered then, and is around us now, was around the term too, as were all outside it.
        let innermost_needed = term.nearest_free().and_then(|index| self.binders.iter().rev().nth(index as usize));
        innermost_needed.is_none_or(|binder| binder <= binders_then).then(|| term.clone())
    }

    fn enter(&mut self, binders: usize) {
        self.binders.extend((self.binders_so_far + 1..).take(binders));
        self.binders_so_far += binders;
    }

    /// Adds the tasks for a step's parts, and gives what is left of it.
    fn begin<Piece>(&mut self, step: Step<Piece>, tasks: &mut Vec<Task<Piece>>) -> Step<Later> {
        let mut part = |piece: Piece| {
            tasks.push(Task::Expand(piece));
            Later
        };
        match step {
            Step::Done(term) => Step::Done(term),
            Step::Abstraction(name, body) => {
                self.enter(1);
                Step::Abstraction(name, part(body))
            }
            Step::Application(function, argument) => Step::Application(part(function), part(argument)),
            Step::Match(head, parts) => Step::Match(head, parts.into_iter().map(part).collect()),
            Step::Group(members, body) => {
                self.enter(members.len());
                let member =
                    |Member { variable, guard, label, value }| Member { variable, guard, label, value: part(value) };
                Step::Group(members.into_iter().map(member).collect(), part(body))
            }
        }
    }

    fn finish(&mut self, step: Step<Later>, identity: Option<usize>) {
        let mut take = || self.parts.pop().expect("a part has been built");
        let term = match step {
            Step::Done(term) => term,
            Step::Abstraction(name, Later) => {
                self.binders.pop();
                Term::abstraction(name, take())
            }
            Step::Application(Later, Later) => {
                let argument = take();
                Term::application(take(), argument)
            }
            Step::Match(head, parts) => {
                Term::of_match(Match { head, parts: self.parts.split_off(self.parts.len() - parts.len()).into() })
            }
            Step::Group(members, Later) => {
                let body = take();
                self.binders.truncate(self.binders.len() - members.len());
                let values = self.parts.drain(self.parts.len() - members.len()..);
                Term::recursive(
                    members.iter().zip(values).map(|(it, value)| it.with(it.variable.clone(), value)).collect(),
                    body,
                )
            }
        };
        if let Some(identity) = identity {
            let depth = (term.needs() > 0).then_some(self.binders.len());
            self.terms.insert((identity, depth), (term.clone(), self.binders_so_far));
            self.unfinished.remove(&identity);
        }
        self.parts.push(term);
    }
}

pub fn build<S: Source>(source: &mut S, root: S::Piece) -> Result<Term, S::Error> {
    let (mut built, mut tasks) = (Built::default(), vec![Task::Expand(root)]);
    while let Some(task) = tasks.pop() {
        checkpoint();
        let mut piece = match task {
            Task::Expand(piece) => piece,
            Task::Finish(step, identity) => {
                built.finish(step, identity);
                continue;
            }
        };
        let identity = source.identify(&mut piece)?;
        if let Some(term) = identity.and_then(|identity| built.find(identity)) {
            built.parts.push(term);
            continue;
        }
        if let Some((identity, error)) = identity.zip(source.error_for_cycles())
            && !built.unfinished.insert(identity)
        {
            return Err(error);
        }
        match source.expand(piece, built.binders.len() as u32)? {
            Step::Done(term) => built.finish(Step::Done(term), identity),
            step => {
                let start = tasks.len();
                let rest = built.begin(step, &mut tasks);
                tasks.push(Task::Finish(rest, identity));
                tasks[start..].reverse();
            }
        }
    }
    Ok(built.parts.pop().expect("the root has been built"))
}
