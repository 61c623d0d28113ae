//! What an engine tells of a run, beside its result.

use distillery_ir::Counts;
use distillery_limits::Limit;
use std::time::Duration;

/// Why a run has no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stopped {
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("the JIT cannot run: {0}")]
    NoJit(String),
    /// Only bytecode that was changed after we compiled it should lead to this.
    #[error("the engine has reached a state that no term leads to")]
    Fault,
    /// A linked program has outgrown its heap, or a job needs a thunk that an abandoned one had begun.
    #[error("the engine has to be opened again")]
    Spent,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub counts: Counts,
    pub collection_time: Duration,
    pub minor_collections: u64,
    pub major_collections: u64,
    /// The words that all collections have copied.
    pub copied_words: u64,
    /// The most bytes that the heap, the stack and the result took.
    pub peak_memory: usize,
    pub jit: JitStatistics,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct JitStatistics {
    /// The time that the run's own thread spent on sampling, compiling and installing.
    pub time: Duration,
    pub blocks: usize,
    pub bytes: usize,
    /// The blocks that were put in front of another for the same step, whose guesses had failed too often.
    pub variants: usize,
    /// The blocks that have arms for several constructors of a match.
    pub switches: usize,
    /// The blocks that take a run of wrappers in a loop.
    pub wrapping: usize,
    /// The blocks that first try a loop over a table.
    pub tabled: usize,
    /// The blocks that do arithmetic.
    pub calculating: usize,
    /// The blocks that check their header, because rows of the dispatch table overlap.
    pub overlapping: usize,
    /// The blocks that the frame pointer's upkeep was taken out of.
    pub frameless: usize,
    /// How often a block left early on a wrong guess, if [`Tuning::counts_side_exits`](crate::Tuning) asked for it.
    pub side_exits: u64,
}

/// A compiled block, for `distill dump`.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub title: String,
    pub clif: String,
    pub assembly: String,
}
