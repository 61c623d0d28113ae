//! From a trace to Cranelift IR: the checks on entry, then the guards step by step, and then the matches and exits.

mod arithmetic;
mod convention;
mod emitter;
mod exit;
mod guards;
mod host_loop;
mod integers;
mod switch;
mod wrapping;

pub use convention::{TAIL_CALL, leave_stub, trampoline};
pub use emitter::Surroundings;

use super::trace::Trace;
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use emitter::Emitter;

pub fn block(builder: &mut FunctionBuilder<'_>, trace: &Trace, surroundings: &Surroundings, host_convention: CallConv) {
    let mut emitter = Emitter::begin(builder, trace, surroundings, host_convention);
    emitter.entry_checks();
    trace.host_loop.into_iter().for_each(|host_loop| emitter.try_loop(host_loop));

    trace.guarded.iter().for_each(|step| emitter.guards(step));
    emitter.end(&trace.ending);
    for (block, exit, known) in std::mem::take(&mut emitter.side_exits) {
        emitter.builder.switch_to_block(block);
        emitter.builder.set_cold_block(block);
        emitter.known = known;
        emitter.count_side_exit();
        emitter.exit(exit);
    }
    emitter.builder.switch_to_block(emitter.fallback);
    emitter.fall_back();
}
