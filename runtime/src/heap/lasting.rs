//! What a heap needs in order to outlive its jobs.
#![allow(unsafe_code)]

use super::layout::{ALIGNMENT, STACK_STEP, WORD_BYTES};
use super::{Heap, statics};
use crate::frame::{Halt, Update};
use crate::image::Image;
use crate::word::{Header, Object};
use distillery_limits::{Limit, Threshold};

/// Between jobs, a heap may always hold on to this many bytes beyond those that were live.
const SLACK_BYTES: Threshold = Threshold { usual: 32 << 20, least: 0 };

impl Heap {
    /// Whether the spaces are large enough for what has been linked.
    pub fn has_room_for(&self, image: &Image) -> bool {
        let new_words = statics::words(image, self.statics.len());
        image.dispatch.entries <= self.layout.table.len()
            && self.statics_end as usize + new_words <= self.layout.statics.end as usize
            && image.margin == self.margin
    }

    /// Empties the stack, and drops the object.
    pub fn abandon(&mut self, image: &Image) {
        let update = |frame: super::stack::StackFrame<'_>| frame.read().map(|Update { thunk }| thunk);
        let unfinished: Vec<Object> = self.frames(image).filter_map(update).collect();
        unfinished.iter().for_each(|&thunk| self.write_object(thunk, Header::ABANDONED, []));
        if !unfinished.is_empty() {
            self.has_abandoned_thunks = true;
            // A thunk that another entered last has no frame, and points to that other.
            self.restart_statics(image, |heap, thunk| heap.header(heap.past_indirections(thunk)) == Header::ABANDONED);
        }
        self.clear_stack(image);
    }

    pub fn clear_stack(&mut self, image: &Image) {
        self.watermark = None;
        self.control_mut().stack_top = self.stack_bottom();
        self.push_frame(image, Halt);
        self.enter(self.control().done);
    }

    /// Gives the memory of an abandoned job back to the system, if that is much.
    pub fn shrink(&mut self, image: &Image, budget: usize) -> Result<(), Limit> {
        if self.bytes_in_use() <= self.bytes_after_shrinking * 2 + SLACK_BYTES.get() {
            return Ok(());
        }
        let kept = (STACK_STEP + self.margin as usize).next_multiple_of(ALIGNMENT) + ALIGNMENT;
        if self.stack_allowance > kept {
            let start = self.layout.stack.start;
            // SAFETY: the stack starts a part of the reservation, and holds only its bottom frame.
            unsafe { self.reservation.release(start + kept..start + self.stack_allowance) };
            self.stack_allowance = 0;
            self.allow_stack()?;
        }
        self.collect_as(true, image, budget)?;
        self.bytes_after_shrinking = self.bytes_in_use();
        Ok(())
    }

    /// Whether the next major collection keeps the values that only later jobs could need. A definition may be a list
    /// that is far longer than memory, which a job can walk only if its start is let go.
    pub(super) fn keeps_statics(&self, allowed_old_words: usize) -> bool {
        const MOST_KEPT_BYTES: Threshold = Threshold { usual: 256 << 20, least: 0 };
        self.generations.old.len() <= (allowed_old_words / 2).min(MOST_KEPT_BYTES.get() / WORD_BYTES)
    }
}
