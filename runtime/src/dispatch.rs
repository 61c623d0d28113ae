//! Chooses the tags of a program's frames, so that a header plus a tag is an entry of the dispatch table.
//!
//! Each tag starts a row of the table, with an entry for each header. In a small program the rows lie apart, and
//! every sum is different. In a large one they overlap, and native code checks the header that it was given.

use crate::frame::ROWS;
use crate::word::{Row, Tag};

/// The rows of the built-in frames are at most about this far apart.
const WIDEST_ROW: usize = 1 << 16;
/// The rows of the frame routines move closer together, so as to start within this many entries.
const ROUTINE_ROWS_SPAN: usize = 1 << 20;
/// Tags of frame routines are even, so their rows are at least this far apart.
const NARROWEST_ROUTINE_ROW: usize = 2;
/// Keeps the sum of a header and a tag from wrapping, and leaves native code's offsets room in 32 bits.
pub const MAX_ENTRIES: usize = 1 << 28;

#[derive(Clone)]
pub struct Dispatch {
    built_in: [Tag; Row::LIMIT],
    first_routine_tag: u32,
    /// The tags of frame routines are two to this power apart.
    pub routine_shift: u32,
    /// The length of the table. Every header plus every tag is less.
    pub entries: usize,
    #[cfg_attr(not(any(feature = "jit", test)), expect(dead_code))]
    pub rows_overlap: bool,
}

impl Dispatch {
    /// Gives nothing if the table would be too large. `forces_overlap` has rows overlap in a small program too.
    pub fn new(headers: usize, frame_routines: usize, forces_overlap: bool) -> Option<Dispatch> {
        // Moving on by whole periods and two more keeps a tag odd, and adds one to its row.
        let spacing =
            headers.min(if forces_overlap { 0 } else { WIDEST_ROW }).next_multiple_of(Tag::PERIOD as usize) + 2;
        let first_routine_tag = ROWS * spacing + 2;
        let widest_routine_row = if forces_overlap { 0 } else { ROUTINE_ROWS_SPAN / frame_routines.max(1) };
        let routine_shift = headers.next_power_of_two().min(widest_routine_row).max(NARROWEST_ROUTINE_ROW).ilog2();
        let entries = first_routine_tag + (frame_routines << routine_shift) + headers;
        (entries <= MAX_ENTRIES).then(|| Dispatch {
            built_in: std::array::from_fn(|row| Tag((row.min(ROWS - 1) * spacing + 1) as u32)),
            first_routine_tag: first_routine_tag as u32,
            routine_shift,
            entries,
            rows_overlap: headers > spacing.min(1 << routine_shift),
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

    /// The tag of the frame routine with this place among the frame routines.
    pub fn routine_tag(&self, index: usize) -> Tag {
        Tag(self.first_routine_tag + ((index as u32) << self.routine_shift))
    }

    /// The inverse of [`Dispatch::routine_tag`].
    #[inline(always)]
    pub fn routine_index(&self, tag: Tag) -> usize {
        debug_assert!(tag.is_routine());
        ((tag.0 - self.first_routine_tag) >> self.routine_shift) as usize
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
        let sizes = SIZES.into_iter().flat_map(|routines| SIZES.map(|others| (9 + routines + others, routines)));
        sizes.flat_map(|(headers, routines)| {
            [false, true]
                .map(|forces_overlap| (headers, routines, Dispatch::new(headers, routines, forces_overlap).unwrap()))
        })
    }

    #[test]
    fn a_tag_tells_its_frame() {
        for (_, routines, dispatch) in tables() {
            let arguments = (1..=8).map(|count| (Row::of_arguments(count.into()), Frame::Arguments(count)));
            let built_in = BuiltIn::ALL.iter().map(|&frame| (frame.row(), Frame::BuiltIn(frame)));
            let of_papers = paper::BuiltIn::ALL.iter().map(|&frame| (frame.row(), Frame::Paper(frame)));
            for (row, frame) in arguments.chain(built_in).chain(of_papers) {
                let count = if let Frame::Arguments(count) = frame { Some(count.into()) } else { None };
                assert_eq!((Frame::of(dispatch.tag(row)), dispatch.tag(row).arguments()), (frame, count));
            }
            for index in [0, 1, routines / 2, routines.saturating_sub(1)].into_iter().filter(|&index| index < routines)
            {
                let tag = dispatch.routine_tag(index);
                assert_eq!(
                    (Frame::of(tag), tag.arguments(), dispatch.routine_index(tag)),
                    (Frame::Routine, None, index)
                );
            }
        }
    }

    #[test]
    fn rows_lie_within_the_table_and_overlap_only_if_it_says_so() {
        for (headers, routines, dispatch) in tables() {
            let built_in = (0..ROWS as u8).map(|row| dispatch.tag(Row(row)));
            let some_routines = (0..routines.min(3)).chain((routines > 3).then(|| routines - 1));
            let tags: Vec<Tag> = built_in.chain(some_routines.map(|index| dispatch.routine_tag(index))).collect();
            let least_gap = if dispatch.rows_overlap { 1 } else { headers as u32 };
            assert!(tags.windows(2).all(|pair| pair[0].0 + least_gap <= pair[1].0));
            assert!(tags[tags.len() - 1].0 as usize + headers <= dispatch.entries);
        }
        assert!(Dispatch::new(MAX_ENTRIES, 0, false).is_none());
    }
}
