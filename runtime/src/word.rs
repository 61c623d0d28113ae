//! The kinds of 32-bit word that the heap and the stack hold.
//!
//! A word of the stack or a field tells its own kind by its size, so the collector needs no map of either:
//!
//! ```text
//! tags  <  addresses of objects  <  numbers
//! ```
//!
//! The semantics also runs on symbolic words, which is why [`Object`] and [`Number`] take the type of their word.

use distillery_ir::bytecode::MAX_ARITY;
use distillery_ir::graph;

/// An object, by its address: the number of words from the heap's base to its header. In a program with integers it may
/// also be a [small one](crate::integer), which has no address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Object<Word = u32>(pub Word);

/// An object in a frame that does not keep it alive. If it dies, the collector puts the `DONE` object in its place.
#[derive(Clone, Copy, Debug)]
pub struct Weak<Word = u32>(pub Word);

/// A count, a name or a node of the result. Its two top bits are set, which those of no address are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number<Word = u32>(pub Word);

impl Number {
    /// These bits are those of a reference in the result, so the number of a node is the word that refers to it.
    pub const ZERO: Number = Number(graph::word::REFERENCE);
    pub const MAX: Number = Number(u32::MAX);

    #[inline(always)]
    pub fn of(value: u32) -> Number {
        debug_assert!(value <= Number::MAX.value());
        Number(Number::ZERO.0 | value)
    }

    pub fn value(self) -> u32 {
        self.0 - Number::ZERO.0
    }
}

/// The first word of an object, which is the index of its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Header(pub u32);

/// The top word of a frame, which says what the frame is.
///
/// The tag of a frame routine is even. Any other is odd, and has its [`Row`] in the bits after the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag(pub u32);

/// The number of a kind of frame that has no routine. The first [`MAX_ARITY`] rows are the frames of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row(pub u8);

impl Row {
    /// How many rows a tag has room for.
    pub const LIMIT: usize = 64;

    #[inline(always)]
    pub fn of_arguments(count: u32) -> Row {
        debug_assert!((1..=MAX_ARITY as u32).contains(&count));
        Row(count as u8 - 1)
    }
}

// Tags are taken apart with masks.
const _: () = assert!(Row::LIMIT.is_power_of_two() && MAX_ARITY.is_power_of_two() && MAX_ARITY < Row::LIMIT);

impl Tag {
    /// Tags that are equal modulo this have the same row.
    pub const PERIOD: u32 = 2 * Row::LIMIT as u32;

    #[inline(always)]
    pub fn is_routine(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline(always)]
    pub fn row(self) -> Option<Row> {
        (!self.is_routine()).then_some(Row((self.0 % Tag::PERIOD / 2) as u8))
    }

    /// The number of arguments, if this is the tag of a frame of arguments. It takes one test.
    #[inline(always)]
    pub fn arguments(self) -> Option<u32> {
        const COUNT_BITS: u32 = (MAX_ARITY as u32 - 1) << 1;
        const OTHER_BITS: u32 = (Tag::PERIOD - 1) & !COUNT_BITS;
        (self.0 & OTHER_BITS == 1).then_some(((self.0 & COUNT_BITS) >> 1) + 1)
    }
}

/// A place in the dispatch table: the step that an object takes when it meets a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entry(u32);

impl Entry {
    #[inline(always)]
    pub fn of(header: Header, tag: Tag) -> Entry {
        Entry(header.0 + tag.0)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
