//! What the operations give, by another crate than the product's, and operands on which they are likely to go wrong.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

pub const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];
pub const OPERATORS: [&str; 5] = ["+", "-", "*", "/", "%"];
pub const NAMED: [&str; 4] = ["gcd", "bit_and", "bit_or", "bit_xor"];
/// Their second operand is an exponent.
pub const SCALING: [&str; 3] = ["power", "shift_left", "shift_right"];
pub const UNARY: [&str; 2] = ["square_root", "bit_length"];

/// No result has more bits than this.
const MOST_BITS: u64 = 2048;

/// The sizes in bits at which the product changes its representation or its way of working, and their halves.
const BOUNDARIES: [u32; 17] = [15, 29, 29, 30, 30, 31, 32, 62, 63, 63, 64, 127, 128, 384, 767, 768, 769];

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Integer(BigInt),
    Truth(bool),
    Undefined,
    /// The oracle does not work out a result that would slow a test down.
    TooLong,
}

pub fn operations() -> impl Iterator<Item = &'static str> {
    COMPARISONS.into_iter().chain(OPERATORS).chain(NAMED).chain(SCALING).chain(UNARY)
}

pub fn arity(name: &str) -> Option<usize> {
    operations().any(|operation| operation == name).then(|| if UNARY.contains(&name) { 1 } else { 2 })
}

/// An operation on one integer ignores `right`.
pub fn calculate(operation: &str, left: &BigInt, right: &BigInt) -> Answer {
    // Beyond the most bits, only the parity of an exponent can matter.
    let exponent = right.to_u64().filter(|&it| it <= MOST_BITS).unwrap_or(MOST_BITS + 2 + u64::from(right.is_odd()));
    let result = match operation {
        "==" => return Answer::Truth(left == right),
        "!=" => return Answer::Truth(left != right),
        "<" => return Answer::Truth(left < right),
        "<=" => return Answer::Truth(left <= right),
        ">" => return Answer::Truth(left > right),
        ">=" => return Answer::Truth(left >= right),
        "/" | "%" if right.is_zero() => return Answer::Undefined,
        "power" | "shift_left" | "shift_right" if right.is_negative() => return Answer::Undefined,
        "square_root" if left.is_negative() => return Answer::Undefined,
        "power" if left.bits().saturating_sub(1) * exponent > MOST_BITS => return Answer::TooLong,
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left.div_floor(right),
        "%" => left.mod_floor(right),
        "gcd" => left.gcd(right),
        "bit_and" => left & right,
        "bit_or" => left | right,
        "bit_xor" => left ^ right,
        "power" => left.pow(exponent as u32),
        "shift_left" => left << exponent,
        "shift_right" => left >> exponent,
        "square_root" => left.sqrt(),
        "bit_length" => left.bits().into(),
        _ => panic!("{operation} is no operation"),
    };
    if result.bits() > MOST_BITS { Answer::TooLong } else { Answer::Integer(result) }
}

/// Each boundary with its two neighbours, of both signs, and the integers nearest to zero.
pub fn edges() -> Vec<BigInt> {
    let powers = BOUNDARIES.into_iter().chain([0, 1]).map(|bits| BigInt::from(1) << bits);
    let mut edges: Vec<BigInt> = powers.flat_map(|power| [&power - 1, &power + 1, power]).collect();
    edges.extend(edges.clone().into_iter().map(|edge| -edge));
    edges.sort();
    edges.dedup();
    edges
}

/// An integer that is next to a boundary, or has about that many random bits.
pub fn near_a_boundary(random: &mut Rng) -> BigInt {
    let bits = BOUNDARIES[random.usize(..BOUNDARIES.len())];
    let magnitude = if random.u8(..4) > 0 {
        (BigInt::from(1) << bits) + random.i8(-2..=2)
    } else {
        (0..bits + random.u32(..2)).fold(BigInt::zero(), |high, _| 2 * high + random.u8(..2))
    };
    if random.u8(..3) == 0 { -magnitude } else { magnitude }
}

/// The same, or as often a small one.
pub fn operand(random: &mut Rng) -> BigInt {
    if random.bool() { random.i8(-2..6).into() } else { near_a_boundary(random) }
}
