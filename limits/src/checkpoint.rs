//! Lets a limit stop a pass part way.

/// Marks one unit of a pass's work, such as a node.
#[inline]
pub fn checkpoint() {}
