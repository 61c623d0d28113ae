//! The instructions.

use super::{Next, State, Stop};
use crate::image::{Frame, Image, Kind, header};
use distillery_ir::bytecode::paper::{Class, Marker};
use distillery_ir::bytecode::{CodeId, Instruction, Operand, Operands, paper};

/// Runs a body to its `Enter`.
#[inline(always)]
pub fn execute<'a, S: State<'a>>(state: &mut S, mut index: u32, mut written: u32) -> Next<S::Value> {
    loop {
        let result = match state.instruction(index) {
            Instruction::Enter { operand } => return Ok(state.read(operand)),
            Instruction::Allocate { code, fields } => {
                let header = Image::header(code);
                Some(
                    state
                        .allocate(header, state.shape(header).fields, |state, index| state.read_listed(fields + index)),
                )
            }
            Instruction::Push { count, arguments } => {
                push_listed(state, arguments, u32::from(count), state.image().arguments_tag(u32::from(count)));
                None
            }
            Instruction::PushFrame { code, fields } => {
                let shape = state.shape(Image::header(code));
                push_listed(state, fields, shape.fields, shape.label);
                None
            }
            Instruction::Load { record, field } => Some(load(state, state.read(record), field)?),
            Instruction::Paper(paper::Instruction::Count { rule, times }) => {
                state.count(rule, times);
                None
            }
            Instruction::Paper(paper::Instruction::Tally { operand, rules }) => {
                if let Some(rule) = rules[state.class(state.read(operand)) as usize] {
                    state.count(rule, 1);
                }
                None
            }
            Instruction::Paper(paper::Instruction::PushRenaming { argument }) => {
                state.push_frame(Frame::Renaming, [state.read(argument)]);
                None
            }
            Instruction::Paper(paper::Instruction::PushCompacted { argument }) => {
                push_compacted(state, state.read(argument));
                None
            }
            Instruction::Paper(paper::Instruction::PushMarker { marker }) => {
                push_marker(state, marker);
                None
            }
            Instruction::Paper(paper::Instruction::DemandIfInert { operand }) => {
                if state.class(state.read(operand)) == Class::Inert {
                    state.push_frame(Frame::Demand, []);
                }
                None
            }
            Instruction::Paper(paper::Instruction::Refer { code, operand }) => {
                Some(refer(state, code, state.read(operand)))
            }
            Instruction::Paper(paper::Instruction::Mark { operand }) => {
                Some(state.new_object(header::SYMBOL, [state.read(operand)]))
            }
            Instruction::Paper(paper::Instruction::Item { code, operand }) => {
                Some(item(state, code, state.read(operand)))
            }
        };
        if let Some(result) = result {
            state.write(written, result);
            written += 1;
        }
        index += 1;
    }
}

#[inline(always)]
fn push_listed<'a, S: State<'a>>(state: &mut S, list: Operands, count: u32, tag: u32) {
    for index in (0..count).rev() {
        state.push(state.read_listed(list + index));
    }
    state.push_tag(tag);
}

/// The verifier does not know which objects are records, so this checks.
#[inline(always)]
fn load<'a, S: State<'a>>(state: &mut S, record: S::Value, field: u32) -> Next<S::Value> {
    let header = state.header(record);
    let shape = state.shape(header);
    if shape.kind == Kind::Record && field < shape.fields { Ok(state.field(record, field)) } else { Err(Stop::Fault) }
}

#[inline(always)]
fn push_compacted<'a, S: State<'a>>(state: &mut S, argument: S::Value) {
    if state.class(argument) == Class::Alias {
        let variable = state.field(argument, 0);
        state.push_frame(Frame::Renaming, [variable]);
    } else {
        state.push_frame(Frame::Arguments, [argument]);
    }
}

#[inline(always)]
fn push_marker<'a, S: State<'a>>(state: &mut S, marker: Marker) {
    match marker {
        Marker::Chain => state.push_frame(Frame::Chain, [state.read(Operand::register(0))]),
        Marker::Demand => state.push_frame(Frame::Demand, []),
        Marker::Walk => state.push_frame(Frame::Walk, []),
    }
}

#[inline(always)]
fn refer<'a, S: State<'a>>(state: &mut S, code: CodeId, value: S::Value) -> S::Value {
    if state.class(value) == Class::Inert { value } else { state.new_object(Image::header(code), [value]) }
}

#[inline(always)]
fn item<'a, S: State<'a>>(state: &mut S, code: CodeId, value: S::Value) -> S::Value {
    match state.class(value) {
        Class::Symbol => state.field(value, 0),
        Class::Alias => {
            let variable = state.field(value, 0);
            state.new_object(Image::header(code), [variable])
        }
        Class::Abstraction | Class::Inert => value,
    }
}
