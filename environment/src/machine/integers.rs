//! Operations, matches on integers, and the values that fast clauses make.

use super::{Frame, Machine, Pause};
use crate::term::{Constant, Match, Term};
use crate::value::{Context, Kind, State, Value};
use distillery_ir::integer::{Cost, Integer, Meaning, Operation, Outcome};
use smallvec::SmallVec;

/// Copying or comparing this many bits of an integer counts as one step.
const BITS_PER_STEP: u64 = 4096;

/// Long operations are the engine's, except for one at a time that the caller has seen and allowed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LongOperation {
    #[default]
    None,
    Refused(Cost),
    Allowed(Cost),
}

impl Machine {
    /// Goes into the first operand that is not evaluated, or else finds what the operation gives.
    pub(super) fn operate(&mut self, node: Value) -> Result<Value, Pause> {
        let Kind::Operation(constant, operands) = node.kind() else { unreachable!("the value is an operation") };
        let operation = constant.operation().expect("an operation's constant has one");
        let mut integers = SmallVec::<[_; 2]>::new();
        for operand in operands {
            let operand = self.shown(operand);
            if self.state(&operand) == State::Reducible {
                self.stack.push(Frame::Operand(node.clone()));
                return Ok(operand);
            }
            let Kind::Integer(literal) = operand.kind() else { break };
            integers.push(literal.clone());
        }
        let outcome = match (&integers[..], operation) {
            ([only], _) if operation.arity() == 1 => self.calculate(operation, only, &Integer::default())?,
            ([left, right], _) => self.calculate(operation, left, right)?,
            (_, Operation::Within(_)) => Outcome::Truth(false),
            _ => Outcome::Undefined,
        };
        let reduct = match (outcome, operation) {
            (Outcome::Integer(integer), _) => Value::integer(integer.into()),
            (Outcome::Truth(truth), _) => self.constant(&constant.truths().expect("a test has them")[truth as usize]),
            (Outcome::Undefined, Operation::Build(_)) => {
                Value::new(Kind::Construct(constant.clone(), operands.clone()))
            }
            (Outcome::Undefined, _) => {
                self.set_state(&node, State::Inert);
                return Ok(node);
            }
        };
        self.reduce(&node, reduct)
    }

    fn calculate(&mut self, operation: Operation, left: &Integer, right: &Integer) -> Result<Outcome<Integer>, Pause> {
        // The engine reports a result that would be too large.
        let cost = operation.cost(left, right).map_err(|_| Pause::Blocked)?;
        if !cost.is_short() && std::mem::take(&mut self.long_operation) != LongOperation::Allowed(cost) {
            self.long_operation = LongOperation::Refused(cost);
            return Err(Pause::Blocked);
        }
        self.spend(cost.fuel as usize)?;
        self.count_reading(left);
        let outcome = operation.apply(left.clone(), right);
        self.spend(if outcome == Outcome::Undefined { 0 } else { operation.least_fuel() as usize })?;
        Ok(outcome)
    }

    pub fn count_reading(&mut self, integer: &Integer) {
        self.work += integer.bits() / BITS_PER_STEP;
    }

    /// The body of an integer's branch and its context, if it has one.
    pub(super) fn branch_of_integer<'a>(
        &mut self,
        cases: &'a Match,
        integer: &Integer,
        context: &Context,
    ) -> Result<Option<(&'a Term, Context)>, Pause> {
        let unused = &Integer::default();
        let fits = |meaning: Meaning| integer.fits(meaning);
        let takes = |own: Option<&Constant>| own.is_none_or(|own| own.stands_for().is_some_and(fits));
        self.count_reading(integer);
        let Some((own, branch)) = cases.branches().find(|&(own, _)| takes(own)) else { return Ok(None) };
        let meaning = own.and_then(Constant::stands_for).filter(|meaning| meaning.fields() > 0);
        let field = meaning.map(|meaning| self.calculate(Operation::Field(meaning), integer, unused)).transpose()?;
        self.spend(1)?;
        let Some(Outcome::Integer(field)) = field else { return Ok(Some((branch, context.clone()))) };
        Ok(Some((branch.body_under(1), context.clone().with(Value::integer(field.into())))))
    }

    /// `fast.call v w` gets no reduct of its own, since it has to stay `v` for any later application.
    pub(super) fn open_fast_call(&mut self, call: &Value) -> Result<Value, Pause> {
        let Kind::FastCall { term, context, .. } = call.kind() else { unreachable!("the value is a fast call") };
        let Some(argument) = self.arguments().next().cloned() else { return Ok(self.shown(call)) };
        let function = self.delay(&term.construction().expect("a fast call has its parts").fields[0], context);
        let redex = self.pop_applications(1);
        self.reduce(&redex, function.applied_to(&argument))
    }

    /// What the engine is to evaluate in a value's place. It must not give a fast call a reduct either.
    pub fn unless_fast_call(&mut self, value: &Value) -> Value {
        if matches!(value.latest().kind(), Kind::FastCall { .. }) { self.shown(value) } else { value.clone() }
    }

    /// The latest stage of a value, for anything but an application. That is a fast call only if it leads to itself.
    #[inline]
    pub(super) fn shown(&mut self, value: &Value) -> Value {
        let (mut latest, mut passed) = (self.latest(value), Vec::new());
        while let Kind::FastCall { plain, .. } = latest.kind()
            && !passed.contains(&latest.address())
        {
            passed.push(latest.address());
            latest = self.latest(plain);
        }
        latest
    }
}
