//! Turns a table of frames into all that the runtime needs to know of them, so that each is described once.

use crate::word::Row;

/// What a word of a frame is. Each is named after its type in [`crate::word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Object,
    /// Has to be the first of its frame, where the collector looks for it.
    Weak,
    Number,
}

/// The words of a frame, by name. In the array they are listed from the tag downwards.
pub trait Contents<Word, const WORDS: usize> {
    const ROW: Row;

    fn from_words(words: [Word; WORDS]) -> Self;
    fn into_words(self) -> [Word; WORDS];
}

/// Declares the enum `BuiltIn`, whose rows start at the given one, and a struct of [`Contents`] for each frame.
macro_rules! frames {
    (first_row = $first_row:expr; $($(#[$doc:meta])* $frame:ident $({ $($field:ident: $slot:ident),* })?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum BuiltIn {
            $($(#[$doc])* $frame),*
        }

        impl BuiltIn {
            pub const ALL: &[BuiltIn] = &[$(BuiltIn::$frame),*];
            /// The first row that this table leaves free.
            pub const END_ROW: usize = $first_row + BuiltIn::ALL.len();

            #[inline(always)]
            pub const fn row(self) -> $crate::word::Row {
                $crate::word::Row($first_row as u8 + self as u8)
            }

            /// The frame's words, from the tag downwards.
            pub fn slots(self) -> &'static [$crate::frame::table::Slot] {
                match self {
                    $(BuiltIn::$frame => &[$($($crate::frame::table::Slot::$slot),*)?]),*
                }
            }
        }

        $($crate::frame::table::contents! { $(#[$doc])* $frame $({ $($field: $slot),* })? })*
    };
}

macro_rules! contents {
    ($(#[$doc:meta])* $frame:ident) => {
        $(#[$doc])*
        pub struct $frame;

        impl<Word> $crate::frame::table::Contents<Word, 0> for $frame {
            const ROW: $crate::word::Row = BuiltIn::$frame.row();

            #[inline(always)]
            fn from_words([]: [Word; 0]) -> Self {
                $frame
            }

            #[inline(always)]
            fn into_words(self) -> [Word; 0] {
                []
            }
        }
    };
    ($(#[$doc:meta])* $frame:ident { $($field:ident: $slot:ident),* }) => {
        $crate::frame::table::contents! {
            $(#[$doc])* $frame { $($field: $slot),* } { [$(stringify!($field)),*].len() }
        }
    };
    ($(#[$doc:meta])* $frame:ident { $($field:ident: $slot:ident),* } $words:block) => {
        $(#[$doc])*
        pub struct $frame<Word> {
            $(pub $field: $crate::word::$slot<Word>),*
        }

        impl<Word> $crate::frame::table::Contents<Word, $words> for $frame<Word> {
            const ROW: $crate::word::Row = BuiltIn::$frame.row();

            #[inline(always)]
            fn from_words([$($field),*]: [Word; $words]) -> Self {
                $frame { $($field: $crate::word::$slot($field)),* }
            }

            #[inline(always)]
            fn into_words(self) -> [Word; $words] {
                [$(self.$field.0),*]
            }
        }
    };
}

pub(super) use {contents, frames};
