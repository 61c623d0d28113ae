//! What every style of trace is given.

use distillery_ir::Rule;
use distillery_theory::calculus::Fireball;
use std::io;
use std::ops::Range;

/// A sink that holds rows back, to choose the widths of its columns, prints them once it has this many bytes.
pub const MOST_BYTES_WAITING: usize = 1 << 20;

/// One state of a machine, or one term of a calculus.
pub struct Row {
    pub step: u64,
    /// The rule that led here.
    pub rule: Option<Rule>,
    /// What that rule fired, in the fireball calculus.
    pub kind: Option<Fireball>,
    pub cells: Vec<(&'static str, String)>,
    /// The bytes of the first cell that are the next redex.
    pub redex: Option<Range<usize>>,
}

impl Row {
    /// The rule and its kind, as in `beta (inert)`.
    pub fn cause(&self) -> Option<String> {
        let kind = self.kind.map(|kind| format!(" ({})", kind.name())).unwrap_or_default();
        self.rule.map(|rule| format!("{rule}{kind}"))
    }

    pub fn bytes(&self) -> usize {
        self.cells.iter().map(|(_, text)| text.len()).sum()
    }
}

/// A way of showing rows.
pub trait Sink {
    fn row(&mut self, row: Row) -> io::Result<()>;

    /// Is told why the trace ends early, if it does.
    fn finish(&mut self, _stop: Option<&str>) -> io::Result<()> {
        Ok(())
    }
}
