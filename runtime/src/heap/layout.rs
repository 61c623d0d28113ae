//! Where the spaces of a heap are. In order, from just below the base:
//!
//! ```text
//! control | native code | dispatch table | statics | old | old | survivors | nursery | survivors | stack
//! ```
//!
//! The interpreter, the collector and native code check no address. [`Layout::check`] has what they rest on.

use super::huge_pages::HUGE_PAGE;
use crate::dispatch::MAX_ENTRIES;
use crate::template::STRIDE;
use crate::word::Number;
use distillery_limits::Threshold;
use std::ops::Range;

pub const WORD_BYTES: usize = size_of::<u32>();
const HUGE_PAGE_WORDS: usize = HUGE_PAGE / WORD_BYTES;
/// Every space starts at a multiple of this, which is a whole number of pages on any system.
pub const ALIGNMENT: usize = 1 << 16;
/// Copies go a stride at a time, so they may reach this far past either end of what they copy.
pub const OVERSHOOT: usize = 4 * STRIDE;
/// The stack grows by this many words between two checks of the memory limit.
pub const STACK_STEP: usize = 1 << 16;

/// Native code has a quarter of the memory limit, within these bounds.
const LEAST_CODE_WORDS: usize = 1 << 18;
const MOST_CODE_WORDS: usize = 1 << 24;
/// The nursery may grow to a sixteenth of the memory limit, up to this.
const MOST_NURSERY_WORDS: usize = 1 << 21;
/// The nursery has room for at least this many of the largest step.
pub const LEAST_STEPS_IN_NURSERY: usize = 4;
/// A collection keeps young those objects that are nearest to the roots, up to this part of the nursery's size.
pub const NURSERY_PER_NEAR_WORD: usize = 128;
/// A long operation puts a result that may have more words than this directly in the old space.
pub const MOST_YOUNG_INTEGER_WORDS: Threshold = Threshold { usual: 1 << 13, least: 0 };

// Native code reaches the table and other code with 32-bit offsets in bytes, of which the first are signed.
const _: () = assert!((MOST_CODE_WORDS + MAX_ENTRIES) * WORD_BYTES <= i32::MAX as usize);

/// What a program needs of its heap, in words.
#[derive(Clone, Copy)]
pub struct Needs {
    pub table: usize,
    pub statics: usize,
    pub margin: usize,
}

/// In words from the base.
#[derive(Clone, Debug)]
pub struct Layout {
    pub code: Range<usize>,
    pub table: Range<usize>,
    pub statics: Range<u32>,
    pub old: [Range<u32>; 2],
    pub survivors: [Range<u32>; 2],
    /// As large as the nursery may become.
    pub nursery: Range<u32>,
    pub stack: Range<usize>,
    /// The words that the whole heap takes.
    pub end: usize,
}

/// Hands out one space after another.
struct Spaces {
    next: usize,
}

impl Spaces {
    /// The most words that lie unused after a space.
    const MOST_PADDING: usize = OVERSHOOT + HUGE_PAGE_WORDS;

    /// The next space starts just before a huge page does, so that a small run touches only small pages.
    fn take(&mut self, words: usize) -> Range<usize> {
        let space = self.next..self.next + words;
        self.next = (space.end + OVERSHOOT + ALIGNMENT).next_multiple_of(HUGE_PAGE_WORDS) - ALIGNMENT;
        space
    }

    /// Gives nothing if the space's addresses would be taken for numbers.
    fn take_for_objects(&mut self, words: usize) -> Option<Range<u32>> {
        let Range { start, end } = self.take(words);
        (end <= Number::ZERO.0 as usize).then_some(start as u32..end as u32)
    }
}

impl Layout {
    /// Lays out a heap that may use `memory` bytes, unless the program alone takes more addresses than there are.
    pub fn new(needs: Needs, memory: usize) -> Option<Layout> {
        let budget = memory / WORD_BYTES;
        let code = 0..(budget / 4).clamp(LEAST_CODE_WORDS, MOST_CODE_WORDS).next_multiple_of(ALIGNMENT);
        let table = code.end..code.end + needs.table.next_multiple_of(ALIGNMENT);
        let mut spaces = Spaces { next: table.end };
        let statics = spaces.take_for_objects(needs.statics)?;

        let nursery_words = (budget / 16).min(MOST_NURSERY_WORDS).max(LEAST_STEPS_IN_NURSERY * needs.margin);
        let survivor_words = Layout::most_survivors(nursery_words, needs.margin);
        let young_words = nursery_words + 2 * survivor_words;
        let addresses_left =
            (Number::ZERO.0 as usize).checked_sub(spaces.next + young_words + 5 * Spaces::MOST_PADDING)?;
        // The collector copies, so live objects may fill half the budget. A collection may then promote all the young.
        let old_words = (budget / 2 + nursery_words + survivor_words).min(addresses_left / 2);

        let old = [spaces.take_for_objects(old_words)?, spaces.take_for_objects(old_words)?];
        let lower_survivors = spaces.take_for_objects(survivor_words)?;
        let nursery = spaces.take_for_objects(nursery_words)?;
        let survivors = [lower_survivors, spaces.take_for_objects(survivor_words)?];
        let stack = spaces.take(budget + 2 * (needs.margin + STACK_STEP));
        let layout = Layout { code, table, statics, old, survivors, nursery, stack, end: spaces.next };
        layout.check(needs);
        Some(layout)
    }

    /// All of a nursery may survive, and so may the objects near the roots, which overshoot by at most one object.
    pub fn most_survivors(nursery_words: usize, margin: usize) -> usize {
        nursery_words + nursery_words / NURSERY_PER_NEAR_WORD + margin.max(MOST_YOUNG_INTEGER_WORDS.usual)
    }

    /// The most words of live objects that an old space can hold, and still take in all the young ones.
    pub fn old_capacity(&self) -> usize {
        self.old[0].len().saturating_sub(self.nursery.len() + self.survivors[0].len())
    }

    /// The spaces that the collector moves objects between, and the stack.
    pub fn growing_spaces(&self) -> [Range<usize>; 6] {
        let Layout { old, survivors, nursery, stack, .. } = self;
        [wide(&old[0]), wide(&old[1]), wide(&survivors[0]), wide(nursery), wide(&survivors[1]), stack.clone()]
    }

    fn check(&self, needs: Needs) {
        assert!(needs.table <= self.table.len().min(MAX_ENTRIES), "the table has room for every entry");
        assert!(needs.table <= self.statics.start as usize, "every tag is less than every address");
        assert!(self.survivors[1].end <= Number::ZERO.0, "every address is less than every number");
        assert!(self.nursery.len() >= LEAST_STEPS_IN_NURSERY * needs.margin, "the nursery has room for a step");
        // The order makes all young objects one range, and the nursery with either space of survivors another.
        let mut end = self.statics.end as usize;
        for space in self.growing_spaces().into_iter().chain(std::iter::once(self.end..self.end)) {
            assert!(end + OVERSHOOT <= space.start, "the spaces are in order, and a copy overshoots into none");
            assert!(space.start.is_multiple_of(ALIGNMENT), "every space starts on a page");
            end = space.end;
        }
    }
}

pub fn wide(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_passes_its_checks_or_is_refused() {
        for memory in [0, 1, 1 << 20, 48 << 20, 1 << 30, 12 << 30, 1 << 44] {
            for table in [4000, 1 << 20, MAX_ENTRIES] {
                for (statics, margin) in [(2, 512), (1 << 26, 1 << 20), (2, 1 << 29), (3 << 30, 512)] {
                    let layout = Layout::new(Needs { table, statics, margin }, memory);
                    assert_eq!(layout.is_some(), statics < 1 << 30 && margin < 1 << 29);
                }
            }
        }
    }

    #[test]
    fn live_objects_may_fill_half_the_limit_up_to_five_gibibytes() {
        let needs = Needs { table: 4000, statics: 100, margin: 512 };
        let capacity = |memory: usize| Layout::new(needs, memory).unwrap().old_capacity() * WORD_BYTES;
        assert_eq!(capacity(1 << 30), 1 << 29);
        assert!((5 << 30..6 << 30).contains(&capacity(1 << 40)));
    }
}
