//! Finds that a run will never end, because a recursive value contains itself or needs itself.

use super::run::Run;
use crate::control::Counter;
use crate::frame::{EndOfValue, Merge};
use crate::report::Stopped;
use crate::word::{Header, Number, Object, Weak};
use distillery_ir::Name;
use distillery_limits::Limit;

impl Run {
    /// Fails if a value is being written, or a pair compared, as a part of itself. The stack is searched each time
    /// that it has doubled, so the searches take about as long as the pushes did.
    pub fn look_for_cycle(&mut self) -> Result<(), Limit> {
        let words = self.heap.stack_words();
        self.next_search = self.next_search.min(2 * words);
        if !self.image.has_knots || words < self.next_search {
            return Ok(());
        }
        self.next_search = 2 * words;
        let unfinished = self.heap.frames(&self.image).filter_map(|frame| {
            let written = frame.read().map(|EndOfValue { value: Weak(value), .. }| [Object(value); 2]);
            written.or_else(|| frame.read().map(|Merge { left, right, .. }| [left, right]))
        });
        let mut unfinished: Vec<_> = unfinished.filter(|&[value, _]| value != self.heap.control().done).collect();
        unfinished.sort_unstable();
        if unfinished.windows(2).any(|pair| pair[0] == pair[1]) { Err(self.cycle()) } else { Ok(()) }
    }

    /// Why the run's object cannot be entered.
    pub fn cause_of_fault(&self) -> Stopped {
        match self.heap.header(self.heap.object()) {
            Header::ABANDONED => Stopped::Spent,
            // A thunk that points to a static one which has started again leads into a black hole, with no cycle.
            Header::BLACK_HOLE if self.heap.has_abandoned_thunks => Stopped::Spent,
            Header::BLACK_HOLE if self.image.has_knots => self.cycle().into(),
            _ => Stopped::Fault,
        }
    }

    fn cycle(&self) -> Limit {
        let name = Number(self.heap.control().counter(Counter::Knot).value as u32);
        Limit::Cycle(self.image.program.names[Name::from_u32(name.value())].into())
    }
}
