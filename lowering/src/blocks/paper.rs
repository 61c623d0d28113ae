//! The operations that only the papers' machines have.

use super::value::BlockId;
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Marker;

/// Each becomes the [instruction](distillery_ir::bytecode::paper::Instruction) of the same name.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    PushRenaming,
    PushCompacted,
    PushMarker(Marker),
    DemandIfInert,
    Refer(BlockId),
    Mark,
    Item(BlockId),
    Count(Rule, u32),
    Tally([Option<Rule>; 4]),
}
