//! Frames that only put a constructor inside the one that reaches them, as `double` turns `Positive p` into
//! `Positive (Zero p)`.
//!
//! Subtracting binary numerals leaves a stack of such *rewrappers*, as adding leaves [wrappers](crate::jit::wrappers).
#![allow(unsafe_code)]

use super::NO_ROUNDS;
use super::probe::{self, Rewrapping};
use crate::control::Control;
use crate::image::Image;
use crate::word::{Header, Tag};

/// What each frame routine does to one constructor.
pub struct Rewrappers {
    outer: Header,
    first_tag: Tag,
    /// The tags of neighbouring frames are two to this power apart.
    shift: u32,
    frames: Vec<Option<Rewrapping>>,
}

impl Rewrappers {
    /// Gives nothing if they are too few to come in an order that is hard to predict.
    pub fn of(image: &Image, outer: Header) -> Option<Rewrappers> {
        let frames: Vec<_> = image.frame_routines.iter().map(|&frame| probe::rewrapping(image, frame, outer)).collect();
        let (first_tag, shift) = (image.dispatch.routine_tag(0), image.dispatch.routine_shift);
        (frames.iter().flatten().count() > 1).then_some(Rewrappers { outer, first_tag, shift, frames })
    }

    /// The tags of all other frames are below the first.
    #[inline(always)]
    fn at(&self, tag: Tag) -> Option<Rewrapping> {
        *self.frames.get((tag.0.checked_sub(self.first_tag.0)? >> self.shift) as usize)?
    }
}

/// Takes rewrappers off the stack for as long as there are fuel and room, and gives the object that they make.
///
/// # Safety
/// `base` must be that of a heap whose state is in its control block, with room for a step. The rewrappers must be
/// those of its image for the header of its object.
pub unsafe extern "C" fn rewrap(base: *mut u32, rewrappers: &Rewrappers) -> u64 {
    // SAFETY: as the caller promises. The bottom frame is no rewrapper.
    unsafe {
        let control = &mut *base.cast::<Control>().sub(1);
        let (mut heap_top, mut stack_top, mut fuel) = (control.heap_top, control.stack_top, control.fuel);
        let mut inner = *base.add(control.object as usize + 1);
        let limit = control.heap_limit;
        let is_allowed = |step: &Rewrapping, fuel: i64, top: u64| i64::from(step.cost) <= fuel && top <= limit;
        while let Some(step) = rewrappers.at(Tag(*stack_top.sub(1))).filter(|step| is_allowed(step, fuel, heap_top)) {
            *base.add(heap_top as usize).cast::<[u32; 2]>() = [step.inner.0, inner];
            (inner, heap_top, stack_top) = (heap_top as u32, heap_top + 2, stack_top.sub(1));
            fuel -= i64::from(step.cost);
        }
        if stack_top == control.stack_top {
            return NO_ROUNDS;
        }
        *base.add(heap_top as usize).cast::<[u32; 2]>() = [rewrappers.outer.0, inner];
        (control.heap_top, control.stack_top, control.fuel) = (heap_top + 2, stack_top, fuel);
        heap_top
    }
}
