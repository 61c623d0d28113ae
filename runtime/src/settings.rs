//! How an engine runs its programs. No setting changes a result or a count.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tier {
    /// Interprets, and compiles what gets hot.
    #[default]
    Auto,
    Interpreter,
    /// Compiles all that runs.
    Jit,
}

/// Settings for tests and dumps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// Collects at every chance.
    pub is_stressed: bool,
    /// How often [`Tier::Auto`] interprets a step before it counts as hot.
    pub threshold: Option<u16>,
    /// Has [`Tier::Auto`] wait for each block, so that a run is the same every time.
    pub waits_for_compiler: bool,
    /// Has the rows of the dispatch table overlap, as those of a large program do.
    pub overlaps_rows: bool,
    /// Has native code count its side exits.
    pub counts_side_exits: bool,
    /// Keeps a listing of each block, and compiles no more than this many.
    pub listings: Option<usize>,
}
