//! How integers are kept, and the arithmetic on them that the interpreter and native code share.
//!
//! A *small* integer has 30 bits, and is a [`Number`] where an object would be. Any other is an object: the header
//! [`Header::INTEGER`], a *descriptor*, and 32-bit pieces, the lowest first. The descriptor has the number of pieces
//! above its two lowest bits. Those say whether the pieces are a *wide* integer, of 64 bits in two's complement, or the
//! magnitude of a *large* one, and then its sign.

mod linear;

use crate::word::{Header, Number};
use distillery_ir::integer::{Cost, Integer, Operation, Outcome};
use distillery_limits::Limit;
use linear::Linear;
use std::cmp::Ordering;

/// The word of the integer 0. Those of the other small integers are counted from it.
pub const SMALL_ZERO: u32 = Number::ZERO.0 + (1 << 29);

const POSITIVE: u32 = 1;
const NEGATIVE: u32 = 2;
const FORM_BITS: u32 = 2;
pub const WIDE_DESCRIPTOR: u32 = 2 << FORM_BITS;
#[cfg(feature = "jit")]
pub const WIDE_WORDS: u32 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Size {
    #[default]
    Small,
    Wide,
    Large,
}

#[inline(always)]
pub fn is_small(word: u32) -> bool {
    word >= Number::ZERO.0
}

#[inline(always)]
pub fn small_value(word: u32) -> i64 {
    (word.wrapping_sub(SMALL_ZERO) as i32).into()
}

#[inline(always)]
pub fn small_word(value: i128) -> Option<u32> {
    (-(1 << 29)..1 << 29).contains(&value).then_some(SMALL_ZERO.wrapping_add(value as u32))
}

/// The pieces that follow this descriptor.
#[inline(always)]
pub fn piece_count(descriptor: u32) -> u32 {
    descriptor >> FORM_BITS
}

#[inline(always)]
fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

#[inline(always)]
fn pieces_of(bits: u128) -> [u32; 4] {
    [bits as u32, (bits >> 32) as u32, (bits >> 64) as u32, (bits >> 96) as u32]
}

impl Size {
    #[inline(always)]
    pub fn of(value: i128) -> Size {
        match (small_word(value), i64::try_from(value)) {
            (Some(_), _) => Size::Small,
            (None, Ok(_)) => Size::Wide,
            (None, Err(_)) => Size::Large,
        }
    }
}

/// An integer where it lies.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    /// It has at most 127 bits.
    Short(i128),
    Long {
        is_negative: bool,
        pieces: &'a [u32],
    },
}

impl<'a> Stored<'a> {
    #[inline(always)]
    pub fn new(descriptor: u32, pieces: &'a [u32]) -> Stored<'a> {
        let is_negative = descriptor & NEGATIVE != 0;
        let magnitude = match *pieces {
            [low, high] if descriptor == WIDE_DESCRIPTOR => return Stored::Short((join(low, high) as i64).into()),
            [low, high] => join(low, high).into(),
            [low, high, top] => i128::from(join(low, high)) | i128::from(top) << 64,
            [low, high, third, top @ ..0x8000_0000] => i128::from(join(low, high)) | i128::from(join(third, top)) << 64,
            _ => return Stored::Long { is_negative, pieces },
        };
        Stored::Short(if is_negative { -magnitude } else { magnitude })
    }

    #[inline(always)]
    pub fn to_integer(self) -> Integer {
        match self {
            Stored::Short(value) => value.into(),
            Stored::Long { is_negative, pieces } => Integer::from_pieces(is_negative, pieces),
        }
    }

    #[inline]
    pub fn size(self) -> Size {
        if let Stored::Short(value) = self { Size::of(value) } else { Size::Large }
    }

    #[inline]
    fn bits(self) -> u64 {
        match self {
            Stored::Short(value) => (u128::BITS - value.unsigned_abs().leading_zeros()).into(),
            Stored::Long { pieces, .. } => {
                32 * pieces.len() as u64 - u64::from(pieces[pieces.len() - 1].leading_zeros())
            }
        }
    }

    /// A short integer with the same sign and last bit, which is all that a test of one integer asks of a long one.
    #[inline]
    fn stand_in(self) -> i128 {
        match self {
            Stored::Short(value) => value,
            Stored::Long { is_negative, pieces } => i128::from(4 + pieces[0] % 2) * if is_negative { -1 } else { 1 },
        }
    }

    #[inline(always)]
    fn negated(self) -> Option<Stored<'a>> {
        match self {
            Stored::Short(value) => value.checked_neg().map(Stored::Short),
            Stored::Long { is_negative, pieces } => Some(Stored::Long { is_negative: !is_negative, pieces }),
        }
    }

    #[inline(always)]
    fn order_of_magnitude(self, other: Stored<'_>) -> Ordering {
        match (self, other) {
            (Stored::Short(left), Stored::Short(right)) => left.unsigned_abs().cmp(&right.unsigned_abs()),
            (Stored::Short(_), Stored::Long { .. }) => Ordering::Less,
            (Stored::Long { .. }, Stored::Short(_)) => Ordering::Greater,
            (Stored::Long { pieces: left, .. }, Stored::Long { pieces: right, .. }) => {
                left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
            }
        }
    }

    #[inline(always)]
    fn order(self, other: Stored<'_>) -> Ordering {
        let [is_negative, is_other_negative] = [self.stand_in() < 0, other.stand_in() < 0];
        let magnitudes = self.order_of_magnitude(other);
        is_other_negative.cmp(&is_negative).then(if is_negative { magnitudes.reverse() } else { magnitudes })
    }
}

/// A result on its way into the heap.
pub enum Calculated<'a> {
    Short(i128),
    Long(Integer),
    Linear(Linear<'a>),
}

impl From<Integer> for Calculated<'_> {
    #[inline(always)]
    fn from(integer: Integer) -> Self {
        if let Some(value) = integer.to_i128() { Calculated::Short(value) } else { Calculated::Long(integer) }
    }
}

impl Calculated<'_> {
    #[inline(always)]
    pub fn as_small(&self) -> Option<u32> {
        if let Calculated::Short(value) = *self { small_word(value) } else { None }
    }

    #[inline(always)]
    pub fn size(&self) -> Size {
        if let Calculated::Short(value) = *self { Size::of(value) } else { Size::Large }
    }

    /// The most words that its object takes.
    #[inline(always)]
    pub fn words(&self) -> usize {
        2 + match self {
            Calculated::Short(value) => (4 - value.unsigned_abs().leading_zeros() as usize / 32).max(2),
            Calculated::Long(integer) => integer.piece_count(),
            Calculated::Linear(linear) => linear.cost.bits.div_ceil(32) as usize,
        }
    }

    /// Writes its object in [so many words](Calculated::words), and gives the number of those that it takes.
    #[inline(always)]
    pub fn write(&self, object: &mut [u32]) -> usize {
        let (start, pieces) = object.split_at_mut(2);
        let sign = |is_negative: bool| if is_negative { NEGATIVE } else { POSITIVE };
        let (count, form) = match *self {
            Calculated::Short(value) => {
                let is_wide = i64::try_from(value).is_ok();
                let own = pieces_of(if is_wide { value as u128 } else { value.unsigned_abs() });
                // A copy of unknown length would be a call of `memcpy`.
                match pieces.len() {
                    2 => pieces.copy_from_slice(&own[..2]),
                    3 => pieces.copy_from_slice(&own[..3]),
                    _ => pieces.copy_from_slice(&own),
                }
                (pieces.len(), if is_wide { 0 } else { sign(value < 0) })
            }
            Calculated::Long(ref integer) => {
                integer.write_pieces(pieces);
                (pieces.len(), sign(integer.is_negative()))
            }
            Calculated::Linear(ref linear) => (linear.write(pieces), sign(linear.is_negative)),
        };
        start.copy_from_slice(&[Header::INTEGER.0, (count as u32) << FORM_BITS | form]);
        2 + count
    }
}

/// Carries out an operation, unless `accept` refuses what that would cost. It is not asked if the processor can do it.
#[inline(always)]
pub fn calculate<'a, Refusal>(
    operation: Operation,
    [left, right]: [Stored<'a>; 2],
    accept: impl FnOnce(Result<Cost, Limit>) -> Result<(), Refusal>,
) -> Result<Outcome<Calculated<'a>>, Refusal> {
    let is_short = matches!([left, right], [Stored::Short(_), Stored::Short(_)]);
    if (is_short || (operation.is_test() && operation.arity() == 1))
        && let Some(outcome) = operation.apply_short(left.stand_in(), right.stand_in())
    {
        return Ok(outcome.map(Calculated::Short));
    }
    if operation.is_test() {
        accept(Ok(Cost::of_reading(left.bits().min(right.bits()))))?;
        return Ok(operation.on_order(left.order(right)).map_or(Outcome::Undefined, Outcome::Truth));
    }
    if let Some(linear) = Linear::plan(operation, [left, right]) {
        return accept(Ok(linear.cost)).map(|()| Outcome::Integer(Calculated::Linear(linear)));
    }
    calculate_long(operation, [left, right], accept)
}

#[inline(never)]
fn calculate_long<Refusal>(
    operation: Operation,
    operands: [Stored<'_>; 2],
    accept: impl FnOnce(Result<Cost, Limit>) -> Result<(), Refusal>,
) -> Result<Outcome<Calculated<'static>>, Refusal> {
    let left = operands[0].to_integer();
    let right = if operation.arity() == 2 { operands[1].to_integer() } else { Integer::default() };
    accept(operation.cost(&left, &right))?;
    Ok(operation.apply(left, &right).map(Calculated::from))
}
