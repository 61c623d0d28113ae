//! How often the interpreter has taken each step, which tells it when to call the JIT.
#![allow(unsafe_code)]

use crate::image::Image;
use crate::word::Entry;

/// A count for each entry of the dispatch table.
#[derive(Default)]
pub struct StepCounts(Vec<u16>);

/// When the interpreter pauses for the JIT.
pub struct Profiling<'a> {
    pub counts: &'a mut StepCounts,
    /// A step is hot once it has been taken this often.
    pub threshold: u16,
    /// Whether the first step is taken even if it is hot.
    pub takes_first_step: bool,
}

#[cfg_attr(not(feature = "jit"), expect(dead_code))]
impl StepCounts {
    /// Has a count for each entry from now on.
    pub fn make_room(&mut self, entries: usize) {
        if self.0.is_empty() {
            self.0 = vec![0; entries];
        }
    }

    pub fn get(&self, entry: Entry) -> u16 {
        self.0[entry.index()]
    }

    pub fn set(&mut self, entry: Entry, count: u16) {
        self.0[entry.index()] = count;
    }
}

impl StepCounts {
    /// Gives a function that says whether a step is hot, and counts it if not.
    ///
    /// # Safety
    /// The function must be given only entries of the image's table.
    #[inline(always)]
    pub(super) unsafe fn counter(&mut self, image: &Image, threshold: u16) -> impl FnMut(Entry) -> bool + use<'_> {
        let counts = &mut self.0[..image.dispatch.entries];
        move |entry| {
            // SAFETY: as the caller promises.
            let count = unsafe { counts.get_unchecked_mut(entry.index()) };
            let is_hot = *count >= threshold;
            *count += u16::from(!is_hot);
            is_hot
        }
    }
}
