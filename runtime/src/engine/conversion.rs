//! Drives a comparison, and says where it found a difference.

use super::Engine;
use super::head::Head;
use super::linked::Slot;
use super::run::Run;
use crate::control::Counter;
use crate::frame::{CompareArguments, CompareWith, Merge};
use crate::report::Stopped;
use crate::semantics::Stop;
use crate::word::{Number, Object};
use distillery_ir::path::{Move, Path};
use distillery_limits::Watch;

/// The first place where two normal forms differ, with heads before arguments and arguments from the left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// Which of the pairs it is in.
    pub pair: usize,
    pub path: Path,
    /// The head of the left and of the right subterm, each with its number of arguments.
    pub heads: [(Head, usize); 2],
}

impl Engine {
    /// Starts to compare each pair in turn. [`Engine::resume_comparison`] does the work.
    pub fn start_comparison(&mut self, pairs: Vec<[Slot; 2]>, has_eta: bool, watch: &Watch<'_>) -> Result<(), Stopped> {
        let run = self.begin_job(watch)?;
        run.pair_count = pairs.len();
        for pair in pairs.into_iter().rev() {
            run.make_room()?;
            let [left, right] = pair.map(|slot| run.take(slot));
            run.heap.push_frame(&run.image, CompareArguments { left, right, depth: Number::ZERO });
        }
        run.heap.control_mut().counter_mut(Counter::Eta).value = Number::of(has_eta.into()).0.into();
        run.heap.enter(run.heap.control().done);
        Ok(())
    }

    /// Gives nothing if all pairs are convertible. After a limit it can be called again.
    pub fn resume_comparison(&mut self, fuel: Option<u64>, watch: &Watch<'_>) -> Result<Option<Difference>, Stopped> {
        match self.resume_job(fuel, watch)? {
            Stop::Halt => Ok(None),
            Stop::Different => self.run_mut()?.difference().map(Some).ok_or(Stopped::Fault),
            _ => Err(Stopped::Fault),
        }
    }

    /// How many of its pairs a paused comparison has proved convertible.
    pub fn proved_pairs(&self) -> usize {
        let Some(run) = &self.run else { return 0 };
        // The pairs that wait lie on the frame that halts, and any frame of the current pair has a depth.
        let frames = run.heap.frames(&run.image).skip(1).map_while(|frame| frame.read());
        let waiting = frames.take_while(|&CompareArguments { depth, .. }| depth == Number::ZERO).count();
        run.pair_count.saturating_sub(waiting + 1)
    }
}

impl Run {
    /// Reads the path off the stack, whose top frame has the left side.
    fn difference(&self) -> Option<Difference> {
        let mut path = Path::default();
        for frame in self.heap.frames(&self.image) {
            if let Some(CompareArguments { depth, .. }) = frame.read() {
                path.push(Move::Argument, depth.value().into());
                path.push(Move::Function, 1);
            } else if let Some(Merge { left, right, depth }) = frame.read() {
                let has_body = [left, right].iter().any(|&side| self.kind(self.original(side)).is_function());
                path.push(Move::Argument, depth.value().into());
                path.push(Move::Body, has_body.into());
            }
        }
        path.push(Move::Argument, Number(self.heap.control().counter(Counter::Depth).value as u32).value().into());
        // The pairs are compared as the arguments of one application.
        let later_pairs = path.take_first(Move::Function, u64::MAX);
        path.take_first(Move::Argument, 1);
        let CompareWith { left } = self.heap.frames(&self.image).next_back()?.read()?;
        let heads = [left, self.heap.object()].map(|value| self.sketch(value));
        Some(Difference { pair: self.pair_count - 1 - later_pairs as usize, path, heads })
    }

    fn sketch(&self, value: Object) -> (Head, usize) {
        const MOST_APPLICATIONS: usize = 1 << 20;
        let mut arguments = 0;
        (self.unwind(value, MOST_APPLICATIONS, |_| arguments += 1).0, arguments)
    }
}
