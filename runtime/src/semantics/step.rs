//! Which rule applies when an object meets a frame.

use super::evaluate::{self, Action, Arguments, Decision};
use super::state::{Next, State, Stop};
use super::{compare, data, execute, integers, read_back};
use crate::frame::{BuiltIn, Frame};
use crate::header::Kind;
use crate::word::{Header, Object, Tag};

#[inline(always)]
pub fn step<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>) -> Next<S::Word> {
    let header = state.header(object);
    match decide_common(state, object, header) {
        Some(decision) => carry_out(state, decision),
        None => state.rarely(move |state| {
            let decision = decide_rare(state, object, header);
            carry_out(state, decision)
        }),
    }
}

#[inline(always)]
fn carry_out<'a, S: State<'a>>(state: &mut S, decision: Decision<'a, S::Word>) -> Next<S::Word> {
    match decision? {
        Action::Enter(next) => Ok(next),
        Action::Execute { shape, written } => match state.run_template(shape, written) {
            Some(next) => Ok(next),
            None => state.rarely(move |state| execute::body(state, shape, written, |_, _, _| Err(Stop::Fault))),
        },
    }
}

/// The steps that nearly all of a run consists of.
#[inline(always)]
pub fn decide_common<'a, S: State<'a>>(
    state: &mut S,
    object: Object<S::Word>,
    header: Header,
) -> Option<Decision<'a, S::Word>> {
    let shape = state.shape(header);
    if shape.kind.is_common_value() {
        let tag = state.tag();
        if let (true, Some(count)) = (shape.kind.is_function(), tag.arguments()) {
            Some(evaluate::bind(state, object, header, Arguments::plain(count)))
        } else if tag.is_routine() {
            let frame = state.frame_shape(tag);
            if frame.kind == Kind::Frame {
                return Some(evaluate::resume(state, object, frame));
            }
            if state.has_integers() && (shape.kind == Kind::Integer || frame.kind == Kind::Operation) {
                return (shape.kind != Kind::FastCall).then(|| meet_routine(state, object, header, tag));
            }
            let branch =
                data::branch_for(state, header, frame).filter(|branch| !data::has_further_fields(shape, branch))?;
            Some(data::take_branch(state, object, object, branch))
        } else {
            let is_update = tag == state.image().dispatch.tag(BuiltIn::Update.row());
            is_update.then(|| Ok(Action::Enter(evaluate::update(state, object))))
        }
    } else if shape.kind == Kind::Thunk {
        Some(evaluate::force(state, object, shape))
    } else {
        (shape.kind == Kind::Indirection).then(|| Ok(Action::Enter(compare::follow_indirection(state, object))))
    }
}

/// The steps that [`decide_common`] leaves.
#[inline(always)]
pub fn decide_rare<'a, S: State<'a>>(state: &mut S, object: Object<S::Word>, header: Header) -> Decision<'a, S::Word> {
    let shape = state.shape(header);
    match shape.kind {
        kind if kind.is_common_value() || matches!(kind, Kind::Noted | Kind::Done) => {
            let tag = state.tag();
            meet_frame(state, object, header, tag)
        }
        Kind::Closure => evaluate::run(state, object, shape),
        Kind::Knot => evaluate::enter_knot(state, object, shape),
        Kind::Input => Err(Stop::Input),
        _ => Err(Stop::Fault),
    }
}

/// A value meets the frame with this tag.
#[inline(always)]
pub fn meet_frame<'a, S: State<'a>>(
    state: &mut S,
    value: Object<S::Word>,
    header: Header,
    tag: Tag,
) -> Decision<'a, S::Word> {
    let frame = match Frame::of(tag) {
        frame
            if state.has_integers() && state.shape(header).kind == Kind::FastCall && !passes_on(state, frame, tag) =>
        {
            let is_applied = matches!(frame, Frame::Arguments(_));
            return if is_applied { integers::call_fast(state, value) } else { integers::show_plain(state, value) };
        }
        Frame::Arguments(count) => return evaluate::apply(state, value, header, Arguments::plain(count.into())),
        Frame::Routine => return meet_routine(state, value, header, tag),
        Frame::BuiltIn(frame) => frame,
        Frame::Paper(_) => return Err(Stop::Fault),
    };
    Ok(Action::Enter(match frame {
        BuiltIn::Halt => return Err(Stop::Halt),
        BuiltIn::Watermark => return Err(Stop::Watermark),
        BuiltIn::Update => evaluate::update(state, value),
        BuiltIn::Instantiate => return evaluate::apply(state, value, header, Arguments::FRESH_VARIABLE),
        BuiltIn::Normalise => read_back::write_value(state, value, header, |_| {})?,
        BuiltIn::NextArgument => read_back::next_argument(state, |_| {}),
        BuiltIn::EndOfValue => read_back::end_value(state),
        BuiltIn::CompareTo | BuiltIn::CompareWith if header == Header::NOTED => compare::follow_note(state, value),
        BuiltIn::CompareTo => compare::start_right(state, value),
        BuiltIn::CompareWith => compare::compare_values(state, value, header)?,
        BuiltIn::CompareBody => compare::start_right_body(state, value),
        BuiltIn::CompareArguments => compare::compare_arguments(state),
        BuiltIn::Merge => compare::merge(state),
    }))
}

/// Whether the frame does not look at the value that it gets.
#[inline(always)]
fn passes_on<'a, S: State<'a>>(state: &S, frame: Frame, tag: Tag) -> bool {
    matches!(frame, Frame::BuiltIn(BuiltIn::Update | BuiltIn::Watermark))
        || (frame == Frame::Routine && state.frame_shape(tag).kind == Kind::Frame)
}

/// A value meets a frame that has a routine.
#[inline(always)]
fn meet_routine<'a, S: State<'a>>(
    state: &mut S,
    value: Object<S::Word>,
    header: Header,
    tag: Tag,
) -> Decision<'a, S::Word> {
    let frame = state.frame_shape(tag);
    match frame.kind {
        Kind::Match if state.has_integers() && header == Header::INTEGER => integers::choose(state, value, frame),
        Kind::Match => data::choose(state, value, frame),
        Kind::Operation if state.has_integers() => integers::complete(state, value, header, tag).map(Action::Enter),
        _ => evaluate::resume(state, value, frame),
    }
}
