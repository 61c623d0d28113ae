//! The kinds of frame. A frame is some words on the stack, with a tag on top of them.

mod built_in;
pub mod paper;
mod table;

pub use built_in::*;
pub use table::{Contents, Slot};

use crate::word::{Row, Tag};
use distillery_ir::bytecode::MAX_ARITY;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// One to [`MAX_ARITY`] arguments, the first on top.
    Arguments(u8),
    /// The fields of a frame routine, which runs when a value reaches it.
    Routine,
    BuiltIn(BuiltIn),
    Paper(paper::BuiltIn),
}

/// How many rows are in use.
pub const ROWS: usize = paper::BuiltIn::END_ROW;

const _: () = assert!(ROWS <= Row::LIMIT, "a tag has room for every row");

impl Frame {
    /// No tag has a row from [`ROWS`] on. They are here so that a look-up needs no check.
    const BY_ROW: [Frame; Row::LIMIT] = {
        let (mut frames, mut row) = ([Frame::BuiltIn(BuiltIn::Halt); Row::LIMIT], 0);
        while row < ROWS {
            frames[row] = match row {
                ..MAX_ARITY => Frame::Arguments(row as u8 + 1),
                MAX_ARITY..BuiltIn::END_ROW => Frame::BuiltIn(BuiltIn::ALL[row - MAX_ARITY]),
                _ => Frame::Paper(paper::BuiltIn::ALL[row - BuiltIn::END_ROW]),
            };
            row += 1;
        }
        frames
    };

    #[inline(always)]
    pub fn of(tag: Tag) -> Frame {
        tag.row().map_or(Frame::Routine, |row| Frame::BY_ROW[usize::from(row.0)])
    }

    /// The frame's words from the tag downwards, unless its routine decides how many there are.
    pub fn slots(self) -> Option<&'static [Slot]> {
        match self {
            Frame::Arguments(count) => Some(&[Slot::Object; MAX_ARITY][..count.into()]),
            Frame::Routine => None,
            Frame::BuiltIn(frame) => Some(frame.slots()),
            Frame::Paper(frame) => Some(frame.slots()),
        }
    }
}
