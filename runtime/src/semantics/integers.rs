//! The rules of integers: operations, matches on them, and the calls of fast clauses.

use super::data::{pop_into_registers, stay_inert, take_plain_branch};
use super::evaluate::{Action, Decision, spend};
use super::state::{Next, Payment, State, Stop};
use crate::header::Kind;
use crate::shape::Shape;
use crate::word::{Header, Object, Tag};
use distillery_ir::bytecode::{self, Operands, RoutineId};
use distillery_ir::integer::{Meaning, Operation, Outcome};

/// An integer meets a match frame.
#[inline(always)]
pub fn choose<'a, S: State<'a>>(state: &mut S, integer: Object<S::Word>, frame: &'a Shape) -> Decision<'a, S::Word> {
    let branches = &state.image().branches[frame.body as usize].for_integers;
    for &(meaning, branch) in &branches.cases {
        let history = state.image().history(branch);
        if let Outcome::Truth(true) =
            state.operate(history, Operation::Fits(meaning), [integer; 2], Payment::Fuel(0))?
        {
            return take_case(state, integer, meaning, branch);
        }
    }
    let Some(default) = branches.default.map(|header| state.shape(header)) else {
        return stay_inert(state, integer, frame);
    };
    let Some(operation) = branches.operation else { return take_plain_branch(state, integer, default) };
    spend(state, default.cost)?;
    pop_into_registers(state, integer, frame.fields);
    state.push(integer.0);
    state.push_tag(state.image().frame_tags[operation]);
    Ok(Action::Execute { shape: default, written: 1 + default.fields })
}

/// Runs the branch of the constructor that stands for the integer.
#[inline(always)]
fn take_case<'a, S: State<'a>>(
    state: &mut S,
    integer: Object<S::Word>,
    meaning: Meaning,
    header: Header,
) -> Decision<'a, S::Word> {
    let branch = state.shape(header);
    if branch.arity == 0 {
        return take_plain_branch(state, integer, branch);
    }
    let (history, payment) = (state.image().history(header), Payment::Fuel(1 + branch.cost));
    let Outcome::Integer(field) = state.operate(history, Operation::Field(meaning), [integer; 2], payment)? else {
        return Err(Stop::Fault);
    };
    pop_into_registers(state, integer, branch.fields - 1);
    state.write(1 + branch.fields, field);
    Ok(Action::Execute { shape: branch, written: 2 + branch.fields })
}

/// Any value meets the frame that waits for the last operand.
#[inline(always)]
pub fn complete<'a, S: State<'a>>(state: &mut S, last: Object<S::Word>, header: Header, tag: Tag) -> Next<S::Word> {
    let (image, routine) = (state.image(), state.image().frame_routine(tag).ok_or(Stop::Fault)?);
    let frame = image.program.bytecode.routines[routine];
    let operation = match frame.kind {
        bytecode::Kind::Operation { operation, .. } => operation,
        bytecode::Kind::Build { constructor } => {
            Operation::Build(image.program.bytecode.meaning(constructor).ok_or(Stop::Fault)?)
        }
        _ => return Err(Stop::Fault),
    };
    let operands = [if frame.fields > 0 { Object(state.peek(1)) } else { last }, last];
    let outcome = if state.shape(header).kind == Kind::Integer {
        state.operate(
            image.history(Header::of_routine(routine)),
            operation,
            operands,
            Payment::Fuel(operation.least_fuel()),
        )?
    } else if let Operation::Within(_) = operation {
        Outcome::Truth(false)
    } else {
        Outcome::Undefined
    };
    state.pop(1 + frame.fields);
    if let Some(result) = object_for(state, outcome) {
        return Ok(result);
    }
    Ok(match frame.kind {
        bytecode::Kind::Operation { head, .. } => {
            let head = state.read(head);
            let apply = |function, &operand| state.new_object(image.lasting_application(), [function, operand]);
            operands[..operation.arity() as usize].iter().fold(head, apply)
        }
        bytecode::Kind::Build { constructor } => state.new_object(Header::of_routine(constructor), [last]),
        _ => return Err(Stop::Fault),
    })
}

#[inline(always)]
fn object_for<'a, S: State<'a>>(state: &S, outcome: Outcome<Object<S::Word>>) -> Option<Object<S::Word>> {
    match outcome {
        Outcome::Integer(integer) => Some(integer),
        Outcome::Truth(truth) => Some(state.read(state.image().program.bytecode.truths?[usize::from(truth)])),
        Outcome::Undefined => None,
    }
}

/// Runs the instruction [`Speculate`](bytecode::Instruction::Speculate).
#[inline(always)]
pub fn speculate<'a, S: State<'a>>(state: &mut S, thunk: RoutineId, list: Operands) -> Next<S::Word> {
    let operation =
        state.image().program.bytecode.speculated(thunk).filter(|_| state.has_integers()).ok_or(Stop::Fault)?;
    let header = Header::of_routine(thunk);
    let (history, first) = (state.image().history(header), list + state.shape(header).fields);
    let mut operand =
        |place: usize| state.evaluated_integer(&history.evaluated[place], state.read_listed(first + place as u32));
    let operands = operand(0).and_then(|left| Some([left, if operation.arity() == 2 { operand(1)? } else { left }]));
    let outcome =
        operands.map_or(Ok(Outcome::Undefined), |it| state.operate(history, operation, it, Payment::OnlyIfShort))?;
    Ok(object_for(state, outcome).unwrap_or_else(|| state.allocate_listed(header, list)))
}

/// Whether two integers of a comparison are the same.
#[inline(always)]
pub fn are_equal<'a, S: State<'a>>(state: &mut S, sides: [Object<S::Word>; 2]) -> Result<bool, Stop> {
    let outcome = state.operate(state.image().history(Header::INTEGER), Operation::Equal, sides, Payment::Fuel(0))?;
    Ok(matches!(outcome, Outcome::Truth(true)))
}

/// A fast call is applied, and is its first field.
#[inline(always)]
pub fn call_fast<'a, S: State<'a>>(state: &mut S, call: Object<S::Word>) -> Decision<'a, S::Word> {
    spend(state, 1)?;
    Ok(Action::Enter(state.field(call, 0)))
}

/// A fast call is looked at, and is its second field applied to any value.
#[inline(always)]
pub fn show_plain<'a, S: State<'a>>(state: &mut S, call: Object<S::Word>) -> Decision<'a, S::Word> {
    spend(state, 1)?;
    let plain = state.field(call, 1);
    state.push(plain.0);
    state.push_tag(state.image().dispatch.arguments_tag(1));
    Ok(Action::Enter(plain))
}
