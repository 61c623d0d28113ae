//! Terms with de Bruijn indices, whose parts are counted references and may be shared.

pub(crate) mod build;
mod constant;
mod de_bruijn;
mod forms;
mod free;
mod sharing;
mod shift;

pub use constant::{Constant, Owner};
pub(crate) use constant::{Meaning, WeakConstant};
pub(crate) use de_bruijn::{Outside, intern_head};
pub use forms::{Group, Head, Match, Member};

use crate::pool::{self, Pool};
use crate::release::release;
use distillery_ir::integer::{self, Integer, Literal};
use distillery_limits::Threshold;
use foldhash::HashSet;
use smallvec::{SmallVec, smallvec};
use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::{Rc, Weak};

/// A smaller term is copied wherever it is used again.
const SMALLEST_SHARED: Threshold = Threshold { usual: 16, least: 2 };

thread_local! {
    static NODES: Pool<Node> = const { Pool::new(Vec::new()) };
}

#[derive(Clone)]
pub struct Term(Rc<Node>);

/// Tells whether a term is still in use, and keeps any other from having its address.
pub(crate) struct WeakTerm(Weak<Node>);

pub enum Kind {
    Bound(u32),
    Constant(Constant),
    Integer(Literal),
    Abstraction(Rc<str>, Term),
    Application(Term, Term),
    Match(Box<Match>),
    Group(Box<Group>),
}

/// A constructor, an operation or `fast.call` with exactly its arguments. A term keeps this beside its spine, so that
/// no step has to walk that.
pub(crate) struct Construction {
    pub constructor: Constant,
    pub fields: Box<[Term]>,
}

#[derive(Default)]
struct Node {
    kind: Kind,
    construction: Option<Box<Construction>>,
    summary: Summary,
    /// Whether it has been made a part of some term.
    is_part: Cell<bool>,
    has_sharing: Cell<bool>,
    /// One more than its lowest free index. Is 0 until that is asked for, and in a closed term.
    nearest_free: Cell<u32>,
}

const _: () = assert!(size_of::<Node>() == 88);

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
    /// How many more arguments would make it a [`Construction`].
    missing: u32,
    owner: Owner,
    has_data: bool,
}

pub(crate) fn hash_of(parts: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(parts)
}

impl Summary {
    /// That of a term with so many binders around it.
    fn under(self, binders: u32) -> Summary {
        let needs = self.needs.saturating_sub(binders);
        // The indices that the last bit stood for may now be any from here on.
        let further = if self.needs >= u32::BITS { u32::MAX << (u32::BITS - 1).saturating_sub(binders) } else { 0 };
        Summary { needs, free: self.free.unbounded_shr(binders) | further, ..self }
    }

    /// That of a term with this one's parts and one more.
    fn and(self, part: Summary) -> Summary {
        Summary {
            hash: hash_of((self.hash, part.hash)),
            size: self.size.saturating_add(part.size),
            needs: self.needs.max(part.needs),
            free: self.free | part.free,
            owner: self.owner.and(part.owner),
            has_data: self.has_data || part.has_data,
            ..self
        }
    }

    fn of_node(hash: u64) -> Summary {
        Summary { hash, size: 1, ..Summary::default() }
    }
}

impl Kind {
    /// The subterms from left to right, each with the number of binders that are around it.
    #[inline]
    fn parts(&self) -> SmallVec<[(u32, &Term); 2]> {
        match self {
            Kind::Bound(_) | Kind::Constant(_) | Kind::Integer(_) => SmallVec::new(),
            Kind::Abstraction(_, body) => smallvec![(1, body)],
            Kind::Application(function, argument) => SmallVec::from_buf([(0, function), (0, argument)]),
            Kind::Match(cases) => cases.parts.iter().map(|part| (0, part)).collect(),
            Kind::Group(group) => {
                let parts = group.members.iter().map(|member| &member.value).chain([&group.body]);
                parts.map(|part| (group.members.len() as u32, part)).collect()
            }
        }
    }
}

impl Term {
    /// `own` is the summary of the node alone.
    #[inline(always)]
    fn new(kind: Kind, own: Summary) -> Term {
        let start = (own, false);
        let (summary, has_sharing) = match &kind {
            Kind::Abstraction(_, body) => body.add_to(start, 1),
            Kind::Application(function, argument) => argument.add_to(function.add_to(start, 0), 0),
            other => other.parts().into_iter().fold(start, |whole, (binders, part)| part.add_to(whole, binders)),
        };
        let construction = match &kind {
            Kind::Application(function, last) if function.0.summary.missing == 1 => function.construction_with(last),
            _ => None,
        };
        let (is_part, nearest_free) = Default::default();
        let filled = Node { kind, construction, summary, is_part, has_sharing: Cell::new(false), nearest_free };
        let term = Term(pool::take(&NODES, Node::default, |empty| std::mem::forget(std::mem::replace(empty, filled))));
        if has_sharing {
            term.note_sharing();
        }
        term
    }

    /// Makes it a part, under so many binders, of a term with this summary that may have sharing so far.
    #[inline(always)]
    fn add_to(&self, (summary, has_sharing): (Summary, bool), binders: u32) -> (Summary, bool) {
        if self.0.is_part.replace(true) & (self.size() as usize >= SMALLEST_SHARED.get()) {
            self.note_sharing();
        }
        (summary.and(self.0.summary.under(binders)), has_sharing || self.has_sharing())
    }

    pub fn bound(index: u32) -> Term {
        let (needs, free) = (index.saturating_add(1), 1 << index.min(u32::BITS - 1));
        Term::new(Kind::Bound(index), Summary { needs, free, ..Summary::of_node(hash_of((0, index))) })
    }

    /// A constructor that stands for one integer is that integer.
    pub fn constant(constant: Constant) -> Term {
        if let Some(value) = constant.stands_for().and_then(integer::Meaning::value) {
            return Term::integer(Integer::from(value).into());
        }
        let (hash, missing, owner) = (hash_of((1, constant.class())), constant.arity().unwrap_or(0), constant.owner());
        let has_data = constant.operation().is_some();
        Term::new(Kind::Constant(constant), Summary { missing, owner, has_data, ..Summary::of_node(hash) })
    }

    pub fn integer(literal: Literal) -> Term {
        let own = Summary::of_node(hash_of((4, &literal)));
        Term::new(Kind::Integer(literal), own)
    }

    pub fn abstraction(name: Rc<str>, body: Term) -> Term {
        let leading_binders = body.leading_binders() + 1;
        Term::new(Kind::Abstraction(name, body), Summary { leading_binders, ..Summary::of_node(2) })
    }

    pub fn application(function: Term, argument: Term) -> Term {
        let missing = function.0.summary.missing.saturating_sub(1);
        Term::new(Kind::Application(function, argument), Summary { missing, ..Summary::of_node(3) })
    }

    pub(crate) fn of_match(cases: Match) -> Term {
        let owner = cases.head.constructors().iter().map(Constant::owner).fold(Owner::default(), Owner::and);
        let own = Summary { owner, has_data: true, ..Summary::of_node(hash_of(&cases.head)) };
        Term::new(Kind::Match(Box::new(cases)), own)
    }

    /// The values and the body are under a binder for each member.
    pub fn recursive(members: Box<[Member]>, body: Term) -> Term {
        let own =
            Summary { has_data: members[0].guard.is_some(), ..Summary::of_node(hash_of(Head::of_group(&members))) };
        Term::new(Kind::Group(Box::new(Group { members, body })), own)
    }

    /// This lacks only the last argument of a [`Construction`].
    fn construction_with(&self, last: &Term) -> Option<Box<Construction>> {
        let (mut head, mut fields) = (self, vec![last.clone()]);
        while let Kind::Application(function, argument) = head.kind() {
            fields.push(argument.clone());
            head = function;
        }
        fields.reverse();
        let Kind::Constant(constructor) = head.kind() else { return None };
        Some(Box::new(Construction { constructor: constructor.clone(), fields: fields.into() }))
    }

    #[inline]
    pub(crate) fn construction(&self) -> Option<&Construction> {
        self.0.construction.as_deref()
    }

    #[inline]
    pub(crate) fn parts(&self) -> SmallVec<[(u32, &Term); 2]> {
        self.kind().parts()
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

    /// Whether it has a match, a guard or an operation, any of which can tell a value from its η-expansion.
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
        let mut pending = SmallVec::<[_; 16]>::from_slice(&[(self, other)]);
        while let Some((left, right)) = pending.pop() {
            *visited += 1;
            if left.address() == right.address()
                || left.has_sharing() && !seen.insert((left.address(), right.address()))
            {
                continue;
            }
            match (left.kind(), right.kind()) {
                _ if left.hash() != right.hash() => return false,
                (Kind::Bound(left), Kind::Bound(right)) if left == right => {}
                (Kind::Constant(left), Kind::Constant(right)) if left.class() == right.class() => {}
                (Kind::Integer(left), Kind::Integer(right)) if left == right => {}
                (Kind::Abstraction(_, left), Kind::Abstraction(_, right)) => pending.push((left, right)),
                (Kind::Application(left_function, left), Kind::Application(right_function, right)) => {
                    pending.push((left_function, right_function));
                    pending.push((left, right));
                }
                (Kind::Match(left), Kind::Match(right)) if left.head == right.head => {
                    pending.extend(left.parts.iter().zip(&right.parts))
                }
                (Kind::Group(one), Kind::Group(other))
                    if Head::of_group(&one.members) == Head::of_group(&other.members) =>
                {
                    pending.extend(left.parts().iter().zip(right.parts()).map(|(left, right)| (left.1, right.1)));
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

impl Default for Kind {
    fn default() -> Kind {
        Kind::Bound(0)
    }
}

impl Node {
    #[inline(always)]
    fn empty(&mut self) {
        if !matches!(self.kind, Kind::Bound(_)) {
            release(|| (self.construction.take(), std::mem::take(&mut self.kind)));
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.empty();
    }
}

impl Drop for Term {
    #[inline]
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            pool::recycle(&NODES, &mut self.0, Node::empty);
        }
    }
}
