//! Values, the contexts that hold them, and what can be seen of them.

use super::Constant;
use crate::{Difference, Integer};
use distillery_environment::term::Owner;
use distillery_environment::{self as inner, Inert, View};
use std::fmt::{self, Debug, Display, Formatter};
use std::rc::Rc;

/// What an expression stands for. It is evaluated only as far as a question needs, and only once.
///
/// It is cheap to clone. It keeps alive what it was made from, which is how it can be compared and read back with its
/// definitions folded.
#[derive(Clone)]
pub struct Value {
    pub(super) inner: inner::Value,
    pub(super) owner: Owner,
}

impl Value {
    /// A fresh variable, which is equal to nothing but itself. It belongs to no environment.
    pub fn variable(name: &str) -> Value {
        Value { inner: inner::Value::variable(name.into()), owner: Owner::default() }
    }

    /// This function applied to an argument. Nothing is evaluated yet.
    pub fn apply(&self, argument: &Value) -> Value {
        Value { inner: self.inner.applied_to(&argument.inner), owner: self.owner.and(argument.owner) }
    }

    /// Its name, if it is a fresh variable.
    pub fn name(&self) -> Option<&str> {
        self.inner.variable_name().map(|name| &**name)
    }

    /// Whether the two are clones of one value. That is how variables are told apart.
    pub fn is(&self, other: &Value) -> bool {
        self.inner.address() == other.inner.address()
    }
}

impl Debug for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(self.name().unwrap_or("Value"))
    }
}

/// The values of the local variables. It is cheap to clone and to extend.
#[derive(Clone, Default)]
pub struct Context {
    pub(super) inner: inner::Context,
    pub(super) owner: Owner,
}

impl Context {
    /// A context with no variables.
    pub fn new() -> Context {
        Context::default()
    }

    /// The same with one more, which has index 0: a [fresh variable](Value::variable), or the value of a `let`.
    #[must_use]
    pub fn with(&self, value: &Value) -> Context {
        Context { inner: self.inner.clone().with(value.inner.clone()), owner: self.owner.and(value.owner) }
    }
}

impl Debug for Context {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.debug_struct("Context").field("length", &self.inner.len()).finish()
    }
}

/// A weak head normal form. Its parts have not been evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// An abstraction, with the name of its binder. To see its body, [apply](Value::apply) it to a fresh variable.
    Abstraction(Rc<str>),
    /// A constructor and all its fields.
    Constructor(Constant, Vec<Value>),
    /// An integer.
    Integer(Integer),
    /// A head that no rule applies to, and its arguments.
    Inert(Head, Vec<Value>),
}

/// What an inert value is headed by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Head {
    /// A fresh variable.
    Variable(Value),
    /// An assumed or opaque constant, a guarded definition that has no constructor for its guarded argument, or an
    /// operation. The first arguments of an operation are its operands.
    Constant(Constant),
    /// A match that has no branch for this subject.
    Match(Value),
    /// A local guarded function, or an integer or a constructor with its fields that has further arguments.
    Other(Value),
}

impl Shape {
    pub(super) fn of(view: View, owner: Owner) -> Shape {
        let value = |inner: inner::Value| Value { inner, owner };
        let values = |values: Vec<inner::Value>| values.into_iter().map(value).collect();
        match view {
            View::Abstraction(name) => Shape::Abstraction(name),
            View::Construct(constructor, fields) => Shape::Constructor(Constant(constructor), values(fields)),
            View::Integer(literal) => Shape::Integer(Integer(literal)),
            View::Inert(head, arguments) => {
                let head = match head {
                    Inert::Variable(variable) => Head::Variable(value(variable)),
                    Inert::Constant(constant) => Head::Constant(Constant(constant)),
                    Inert::Match(subject) => Head::Match(value(subject)),
                    Inert::Other(other) => Head::Other(value(other)),
                };
                Shape::Inert(head, values(arguments))
            }
        }
    }
}

/// Two values that are not convertible. It prints as a sentence.
#[derive(Clone, Debug)]
pub struct Mismatch {
    pub(super) sides: [Value; 2],
    pub(super) difference: Difference,
}

impl Mismatch {
    /// Where they differ. [`Environment::subterms`](crate::Environment::subterms) gives what is there.
    pub fn difference(&self) -> &Difference {
        &self.difference
    }
}

impl Display for Mismatch {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.difference, out)
    }
}

/// The two subterms at which a comparison failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subterms {
    /// The one on the left.
    pub left: Value,
    /// The one on the right.
    pub right: Value,
    /// A fresh variable for each binder on the way, the outermost first. Add them to the context to read the two back.
    pub variables: Vec<Value>,
}
