//! The ways in which a run can end without a result.

use distillery_limits::Limit;

/// Why a run has no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stopped {
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("the JIT cannot run: {0}")]
    NoJit(String),
    #[error("the bytecode is damaged: it enters an object that cannot be entered")]
    Fault,
}
