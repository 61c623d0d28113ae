//! Reads a final state back without reducing it. Routines run as ever, but no abstraction takes an argument, so each
//! routine builds the term that it stands for. What they count on the way is no part of the run.

use super::execute::carry_out;
use super::state::Counting;
use super::step::walk_function;
use crate::frame::Frame;
use crate::frame::paper::BuiltIn;
use crate::header::Kind;
use crate::semantics::evaluate::{self, Action, Arguments, Decision};
use crate::semantics::state::{Next, Stop};
use crate::semantics::step as production;
use crate::word::{Header, Object};

#[inline(always)]
pub fn decode<'a, S: Counting<'a>>(state: &mut S, object: Object<S::Word>) -> Next<S::Word> {
    let header = state.header(object);
    let shape = state.shape(header);
    let decision = match shape.kind {
        // Each is decoded once, which keeps the state's sharing.
        Kind::Thunk | Kind::Closure | Kind::Link | Kind::Alias => {
            state.write(0, object);
            evaluate::force(state, object, shape)
        }
        Kind::Indirection | Kind::Symbol => Ok(Action::Enter(state.field(object, 0))),
        Kind::Abstraction | Kind::Application | Kind::Variable | Kind::Noted | Kind::Done => {
            meet_frame(state, object, header)
        }
        _ => Err(Stop::Fault),
    };
    carry_out(state, decision)
}

#[inline(always)]
fn meet_frame<'a, S: Counting<'a>>(state: &mut S, value: Object<S::Word>, header: Header) -> Decision<'a, S::Word> {
    let tag = state.tag();
    let next = match Frame::of(tag) {
        Frame::Arguments(count) => {
            evaluate::accumulate(state, Header::APPLICATION, value, Arguments::plain(count.into()))
        }
        Frame::Paper(BuiltIn::Renaming) => evaluate::accumulate(state, Header::APPLICATION, value, Arguments::plain(1)),
        Frame::Paper(BuiltIn::Walked) => walk_function(state, value),
        // These stand for no part of the term. A link on the chain heap is already being updated as a thunk is.
        Frame::Paper(
            frame @ (BuiltIn::Final | BuiltIn::Chain | BuiltIn::Demand | BuiltIn::Walk | BuiltIn::EndOfArgument),
        ) => {
            state.pop(1 + frame.slots().len() as u32);
            value
        }
        Frame::BuiltIn(_) | Frame::Routine => return production::meet_frame(state, value, header, tag),
    };
    Ok(Action::Enter(next))
}
