//! What a comparison is asked, and what it finds.

use distillery_ir::path;

/// Which terms count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equality {
    /// β-convertible ones.
    #[default]
    Beta,
    /// βη-convertible ones.
    BetaEta,
}

/// A move from a term to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// Into an abstraction.
    Body,
    /// To the left of an application.
    Function,
    /// To the right of an application.
    Argument,
}

/// A place where two normal forms differ. It is the leftmost, unless finding that would take long.
/// It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference(pub(crate) distillery_environment::Difference);

impl Difference {
    /// The moves from the root to that place.
    pub fn path(&self) -> impl Iterator<Item = Move> {
        self.0.path.moves().map(|step| match step {
            path::Move::Body => Move::Body,
            path::Move::Function => Move::Function,
            path::Move::Argument => Move::Argument,
        })
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "at {}, the left has `{}` and the right has `{}`", self.0.path, self.0.left, self.0.right)
    }
}
