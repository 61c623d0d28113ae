//! From a trace to Cranelift IR: the checks on entry, then the guards step by step, and then the matches and exits.

mod convention;
mod emitter;
mod exit;
mod guards;
mod switch;
mod wrapping;

pub use convention::{TAIL_CALL, leave_stub, trampoline};
pub use emitter::Surroundings;

use super::trace::Trace;
use cranelift_frontend::FunctionBuilder;
use emitter::Emitter;

pub fn block(builder: &mut FunctionBuilder<'_>, trace: &Trace, surroundings: &Surroundings) {
    let mut emitter = Emitter::begin(builder, trace, surroundings);
    let fallback = emitter.builder.create_block();
    emitter.builder.set_cold_block(fallback);
    emitter.entry_checks(fallback);
    let mut side_exits = Vec::new();
    for step in &trace.guarded {
        let failure = if step.exit.is_some() { emitter.builder.create_block() } else { fallback };
        // Only what was loaded before the step's first guard is sure to have been loaded at its exit.
        let mut loaded = None;
        for &guard in &step.guards {
            let holds = emitter.test(guard);
            loaded.get_or_insert_with(|| emitter.loaded.clone());
            emitter.require(holds, failure);
        }
        side_exits.extend(step.exit.as_ref().zip(loaded).map(|(exit, loaded)| (failure, exit, loaded)));
    }
    emitter.end(&trace.ending);
    for (block, exit, loaded) in side_exits {
        emitter.builder.switch_to_block(block);
        emitter.builder.set_cold_block(block);
        emitter.loaded = loaded;
        emitter.count_side_exit();
        emitter.exit(exit);
    }
    emitter.builder.switch_to_block(fallback);
    emitter.fall_back();
}
