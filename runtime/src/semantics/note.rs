//! Remembers what became of a value in read-back or comparison, so that it is dealt with once.
//!
//! The object has no room for that. So a copy of it moves out into a note, and it points to the note. In a lasting
//! heap a note holds for its own job only, so that no job can mislead another, however it ends.

use super::state::State;
use crate::control::Counter;
use crate::word::{Header, Number, Object};

const ORIGINAL: u32 = 0;
const OUTCOME: u32 = 1;
const JOB: u32 = 2;

#[inline(always)]
pub fn take<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, header: Header, outcome: S::Word) {
    let copy = state.allocate(header, state.shape(header).fields, |state, index| state.word(object, index));
    attach(state, object, copy, outcome);
}

/// An application that no later job can meet needs no copy. It becomes an object of the outcome, with the header `new`.
#[inline(always)]
pub fn record<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>, old: Header, new: Header, outcome: S::Word) {
    if old == Header::APPLICATION { state.overwrite(value, new, outcome) } else { take(state, value, old, outcome) }
}

/// Gives a noted object another outcome.
#[inline(always)]
pub fn revise<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>, outcome: S::Word) {
    let copy = original(state, noted);
    attach(state, noted, copy, outcome);
}

#[inline(always)]
fn attach<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, copy: Object<S::Word>, outcome: S::Word) {
    let note = if state.image().is_lasting() {
        let job = state.counter(Counter::Job);
        state.new_object(Header::LASTING_NOTE, [copy, Object(outcome), Object(job.0)])
    } else {
        state.new_object(Header::NOTE, [copy, Object(outcome)])
    };
    state.overwrite(object, Header::NOTED, note.0);
}

/// If the note is from an earlier job, has the object stand for its original from now on, and gives that.
#[inline(always)]
pub fn drop_if_stale<'a, S: State<'a>>(state: &mut S, noted: Object<S::Word>) -> Option<Object<S::Word>> {
    if !state.image().is_lasting() {
        return None;
    }
    let note = state.field(noted, 0);
    let job = Number(state.word(note, JOB));
    if state.counter_is(Counter::Job, job) {
        return None;
    }
    let copy = original(state, noted);
    state.redirect(noted, copy);
    Some(copy)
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
