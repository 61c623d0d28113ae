//! What every style of trace is given.

use distillery_ir::Rule;
use std::io;
use std::ops::Range;

/// One state of a machine, or one term of a calculus.
pub struct Row {
    pub step: u64,
    /// The rule that led here.
    pub rule: Option<Rule>,
    pub cells: Vec<(&'static str, String)>,
    /// The bytes of the first cell that are the next redex.
    pub redex: Option<Range<usize>>,
}

/// A way of showing rows.
pub trait Sink {
    fn row(&mut self, row: Row) -> io::Result<()>;

    /// `stop` says why the trace ends early, if it does.
    fn finish(&mut self, stop: Option<&str>) -> io::Result<()>;
}
