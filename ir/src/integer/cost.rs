//! What an operation will take. A call of the big-number crate cannot be interrupted, so it is paid for beforehand.
//!
//! A unit of fuel stands for about as long as a β-step of the interpreter takes, and is the same on every computer.

use super::operation::Number;
use super::{Integer, Operation};
use distillery_limits::{Limit, Threshold, claim, claim_time};
use std::time::Duration;

/// The most bits of an integer's magnitude.
pub const MAX_BITS: u64 = 1 << 27;

/// While operands and result have no more bits than this, an operation takes only its least fuel.
const FREE_BITS: u64 = 768;
/// A longer operation is not done before it is needed, nor within native code or by the walking machine.
pub const SHORT_BITS: Threshold = Threshold { usual: FREE_BITS as usize, least: 64 };

/// The most words of a heap that the result of such an operation takes.
pub const MOST_SHORT_WORDS: usize = 2 + FREE_BITS as usize / 32;

/// Costs are worked out in *passes*: the work of going over 64 bits once. This many make a unit of fuel.
const PASSES_PER_UNIT: u64 = 8;
/// No computer that we know of takes less for a unit.
const LEAST_NANOSECONDS_PER_UNIT: u64 = 2;
/// The copies of operands and result take at most this many times the largest. Transforms and divisions take more.
const COPIES: u64 = 4;
const COPIES_AND_SCRATCH: u64 = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// Beyond the [least](Operation::least_fuel).
    pub fuel: u64,
    /// At least those of each operand and of the result.
    pub bits: u64,
}

fn limbs(bits: u64) -> u64 {
    bits.div_ceil(64).max(1)
}

/// Long factors are multiplied by transforms, which take a logarithm for each limb.
fn product(left: u64, right: u64) -> u64 {
    let shorter = limbs(left.min(right));
    limbs(left.max(right)) * shorter.min(16 * u64::from(shorter.ilog2() + 1))
}

fn quotient(dividend: u64, divisor: u64) -> u64 {
    limbs(dividend) + 4 * product(dividend.saturating_sub(divisor), divisor)
}

impl Cost {
    #[inline]
    fn new(bits: u64, passes: impl FnOnce() -> u64) -> Cost {
        Cost { fuel: if bits <= FREE_BITS { 0 } else { (limbs(bits) + passes()) / PASSES_PER_UNIT }, bits }
    }

    #[inline]
    fn within_limit(bits: u64, passes: impl FnOnce() -> u64) -> Result<Cost, Limit> {
        if bits <= MAX_BITS { Ok(Cost::new(bits, passes)) } else { Err(Limit::IntegerSize) }
    }

    /// That of a sum or a difference, given the bits of the longer operand.
    #[inline]
    pub fn of_sum(longer: u64) -> Result<Cost, Limit> {
        Cost::within_limit(longer + 1, || 0)
    }

    #[inline]
    pub fn of_product(left: u64, right: u64) -> Result<Cost, Limit> {
        Cost::within_limit(left + right, || product(left, right))
    }

    /// That of going over an integer once, as a comparison does.
    #[inline]
    pub fn of_reading(bits: u64) -> Cost {
        Cost::new(bits, || 0)
    }

    /// That of converting an integer to or from decimal.
    pub fn of_digits(bits: u64) -> Cost {
        Cost::new(bits, || product(bits, bits) * u64::from(limbs(bits).ilog2()))
    }

    #[inline]
    pub fn is_short(self) -> bool {
        self.bits <= SHORT_BITS.get() as u64
    }

    /// The memory that the work needs while it lasts.
    pub fn bytes(self) -> usize {
        let is_linear = self.fuel <= limbs(self.bits);
        (self.bits / 8 * if is_linear { COPIES } else { COPIES_AND_SCRATCH }) as usize
    }

    /// The work surely takes longer than this.
    pub fn least_time(self) -> Duration {
        Duration::from_nanos(self.fuel.saturating_mul(LEAST_NANOSECONDS_PER_UNIT))
    }

    /// A checkpoint before the work, in a pass.
    pub(super) fn claim(self) {
        if self.fuel > 0 {
            claim(self.bytes());
            claim_time(self.least_time());
        }
    }
}

impl Operation {
    /// Fails if the result might pass [`MAX_BITS`].
    #[inline(always)]
    pub fn cost(self, left: &Integer, right: &Integer) -> Result<Cost, Limit> {
        use Operation::*;
        let (first, second) = (left.bits(), if self.arity() == 2 { right.bits() } else { 0 });
        let (longer, shorter) = (first.max(second), first.min(second));
        let amount = || right.clamped().min(MAX_BITS.into()) as u64;
        let bits = match self {
            // These look only at the sign and the last bit.
            Within(_) | Fits(_) => 0,
            _ if self.is_test() => shorter,
            _ if !self.is_defined(left, right) => longer,
            Add | Subtract | BitAnd | BitOr | BitXor | Build(_) => return Cost::of_sum(longer),
            Multiply => return Cost::of_product(first, second),
            Power if first > 1 => longer.max((logarithm(left) * amount() as f64) as u64 + 2),
            ShiftLeft if first > 0 => longer.max(first + amount()),
            _ => longer.max(1),
        };
        let passes = || match self {
            Divide | Remainder => quotient(first, second),
            Power => product(bits / 2, bits / 2),
            Gcd => quotient(longer, shorter) + limbs(shorter).pow(2),
            SquareRoot => quotient(first, first / 2),
            _ => 0,
        };
        Cost::within_limit(bits, passes)
    }
}

/// At least the binary logarithm of the magnitude, and little more.
fn logarithm(integer: &Integer) -> f64 {
    integer.to_i128().map_or(integer.bits() as f64, |value| (value.unsigned_abs() as f64).log2())
}
