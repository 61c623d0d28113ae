//! The operations: how each is written, and what it gives.

use super::{Integer, Meaning, Range};
use dashu_int::IBig;
use dashu_int::ops::{DivRem, Gcd, SquareRoot, UnsignedAbs};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// An operation on one integer ignores the second that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Gcd,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    SquareRoot,
    BitLength,
    /// The test of a [fast clause](super::clause). It is never inert: what is no integer gives `False`.
    Within(Range),
    /// No term has these three. They give the integer that a constructor stands for, say whether it stands for this
    /// one, and give the field with which it does.
    Build(Meaning),
    Fits(Meaning),
    Field(Meaning),
}

/// How tightly an operator binds, the loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Comparison,
    Sum,
    Product,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<Number> {
    Integer(Number),
    Truth(bool),
    /// The operands are outside the domain, so the operation is inert.
    Undefined,
}

impl<Number> Outcome<Number> {
    #[inline(always)]
    pub fn map<Other>(self, convert: impl FnOnce(Number) -> Other) -> Outcome<Other> {
        match self {
            Outcome::Integer(number) => Outcome::Integer(convert(number)),
            Outcome::Truth(truth) => Outcome::Truth(truth),
            Outcome::Undefined => Outcome::Undefined,
        }
    }
}

use Operation::*;

impl Operation {
    /// Those that a term may have. A `.dbc` file holds their spellings.
    #[rustfmt::skip]
    pub const WRITTEN: [(Operation, &str); 23] = [
        (Equal, "=="), (NotEqual, "!="), (Less, "<"), (LessOrEqual, "<="), (Greater, ">"), (GreaterOrEqual, ">="),
        (Add, "+"), (Subtract, "-"), (Multiply, "*"), (Divide, "/"), (Remainder, "%"),
        (Power, "power"), (Gcd, "gcd"), (BitAnd, "bit_and"), (BitOr, "bit_or"), (BitXor, "bit_xor"),
        (ShiftLeft, "shift_left"), (ShiftRight, "shift_right"), (SquareRoot, "square_root"), (BitLength, "bit_length"),
        (Within(Range::Natural), "fast.natural"),
        (Within(Range::Positive), "fast.positive"),
        (Within(Range::Integer), "fast.integer"),
    ];

    pub fn from_spelling(text: &str) -> Option<Operation> {
        Self::WRITTEN.iter().find(|(_, spelling)| *spelling == text).map(|&(operation, _)| operation)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Build(meaning) | Fits(meaning) | Field(meaning) => meaning.formula(),
            _ => Self::WRITTEN.iter().find(|(own, _)| *own == self).map_or("", |(_, spelling)| spelling),
        }
    }

    /// Is there if it is written between its operands.
    pub fn level(self) -> Option<Level> {
        match self {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Some(Level::Comparison),
            Add | Subtract => Some(Level::Sum),
            Multiply | Divide | Remainder => Some(Level::Product),
            _ => None,
        }
    }

    #[inline]
    pub fn arity(self) -> u32 {
        if matches!(self, SquareRoot | BitLength | Within(_) | Build(_) | Fits(_) | Field(_)) { 1 } else { 2 }
    }

    /// Whether it gives `True` or `False`.
    #[inline]
    pub fn is_test(self) -> bool {
        matches!(self, Within(_) | Fits(_)) || self.level() == Some(Level::Comparison)
    }

    /// The fuel that it takes on short operands. [`Operation::cost`] has what long ones add.
    #[inline]
    pub fn least_fuel(self) -> u32 {
        (!matches!(self, Within(_) | Build(_) | Fits(_) | Field(_))).into()
    }

    /// The outcome of a comparison whose operands are in this order. No other operation has one.
    #[inline]
    pub fn on_order(self, order: Ordering) -> Option<bool> {
        Some(match self {
            Equal => order.is_eq(),
            NotEqual => order.is_ne(),
            Less => order.is_lt(),
            LessOrEqual => order.is_le(),
            Greater => order.is_gt(),
            GreaterOrEqual => order.is_ge(),
            _ => return None,
        })
    }

    /// Its [cost](Operation::cost) has to have been accepted, since nothing stops this.
    #[inline]
    pub fn apply(self, left: Integer, right: &Integer) -> Outcome<Integer> {
        self.evaluate(left, right).expect("the result is within the limit")
    }

    /// The same for what the processor can hold. It gives nothing where only [`Operation::apply`] can tell.
    #[inline(always)]
    pub fn apply_short(self, left: i128, right: i128) -> Option<Outcome<i128>> {
        self.evaluate(left, &right)
    }

    #[inline(always)]
    pub(super) fn is_defined<N: Number>(self, left: &N, right: &N) -> bool {
        match self {
            Divide | Remainder => right.clamped() != 0,
            Power | ShiftLeft | ShiftRight => right.clamped() >= 0,
            SquareRoot => left.clamped() >= 0,
            Build(meaning) => left.clamped() >= meaning.least_field().into(),
            _ => true,
        }
    }

    #[inline(always)]
    fn evaluate<N: Number>(self, left: N, right: &N) -> Option<Outcome<N>> {
        Some(match self {
            _ if !self.is_defined(&left, right) => Outcome::Undefined,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                Outcome::Truth(self.on_order(left.cmp(right))?)
            }
            Within(range) => Outcome::Truth(range.least().is_none_or(|least| left.clamped() >= least.into())),
            Fits(meaning) => Outcome::Truth(meaning.admits(left.clamped(), left.is_odd())),
            Build(meaning) => Outcome::Integer(left.by(Multiply, meaning.scale())?.by(Add, meaning.offset())?),
            Field(meaning) => Outcome::Integer(match meaning.scale() {
                2 => left.by(ShiftRight, 1)?,
                -1 => left.by(Multiply, -1)?,
                _ => left.by(Subtract, meaning.offset())?,
            }),
            _ => Outcome::Integer(left.calculate(self, right)?),
        })
    }
}

/// The plain arithmetic of one representation.
pub(super) trait Number: Ord + From<i128> {
    /// Itself if it fits, and otherwise the nearest that does.
    fn clamped(&self) -> i128;
    fn is_odd(&self) -> bool;
    /// Is given only operands in the domain. Gives nothing if this representation cannot do it.
    fn calculate(self, operation: Operation, right: &Self) -> Option<Self>;

    fn by(self, operation: Operation, constant: i8) -> Option<Self> {
        self.calculate(operation, &Self::from(constant.into()))
    }
}

impl Number for i128 {
    #[inline(always)]
    fn clamped(&self) -> i128 {
        *self
    }

    #[inline(always)]
    fn is_odd(&self) -> bool {
        self & 1 == 1
    }

    #[inline(always)]
    fn calculate(self, operation: Operation, &right: &i128) -> Option<i128> {
        let shift = || u32::try_from(right).unwrap_or(u32::MAX).min(i128::BITS - 1);
        match operation {
            Add => self.checked_add(right),
            Subtract => self.checked_sub(right),
            Multiply => self.checked_mul(right),
            Divide | Remainder if right > 0 && right & (right - 1) == 0 => {
                Some(if operation == Divide { self >> right.trailing_zeros() } else { self & (right - 1) })
            }
            Divide | Remainder => {
                let quotient = self.checked_div(right)?;
                Some(rounded_down(operation, quotient, self - quotient * right, &right))
            }
            Power => self.checked_pow(right.try_into().ok()?),
            Gcd => {
                let (mut larger, mut smaller) = (self.unsigned_abs(), right.unsigned_abs());
                while smaller != 0 {
                    (larger, smaller) = (smaller, larger % smaller);
                }
                larger.try_into().ok()
            }
            BitAnd => Some(self & right),
            BitOr => Some(self | right),
            BitXor => Some(self ^ right),
            ShiftLeft => Some(self << shift()).filter(|shifted| right == shift().into() && shifted >> shift() == self),
            ShiftRight => Some(self >> shift()),
            SquareRoot => Some(self.isqrt()),
            BitLength => Some((u128::BITS - self.unsigned_abs().leading_zeros()).into()),
            _ => None,
        }
    }
}

impl Number for Integer {
    #[inline]
    fn clamped(&self) -> i128 {
        self.to_i128().unwrap_or(if self.is_negative() { i128::MIN } else { i128::MAX })
    }

    fn is_odd(&self) -> bool {
        Integer::is_odd(self)
    }

    #[inline(always)]
    fn calculate(self, operation: Operation, other: &Integer) -> Option<Integer> {
        let (bits, left, right) = (self.bits(), self.0, &other.0);
        let amount = || usize::try_from(right).ok();
        Some(Integer(match operation {
            Add => left + right,
            Subtract => left - right,
            Multiply => left * right,
            Divide | Remainder => {
                let (quotient, remainder) = left.div_rem(right);
                rounded_down(operation, quotient, remainder, right)
            }
            // The powers of 0, 1 and -1 repeat, and the exponent may be of any size.
            Power if bits <= 1 && !right.is_zero() => left.pow(2 - usize::from(other.is_odd())),
            Power => left.pow(amount()?),
            // The crate panics on two zeros.
            Gcd if right.is_zero() => left.unsigned_abs().into(),
            Gcd => left.gcd(right).into(),
            BitAnd => left & right,
            BitOr => left | right,
            BitXor => left ^ right,
            ShiftLeft if left.is_zero() => left,
            ShiftLeft => left << amount()?,
            ShiftRight => left >> amount().unwrap_or(usize::MAX).min(bits as usize),
            SquareRoot => left.unsigned_abs().sqrt().into(),
            BitLength => IBig::from(bits),
            _ => return None,
        }))
    }
}

/// The quotient or the remainder, given those of a division that rounds towards zero.
#[inline(always)]
fn rounded_down<N>(operation: Operation, quotient: N, remainder: N, divisor: &N) -> N
where
    N: Ord + From<i8> + for<'a> std::ops::Add<&'a N, Output = N>,
{
    let zero = N::from(0);
    let is_too_large = remainder != zero && (remainder < zero) != (*divisor < zero);
    match (operation == Divide, is_too_large) {
        (true, true) => quotient + &N::from(-1),
        (true, false) => quotient,
        (false, true) => remainder + divisor,
        (false, false) => remainder,
    }
}
