//! What a constructor may stand for, and the ranges of the types that such constructors make.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Meaning {
    Zero,
    One,
    Successor,
    Double,
    DoublePlusOne,
    Positive,
    Negative,
}

/// The integers that the constructors of a type stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Range {
    Natural,
    Positive,
    Integer,
}

impl Meaning {
    pub const ALL: [Meaning; 7] = {
        use Meaning::*;
        [Zero, One, Successor, Double, DoublePlusOne, Positive, Negative]
    };

    /// The meanings that the constructors of one type may have, each list in the order of [`Meaning::ALL`].
    pub const SHAPES: [(&[Meaning], Range); 4] = {
        use Meaning::*;
        [
            (&[Zero, Successor], Range::Natural),
            (&[One, Double, DoublePlusOne], Range::Positive),
            (&[Zero, Positive], Range::Natural),
            (&[Zero, Positive, Negative], Range::Integer),
        ]
    };

    /// It stands for `scale * field + offset`. One with no field has the scale 0.
    #[inline]
    pub fn scale(self) -> i8 {
        match self {
            Meaning::Zero | Meaning::One => 0,
            Meaning::Successor | Meaning::Positive => 1,
            Meaning::Double | Meaning::DoublePlusOne => 2,
            Meaning::Negative => -1,
        }
    }

    #[inline]
    pub fn offset(self) -> i8 {
        matches!(self, Meaning::One | Meaning::Successor | Meaning::DoublePlusOne).into()
    }

    #[inline]
    pub fn least_field(self) -> i8 {
        (self != Meaning::Successor).into()
    }

    pub fn fields(self) -> u32 {
        (self.scale() != 0).into()
    }

    /// The integer, if it has no field.
    pub fn value(self) -> Option<i128> {
        (self.scale() == 0).then(|| self.offset().into())
    }

    /// How it is written after the colon, with `n` for the field.
    pub fn formula(self) -> &'static str {
        ["0", "1", "n + 1", "2 * n", "2 * n + 1", "n", "-n"][self as usize]
    }

    /// Whether the constructor stands for an integer with this parity. Beyond ±2, only the sign of `value` counts.
    #[inline]
    pub(super) fn admits(self, value: i128, is_odd: bool) -> bool {
        match self {
            Meaning::Zero | Meaning::One => value == self.offset().into(),
            Meaning::Successor | Meaning::Positive => value > 0,
            Meaning::Double | Meaning::DoublePlusOne => value > 1 && i8::from(is_odd) == self.offset(),
            Meaning::Negative => value < 0,
        }
    }

    /// The places of the first two that stand for some one integer, which the branches of a match must not.
    pub fn first_overlap(meanings: impl Iterator<Item = Option<Meaning>>) -> Option<[usize; 2]> {
        // Every integer fits the same constructors as one of these.
        let mut owners = [-1, 0, 1, 2, 3].map(|value| (value, None));
        meanings.enumerate().find_map(|(place, meaning)| {
            let mut own =
                owners.iter_mut().filter(|(value, _)| meaning.is_some_and(|it| it.admits(*value, value & 1 == 1)));
            own.find_map(|(_, owner)| owner.replace(place)).map(|earlier| [earlier, place])
        })
    }
}

impl Range {
    /// The range of a type whose constructors have these meanings, in any order, if that is one of the shapes.
    pub fn of(meanings: impl IntoIterator<Item = Meaning>) -> Option<Range> {
        let mut meanings = Vec::from_iter(meanings);
        meanings.sort_unstable();
        Meaning::SHAPES.iter().find(|(shape, _)| *shape == meanings).map(|&(_, range)| range)
    }

    #[inline]
    pub fn least(self) -> Option<i8> {
        match self {
            Range::Natural => Some(0),
            Range::Positive => Some(1),
            Range::Integer => None,
        }
    }
}
