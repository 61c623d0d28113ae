//! Chooses the tags of a program's frames, so that a header plus a tag is an entry of the dispatch table.
//!
//! Each tag starts a row of the table, with an entry for each header. In a small program the rows lie apart, and
//! every sum is different. In a large one they overlap, and native code checks the header that it was given.

use crate::frame::ROWS;
use crate::word::{Row, Tag};

/// The rows of the built-in frames are at most about this far apart.
const WIDEST_ROW: usize = 1 << 16;
/// The rows of the frame codes move closer together, so as to start within this many entries.
const CODE_ROWS_SPAN: usize = 1 << 20;
/// Tags of frame codes are even, so their rows are at least this far apart.
const NARROWEST_CODE_ROW: usize = 2;
/// Keeps the sum of a header and a tag from wrapping, and leaves native code's offsets room in 32 bits.
pub const MAX_ENTRIES: usize = 1 << 28;

#[derive(Clone)]
pub struct Dispatch {
    built_in: [Tag; Row::LIMIT],
    first_code_tag: u32,
    /// The tags of frame codes are two to this power apart.
    pub code_shift: u32,
    /// The length of the table. Every header plus every tag is less.
    pub entries: usize,
    #[cfg_attr(not(any(feature = "jit", test)), expect(dead_code))]
    pub rows_overlap: bool,
}

impl Dispatch {
    /// Gives nothing if the table would be too large. `forces_overlap` has rows overlap in a small program too.
    pub fn new(headers: usize, frame_codes: usize, forces_overlap: bool) -> Option<Dispatch> {
        // Moving on by whole periods and two more keeps a tag odd, and adds one to its row.
        let spacing =
            headers.min(if forces_overlap { 0 } else { WIDEST_ROW }).next_multiple_of(Tag::PERIOD as usize) + 2;
        let first_code_tag = ROWS * spacing + 2;
        let widest_code_row = if forces_overlap { 0 } else { CODE_ROWS_SPAN / frame_codes.max(1) };
        let code_shift = headers.next_power_of_two().min(widest_code_row).max(NARROWEST_CODE_ROW).ilog2();
        let entries = first_code_tag + (frame_codes << code_shift) + headers;
        (entries <= MAX_ENTRIES).then(|| Dispatch {
            built_in: std::array::from_fn(|row| Tag((row.min(ROWS - 1) * spacing + 1) as u32)),
            first_code_tag: first_code_tag as u32,
            code_shift,
            entries,
            rows_overlap: headers > spacing.min(1 << code_shift),
        })
    }

    #[inline(always)]
    pub fn tag(&self, row: Row) -> Tag {
        self.built_in[usize::from(row.0) % Row::LIMIT]
    }

    #[inline(always)]
    pub fn arguments_tag(&self, count: u32) -> Tag {
        self.tag(Row::of_arguments(count))
    }

    /// The tag of the frame code with this place among the frame codes.
    pub fn code_tag(&self, index: usize) -> Tag {
        Tag(self.first_code_tag + ((index as u32) << self.code_shift))
    }

    /// The inverse of [`Dispatch::code_tag`].
    #[inline(always)]
    pub fn code_index(&self, tag: Tag) -> usize {
        debug_assert!(tag.is_code());
        ((tag.0 - self.first_code_tag) >> self.code_shift) as usize
    }

    /// The word as a tag, if it is one. The heap puts every object after the table, and numbers are larger still.
    #[inline(always)]
    pub fn as_tag(&self, word: u32) -> Option<Tag> {
        ((word as usize) < self.entries).then_some(Tag(word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{BuiltIn, Frame, paper};

    const SIZES: [usize; 9] = [0, 1, 9, 128, 129, 3000, 65_536, 65_700, 2_000_000];

    fn tables() -> impl Iterator<Item = (usize, usize, Dispatch)> {
        let sizes = SIZES.into_iter().flat_map(|codes| SIZES.map(|others| (9 + codes + others, codes)));
        sizes.flat_map(|(headers, codes)| {
            [false, true].map(|forces_overlap| (headers, codes, Dispatch::new(headers, codes, forces_overlap).unwrap()))
        })
    }

    #[test]
    fn a_tag_tells_its_frame() {
        for (_, codes, dispatch) in tables() {
            let arguments = (1..=8).map(|count| (Row::of_arguments(count.into()), Frame::Arguments(count)));
            let built_in = BuiltIn::ALL.iter().map(|&frame| (frame.row(), Frame::BuiltIn(frame)));
            let of_papers = paper::BuiltIn::ALL.iter().map(|&frame| (frame.row(), Frame::Paper(frame)));
            for (row, frame) in arguments.chain(built_in).chain(of_papers) {
                let count = if let Frame::Arguments(count) = frame { Some(count.into()) } else { None };
                assert_eq!((Frame::of(dispatch.tag(row)), dispatch.tag(row).arguments()), (frame, count));
            }
            for index in [0, 1, codes / 2, codes.saturating_sub(1)].into_iter().filter(|&index| index < codes) {
                let tag = dispatch.code_tag(index);
                assert_eq!((Frame::of(tag), tag.arguments(), dispatch.code_index(tag)), (Frame::Code, None, index));
            }
        }
    }

    #[test]
    fn rows_lie_within_the_table_and_overlap_only_if_it_says_so() {
        for (headers, codes, dispatch) in tables() {
            let built_in = (0..ROWS as u8).map(|row| dispatch.tag(Row(row)));
            let some_codes = (0..codes.min(3)).chain((codes > 3).then(|| codes - 1));
            let tags: Vec<Tag> = built_in.chain(some_codes.map(|index| dispatch.code_tag(index))).collect();
            let least_gap = if dispatch.rows_overlap { 1 } else { headers as u32 };
            assert!(tags.windows(2).all(|pair| pair[0].0 + least_gap <= pair[1].0));
            assert!(tags[tags.len() - 1].0 as usize + headers <= dispatch.entries);
        }
        assert!(Dispatch::new(MAX_ENTRIES, 0, false).is_none());
    }
}
