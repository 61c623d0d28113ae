//! The stack, as the driver and the collector see it.
//!
//! The watermark is a tag that stands in for that of some frame. Below it the stack points to no young object, so a
//! minor collection does not scan a deep stack again and again. A step that meets it stops, and has it moved down.
#![allow(unsafe_code)]

use super::Heap;
use super::layout::{STACK_STEP, WORD_BYTES};
use crate::frame::{BuiltIn, Contents};
use crate::image::Image;
use crate::word::{Object, Tag};
use distillery_limits::Limit;

#[derive(Clone, Copy)]
pub struct Watermark {
    /// Where it is in the stack.
    pub index: usize,
    /// The tag that it stands in for.
    pub hidden: Tag,
}

/// A frame somewhere in the stack.
#[derive(Clone, Copy)]
pub struct StackFrame<'a> {
    pub tag: Tag,
    /// All of the stack that is below the tag, from the bottom.
    below: &'a [u32],
}

impl StackFrame<'_> {
    /// Where the tag is in the stack.
    pub fn index(&self) -> usize {
        self.below.len()
    }

    /// The frame's words by name, if it is an `F`.
    pub fn read<F: Contents<u32, N>, const N: usize>(&self) -> Option<F> {
        (self.tag.row() == Some(F::ROW))
            .then(|| F::from_words(std::array::from_fn(|depth| self.below[self.index() - 1 - depth])))
    }
}

impl Heap {
    pub(super) fn stack_bottom(&self) -> *mut u32 {
        self.base().wrapping_add(self.layout.stack.start)
    }

    pub fn stack_words(&self) -> usize {
        (self.control().stack_top.addr() - self.stack_bottom().addr()) / WORD_BYTES
    }

    /// The stack from the bottom. One tag may be the watermark's.
    pub(super) fn stack(&self) -> &[u32] {
        // SAFETY: the top stays inside the stack's space.
        unsafe { std::slice::from_raw_parts(self.stack_bottom(), self.stack_words()) }
    }

    pub(super) fn stack_mut(&mut self) -> &mut [u32] {
        // SAFETY: as for `stack`.
        unsafe { std::slice::from_raw_parts_mut(self.stack_bottom(), self.stack_words()) }
    }

    /// The word at this depth, as a step would see it. The top frame's tag is at depth 0.
    #[cfg(feature = "jit")]
    pub fn peek(&self, depth: u32) -> u32 {
        self.stack()[self.stack_words() - 1 - depth as usize]
    }

    /// The frames from the bottom, each with its own tag and not the watermark's.
    pub fn frames<'a>(&'a self, image: &'a Image) -> impl DoubleEndedIterator<Item = StackFrame<'a>> {
        let stack = self.stack();
        stack.iter().enumerate().filter_map(move |(index, &word)| {
            let tag = image.dispatch.as_tag(word)?;
            let hidden = self.watermark.filter(|watermark| watermark.index == index).map(|watermark| watermark.hidden);
            Some(StackFrame { tag: hidden.unwrap_or(tag), below: &stack[..index] })
        })
    }

    /// Pushes within the margin, which the last step must have left free. The words are given from the tag downwards.
    fn push(&mut self, tag: Tag, words: impl DoubleEndedIterator<Item = u32>) {
        for word in words.rev().chain([tag.0]) {
            assert!(self.stack_words() < self.stack_allowance + self.margin as usize, "the stack has room");
            let control = self.control_mut();
            // SAFETY: the allowance and its margin are within the stack's space.
            unsafe { control.stack_top.write(word) };
            control.stack_top = control.stack_top.wrapping_add(1);
        }
    }

    pub fn push_frame<F: Contents<u32, N>, const N: usize>(&mut self, image: &Image, frame: F) {
        self.push(image.dispatch.tag(F::ROW), frame.into_words().into_iter());
    }

    /// Drops the top frame, which has to be an `F`.
    pub fn pop_frame<F: Contents<u32, N>, const N: usize>(&mut self, image: &Image) {
        assert_eq!(self.stack().last(), Some(&image.dispatch.tag(F::ROW).0), "the frame is on top");
        self.control_mut().stack_top = self.control().stack_top.wrapping_sub(1 + N);
    }

    /// Pushes one frame of arguments, the first on top.
    pub fn push_arguments(&mut self, image: &Image, arguments: &[Object]) {
        self.push(image.dispatch.arguments_tag(arguments.len() as u32), arguments.iter().map(|argument| argument.0));
    }

    pub fn has_stack_room(&self) -> bool {
        self.control().stack_top <= self.control().stack_limit
    }

    /// Lets the stack grow by a step.
    pub fn allow_stack(&mut self) -> Result<(), Limit> {
        self.turn_to_huge_pages_if_large();
        let wanted = self.stack_words() + if self.policy.is_stressed() { 8 } else { STACK_STEP };
        let space = &self.layout.stack;
        let end = space.start + wanted + self.margin as usize;
        if end > space.end {
            return Err(Limit::Memory);
        }
        self.reservation.commit(space.start + self.stack_allowance.min(wanted)..end)?;
        self.stack_allowance = self.stack_allowance.max(wanted);
        self.control_mut().stack_limit = self.stack_bottom().wrapping_add(wanted);
        Ok(())
    }

    /// Takes the watermark out of the stack, and says how many words were below it.
    pub(super) fn lift_watermark(&mut self) -> usize {
        self.watermark.take().map_or(0, |Watermark { index, hidden }| {
            self.stack_mut()[index] = hidden.0;
            index
        })
    }

    /// Marks the last frame within the first `clean` words of the stack, which point to nothing young.
    pub(super) fn set_watermark(&mut self, image: &Image, clean: usize) {
        let last_tag = self.stack()[..clean].iter().rposition(|&word| image.dispatch.as_tag(word).is_some());
        let watermark = image.dispatch.tag(BuiltIn::Watermark.row());
        self.watermark = last_tag.filter(|&index| index > 0).map(|index| Watermark {
            index,
            hidden: Tag(std::mem::replace(&mut self.stack_mut()[index], watermark.0)),
        });
    }

    /// How far below the top the watermark is put, so that it is seldom met.
    pub(super) fn watermark_distance(&self) -> usize {
        if self.policy.is_stressed() { 4 } else { 2048 }
    }

    /// Moves the watermark down, once it has been reached.
    pub fn lower_watermark(&mut self, image: &Image) {
        let clean = self.lift_watermark().saturating_sub(self.watermark_distance());
        self.set_watermark(image, clean);
    }
}
