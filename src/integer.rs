//! Integers of any size, their operations, and the constructors that stand for them.

use crate::Error;
use distillery_ir::integer as inner;
use std::fmt::{self, Debug, Display, Formatter};

/// An integer whose magnitude has at most 2²⁷ bits. It is cheap to clone, and prints in decimal.
///
/// ```
/// # use distillery::{Error, Integer};
/// let large: Integer = "-18446744073709551616".parse()?;
/// assert!(large < Integer::from(0));
/// assert_eq!((large.to_i64(), large.to_i128()), (None, Some(-1 << 64)));
/// assert_eq!(Integer::from_bytes(&large.to_bytes())?, large);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Integer(pub(crate) inner::Literal);

impl Integer {
    /// Reads two's complement, with the lowest byte first. No bytes are 0.
    pub fn from_bytes(bytes: &[u8]) -> Result<Integer, Error> {
        let integer = inner::Integer::from_bytes(bytes);
        if integer.bits() <= inner::MAX_BITS { Ok(Integer(integer.into())) } else { Err(Error::IntegerTooLarge) }
    }

    /// Writes two's complement, with the lowest byte first. For a long integer that is much quicker than printing.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes().into()
    }

    /// Its value, if that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.to_i128()?.try_into().ok()
    }

    /// Its value, if that fits.
    pub fn to_i128(&self) -> Option<i128> {
        self.0.to_i128()
    }
}

macro_rules! from_primitives {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Integer {
            fn from(value: $primitive) -> Integer {
                Integer(inner::Integer::from(i128::from(value)).into())
            }
        }
    )*};
}

from_primitives!(i8 i16 i32 i64 i128 u8 u16 u32 u64);

/// Reads decimal digits, with or without a `-` before them.
impl std::str::FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Integer, Error> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::input("an integer is decimal digits, with or without a `-` before them"));
        }
        let magnitude = inner::Integer::from_digits(digits).ok_or(Error::IntegerTooLarge)?;
        Ok(Integer(if digits.len() < text.len() { magnitude.negated() } else { magnitude }.into()))
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Integer) -> std::cmp::Ordering {
        inner::Integer::cmp(&self.0, &other.0)
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Integer) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Display for Integer {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(&*self.0, out)
    }
}

impl Debug for Integer {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

/// Defines a public enum whose variants have the names of some of an internal one's.
macro_rules! mirror {
    ($(#[$about:meta])* $name:ident { $($(#[$documentation:meta])* $variant:ident,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$documentation])* $variant,)*
        }

        impl $name {
            /// All of them, in the order in which they are listed.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            pub(crate) fn inner(self) -> inner::$name {
                match self {
                    $($name::$variant => inner::$name::$variant,)*
                }
            }
        }
    };
}

mirror! {
    /// An operation on two integers, unless it says otherwise. It evaluates its operands from the left, and is inert
    /// as soon as one is no integer, or outside its domain.
    Operation {
        /// `==`. It and the next five give one of the [truths](crate::Environment::truth).
        Equal,
        /// `!=`
        NotEqual,
        /// `<`
        Less,
        /// `<=`
        LessOrEqual,
        /// `>`
        Greater,
        /// `>=`
        GreaterOrEqual,
        /// `+`
        Add,
        /// `-`
        Subtract,
        /// `*`
        Multiply,
        /// `/`, which rounds down. The divisor is not 0.
        Divide,
        /// `%`, which has the sign of the divisor. That is not 0.
        Remainder,
        /// The exponent is not negative.
        Power,
        /// The greatest common divisor, which is never negative.
        Gcd,
        /// In two's complement.
        BitAnd,
        /// In two's complement.
        BitOr,
        /// In two's complement.
        BitXor,
        /// The number of places is not negative.
        ShiftLeft,
        /// It rounds down. The number of places is not negative.
        ShiftRight,
        /// On one integer, which is not negative. It rounds down.
        SquareRoot,
        /// On one integer: the bits of its magnitude.
        BitLength,
    }
}

mirror! {
    /// What a constructor stands for. See [`Environment::integer_type`](crate::Environment::integer_type).
    Meaning {
        /// `0`, with no field.
        Zero,
        /// `1`, with no field.
        One,
        /// `n + 1`, for a field from 0.
        Successor,
        /// `2 * p`, for a field from 1.
        Double,
        /// `2 * p + 1`, for a field from 1.
        DoublePlusOne,
        /// `p`, for a field from 1.
        Positive,
        /// `-p`, for a field from 1.
        Negative,
    }
}

mirror! {
    /// The integers for which a parameter of a [`Clause`](crate::Clause) is marked.
    Range {
        /// From 0.
        Natural,
        /// From 1.
        Positive,
        /// All.
        Integer,
    }
}
