//! Tests a fast clause against its definition, and writes it into that.

use crate::conversion::Difference;
use crate::environment::Environment;
use crate::fuel::Fuel;
use crate::term::{Member, Term};
use crate::value::Value;
use distillery_ir::integer::clause::{self, Parameters};
use distillery_ir::integer::{Integer, Operation};
use distillery_limits::{Limit, Limits, Watch};
use distillery_runtime::Stopped;
use std::rc::Rc;

/// A sample that needs more β-steps is passed over, since a definition on unary numbers cannot take large arguments.
pub const FUEL_PER_SAMPLE: u64 = 20_000;

pub enum Finding {
    /// On every sample that could be decided.
    Holds,
    /// With the marked arguments. In the difference, the definition is on the left.
    Fails(Vec<Integer>, Difference),
    /// No sample could be decided.
    Undecided,
}

impl Environment {
    /// Compares a function that does not have the clause yet with the clause, as an abstraction of its parameters.
    /// Each of those has a name. The limits are for all samples together.
    pub fn test_clause(
        &mut self,
        sides: &[Value; 2],
        parameters: &Parameters,
        names: &[impl AsRef<str>],
        watch: &Watch<'_>,
    ) -> Result<Finding, Stopped> {
        let variables: Vec<Value> = names.iter().map(|name| Value::variable(name.as_ref().into())).collect();
        let mut fuel = Fuel::new(watch.limits.fuel);
        let mut test = || {
            let mut finding = Finding::Undecided;
            for sample in clause::samples(parameters) {
                let arguments = arguments(parameters, &sample, &variables);
                let call =
                    |side: &Value| arguments.iter().fold(side.clone(), |call, argument| call.applied_to(argument));
                match self.compare_sample(sides.each_ref().map(call), &mut fuel, watch)? {
                    Some(Some(difference)) => return Ok(Finding::Fails(sample, difference)),
                    Some(None) => finding = Finding::Holds,
                    None => {}
                }
            }
            Ok(finding)
        };
        let finding = test();
        self.machine.fuel = fuel;
        finding
    }

    /// Gives nothing if the sample is passed over.
    fn compare_sample(
        &mut self,
        calls: [Value; 2],
        fuel: &mut Fuel,
        watch: &Watch<'_>,
    ) -> Result<Option<Option<Difference>>, Stopped> {
        watch.poll(fuel.beta(), 0)?;
        let is_last_fuel = fuel.left() < FUEL_PER_SAMPLE;
        let limits = Limits { fuel: Some(fuel.left().min(FUEL_PER_SAMPLE)), ..watch.limits.clone() };
        let mut own_watch = watch.clone();
        own_watch.limits = &limits;
        let verdict = self.compare(calls, false, &own_watch);
        fuel.spend(self.beta());
        match verdict {
            Err(Stopped::Limit(Limit::Fuel)) if is_last_fuel => Err(Limit::Fuel.into()),
            Err(Stopped::Limit(Limit::Fuel | Limit::IntegerSize | Limit::Cycle(_))) => Ok(None),
            verdict => verdict.map(Some),
        }
    }

    /// A member's value with a clause written in. The clause is an abstraction of its parameters, in the same scope.
    pub fn accelerate(&mut self, member: &Member, clause: &Term, parameters: &Parameters) -> Result<Term, Limit> {
        let value = member.value.with_lets_under_guard(member.guard)?;
        let kept = clause::kept_binders(value.leading_binders(), member.guard, parameters);
        let mut writer = Writer {
            names: value.binders().take(kept as usize).map(|(name, _)| name.clone()).collect(),
            definition: value.body_under(kept as usize).clone(),
            kept,
            clause: clause.with_lets()?,
            environment: self,
        };
        Ok(clause::accelerate(&mut writer, kept, parameters))
    }
}

/// The sample's next integer for each marked parameter, and its variable for any other.
fn arguments(parameters: &Parameters, sample: &[Integer], variables: &[Value]) -> Vec<Value> {
    let mut integers = sample.iter().map(|integer| Value::integer(integer.clone().into()));
    let argument =
        |(range, variable): (&Option<_>, &Value)| range.and_then(|_| integers.next()).unwrap_or(variable.clone());
    parameters.iter().zip(variables).map(argument).collect()
}

struct Writer<'a> {
    environment: &'a mut Environment,
    /// Of the latest binder at each level.
    names: Vec<Rc<str>>,
    /// What the definition has under its `kept` binders.
    definition: Term,
    kept: u32,
    clause: Term,
}

impl clause::Writer for Writer<'_> {
    type Term = Term;

    fn bind(&mut self, level: u32, name: &str) {
        match self.names.get_mut(level as usize) {
            Some(earlier) => *earlier = name.into(),
            None => self.names.push(name.into()),
        }
    }

    fn variable(&mut self, level: u32, depth: u32) -> Term {
        Term::bound(depth - 1 - level)
    }

    fn abstraction(&mut self, level: u32, body: Term) -> Term {
        Term::abstraction(self.names[level as usize].clone(), body)
    }

    fn application(&mut self, function: Term, argument: Term) -> Term {
        Term::application(function, argument)
    }

    fn operation(&mut self, operation: Operation) -> Term {
        Term::constant(self.environment.operation(operation))
    }

    fn fast_call(&mut self) -> Term {
        Term::constant(self.environment.fast_call())
    }

    fn falsity(&mut self) -> Term {
        let [falsity, _] = self.environment.truths();
        Term::constant(falsity)
    }

    fn choice(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        Term::matching(condition, self.environment.truths().into_iter().zip([no, yes]).collect(), None)
    }

    fn definition(&mut self, depth: u32) -> Term {
        self.definition.shifted(depth - self.kept)
    }

    fn clause(&mut self, depth: u32) -> Term {
        self.clause.shifted(depth)
    }
}
