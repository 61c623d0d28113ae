//! Operations on symbolic integers.
//!
//! A place in the code is compiled for the sizes and the outcomes in its [`History`], so this needs no witness.

use super::Symbolic;
use crate::history::{History, Tally};
use crate::integer::{Size, WIDE_WORDS};
use crate::jit::trace::{Calculation, CalculationId, Condition, Failure, Guard, Source, Value};
use crate::semantics::State;
use crate::word::{Header, Object};
use distillery_ir::integer::{Integer, MOST_SHORT_WORDS, Operation, Outcome, Range};
use distillery_limits::Threshold;

/// An outcome that has not come up in this many tests is taken never to.
const CONVINCING_TESTS: Threshold = Threshold { usual: 32, least: 1 };
/// An outcome is guessed if it has come up this many times as often as the other.
const PREDICTABLE_ODDS: u64 = 9;

/// A condition that a step cannot be taken without, and that may well go either way.
#[derive(Clone, Copy)]
pub struct Question {
    pub condition: Condition,
    /// How often it has been true, from 0 to 1.
    pub share: f32,
}

impl Symbolic<'_> {
    /// Does [`State::evaluated_integer`].
    pub(super) fn find_integer(&mut self, tally: &Tally, mut object: Value) -> Option<Value> {
        loop {
            object = self.past_known_indirections(object);
            if self.known_header(object).is_none() {
                break;
            }
            match self.header(Object(object)) {
                Header::INDIRECTION => object = self.word(Object(object), 0),
                header => return (header == Header::INTEGER).then_some(object),
            }
        }
        let target = self.input(Source::PastIndirections(object));
        let witness = (!self.is_blind).then(|| self.heap.header(Object(self.witness(target))) == Header::INTEGER);
        if self.decide(Condition::IsInteger(target), tally, witness) {
            self.learn_header(target, Header::INTEGER);
            return Some(target);
        }
        // It may be another name of a thunk that the trace has given a value.
        self.is_uncompilable |= self.now.overwrites.iter().any(|overwrite| overwrite.field.is_some());
        None
    }

    /// Does [`State::operate`], for an operation that is short and defined. A trace has no other.
    pub(super) fn calculate(
        &mut self,
        history: &History,
        operation: Operation,
        operands: [Value; 2],
    ) -> Option<Outcome<Value>> {
        if operation == Operation::Within(Range::Integer) {
            return Some(Outcome::Truth(true));
        }
        if let [Some(left), Some(right)] = operands.map(|operand| self.constant_integer(operand))
            && let Some(Outcome::Truth(truth)) = operation.apply_short(left.into(), right.into())
        {
            return Some(Outcome::Truth(truth));
        }
        let (size, witness) = if self.is_blind { (Size::Small, None) } else { self.try_out(operation, operands)? };
        let least = if self.is_optimistic { Size::Small } else { Size::Wide };
        let id = self.add_operation(operation, operands, history.size.get().max(size).max(least))?;
        let mut truth = None;
        match witness {
            Some(Outcome::Integer(result)) => self.integers[id] = Some(result),
            Some(Outcome::Truth(outcome)) => truth = Some(outcome),
            Some(Outcome::Undefined) => return None,
            None => {}
        }
        Some(match operation.is_test() {
            true => Outcome::Truth(self.decide(Condition::IsTrue(id), &history.truths, truth)),
            false => Outcome::Integer(Value::Integer(id)),
        })
    }

    /// The outcome in the paused run, and the largest size in it.
    fn try_out(&self, operation: Operation, operands: [Value; 2]) -> Option<(Size, Option<Outcome<Integer>>)> {
        let [left, right] = operands.map(|operand| match operand {
            Value::Integer(id) => self.integers[id].clone(),
            Value::Virtual(_) => None,
            Value::Constant(_) | Value::Input(..) => self.heap.integer(Object(self.witness(operand))),
        });
        let (left, right) = (left?, right?);
        operation.cost(&left, &right).ok().filter(|cost| cost.is_short())?;
        let size_of = |integer: &Integer| integer.to_i128().map_or(Size::Large, Size::of);
        let (size, outcome) = (size_of(&left).max(size_of(&right)), operation.apply(left, &right));
        Some((if let Outcome::Integer(result) = &outcome { size.max(size_of(result)) } else { size }, Some(outcome)))
    }

    fn add_operation(&mut self, operation: Operation, operands: [Value; 2], size: Size) -> Option<CalculationId> {
        if operands.iter().any(|operand| matches!(operand, Value::Virtual(_))) {
            return None;
        }
        let failure = if self.is_optimistic { Failure::FallsBack } else { Failure::Exits };
        if size == Size::Large || matches!(operation, Operation::Power | Operation::Gcd | Operation::SquareRoot) {
            self.words += if operation.is_test() { 0 } else { MOST_SHORT_WORDS as u32 };
            return Some(self.require(Calculation::Call(operation, operands), Failure::Exits));
        }
        let registers = operands.map(|operand| match operand {
            Value::Integer(id) if matches!(self.calculations[id], Calculation::Inline(..)) => id,
            _ if let Some(value) = self.constant_integer(operand) => self.calculation(Calculation::Constant(value)),
            _ if let Some(id) = self.established_read(operand) => id,
            _ => self.require(Calculation::Read(operand, size), failure),
        });
        self.words += if size == Size::Wide { WIDE_WORDS } else { 0 };
        let size = if operation.is_test() { Size::Small } else { size };
        Some(self.require(Calculation::Inline(operation, registers, size), failure))
    }

    fn constant_integer(&self, value: Value) -> Option<i64> {
        let Value::Constant(word) = value else { return None };
        self.heap.integer(Object(word))?.to_i128()?.try_into().ok()
    }

    fn established_read(&self, value: Value) -> Option<CalculationId> {
        let reads = [Size::Small, Size::Wide].map(|size| self.calculation_of.get(&Calculation::Read(value, size)));
        reads.into_iter().flatten().copied().find(|&id| self.has_calculated(id))
    }

    fn calculation(&mut self, calculation: Calculation) -> CalculationId {
        *self.calculation_of.entry(calculation).or_insert_with(|| self.calculations.push(calculation))
    }

    fn has_calculated(&self, id: CalculationId) -> bool {
        self.established.iter().any(|guard| matches!(*guard, Guard::Calculates(own, _) if own == id))
    }

    fn require(&mut self, calculation: Calculation, failure: Failure) -> CalculationId {
        let id = self.calculation(calculation);
        if !self.has_calculated(id) {
            self.guard(Guard::Calculates(id, failure));
        }
        id
    }

    /// Gives the outcome that the trace goes on with. If it cannot be guessed, it becomes the step's question.
    fn decide(&mut self, condition: Condition, tally: &Tally, witness: Option<bool>) -> bool {
        let known = |guard: &Guard| match *guard {
            Guard::Decides(own, outcome, _) if own == condition => Some(outcome),
            _ => None,
        };
        if let Some(outcome) = self.established.iter().find_map(known) {
            return outcome;
        }
        let counts = tally.0.each_ref().map(|count| u64::from(count.get()));
        let outcome = witness.unwrap_or(counts[1] >= counts[0]);
        let (own, other) = (counts[usize::from(outcome)], counts[usize::from(!outcome)]);
        if self.is_optimistic && other == 0 && own >= CONVINCING_TESTS.get() as u64 {
            self.guard(Guard::Decides(condition, outcome, Failure::FallsBack));
        } else if witness.is_some() && (self.steps == 0 || own >= PREDICTABLE_ODDS * other) {
            self.guard(Guard::Decides(condition, outcome, Failure::Exits));
        } else if self.question.is_none() && !self.is_uncompilable {
            let share = (counts[1] as f32 + 0.5) / ((own + other) as f32 + 1.0);
            self.question = Some(Question { condition, share });
        }
        outcome
    }
}
