//! What the JIT does to Cranelift's output.

use crate::support::*;
use distillery_ir::machine::Machine;
use distillery_runtime::{Engine, Tier, Tuning};

/// Stripping leaves alone any code that does not look as expected, so a new Cranelift could turn it off unnoticed.
#[test]
fn small_blocks_lose_their_frames_on_x86_64() {
    let mut engine = Engine::new(Tier::Jit, Tuning::default());
    run(&mut engine, "import prelude\nchurch (smul (scott 12) (scott 11))", Machine::StrongNeed, u64::MAX)
        .result
        .unwrap();
    let jit = engine.statistics().jit;
    assert!(jit.blocks > 10, "{jit:?}");
    assert_eq!(jit.frameless > 0, cfg!(target_arch = "x86_64"), "{jit:?}");
}
