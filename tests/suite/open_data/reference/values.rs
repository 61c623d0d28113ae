//! Values, delayed terms and environments.

use crate::open_data::results::bound_name;
use crate::open_data::syntax::{Branch, Group, Term};
use num_bigint::BigInt;
use std::cell::OnceCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    Closure(&'a str, &'a Term, Environment<'a>),
    Spine(Head<'a>, Vec<Thunk<'a>>),
}

#[derive(Clone)]
pub enum Head<'a> {
    Variable(String),
    Constructor(&'a str, usize),
    Match(Rc<Value<'a>>, &'a [Branch], Environment<'a>),
    Guarded(Guarded<'a>),
    Integer(BigInt),
    Operation(&'a str, usize),
}

#[derive(Clone)]
pub struct Guarded<'a> {
    pub group: &'a Group,
    pub place: usize,
    pub guard: usize,
    /// The environment around the group.
    pub outer: Environment<'a>,
}

pub type Thunk<'a> = Rc<Delayed<'a>>;

pub enum Delayed<'a> {
    Ready(Value<'a>),
    Code(&'a Term, Environment<'a>, OnceCell<Value<'a>>),
}

#[derive(Clone, Default)]
pub struct Environment<'a>(pub Option<Rc<(Entry<'a>, Environment<'a>)>>);

pub enum Entry<'a> {
    Variable(&'a str, Thunk<'a>),
    /// A group that is guarded or recursive. A member is evaluated anew at each use, so nothing is cyclic.
    Group(&'a Group),
}

impl<'a> Value<'a> {
    /// For a constructor, how many more arguments it has than fields.
    pub fn excess(&self) -> Option<isize> {
        let Value::Spine(Head::Constructor(_, fields), arguments) = self else { return None };
        Some(arguments.len() as isize - *fields as isize)
    }

    pub fn is_function(&self) -> bool {
        match self {
            Value::Closure(..) => true,
            Value::Spine(Head::Constructor(_, arity) | Head::Operation(_, arity), arguments) => {
                arguments.len() < *arity
            }
            Value::Spine(..) => false,
        }
    }

    pub fn integer(&self) -> Option<&BigInt> {
        match self {
            Value::Spine(Head::Integer(integer), arguments) if arguments.is_empty() => Some(integer),
            _ => None,
        }
    }
}

impl<'a> From<Head<'a>> for Value<'a> {
    fn from(head: Head<'a>) -> Value<'a> {
        Value::Spine(head, Vec::new())
    }
}

pub fn ready(head: Head<'_>) -> Thunk<'_> {
    Rc::new(Delayed::Ready(head.into()))
}

/// The variable of a binder that has this many binders around it.
pub fn variable<'a>(level: usize) -> Thunk<'a> {
    ready(Head::Variable(bound_name(level)))
}

impl<'a> Environment<'a> {
    pub fn with(&self, entry: Entry<'a>) -> Environment<'a> {
        Environment(Some(Rc::new((entry, self.clone()))))
    }

    pub fn with_all(
        &self,
        names: impl IntoIterator<Item = &'a String>,
        thunks: impl IntoIterator<Item = Thunk<'a>>,
    ) -> Environment<'a> {
        names
            .into_iter()
            .zip(thunks)
            .fold(self.clone(), |outer, (name, thunk)| outer.with(Entry::Variable(name, thunk)))
    }
}
