//! The reasons for which work is stopped before its end.

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("out of fuel")]
    Fuel,
    #[error("out of memory")]
    Memory,
    #[error("timed out")]
    Time,
    #[error("interrupted")]
    Cancelled,
}
