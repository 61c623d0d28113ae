//! The step of the papers' machines.

use super::execute::{carry_out, push_argument};
use super::state::Counting;
use crate::frame::paper::{self, Chain, Demand, EndOfArgument, Walk, Walked};
use crate::frame::{BuiltIn, EndOfValue, Frame};
use crate::header::Kind;
use crate::semantics::evaluate::{self, Action, Arguments, Decision};
use crate::semantics::state::{Next, Stop};
use crate::semantics::{read_back, step as production};
use crate::shape::Shape;
use crate::word::{Header, Object};
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::machine::{Machine, Strategy};

/// How a machine differs from the others in ways that its bytecode cannot say.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// The run ends with the first value, which is then decoded. Otherwise read-back is part of the machine: it is
    /// counted, and shares no abstraction.
    pub is_weak: bool,
    /// A variable in head position is a final state.
    stops_at_variables: bool,
    /// Closures have to look for entries of the chain heap.
    has_chains: bool,
}

impl Rules {
    /// Gives nothing for a production engine.
    #[inline]
    pub fn of(machine: Machine) -> Option<Rules> {
        let (is_weak, stops_at_variables) = match machine.strategy() {
            Strategy::WeakHead | Strategy::WeakNeed => (true, true),
            Strategy::Fireball | Strategy::Positive => (true, false),
            Strategy::Head => (false, true),
            Strategy::LeftmostOutermost => (false, false),
            Strategy::StrongNeed | Strategy::StrongValue => return None,
        };
        let has_chains = machine == Machine::UnchainingSpam;
        Some(Rules { is_weak, stops_at_variables, has_chains })
    }
}

#[inline(always)]
pub fn step<'a, S: Counting<'a>>(state: &mut S, rules: Rules, object: Object<S::Word>) -> Next<S::Word> {
    let header = state.header(object);
    let shape = state.shape(header);
    let common = match shape.kind {
        Kind::Variable if rules.stops_at_variables => None,
        Kind::Closure if !rules.has_chains => Some(evaluate::run(state, object, shape)),
        _ => production::decide_common(state, object, header),
    };
    // These machines take their own rules too often for a call out of the loop to pay.
    let decision = match common {
        Some(decision) => decision,
        None => decide_rare(state, rules, object, header),
    };
    carry_out(state, decision)
}

#[inline(always)]
fn decide_rare<'a, S: Counting<'a>>(
    state: &mut S,
    rules: Rules,
    object: Object<S::Word>,
    header: Header,
) -> Decision<'a, S::Word> {
    let shape = state.shape(header);
    match shape.kind {
        Kind::Link => run_renaming(state, object, shape),
        // A closure ends a chain, and the watermark may be standing in for an entry of one.
        Kind::Closure => match Frame::of(state.tag()) {
            Frame::Paper(paper::BuiltIn::Chain) => Ok(Action::Enter(unchain(state, object))),
            Frame::BuiltIn(BuiltIn::Watermark) => Err(Stop::Watermark),
            _ => evaluate::run(state, object, shape),
        },
        Kind::Variable if rules.stops_at_variables => Err(Stop::Final),
        Kind::Input | Kind::Record | Kind::Match | Kind::Inaccessible => Err(Stop::Fault),
        _ => meet_frame(state, rules, object, header),
    }
}

/// Runs a link or an alias, whose routine may put the object itself on the chain heap.
#[inline(always)]
fn run_renaming<'a, S: Counting<'a>>(
    state: &mut S,
    object: Object<S::Word>,
    shape: &'a Shape,
) -> Decision<'a, S::Word> {
    state.write(0, object);
    evaluate::run(state, object, shape)
}

#[inline(always)]
fn meet_frame<'a, S: Counting<'a>>(
    state: &mut S,
    rules: Rules,
    value: Object<S::Word>,
    header: Header,
) -> Decision<'a, S::Word> {
    let tag = state.tag();
    let next = match Frame::of(tag) {
        Frame::Paper(frame) => return meet_own_frame(state, value, header, frame),
        Frame::Arguments(count) => return apply(state, value, header, Arguments::plain(count.into())),
        Frame::BuiltIn(BuiltIn::Instantiate) => return apply(state, value, header, Arguments::FRESH_VARIABLE),
        Frame::BuiltIn(BuiltIn::Normalise) if !rules.is_weak => write_value(state, value, header)?,
        Frame::BuiltIn(BuiltIn::NextArgument) if !rules.is_weak => read_back::next_argument(state, enter_argument),
        Frame::BuiltIn(BuiltIn::EndOfValue) if !rules.is_weak => leave_abstraction(state),
        Frame::BuiltIn(_) | Frame::Routine => return production::meet_frame(state, value, header, tag),
    };
    Ok(Action::Enter(next))
}

#[inline(always)]
fn meet_own_frame<'a, S: Counting<'a>>(
    state: &mut S,
    value: Object<S::Word>,
    header: Header,
    frame: paper::BuiltIn,
) -> Decision<'a, S::Word> {
    let shape = state.shape(header);
    let next = match frame {
        paper::BuiltIn::Final => return Err(Stop::Final),
        paper::BuiltIn::Renaming => {
            let action = apply(state, value, header, Arguments::plain(1))?;
            if shape.kind == Kind::Abstraction {
                state.count(Rule::Beta1, 1);
            }
            return Ok(action);
        }
        paper::BuiltIn::Chain | paper::BuiltIn::Demand if shape.kind == Kind::Alias => {
            return run_renaming(state, value, shape);
        }
        paper::BuiltIn::Chain => unchain(state, value),
        paper::BuiltIn::Demand => {
            let Demand = state.pop_frame();
            value
        }
        paper::BuiltIn::Walk => walk(state, value, header),
        paper::BuiltIn::Walked => walk_function(state, value),
        paper::BuiltIn::EndOfArgument => leave_argument(state),
    };
    Ok(Action::Enter(next))
}

#[inline(always)]
fn apply<'a, S: Counting<'a>>(
    state: &mut S,
    function: Object<S::Word>,
    header: Header,
    arguments: Arguments,
) -> Decision<'a, S::Word> {
    let shape = state.shape(header);
    match shape.kind {
        Kind::Alias => run_renaming(state, function, shape),
        Kind::Symbol => {
            let inert = state.field(function, 0);
            let applied = evaluate::accumulate(state, Header::APPLICATION, inert, arguments);
            Ok(Action::Enter(state.new_object(Header::SYMBOL, [applied])))
        }
        _ => evaluate::apply(state, function, header, arguments),
    }
}

/// Overwrites the last entry of the chain heap with the end of its chain.
#[inline(always)]
fn unchain<'a, S: Counting<'a>>(state: &mut S, end: Object<S::Word>) -> Object<S::Word> {
    let Chain { link } = state.pop_frame();
    state.redirect(link, end);
    end
}

/// The Open GLAM's `c1`, on a copy of an inert term.
#[inline(always)]
fn walk<'a, S: Counting<'a>>(state: &mut S, value: Object<S::Word>, header: Header) -> Object<S::Word> {
    let Walk = state.pop_frame();
    if header != Header::APPLICATION {
        return value;
    }
    let (function, argument) = (state.field(value, 0), state.field(value, 1));
    state.count(Rule::C1, 1);
    state.push_frame(Walked { function });
    state.push_frame(Walk);
    argument
}

/// Its `c2` or `c3`, on the way back.
#[inline(always)]
pub fn walk_function<'a, S: Counting<'a>>(state: &mut S, argument: Object<S::Word>) -> Object<S::Word> {
    let rule = if state.class(argument) == Class::Abstraction { Rule::C2 } else { Rule::C3 };
    state.count(rule, 1);
    let Walked { function } = state.pop_frame();
    push_argument(state, argument);
    state.push_frame(Walk);
    function
}

/// Read-back with `c2`, by which the Head MAM and the Strong MAM go under a binder.
#[inline(always)]
fn write_value<'a, S: Counting<'a>>(state: &mut S, value: Object<S::Word>, header: Header) -> Next<S::Word> {
    let next = read_back::write_value(state, value, header, enter_argument)?;
    if state.shape(header).kind == Kind::Abstraction {
        state.count(Rule::C2, 1);
    }
    Ok(next)
}

/// The Strong MAM's `c4`.
#[inline(always)]
fn leave_abstraction<'a, S: Counting<'a>>(state: &mut S) -> Object<S::Word> {
    state.count(Rule::C4, 1);
    let EndOfValue { .. } = state.pop_frame();
    state.done()
}

/// Its `c5`.
#[inline(always)]
fn leave_argument<'a, S: Counting<'a>>(state: &mut S) -> Object<S::Word> {
    state.count(Rule::C5, 1);
    let EndOfArgument = state.pop_frame();
    state.done()
}

/// Its `c6`.
#[inline(always)]
fn enter_argument<'a, S: Counting<'a>>(state: &mut S) {
    state.count(Rule::C6, 1);
    state.push_frame(EndOfArgument);
}
