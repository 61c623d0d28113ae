//! Operations on integers, on the real heap.

#![allow(unsafe_code)]

use super::machine::Machine;
use crate::control::Request;
use crate::heap::read_integer;
use crate::history::History;
use crate::integer::{self, Calculated, Size};
use crate::semantics::{Payment, Stop};
use crate::word::Object;
use distillery_ir::integer::{Cost, Operation, Outcome};
use distillery_limits::Limit;

impl<const HAS_INTEGERS: bool> Machine<'_, HAS_INTEGERS> {
    /// Does [`State::operate`](crate::semantics::State::operate).
    #[inline(never)]
    pub(super) fn calculate(
        &mut self,
        history: &History,
        operation: Operation,
        operands: [Object; 2],
        payment: Payment,
    ) -> Result<Outcome<Object>, Stop> {
        // SAFETY: the operands are objects, and the result is written elsewhere.
        let [Some(left), Some(right)] = operands.map(|operand| unsafe { read_integer(self.base, operand.0) }) else {
            return Err(Stop::Fault);
        };
        history.see(left.size().max(right.size()));
        let mut fuel = if let Payment::Fuel(steps) = payment { u64::from(steps) } else { 0 };
        let accept = |cost: Result<Cost, Limit>| self.accept(operation, cost, payment, &mut fuel);
        let outcome = match integer::calculate(operation, [left, right], accept) {
            Err(_) if payment == Payment::OnlyIfShort => Outcome::Undefined,
            outcome => outcome?,
        };
        self.fuel = Some(self.fuel - fuel as i64).filter(|&left| left >= 0).ok_or(Stop::Fuel)?;
        match &outcome {
            Outcome::Integer(result) => history.see(result.size()),
            Outcome::Truth(truth) => history.truths.count(*truth),
            Outcome::Undefined => history.see(Size::Large),
        }
        Ok(outcome.map(|result| self.store(&result)))
    }

    /// Says whether the operation may start, and adds its cost to the fuel that the step takes.
    fn accept(
        &mut self,
        operation: Operation,
        cost: Result<Cost, Limit>,
        payment: Payment,
        fuel: &mut u64,
    ) -> Result<(), Stop> {
        let cost = cost.map_err(|_| Stop::IntegerSize)?;
        if cost.is_short() {
            return Ok(());
        }
        if payment == Payment::OnlyIfShort {
            return Err(Stop::LongOperation);
        }
        let words = if operation.is_test() { 0 } else { 2 + cost.bits.div_ceil(32) as usize };
        let (request, top) = (Request { cost, fuel: *fuel + cost.fuel, words }, self.heap_top);
        if request.fuel > self.fuel as u64 || !self.control().has_room_for_integer(top, words) {
            self.control().request = request;
            return Err(Stop::LongOperation);
        }
        *fuel = request.fuel;
        Ok(())
    }

    fn store(&mut self, result: &Calculated) -> Object {
        let (base, mut top) = (self.base, self.heap_top);
        // SAFETY: the margin has room for the result of a short operation, and a long one has had its room checked.
        let word = unsafe { self.control().place_integer(base, &mut top, result) };
        self.heap_top = top;
        Object(word)
    }
}
