//! Makes a trace, by taking the run's next steps on a symbolic machine for as long as they are worth compiling.

use super::symbolic::Symbolic;
use super::trace::{Guarded, Passed, Trace, Value};
use crate::heap::Heap;
use crate::image::Image;
use crate::semantics::paper::Rules;
use crate::semantics::{self, Next};
use crate::word::{Entry, Object};
use distillery_ir::bytecode::Instruction;

const MOST_STEPS: usize = 128;
/// A step whose code is longer than this stays with the interpreter.
const MOST_INSTRUCTIONS: usize = 128;

/// Traces from the paused state, through at most `most_guarded` steps that need guards after the first step.
/// Gives nothing if not even one step can be compiled.
pub fn specialise(image: &Image, heap: &Heap, most_guarded: usize) -> Option<Trace> {
    let mut state = Symbolic::new(image, heap);
    let mut before = state.now.clone();
    let (mut guarded, mut passed, mut guesses) = (Vec::new(), Vec::<Passed>::new(), 0);
    loop {
        before.copy_from(&state.now);
        let (header, tag) = state.likely_step();
        let (entry, is_first) = (Entry::of(header, tag), passed.is_empty());
        let codes = header.code().into_iter().chain(image.frame_code(tag));
        let is_small = codes.map(|code| image.program.bytecode.codes[code].body).all(|body| is_short(image, body));
        let next = if passed.len() < MOST_STEPS && is_small { step(image, &mut state).ok() } else { None };
        let guards = state.take_guards();
        let is_guess = !is_first && !guards.is_empty();
        let is_wanted = !is_guess || (guesses < most_guarded && entry != passed[0].entry);
        let Some(next) = next.filter(|_| is_wanted && state.can_be_compiled()) else {
            return (!is_first).then(|| state.into_trace(passed, guarded, before));
        };
        state.now.object = next.0;
        guesses += usize::from(is_guess);
        if !guards.is_empty() {
            guarded.push(Guarded { guards, exit: is_guess.then(|| before.clone()) });
        }
        passed.push(Passed { entry, guarded_steps: guarded.len() });
    }
}

fn step(image: &Image, state: &mut Symbolic<'_>) -> Next<Value> {
    let object = Object(state.now.object);
    match Rules::of(image.program.machine) {
        None => semantics::step(state, object),
        Some(rules) => semantics::paper::step(state, rules, object),
    }
}

fn is_short(image: &Image, body: u32) -> bool {
    let mut instructions = image.program.bytecode.instructions.iter().skip(body as usize).take(MOST_INSTRUCTIONS);
    instructions.any(|instruction| matches!(instruction, Instruction::Enter { .. }))
}
