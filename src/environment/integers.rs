//! The constants that come with integers, and fast clauses.

use super::expression::checked_group;
use super::{Constant, Environment, Expression, Member};
use crate::{Error, Integer, Limits, Meaning, Operation, Range};
use distillery_environment::term::{self, Term};
use distillery_environment::{Context, Finding};
use distillery_ir::integer;
use distillery_limits::Watch;
use std::rc::Rc;

/// A claim that a call of a definition gives the same as a quicker expression, whenever its marked arguments are
/// integers in their ranges. See [`Environment::define_with_clauses`].
#[derive(Clone, Debug)]
pub struct Clause {
    member: usize,
    names: Vec<Rc<str>>,
    ranges: Vec<Option<integer::Range>>,
    /// The abstraction of the parameters.
    value: Expression,
}

impl Clause {
    /// A clause for the member with this place in its group. Each parameter has a name, and a range if it is marked.
    ///
    /// The body is under a binder for each member and then for each parameter, so the last parameter has index 0.
    pub fn new(member: usize, parameters: &[(&str, Option<Range>)], body: Expression) -> Clause {
        let names: Vec<Rc<str>> = parameters.iter().map(|&(name, _)| name.into()).collect();
        let ranges = parameters.iter().map(|(_, range)| range.map(Range::inner)).collect();
        Clause { member, ranges, value: Expression(body.0.under(names.iter().cloned())), names }
    }
}

impl Environment {
    /// The constant of an operation, which is the same each time. Short of its operands, it is a function.
    pub fn operation(&mut self, operation: Operation) -> Constant {
        Constant(self.0.operation(operation.inner()))
    }

    /// The constructor that a comparison gives. It is [`constructor`](Environment::constructor)`("True", 0)`, or the
    /// same for `False`.
    pub fn truth(&mut self, value: bool) -> Constant {
        Constant(self.0.truths()[usize::from(value)].clone())
    }

    /// Declares the constructors of a type whose closed values are integers. Each equals no other, whatever its name.
    ///
    /// The meanings are one of these sets, in any order:
    ///
    /// | meanings | range |
    /// |---|---|
    /// | `Zero`, `Successor` | [`Range::Natural`] |
    /// | `One`, `Double`, `DoublePlusOne` | [`Range::Positive`] |
    /// | `Zero`, `Positive` | [`Range::Natural`] |
    /// | `Zero`, `Positive`, `Negative` | [`Range::Integer`] |
    ///
    /// Such a constructor evaluates its field. On an integer in range it gives an integer, and on anything else it is an
    /// ordinary constructor. A match on an integer takes the branch of the constructor that stands for it.
    pub fn integer_type(&mut self, constructors: &[(&str, Meaning)]) -> Result<Vec<Constant>, Error> {
        if integer::Range::of(constructors.iter().map(|(_, meaning)| meaning.inner())).is_none() {
            let meanings: Vec<Meaning> = constructors.iter().map(|&(_, meaning)| meaning).collect();
            return Err(Error::Misuse(format!("no type of integers has constructors for just {meanings:?}")));
        }
        let declare = |&(name, meaning): &(&str, Meaning)| self.0.fresh_integer_constructor(name, meaning.inner());
        Ok(constructors.iter().map(declare).map(Constant).collect())
    }

    /// Does what [`define_recursive`](Environment::define_recursive) does, and gives members fast clauses. A function
    /// that does not mention itself is a group of one.
    ///
    /// Each clause is first tested against its definition, on small and on seeded random integers, with fresh variables
    /// for the parameters that are not marked. The test may use the clauses before it. One that fails is
    /// [`Error::FalseClause`], and then nothing is defined. A test is no proof: a clause that passes is trusted.
    ///
    /// ```
    /// use distillery::*;
    ///
    /// let (mut environment, limits) = (Environment::new(), Limits::new());
    /// let naturals = environment.integer_type(&[("Z", Meaning::Zero), ("S", Meaning::Successor)])?;
    /// let (constant, variable) = (Expression::constant, Expression::variable);
    /// let (zero, successor) = (&naturals[0], |inner| constant(&naturals[1]).apply([inner]));
    ///
    /// // double = \!n. match n { Z -> Z | S p -> S (S (double p)) }
    /// let step = successor(successor(variable(2).apply([variable(0)])));
    /// let branches = [Branch::new(zero, &[], constant(zero)), Branch::new(&naturals[1], &["p"], step)];
    /// let value = Expression::abstraction("n", Expression::matching(variable(0), &branches)?);
    ///
    /// // fast double (n: Nat) = n + n
    /// let sum = constant(&environment.operation(Operation::Add)).apply([variable(0), variable(0)]);
    /// let clause = Clause::new(0, &[("n", Some(Range::Natural))], sum);
    /// let double = environment.define_with_clauses(&[Member::guarded("double", 0, value)], &[clause], &limits)?.remove(0);
    ///
    /// let call = environment.evaluate(&constant(&double).apply([Expression::integer(1_i64 << 60)]), &Context::new())?;
    /// assert!(matches!(environment.shape(&call, &limits)?, Shape::Integer(found) if found.to_i64() == Some(1 << 61)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn define_with_clauses(
        &mut self,
        members: &[Member],
        clauses: &[Clause],
        limits: &Limits,
    ) -> Result<Vec<Constant>, Error> {
        let plain = self.define_recursive(members)?.swap_remove(0).0;
        clauses.iter().try_for_each(|clause| self.check_clause(clause, members))?;
        let (mut members, mut fast, watch) = (checked_group(members)?, plain.clone(), limits.watch());
        for clause in clauses {
            self.test_clause(clause, &fast, &watch)?;
            let member = &mut members[clause.member];
            member.value = self.0.accelerate(member, &clause.value.0, &clause.ranges).map_err(Error::of_stop)?;
            fast = self.0.define_group(members.clone()).map_err(Error::of_stop)?;
        }
        Ok(self.0.define_in_place_of(&fast, &plain).siblings().map(Constant).collect())
    }

    fn check_clause(&self, clause: &Clause, members: &[Member]) -> Result<(), Error> {
        let Some(Member { name, .. }) = members.get(clause.member) else {
            let (place, count) = (clause.member, members.len());
            return Err(Error::Misuse(format!("a clause is for member {place}, and the group has only {count}")));
        };
        if clause.ranges.iter().all(Option::is_none) {
            return Err(Error::Misuse(format!("a clause of `{name}` has no marked parameter")));
        }
        self.check_term(&clause.value.0, members.len() as u32)
    }

    /// `first` is the first member of the group, with the clauses before this one.
    fn test_clause(&mut self, clause: &Clause, first: &term::Constant, watch: &Watch<'_>) -> Result<(), Error> {
        let members: Vec<term::Constant> = first.siblings().collect();
        let mut value_of = |member: &term::Constant| self.0.delay(&Term::constant(member.clone()), &Context::default());
        let context = members.iter().map(&mut value_of).fold(Context::default(), Context::with);
        let sides = [value_of(&members[clause.member]), self.0.delay(&clause.value.0, &context)];
        let function = members[clause.member].name().to_string();
        match self.0.test_clause(&sides, &clause.ranges, &clause.names, watch).map_err(Error::of_stop)? {
            Finding::Holds => Ok(()),
            Finding::Fails(arguments, _) => {
                let arguments = arguments.into_iter().map(|argument| Integer(argument.into())).collect();
                Err(Error::FalseClause { function, arguments })
            }
            Finding::Undecided => Err(Error::UndecidedClause(function)),
        }
    }
}
