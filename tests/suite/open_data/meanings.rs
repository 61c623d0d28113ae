//! The constructors that stand for integers, in every shape.

use super::syntax::Type;
use num_bigint::BigInt;
use num_integer::Integer;

/// The types that a program with integers also declares.
pub const INTEGER_TYPES: [Type; 4] = [
    &[("None", 0), ("Next", 1)],
    &[("Odd", 1), ("Even", 1), ("One", 0)],
    &[("Zero", 0), ("Plus", 1), ("Minus", 1)],
    &[("Some", 1), ("Nought", 0)],
];

/// The least integer of the type at this place, if there is one.
pub fn least_of(place: usize) -> Option<u8> {
    [Some(0), Some(1), None, Some(0)][place]
}

/// A constructor stands for `scale * field + offset`. One without a field has the scale 0.
pub struct Meaning {
    pub formula: &'static str,
    pub scale: i8,
    pub offset: i8,
    least_field: i8,
}

pub fn meaning_of(constructor: &str) -> Option<Meaning> {
    let (formula, scale, offset, least_field) = match constructor {
        "None" | "Zero" | "Nought" => ("0", 0, 0, 0),
        "One" => ("1", 0, 1, 0),
        "Next" => ("n + 1", 1, 1, 0),
        "Even" => ("2 * n", 2, 0, 1),
        "Odd" => ("2 * n + 1", 2, 1, 1),
        "Plus" | "Some" => ("n", 1, 0, 1),
        "Minus" => ("-n", -1, 0, 1),
        _ => return None,
    };
    Some(Meaning { formula, scale, offset, least_field })
}

impl Meaning {
    pub fn build(&self, field: &BigInt) -> Option<BigInt> {
        (*field >= self.least_field.into()).then(|| field * self.scale + self.offset)
    }

    /// The fields with which it stands for this integer, if it can.
    pub fn fields_for(&self, integer: &BigInt) -> Option<Vec<BigInt>> {
        if self.scale == 0 {
            return (*integer == self.offset.into()).then(Vec::new);
        }
        let field = (integer - self.offset).div_floor(&self.scale.into());
        (self.build(&field)? == *integer).then(|| vec![field])
    }
}
