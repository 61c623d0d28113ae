//! Values: the nodes of a graph that is reduced without forgetting.
//!
//! A node never changes what it is. It only gains a pointer to its reduct, so a value that has been evaluated still
//! knows which call it came from, and a reduction that is given up leaves nothing to repair. A reduct is made of new
//! nodes and of those that its redex reaches, so only a recursive value makes a cycle, and
//! [`Machine`](crate::machine::Machine) breaks those again.

use crate::pool::{self, Pool};
use crate::release::release;
use crate::term::{self, Constant, Head, Meaning, Term};
use distillery_ir::integer::Literal;
use smallvec::SmallVec;
use std::cell::Cell;
use std::rc::{Rc, Weak};

thread_local! {
    static NODES: Pool<Node> = const { Pool::new(Vec::new()) };
    static LINKS: Pool<Link> = const { Pool::new(Vec::new()) };
}

#[derive(Clone)]
pub struct Value(Rc<Node>);

/// Keeps any other value from having its address.
pub(crate) struct WeakValue(Weak<Node>);

#[derive(Clone, Default)]
pub(crate) enum Kind {
    /// An application, a match or a group that has not been looked at.
    Suspended(Term, Context),
    /// An abstraction.
    Closure(Term, Context),
    Constant(Constant),
    /// The head of a match or a group, where that is compared as the application that the engine has for it.
    Head(Rc<Head>),
    Variable {
        name: Rc<str>,
        is_internal: bool,
    },
    Application(Value, Value),
    Construct(Constant, SmallVec<[Value; 2]>),
    Integer(Literal),
    /// An operation with all its operands, or a constructor that stands for integers and has not looked at its field.
    Operation(Constant, SmallVec<[Value; 2]>),
    /// `fast.call v w`, with `w w` as `plain`.
    FastCall {
        plain: Value,
        term: Term,
        context: Context,
    },
    Match {
        subject: Value,
        term: Term,
        context: Context,
    },
    /// A member of a local group.
    Member {
        group: Term,
        context: Context,
        place: u32,
    },
    /// Something that only the engine can look into.
    Part(Rc<Part>),
    /// What a node is once it has been freed.
    #[default]
    Nothing,
}

/// A part of a weak head normal form that the engine has found. If the engine loses it, it can find it again.
pub(crate) struct Part {
    pub whole: Value,
    /// Its place among the head and the arguments.
    pub place: usize,
    pub role: Role,
}

pub(crate) enum Role {
    Unknown,
    /// With the name of its binder.
    Abstraction(Rc<str>),
    Guarded,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Reducible,
    /// A weak head normal form by what it is, as an abstraction is.
    Whole,
    /// An application, a match or an operation to which no rule applies.
    Inert,
    /// A guarded function that has not had its guarded argument.
    Partial,
}

#[derive(Default)]
struct Node {
    kind: Kind,
    state: Cell<State>,
    /// Whether the engine has given it.
    is_imported: Cell<bool>,
    next: Cell<Option<Value>>,
    /// A later reduct, which spares following `next` again and again.
    later: Cell<Option<Value>>,
}

const _: () = assert!(size_of::<Node>() == 72);

#[inline(always)]
fn peek(cell: &Cell<Option<Value>>) -> Option<Value> {
    let value = cell.take();
    let copy = value.clone();
    std::mem::forget(cell.replace(value));
    copy
}

impl Kind {
    /// The group, its context and the place in it, if this is a member of one.
    #[inline]
    pub fn member(&self) -> Option<(&Term, Option<&Context>, usize)> {
        match self {
            Kind::Member { group, context, place } => Some((group, Some(context), *place as usize)),
            Kind::Constant(constant) => match constant.meaning() {
                Meaning::Recursive(group) => Some((group, None, constant.place())),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline]
    pub fn first_state(&self) -> State {
        let is_whole = match self {
            Kind::Suspended(..) | Kind::Application(..) | Kind::Match { .. } => false,
            Kind::Operation(..) | Kind::FastCall { .. } => false,
            Kind::Integer(_) => true,
            Kind::Closure(..) | Kind::Head(_) | Kind::Variable { .. } | Kind::Construct(..) | Kind::Nothing => true,
            Kind::Part(part) => !matches!(part.role, Role::Unknown),
            Kind::Constant(constant) if matches!(constant.meaning(), Meaning::Opaque(_)) => true,
            Kind::Constant(_) | Kind::Member { .. } => {
                self.member().is_some_and(|(group, _, place)| group.group().members[place].value.leading_binders() > 0)
            }
        };
        if is_whole { State::Whole } else { State::Reducible }
    }
}

impl Value {
    #[inline]
    pub(crate) fn new(kind: Kind) -> Value {
        Value::with_state(kind.first_state(), || kind)
    }

    /// The kind is made where it goes. Copying what has just been written in smaller pieces stalls the processor.
    #[inline(always)]
    pub(crate) fn with_state(state: State, kind: impl FnOnce() -> Kind) -> Value {
        Value(pool::take(&NODES, Node::default, |node| {
            // What is replaced is empty, so looking at it in order to drop it would only take time.
            std::mem::forget(std::mem::replace(&mut node.kind, kind()));
            node.state = Cell::new(state);
            node.is_imported = Cell::new(false);
        }))
    }

    /// A new node for a term that is no variable and no constant.
    #[inline(always)]
    pub(crate) fn of_term(term: &Term, context: &Context) -> Value {
        // What a closed term does not need, it must not keep alive.
        let captured = || if term.needs() == 0 { Context::default() } else { context.clone() };
        if matches!(term.kind(), term::Kind::Abstraction(..)) {
            Value::with_state(State::Whole, || Kind::Closure(term.clone(), captured()))
        } else {
            Value::with_state(State::Reducible, || Kind::Suspended(term.clone(), captured()))
        }
    }

    /// A new node for each member of a local group.
    pub(crate) fn members_of(group: &Term, context: &Context) -> impl Iterator<Item = Value> {
        let member = |place| Value::new(Kind::Member { group: group.clone(), context: context.clone(), place });
        (0..group.group().members.len() as u32).map(member)
    }

    /// A variable that a comparison has made, to go under a binder.
    pub(crate) fn internal_variable(name: &Rc<str>) -> Value {
        Value::new(Kind::Variable { name: name.clone(), is_internal: true })
    }

    /// A variable that is equal to nothing but itself.
    pub fn variable(name: Rc<str>) -> Value {
        Value::new(Kind::Variable { name, is_internal: false })
    }

    pub fn integer(literal: Literal) -> Value {
        Value::with_state(State::Whole, || Kind::Integer(literal))
    }

    pub fn applied_to(&self, argument: &Value) -> Value {
        Value::with_state(State::Reducible, || Kind::Application(self.clone(), argument.clone()))
    }

    pub fn variable_name(&self) -> Option<&Rc<str>> {
        if let Kind::Variable { name, .. } = self.kind() { Some(name) } else { None }
    }

    #[inline]
    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// Tells this node from every other that exists at the same time.
    #[inline]
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    #[inline]
    pub(crate) fn is(&self, other: &Value) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    #[inline]
    pub(crate) fn state(&self) -> State {
        self.0.state.get()
    }

    #[inline]
    pub(crate) fn is_final(&self) -> bool {
        self.state() != State::Reducible
    }

    pub(crate) fn set_state(&self, state: State) {
        self.0.state.set(state);
    }

    pub(crate) fn is_imported(&self) -> bool {
        self.0.is_imported.get()
    }

    pub(crate) fn imported(self) -> Value {
        self.0.is_imported.set(true);
        self
    }

    #[inline]
    pub(crate) fn next(&self) -> Option<Value> {
        peek(&self.0.next)
    }

    /// It must have no reduct yet.
    #[inline]
    pub(crate) fn set_reduct(&self, reduct: Value) {
        let earlier = self.0.next.replace(Some(reduct));
        debug_assert!(!self.is_final() && earlier.is_none());
    }

    /// Makes it as it was when it was new.
    pub(crate) fn forget_reduct(&self) {
        self.0.next.set(None);
        self.0.later.set(None);
        self.set_state(self.kind().first_state());
    }

    /// The last of its reducts so far.
    #[inline]
    pub(crate) fn latest(&self) -> Value {
        match self.next() {
            None => self.clone(),
            Some(next) if next.is_final() => next,
            Some(next) => self.follow_reducts(next),
        }
    }

    /// Whether the two have come to the same reduct.
    #[inline]
    pub(crate) fn is_joined_with(&self, other: &Value) -> bool {
        if self.is_final() && other.is_final() { self.is(other) } else { self.latest().is(&other.latest()) }
    }

    #[inline]
    fn follow_reducts(&self, next: Value) -> Value {
        let Some(second) = next.next() else { return next };
        let mut latest = self.0.later.take().unwrap_or(second);
        while let Some(next) = latest.next() {
            latest = peek(&latest.0.later).unwrap_or(next);
        }
        self.0.later.set(Some(latest.clone()));
        latest
    }

    pub(crate) fn downgrade(&self) -> WeakValue {
        WeakValue(Rc::downgrade(&self.0))
    }
}

impl WeakValue {
    pub fn upgrade(&self) -> Option<Value> {
        self.0.upgrade().map(Value)
    }

    pub fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl Node {
    #[inline(always)]
    fn empty(&mut self) {
        release(|| (std::mem::take(&mut self.kind), self.later.take(), self.next.take()));
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.empty();
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            pool::recycle(&NODES, &mut self.0, Node::empty);
        }
    }
}

/// The values of the variables in scope, the nearest first.
#[derive(Clone, Default)]
pub struct Context(Option<Rc<Link>>);

#[derive(Default)]
struct Link {
    /// Is absent only once the link has been freed.
    value: Option<Value>,
    length: u32,
    rest: Context,
}

impl Context {
    /// The same with one more variable.
    #[inline]
    pub fn with(self, value: Value) -> Context {
        let filled = Link { value: Some(value), length: self.len() + 1, rest: self };
        Context(Some(pool::take(&LINKS, Link::default, |empty| std::mem::forget(std::mem::replace(empty, filled)))))
    }

    pub fn len(&self) -> u32 {
        self.0.as_ref().map_or(0, |link| link.length)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// What is left without this many of the nearest variables.
    pub(crate) fn without(&self, count: u32) -> &Context {
        (0..count).fold(self, |context, _| context.0.as_ref().map_or(context, |link| &link.rest))
    }

    /// Tells this list from every other that exists at the same time.
    pub(crate) fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |link| Rc::as_ptr(link).addr())
    }

    /// The value of a variable that it has.
    #[inline]
    pub(crate) fn get(&self, index: u32) -> &Value {
        self.values().nth(index as usize).expect("the context has every variable")
    }

    #[inline]
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.0.as_deref(), |link| link.rest.0.as_deref()).map_while(|link| link.value.as_ref())
    }
}

impl Drop for Context {
    #[inline]
    fn drop(&mut self) {
        if let Some(link) = self.0.take_if(|link| Rc::strong_count(link) == 1) {
            recycle_links(link);
        }
    }
}

fn recycle_links(first: Rc<Link>) {
    let mut next = Some(first);
    while let Some(mut link) = next.take()
        && let Some(contents) = Rc::get_mut(&mut link)
    {
        next = contents.rest.0.take();
        contents.value = None;
        pool::keep(&LINKS, &link);
    }
}
