//! One step of the semantics on the symbolic machine, if it can be part of a block.

use super::symbolic::Symbolic;
use crate::image::Image;
use crate::semantics::{self, State};
use crate::word::Object;
use distillery_ir::bytecode::{Instruction, RoutineId};
use distillery_limits::Threshold;

/// The most steps on one way through a block.
pub const MOST_STEPS: Threshold = Threshold { usual: 128, least: 2 };
/// A step whose routine is longer than this stays with the interpreter.
const MOST_INSTRUCTIONS: Threshold = Threshold { usual: 128, least: 2 };

/// Says whether the step was taken. If not, the machine may be left half way through it.
pub fn take_step(state: &mut Symbolic<'_>) -> bool {
    let (image, object, (header, tag)) = (state.image(), Object(state.now.object), state.likely_step());
    let branch = image.branches_of(tag).and_then(|branches| branches.find(header)?.routine());
    if !header
        .routine()
        .into_iter()
        .chain(image.frame_routine(tag))
        .chain(branch)
        .all(|routine| is_short(image, routine))
    {
        return false;
    }
    let next = match image.rules {
        None => semantics::step(state, object),
        Some(rules) => semantics::paper::step(state, rules, object),
    };
    next.map(|next| state.now.object = next.0).is_ok() && state.can_be_compiled()
}

fn is_short(image: &Image, routine: RoutineId) -> bool {
    let bytecode = &image.program.bytecode;
    let mut body =
        bytecode.instructions.iter().skip(bytecode.routines[routine].body as usize).take(MOST_INSTRUCTIONS.get());
    !bytecode.routines[routine].kind.has_body()
        || body.any(|instruction| matches!(instruction, Instruction::Enter { .. }))
}
