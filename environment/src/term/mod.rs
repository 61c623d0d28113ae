//! Terms with de Bruijn indices, whose parts are counted references and may be shared.
//!
//! As in every other representation, a match or a group is a head applied to its parts. The table in
//! [`distillery_ir::form::spelled`] says how.

pub(crate) mod build;
mod constant;
mod forms;
mod free;
mod sharing;
mod text;

pub use constant::{Constant, Owner};
pub(crate) use constant::{Meaning, WeakConstant};
pub use forms::{Form, Group, Head, Match};

use crate::release::release;
use distillery_limits::Threshold;
use foldhash::HashSet;
use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::{Rc, Weak};

/// A smaller term is copied wherever it is used again.
const SMALLEST_SHARED: Threshold = Threshold { usual: 16, least: 2 };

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
    has_sharing: Cell<bool>,
    /// Is absent until it is asked for, and in a closed term.
    nearest_free: Cell<Option<u32>>,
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
        let has_sharing = match &kind {
            Kind::Bound(_) | Kind::Constant(_) | Kind::Head(_) => false,
            Kind::Abstraction(_, body) => body.has_sharing(),
            Kind::Application(function, argument) => function.has_sharing() || argument.has_sharing(),
        };
        let (is_part, nearest_free) = Default::default();
        let term = Term(Rc::new(Node { kind, form, summary, is_part, has_sharing: Cell::new(false), nearest_free }));
        if has_sharing {
            term.note_sharing();
        }
        term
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
        };
        Term::new(Kind::Application(function, argument), summary)
    }

    fn summary_as_part(&self) -> Summary {
        if self.0.is_part.replace(true) && self.size() as usize >= SMALLEST_SHARED.get() {
            self.note_sharing();
        }
        self.0.summary
    }

    fn note_sharing(&self) {
        self.0.has_sharing.set(true);
        // Terms are built from the leaves up, so by asking now, each search finds the answers of the parts.
        self.nearest_free();
    }

    /// Whether it is a part of two terms, or was built from such a part. A walk that remembers these terms takes time
    /// in proportion to the distinct nodes.
    #[inline]
    pub(crate) fn has_sharing(&self) -> bool {
        self.0.has_sharing.get()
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

    /// Whether the two are the same, but for the names of binders and of definitions with the same structure. Counts
    /// the nodes that it looks at in `visited`.
    pub(crate) fn is_alike(&self, other: &Term, visited: &mut u64) -> bool {
        let mut seen = HashSet::default();
        let mut pending = smallvec::SmallVec::<[_; 16]>::from_slice(&[(self, other)]);
        while let Some((left, right)) = pending.pop() {
            *visited += 1;
            match (left.kind(), right.kind()) {
                _ if left.address() == right.address() => {}
                _ if left.hash() != right.hash() => return false,
                _ if left.has_sharing() && !seen.insert((left.address(), right.address())) => {}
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
