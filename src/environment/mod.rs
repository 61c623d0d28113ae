//! Definitions that last, and the questions that a type checker asks about them.

mod expression;
mod integers;
mod value;

pub use expression::{Branch, Constant, Expression, Form, Member};
pub use integers::Clause;
pub use value::{Context, Head, Mismatch, Shape, Subterms, Value};

use crate::{Backend, Difference, Equality, Error, Limits};
use distillery_environment::term::{Owner, Term};
use distillery_environment::{self as inner, ReadBackError, Settings};
use expression::checked_group;

/// How far [`Environment::read_back`] goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unfolding {
    /// To the full normal form. A guarded definition that cannot unfold stays as its constant.
    All,
    /// Redexes are reduced, and every definition stays as its constant. This is what a person wants to read.
    None,
}

/// Holds definitions, with their values and their compiled code, for any number of questions. It evaluates by need.
///
/// Each question has its own [`Limits`]. One that fails leaves the environment and all values as good as they were.
/// An environment and its values stay on the thread that made them.
///
/// ```
/// use distillery::{Branch, Context, Environment, Equality, Expression, Limits, Member, Unfolding, Value};
///
/// let (mut environment, limits) = (Environment::new(), Limits::new());
/// let (zero, successor) = (environment.fresh_constructor("Z", 0), environment.fresh_constructor("S", 1));
/// let (constant, variable) = (Expression::constant, Expression::variable);
///
/// // add = \!m n. match m { Z -> n | S p -> S (add p n) }
/// let step = constant(&successor).apply([variable(3).apply([variable(0), variable(1)])]);
/// let branches = [Branch::new(&zero, &[], variable(0)), Branch::new(&successor, &["p"], step)];
/// let value = Expression::abstraction("m", Expression::abstraction("n", Expression::matching(variable(1), &branches)?));
/// let add = environment.define_recursive(&[Member::guarded("add", 0, value)])?.remove(0);
///
/// let context = Context::new().with(&Value::variable("x"));
/// let successor_of = |inner| constant(&successor).apply([inner]);
/// let sum = environment.evaluate(&constant(&add).apply([successor_of(constant(&zero)), variable(0)]), &context)?;
/// let expected = environment.evaluate(&successor_of(variable(0)), &context)?;
/// assert!(environment.compare(&sum, &expected, Equality::Beta, &limits)?.is_none());
/// assert_eq!(environment.read_back(&sum, &context, Unfolding::None, &limits)?.to_string(), "add (S Z) #0");
/// assert_eq!(environment.read_back(&sum, &context, Unfolding::All, &limits)?.to_string(), "S #0");
/// # Ok::<(), distillery::Error>(())
/// ```
pub struct Environment(inner::Environment);

impl Environment {
    /// An empty environment with the default back end.
    pub fn new() -> Environment {
        Environment::with_backend(Backend::default())
    }

    /// An empty environment whose costly questions run on the given back end.
    pub fn with_backend(backend: Backend) -> Environment {
        Environment(inner::Environment::new(Settings { tier: backend.tier(), ..Settings::default() }))
    }

    /// Declares a constructor that equals no other, whatever its name.
    pub fn fresh_constructor(&mut self, name: &str, fields: u16) -> Constant {
        Constant(self.0.fresh_constructor(name, fields.into()))
    }

    /// Declares a constructor as a term file does: its name and its number of fields identify it, so declaring it again
    /// gives the same. Where two may have one name, use [`fresh_constructor`](Environment::fresh_constructor).
    pub fn constructor(&mut self, name: &str, fields: u16) -> Constant {
        Constant(self.0.constructor(name, fields.into()))
    }

    /// A new constant that has no value, such as an axiom.
    pub fn assume(&mut self, name: &str) -> Constant {
        Constant(self.0.assume(name, None))
    }

    /// Defines a new constant, in time linear in the value, which has to be closed. Nothing is evaluated or compiled yet.
    pub fn define(&mut self, name: &str, value: &Expression) -> Result<Constant, Error> {
        self.check_term(&value.0, 0)?;
        Ok(Constant(self.0.define(name, &value.0).map_err(Error::of_stop)?))
    }

    /// The same for a constant that never unfolds, such as a finished proof.
    pub fn define_opaque(&mut self, name: &str, value: &Expression) -> Result<Constant, Error> {
        self.check_term(&value.0, 0)?;
        Ok(Constant(self.0.assume(name, Some(value.0.clone()))))
    }

    /// Defines constants that may mention themselves and one another. Either all have guards, or none has.
    pub fn define_recursive(&mut self, members: &[Member]) -> Result<Vec<Constant>, Error> {
        let members = checked_group(members)?;
        members.iter().try_for_each(|member| self.check_term(&member.value, members.len() as u32))?;
        let first = self.0.define_group(members).map_err(Error::of_stop)?;
        Ok(first.siblings().map(Constant).collect())
    }

    /// The value of an expression whose free indices refer to the context. The work is left to later questions.
    pub fn evaluate(&mut self, expression: &Expression, context: &Context) -> Result<Value, Error> {
        self.check_owner(context.owner)?;
        self.check_term(&expression.0, context.inner.len())?;
        Ok(Value { inner: self.0.delay(&expression.0, &context.inner), owner: self.0.owner() })
    }

    /// Evaluates to weak head normal form, and shows its outermost layer.
    pub fn shape(&mut self, value: &Value, limits: &Limits) -> Result<Shape, Error> {
        self.check_owner(value.owner)?;
        let view = self.0.view(&value.inner, &limits.watch()).map_err(Error::of_stop)?;
        Ok(Shape::of(view, self.0.owner()))
    }

    /// Turns a value back into an expression, whose free indices refer to the context. What the value shares, it shares.
    pub fn read_back(
        &mut self,
        value: &Value,
        context: &Context,
        unfolding: Unfolding,
        limits: &Limits,
    ) -> Result<Expression, Error> {
        self.check_owner(value.owner.and(context.owner))?;
        match self.0.read_back(&value.inner, &context.inner, unfolding == Unfolding::None, &limits.watch()) {
            Ok(term) => Ok(Expression(term)),
            Err(ReadBackError::Stopped(stopped)) => Err(Error::of_stop(stopped)),
            Err(ReadBackError::Escaped(name)) => {
                Err(Error::Misuse(format!("the variable `{name}` is not in the context")))
            }
        }
    }

    /// Decides whether two values are convertible, which gives `None`. It does not evaluate what it can see to be the same.
    pub fn compare(
        &mut self,
        left: &Value,
        right: &Value,
        equality: Equality,
        limits: &Limits,
    ) -> Result<Option<Mismatch>, Error> {
        self.check_owner(left.owner.and(right.owner))?;
        let verdict =
            self.0.compare([left.inner.clone(), right.inner.clone()], equality == Equality::BetaEta, &limits.watch());
        let sides = || [left, right].map(|side| Value { inner: side.inner.clone(), owner: self.0.owner() });
        Ok(verdict.map_err(Error::of_stop)?.map(|found| Mismatch { sides: sides(), difference: Difference(found) }))
    }

    /// The two subterms that differ. If their heads do, they come with their arguments.
    ///
    /// This is a question of its own, since it may have to evaluate again what the comparison did not keep.
    pub fn subterms(&mut self, mismatch: &Mismatch, limits: &Limits) -> Result<Subterms, Error> {
        self.check_owner(mismatch.sides[0].owner)?;
        let sides = mismatch.sides.each_ref().map(|side| side.inner.clone());
        let found = self.0.subterms(sides, &mismatch.difference.0.path, &limits.watch()).map_err(Error::of_stop)?;
        let value = |inner: inner::Value| Value { inner, owner: self.0.owner() };
        let [left, right] = found.values.map(value);
        Ok(Subterms { left, right, variables: found.variables.into_iter().map(value).collect() })
    }

    /// The β-steps of the last question.
    pub fn beta_steps(&self) -> u64 {
        self.0.beta()
    }

    fn check_owner(&self, owner: Owner) -> Result<(), Error> {
        let is_own = owner.and(self.0.owner()) == self.0.owner();
        if is_own { Ok(()) } else { Err(Error::Misuse("a constant or a value is from another environment".to_owned())) }
    }

    fn check_term(&self, term: &Term, variables: u32) -> Result<(), Error> {
        if term.needs() > variables {
            let index = term.needs() - 1;
            return Err(Error::Misuse(format!(
                "the index {index} is free, and there are only {variables} variables in scope"
            )));
        }
        self.check_owner(term.owner())
    }
}

impl Default for Environment {
    fn default() -> Environment {
        Environment::new()
    }
}

impl std::fmt::Debug for Environment {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Environment").field("beta_steps", &self.beta_steps()).finish_non_exhaustive()
    }
}
