//! The instructions.

use super::integers::speculate;
use super::state::{Next, State, Stop};
use crate::header::Kind;
use crate::shape::Shape;
use crate::word::{Header, Object, Tag};
use distillery_ir::bytecode::{Instruction, Operand, Operands, paper};

/// Runs a body to its `Enter`, given that this many registers are written. `other` runs the papers' instructions.
#[inline(always)]
pub fn body<'a, S: State<'a>>(
    state: &mut S,
    shape: &Shape,
    mut written: u32,
    other: impl Fn(&mut S, paper::Operation, Operand) -> Result<Option<Object<S::Word>>, Stop>,
) -> Next<S::Word> {
    let mut index = shape.body;
    loop {
        let result = match state.instruction(index) {
            Instruction::Enter { operand } => return Ok(state.read(operand)),
            Instruction::Allocate { routine, fields } => {
                Some(state.allocate_listed(Header::of_routine(routine), fields))
            }
            Instruction::Inert { operands } => {
                Some(state.allocate_listed(state.image().lasting_application(), operands))
            }
            Instruction::Speculate { routine, operands } => Some(speculate(state, routine, operands)?),
            Instruction::Placeholder => Some(state.new_object(Header::BLACK_HOLE, [])),
            Instruction::Tie { operands } => {
                state.redirect(state.read_listed(operands), state.read_listed(operands + 1));
                None
            }
            Instruction::Load { record, field } => Some(load(state, state.read(record), field)?),
            Instruction::Push { count, arguments } => {
                push_listed(state, arguments, count.into(), state.image().dispatch.arguments_tag(count.into()));
                None
            }
            Instruction::PushFrame { routine, fields } => {
                push_listed(
                    state,
                    fields,
                    state.shape(Header::of_routine(routine)).fields,
                    state.image().frame_tags[routine],
                );
                None
            }
            Instruction::Paper(operation, operand) => other(state, operation, operand)?,
        };
        if let Some(result) = result {
            state.write(written, result);
            written += 1;
        }
        index += 1;
    }
}

#[inline(always)]
fn push_listed<'a, S: State<'a>>(state: &mut S, list: Operands, count: u32, tag: Tag) {
    for index in (0..count).rev() {
        state.push(state.read_listed(list + index).0);
    }
    state.push_tag(tag);
}

/// The verifier does not know which objects are records, so this checks.
#[inline(always)]
fn load<'a, S: State<'a>>(state: &mut S, record: Object<S::Word>, field: u32) -> Next<S::Word> {
    let header = state.header(record);
    let shape = state.shape(header);
    if shape.kind == Kind::Record && field < shape.fields { Ok(state.field(record, field)) } else { Err(Stop::Fault) }
}
