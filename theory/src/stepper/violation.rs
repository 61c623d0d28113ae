//! How a state or a run can fail to be as its paper says.

/// A state is compared as the term that it unfolds to, so that term has to fit.
pub const MOST_NODES: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("the invariant \"{invariant}\" fails: {problem}")]
    Broken { invariant: &'static str, problem: String },
    #[error("the state decodes to more than the {MOST_NODES} nodes that can be verified")]
    TooLarge,
}

/// Fails with the named invariant unless `holds`.
pub fn ensure(holds: bool, invariant: &'static str, problem: impl FnOnce() -> String) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation::Broken { invariant, problem: problem() }) }
}
