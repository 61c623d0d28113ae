//! Integers of any size, and the one definition of what each operation means and costs.
//!
//! In a term an integer or an operation is a [special name](crate::Special), which is applied to its operands.

pub mod clause;
mod cost;
mod meaning;
mod operation;

pub use cost::{Cost, MAX_BITS, MOST_SHORT_WORDS, SHORT_BITS};
pub use meaning::{Meaning, Range};
pub use operation::{Level, Operation, Outcome};

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign, Word};
use operation::Number;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// The big-number crate's words have this many of the 32-bit words of a heap.
const PIECES_PER_WORD: usize = size_of::<Word>() / size_of::<u32>();

/// Up to 128 bits it allocates nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(IBig);

impl From<i128> for Integer {
    #[inline]
    fn from(value: i128) -> Integer {
        Integer(value.into())
    }
}

impl Integer {
    /// Reads decimal digits with no sign. Gives nothing for any other text, or beyond [`MAX_BITS`].
    pub fn from_digits(digits: &str) -> Option<Integer> {
        let digits = Some(digits).filter(|text| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()))?;
        let bits = (digits.trim_start_matches('0').len().saturating_sub(1) as f64 * std::f64::consts::LOG2_10) as u64;
        (bits < MAX_BITS).then(|| Cost::of_digits(bits).claim())?;
        Some(Integer(digits.parse().ok()?)).filter(|integer| integer.bits() <= MAX_BITS)
    }

    /// Reads two's complement, with the lowest byte first.
    pub fn from_bytes(bytes: &[u8]) -> Integer {
        Integer(IBig::from_le_bytes(bytes))
    }

    pub fn to_bytes(&self) -> Box<[u8]> {
        self.0.to_le_bytes()
    }

    /// Takes the pieces of a magnitude, the lowest first.
    #[inline]
    pub fn from_pieces(is_negative: bool, pieces: &[u32]) -> Integer {
        let (whole, rest) = pieces.as_chunks::<PIECES_PER_WORD>();
        let join = |pieces: &[u32]| pieces.iter().rfold(0, |word: Word, &it| word.unbounded_shl(32) | Word::from(it));
        let last = (!rest.is_empty()).then(|| join(rest));
        let words: Vec<Word> = whole.iter().map(|pieces| join(pieces)).chain(last).collect();
        Integer(IBig::from_sign_words(Sign::from(is_negative), &words))
    }

    /// How many pieces its magnitude has. The last is not zero.
    #[inline]
    pub fn piece_count(&self) -> usize {
        self.bits().div_ceil(32) as usize
    }

    /// Fills so many, the lowest first.
    #[inline]
    pub fn write_pieces(&self, pieces: &mut [u32]) {
        let split = |word: Word| std::array::from_fn(|place| (word >> (32 * place)) as u32);
        let (words, (whole, rest)) = (self.0.as_sign_words().1, pieces.as_chunks_mut::<PIECES_PER_WORD>());
        whole.iter_mut().zip(words).for_each(|(pieces, &word)| *pieces = split(word));
        rest.iter_mut().zip(words.last()).for_each(|(piece, &word)| *piece = word as u32);
    }

    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        (self.0.as_sign_words().1.len() <= size_of::<i128>() / size_of::<Word>())
            .then(|| i128::try_from(&self.0).ok())?
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.0.sign() == Sign::Negative
    }

    /// The bits of its magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        let words = self.0.as_sign_words().1;
        words.last().map_or(0, |last| words.len() as u64 * u64::from(Word::BITS) - u64::from(last.leading_zeros()))
    }

    pub fn negated(self) -> Integer {
        Integer(-self.0)
    }

    /// Whether a constructor with this meaning stands for it. That is [`Operation::Fits`], with no copy.
    pub fn fits(&self, meaning: Meaning) -> bool {
        meaning.admits(self.clamped(), self.is_odd())
    }

    fn is_odd(&self) -> bool {
        self.0.bit(0)
    }
}

/// A guard may stop this before it starts, since nothing can once it has.
impl fmt::Display for Integer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Cost::of_digits(self.bits()).claim();
        self.0.fmt(out)
    }
}

/// An integer in a term. It is cheap to clone, and its digits are worked out only if it is printed.
#[derive(Clone, Debug)]
pub struct Literal(Arc<(Integer, OnceLock<Box<str>>)>);

impl Literal {
    pub fn digits(&self) -> &str {
        self.0.1.get_or_init(|| self.0.0.to_string().into())
    }

    /// Its key among the [names](crate::Names), which takes linear time to write.
    pub(crate) fn key(&self) -> String {
        self.to_i128().map_or_else(|| format!("{:#x}/", self.0.0.0), |value| format!("{value}/"))
    }
}

impl From<Integer> for Literal {
    fn from(integer: Integer) -> Literal {
        Literal(Arc::new((integer, OnceLock::new())))
    }
}

impl std::ops::Deref for Literal {
    type Target = Integer;

    fn deref(&self) -> &Integer {
        &self.0.0
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Literal) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || **self == **other
    }
}

impl Eq for Literal {}

impl std::hash::Hash for Literal {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (**self).hash(hasher);
    }
}
