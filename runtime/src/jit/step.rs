//! One step of the semantics on the symbolic machine, if it can be part of a block.

use super::symbolic::Symbolic;
use crate::branches::Branches;
use crate::frame::Frame;
use crate::image::Image;
use crate::semantics::{self, State};
use crate::word::{Entry, Header, Object, Tag};
use distillery_ir::bytecode::{Instruction, RoutineId};
use distillery_limits::Threshold;

/// The most steps on one way through a block.
pub const MOST_STEPS: Threshold = Threshold { usual: 128, least: 2 };
/// A step whose routine is longer than this stays with the interpreter.
const MOST_INSTRUCTIONS: Threshold = Threshold { usual: 128, least: 2 };

/// The most rounds of a loop with integers in one block.
const MOST_ROUNDS: Threshold = Threshold { usual: 4, least: 1 };

/// Says whether the step was taken. If not, the machine may be left half way through it.
pub fn take_step(state: &mut Symbolic<'_>) -> bool {
    let (image, object, (header, tag)) = (state.image(), Object(state.now.object), state.likely_step());
    let mut routines = header.routine().into_iter().chain(image.frame_routine(tag)).chain(branches(image, header, tag));
    if !routines.all(|routine| is_short(image, routine)) {
        return false;
    }
    let height = state.now.pushed.len() as i64 - i64::from(state.now.popped);
    let next = match image.rules {
        None => semantics::step(state, object),
        Some(rules) => semantics::paper::step(state, rules, object),
    };
    let Some(Object(next)) = next.ok().filter(|_| state.can_be_compiled()) else { return false };
    state.now.object = state.past_known_indirections(next);
    state.steps += 1;
    if image.has_integers && image.shape(header).kind.is_common_value() {
        match Frame::of(tag) {
            Frame::Arguments(count) => state.calls.push((Entry::of(header, tag), height - 1 - i64::from(count))),
            _ => state.calls.retain(|&(_, below)| below < height),
        }
    }
    true
}

/// Whether the next step starts another round of a loop that has been unrolled enough. Guards of integers need no
/// witness, so nothing else would keep the trace from ending in the middle of some later round.
pub fn is_unrolled(state: &Symbolic<'_>) -> bool {
    let (header, tag) = state.likely_step();
    let rounds = state.calls.iter().filter(|&&(call, _)| call == Entry::of(header, tag)).count();
    rounds > 0 && (rounds >= MOST_ROUNDS.get() || state.steps > MOST_STEPS.get() / 3)
}

/// The branches that the step may take.
fn branches(image: &Image, header: Header, tag: Tag) -> Vec<RoutineId> {
    let headers = match image.branches_of(tag) {
        None => Vec::new(),
        Some(Branches { for_integers, .. }) if header == Header::INTEGER => {
            for_integers.cases.iter().map(|&(_, branch)| branch).chain(for_integers.default).collect()
        }
        Some(branches) => Vec::from_iter(branches.find(header)),
    };
    headers.into_iter().filter_map(Header::routine).collect()
}

fn is_short(image: &Image, routine: RoutineId) -> bool {
    let bytecode = &image.program.bytecode;
    let mut body =
        bytecode.instructions.iter().skip(bytecode.routines[routine].body as usize).take(MOST_INSTRUCTIONS.get());
    !bytecode.routines[routine].kind.has_body()
        || body.any(|instruction| matches!(instruction, Instruction::Enter { .. }))
}
