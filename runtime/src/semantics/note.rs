//! Remembers what became of a function or a constructor in read-back or comparison, so that it is dealt with once.
//!
//! The object has no room for that. So a copy of it moves out into a note, and it points to the note.

use super::state::State;
use crate::word::{Header, Object};

const ORIGINAL: u32 = 0;
const OUTCOME: u32 = 1;

#[inline(always)]
pub fn take<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, header: Header, outcome: S::Word) {
    let copy = state.allocate(header, state.shape(header).fields, |state, index| state.word(object, index));
    attach(state, object, copy, outcome);
}

/// Gives a noted object another outcome.
#[inline(always)]
pub fn revise<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>, outcome: S::Word) {
    let copy = original(state, noted);
    attach(state, noted, copy, outcome);
}

#[inline(always)]
fn attach<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, copy: Object<S::Word>, outcome: S::Word) {
    let note = state.allocate(Header::NOTE, 2, |_, index| if index == ORIGINAL { copy.0 } else { outcome });
    state.overwrite(object, Header::NOTED, note.0);
}

/// The object as it was before it was noted.
#[inline(always)]
pub fn original<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>) -> Object<S::Word> {
    let note = state.field(noted, 0);
    state.field(note, ORIGINAL)
}

#[inline(always)]
pub fn outcome<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>) -> S::Word {
    let note = state.field(noted, 0);
    state.word(note, OUTCOME)
}
