//! Terms with de Bruijn indices, whose parts are counted references and may be shared.
//!
//! As in every other representation, a match or a group is a head applied to its parts. The table in
//! [`distillery_ir::constant`] says how.

pub(crate) mod build;
mod constant;
mod forms;
mod sharing;
mod text;

pub use constant::{Constant, Owner};
pub(crate) use constant::{Meaning, WeakConstant};
pub use forms::{Form, Group, Head, Match};

use crate::release::release;
use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::{Rc, Weak};

/// A smaller term is copied wherever it is used again.
const SMALLEST_SHARED: u32 = 16;

#[derive(Clone)]
pub struct Term(Rc<Node>);

/// Tells whether a term is still in use, and keeps any other from having its address.
pub(crate) struct WeakTerm(Weak<Node>);

pub enum Kind {
    Bound(u32),
    Constant(Constant),
    Head(Rc<Head>),
    Abstraction(Rc<str>, Term),
    Application(Term, Term),
}

struct Node {
    kind: Kind,
    form: Option<Box<Form>>,
    summary: Summary,
    /// Whether it has been made a part of some term.
    is_part: Cell<bool>,
}

/// What is known of a term without walking it.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// Is the same for terms that are [alike](Term::is_alike).
    hash: u64,
    /// The number of nodes with nothing shared, up to the most that fits.
    size: u32,
    /// How many binders it needs around it.
    needs: u32,
    /// A bit for each free index. The last bit stands for all further ones, and any bit may be set in error.
    free: u32,
    leading_binders: u32,
    /// How many more arguments would make it a form.
    missing: u32,
    owner: Owner,
    has_data: bool,
    may_share: bool,
}

pub(crate) fn hash_of(parts: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(parts)
}

impl Term {
    fn new(kind: Kind, summary: Summary) -> Term {
        let form = match &kind {
            Kind::Application(function, last) if function.0.summary.missing == 1 => {
                function.form_with(last).map(Box::new)
            }
            _ => None,
        };
        Term(Rc::new(Node { kind, form, summary, is_part: Cell::new(false) }))
    }

    pub fn bound(index: u32) -> Term {
        let (needs, free) = (index.saturating_add(1), 1 << index.min(u32::BITS - 1));
        Term::new(Kind::Bound(index), Summary { hash: hash_of((0, index)), size: 1, needs, free, ..Summary::default() })
    }

    pub fn constant(constant: Constant) -> Term {
        let (hash, missing, owner) = (hash_of((1, constant.class())), constant.fields().unwrap_or(0), constant.owner());
        Term::new(Kind::Constant(constant), Summary { hash, size: 1, missing, owner, ..Summary::default() })
    }

    pub(crate) fn head(head: Rc<Head>) -> Term {
        let (hash, missing, owner) = (hash_of((2, &head)), head.part_count(), head.owner());
        let has_data = matches!(*head, Head::Match { .. } | Head::Group { .. });
        Term::new(Kind::Head(head), Summary { hash, size: 1, missing, owner, has_data, ..Summary::default() })
    }

    pub fn abstraction(name: Rc<str>, body: Term) -> Term {
        let inner = body.summary_as_part();
        let needs = inner.needs.saturating_sub(1);
        let summary = Summary {
            hash: hash_of((3, inner.hash)),
            size: inner.size.saturating_add(1),
            needs,
            free: inner.free >> 1 | u32::from(needs >= u32::BITS) << (u32::BITS - 1),
            leading_binders: inner.leading_binders + 1,
            missing: 0,
            ..inner
        };
        Term::new(Kind::Abstraction(name, body), summary)
    }

    pub fn application(function: Term, argument: Term) -> Term {
        let (left, right) = (function.summary_as_part(), argument.summary_as_part());
        let summary = Summary {
            hash: hash_of((left.hash, right.hash)),
            size: left.size.saturating_add(right.size).saturating_add(1),
            needs: left.needs.max(right.needs),
            free: left.free | right.free,
            leading_binders: 0,
            missing: left.missing.saturating_sub(1),
            owner: left.owner.and(right.owner),
            has_data: left.has_data || right.has_data,
            may_share: left.may_share || right.may_share,
        };
        Term::new(Kind::Application(function, argument), summary)
    }

    fn summary_as_part(&self) -> Summary {
        let is_shared = self.0.is_part.replace(true) && self.size() >= SMALLEST_SHARED;
        Summary { may_share: self.0.summary.may_share || is_shared, ..self.0.summary }
    }

    pub fn applied_to(self, arguments: impl IntoIterator<Item = Term>) -> Term {
        arguments.into_iter().fold(self, Term::application)
    }

    /// The abstraction of these names, the outermost first.
    pub fn under(self, names: impl DoubleEndedIterator<Item = Rc<str>>) -> Term {
        names.rfold(self, |body, name| Term::abstraction(name, body))
    }

    #[inline]
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub(crate) fn hash(&self) -> u64 {
        self.0.summary.hash
    }

    pub fn size(&self) -> u32 {
        self.0.summary.size
    }

    /// How many binders it needs around it.
    pub fn needs(&self) -> u32 {
        self.0.summary.needs
    }

    pub fn leading_binders(&self) -> u32 {
        self.0.summary.leading_binders
    }

    /// The environment of its constants.
    pub fn owner(&self) -> Owner {
        self.0.summary.owner
    }

    /// Whether it has a match or a guard.
    pub(crate) fn has_data(&self) -> bool {
        self.0.summary.has_data
    }

    /// False if this index is surely not free in it.
    pub(crate) fn may_mention(&self, index: u32) -> bool {
        index < self.needs() && self.0.summary.free >> index.min(u32::BITS - 1) & 1 == 1
    }

    /// An index that is not after its first free one, unless it is closed.
    fn nearest_free(&self) -> Option<u32> {
        (self.needs() > 0).then(|| self.0.summary.free.trailing_zeros().min(self.needs() - 1))
    }

    /// Tells this node from every other that exists at the same time.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub(crate) fn downgrade(&self) -> WeakTerm {
        WeakTerm(Rc::downgrade(&self.0))
    }

    /// The name and the body of each leading abstraction.
    pub fn binders(&self) -> impl Iterator<Item = (&Rc<str>, &Term)> {
        let mut term = self;
        std::iter::from_fn(move || {
            let Kind::Abstraction(name, body) = term.kind() else { return None };
            term = body;
            Some((name, body))
        })
    }

    /// What is under this many of its leading binders.
    pub fn body_under(&self, binders: usize) -> &Term {
        self.binders().take(binders).last().map_or(self, |(_, body)| body)
    }

    /// Whether the two are the same, but for the names of binders and of definitions with the same structure.
    pub(crate) fn is_alike(&self, other: &Term) -> bool {
        let mut pending = smallvec::SmallVec::<[_; 16]>::from_slice(&[(self, other)]);
        while let Some((left, right)) = pending.pop() {
            match (left.kind(), right.kind()) {
                _ if left.address() == right.address() => {}
                _ if left.hash() != right.hash() => return false,
                (Kind::Bound(left), Kind::Bound(right)) if left == right => {}
                (Kind::Constant(left), Kind::Constant(right)) if left.class() == right.class() => {}
                (Kind::Head(left), Kind::Head(right)) if left == right => {}
                (Kind::Abstraction(_, left), Kind::Abstraction(_, right)) => pending.push((left, right)),
                (Kind::Application(left_function, left), Kind::Application(right_function, right)) => {
                    pending.extend([(left, right), (left_function, right_function)]);
                }
                _ => return false,
            }
        }
        true
    }
}

impl WeakTerm {
    pub fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !matches!(self.kind, Kind::Bound(_)) {
            release(|| (self.form.take(), std::mem::replace(&mut self.kind, Kind::Bound(0))));
        }
    }
}
