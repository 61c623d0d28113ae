//! The rules of data: choosing a branch, and the inert terms that constructors, matches and guarded calls stand for.
//!
//! As in Grégoire and Leroy's "A compiled implementation of strong reduction", being inert is the last case of a
//! multi-way branch that is taken anyway, so a closed program pays nothing for it.

use super::evaluate::{Action, Decision, spend};
use super::note;
use super::state::{Next, State, Stop};
use crate::header::Kind;
use crate::shape::Shape;
use crate::word::{Header, Object};
use distillery_ir::bytecode::{Inert, MAX_ARITY};

/// The branch of a match frame for an object with this header, if it is a constructor that has one.
#[inline(always)]
pub fn branch_for<'a, S: State<'a>>(state: &S, header: Header, frame: &Shape) -> Option<&'a Shape> {
    let branches = &state.image().branches[frame.body as usize];
    if state.shape(header).kind == Kind::Constructor {
        branches.find(header).map(|routine| state.shape(routine))
    } else {
        None
    }
}

/// Runs a branch on the fields of `constructor`, which is `subject` or the original of it.
#[inline(always)]
pub fn take_branch<'a, S: State<'a>>(
    state: &mut S,
    subject: Object<S::Word>,
    constructor: Object<S::Word>,
    branch: &'a Shape,
) -> Decision<'a, S::Word> {
    spend(state, 1 + branch.cost)?;
    pop_into_registers(state, subject, branch.fields - 1);
    state.load_fields(1 + branch.fields, constructor, branch.arity.into());
    Ok(Action::Execute { shape: branch, written: 1 + branch.fields + u32::from(branch.arity) })
}

/// Runs a branch that binds no field. Its subject may be a small integer, which has no address to load from.
#[inline(always)]
pub fn take_plain_branch<'a, S: State<'a>>(
    state: &mut S,
    subject: Object<S::Word>,
    branch: &'a Shape,
) -> Decision<'a, S::Word> {
    take_branch(state, subject, state.done(), branch)
}

/// Whether a branch has more fields to take than its own routine binds.
#[inline(always)]
pub fn has_further_fields(constructor: &Shape, branch: &Shape) -> bool {
    constructor.fields > MAX_ARITY as u32 && branch.arity > 0
}

/// Leaves the fields of a branch in the registers: those of the match frame, and then the subject.
#[inline(always)]
pub fn pop_into_registers<'a, S: State<'a>>(state: &mut S, subject: Object<S::Word>, frame_fields: u32) {
    state.load_frame(1, frame_fields);
    state.write(1 + frame_fields, subject);
    state.pop(1 + frame_fields);
}

/// Any value meets a match frame.
#[inline(always)]
pub fn choose<'a, S: State<'a>>(state: &mut S, subject: Object<S::Word>, frame: &'a Shape) -> Decision<'a, S::Word> {
    // A noted subject stays as it is, so that a result which has it again shares it.
    let mut object = subject;
    let header = loop {
        match state.header(object) {
            Header::NOTED => object = note::original(state, object),
            Header::INDIRECTION => object = state.field(object, 0),
            header => break header,
        }
    };
    let Some(branch) = branch_for(state, header, frame) else { return stay_inert(state, subject, frame) };
    let action = take_branch(state, subject, object, branch)?;
    if has_further_fields(state.shape(header), branch) {
        push_further_fields(state, object, state.shape(header).fields);
    }
    Ok(action)
}

#[inline(always)]
fn push_further_fields<'a, S: State<'a>>(state: &mut S, constructor: Object<S::Word>, fields: u32) {
    for first in (MAX_ARITY as u32..fields).step_by(MAX_ARITY).rev() {
        let end = fields.min(first + MAX_ARITY as u32);
        for index in (first..end).rev() {
            let field = state.word(constructor, index);
            state.push(field);
        }
        state.push_tag(state.image().dispatch.arguments_tag(end - first));
    }
}

#[inline(always)]
pub fn stay_inert<'a, S: State<'a>>(
    state: &mut S,
    subject: Object<S::Word>,
    frame: &'a Shape,
) -> Decision<'a, S::Word> {
    let choice = &state.image().program.bytecode.choices[frame.body as usize];
    let head = match choice.inert {
        Inert::Call(routine) => return take_plain_branch(state, subject, state.shape(Header::of_routine(routine))),
        Inert::Match { head } => state.read(head),
    };
    pop_into_registers(state, subject, frame.fields);
    let application = state.image().lasting_application();
    let mut inert = state.new_object(application, [head, subject]);
    for routine in choice.branch_routines() {
        let branch = state.allocate_from_registers(Header::of_routine(routine), frame.fields + 1);
        inert = state.new_object(application, [inert, branch]);
    }
    Ok(Action::Enter(inert))
}

/// An object that evaluates to the inert term which a constructor, a guarded function or a partial call is shown as.
#[inline(always)]
pub fn inert_form<'a, S: State<'a>>(state: &mut S, value: Object<S::Word>, header: Header) -> Next<S::Word> {
    let (bytecode, shape) = (&state.image().program.bytecode, state.shape(header));
    let routine = header.routine().ok_or(Stop::Fault)?;
    if shape.kind == Kind::Constructor {
        let head = state.read(bytecode.head(routine).ok_or(Stop::Fault)?);
        return Ok(apply_to_fields(state, head, value, 0..shape.fields));
    }
    let guarded = bytecode.guarded_up_to(routine).ok_or(Stop::Fault)?;
    let captures = bytecode.routines[guarded.routine].fields;
    if shape.kind == Kind::Guarded {
        return Ok(state.allocate(Header::of_routine(guarded.form), captures, |state, index| state.word(value, index)));
    }
    let function = state.field(value, captures);
    Ok(apply_to_fields(state, function, value, captures + 1..shape.fields))
}

#[inline(always)]
fn apply_to_fields<'a, S: State<'a>>(
    state: &mut S,
    mut function: Object<S::Word>,
    object: Object<S::Word>,
    fields: std::ops::Range<u32>,
) -> Object<S::Word> {
    for index in fields {
        let argument = state.field(object, index);
        function = state.new_object(Header::APPLICATION, [function, argument]);
    }
    function
}
