//! Sums of long integers, and their products with 64 bits, worked out where the result will lie.
//!
//! They take one pass. Copying the operands to the big-number crate and the result back would take three more.

use super::{Stored, join, pieces_of};
use distillery_ir::integer::{Cost, Operation};

/// A result that is sure to be long, and has not been worked out yet.
#[derive(Clone, Copy)]
pub struct Linear<'a> {
    pub is_negative: bool,
    pub cost: Cost,
    /// The magnitude of the larger operand.
    larger: &'a [u32],
    change: Change<'a>,
}

/// What is done to that magnitude, with that of the other operand.
#[derive(Clone, Copy)]
enum Change<'a> {
    Plus(Stored<'a>),
    Minus(Stored<'a>),
    Times(u64),
}

impl<'a> Linear<'a> {
    /// Gives nothing for any other operation, or if the result might be short or too large.
    #[inline(always)]
    pub fn plan(operation: Operation, [left, right]: [Stored<'a>; 2]) -> Option<Linear<'a>> {
        let right = match operation {
            Operation::Add | Operation::Multiply => right,
            Operation::Subtract => right.negated()?,
            _ => return None,
        };
        let (larger, other) = if left.order_of_magnitude(right).is_lt() { (right, left) } else { (left, right) };
        let Stored::Long { is_negative, pieces } = larger else { return None };
        let is_other_negative = other.stand_in() < 0;
        let (is_negative, change, cost) = match other {
            Stored::Short(factor) if operation == Operation::Multiply => {
                let times = Change::Times(factor.unsigned_abs().try_into().ok().filter(|&factor| factor != 0)?);
                (is_negative != is_other_negative, times, Cost::of_product(larger.bits(), other.bits()))
            }
            _ if operation == Operation::Multiply => return None,
            _ if is_negative == is_other_negative => (is_negative, Change::Plus(other), Cost::of_sum(larger.bits())),
            _ if stays_long(pieces, other) => (is_negative, Change::Minus(other), Cost::of_sum(larger.bits())),
            _ => return None,
        };
        Some(Linear { is_negative, cost: cost.ok()?, larger: pieces, change })
    }

    /// Fills as many pieces as the cost's bits take. Gives the number of those up to the last that is not zero.
    #[inline(always)]
    pub fn write(&self, result: &mut [u32]) -> usize {
        let (mut carries, mut carry) = (false, 0);
        match self.change {
            Change::Plus(other) => self.sweep(result, other, |larger, other| {
                let sum;
                (sum, carries) = larger.carrying_add(other, carries);
                sum
            }),
            Change::Minus(other) => self.sweep(result, other, |larger, other| {
                let difference;
                (difference, carries) = larger.borrowing_sub(other, carries);
                difference
            }),
            Change::Times(factor) => sweep::<2>(result, [self.larger; 2], |larger, _| {
                let product;
                (product, carry) = larger.carrying_mul(factor, carry);
                product
            }),
        }
        result.iter().rposition(|&piece| piece != 0).map_or(0, |last| last + 1)
    }

    #[inline(always)]
    fn sweep(&self, result: &mut [u32], other: Stored<'_>, step: impl FnMut(u64, u64) -> u64) {
        let smaller = match other {
            Stored::Short(value) => &pieces_of(value.unsigned_abs()),
            Stored::Long { pieces, .. } => pieces,
        };
        // The carry stays in the processor's flags for the length of a run.
        sweep::<16>(result, [self.larger, smaller], step);
    }
}

/// Whether a difference has more than four pieces. The pieces above those have to differ by more than a borrow takes.
fn stays_long(larger: &[u32], other: Stored<'_>) -> bool {
    let smaller = if let Stored::Long { pieces, .. } = other { pieces } else { &[] };
    let top = larger.len().saturating_sub(2).max(4);
    limb_at(larger, top) - limb_at(smaller, top) >= 2
}

#[inline(always)]
fn limb_at(pieces: &[u32], first: usize) -> u64 {
    match pieces.get(first..) {
        Some(&[low, high, ..]) => join(low, high),
        Some(&[low]) => low.into(),
        _ => 0,
    }
}

/// Fills the result from the lowest 64 bits up, with what `step` makes of those of the two operands. The loop is
/// unrolled to runs of so many pieces.
#[inline(always)]
fn sweep<const RUN: usize>(result: &mut [u32], [larger, smaller]: [&[u32]; 2], mut step: impl FnMut(u64, u64) -> u64) {
    let both = larger.as_chunks::<RUN>().0.iter().zip(smaller.as_chunks::<RUN>().0);
    let (runs, rest) = result.split_at_mut(RUN * both.len());
    for (run, (larger, smaller)) in runs.as_chunks_mut::<RUN>().0.iter_mut().zip(both) {
        for (first, pieces) in (0..RUN).step_by(2).zip(run.as_chunks_mut().0) {
            let limb = step(limb_at(larger, first), limb_at(smaller, first));
            *pieces = [limb as u32, (limb >> 32) as u32];
        }
    }
    for (pieces, first) in rest.chunks_mut(2).zip((runs.len()..).step_by(2)) {
        let limb = step(limb_at(larger, first), limb_at(smaller, first));
        pieces[0] = limb as u32;
        if let Some(high) = pieces.get_mut(1) {
            *high = (limb >> 32) as u32;
        }
    }
}
