//! The reasons for which work is stopped before its end.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("out of fuel")]
    Fuel,
    #[error("out of memory")]
    Memory,
    #[error("timed out")]
    Time,
    #[error("interrupted")]
    Cancelled,
    /// The recursive value of this name contains itself or needs itself, so the work would never end.
    #[error("found a cycle in `{0}`")]
    Cycle(Box<str>),
    #[error("an integer could pass the limit of 2^27 bits")]
    IntegerSize,
}
