//! The words of the result, which lie outside the collected heap and are written through the control block.
#![allow(unsafe_code)]

use crate::heap::{Heap, os};
use crate::image::{Image, MAX_BLOCK_WORDS};
use crate::semantics::NUMBER;
use distillery_ir::graph::{Graph, MAX_WORDS};
use distillery_limits::Limit;

const MARGIN: usize = MAX_BLOCK_WORDS as usize;
/// The result grows by at most this many words between two checks of the memory limit.
const STEP: usize = 1 << 20;

pub struct Output {
    words: Vec<u32>,
    allowed: usize,
}

impl Output {
    pub fn new(image: &Image, heap: &mut Heap) -> Output {
        let free = &image.program.bytecode.free;
        let mut words = Vec::with_capacity(free.len() + 2 * MARGIN);
        words.extend(free.iter().map(|name| name.as_u32()));
        let mut output = Output { allowed: free.len() + MARGIN, words };
        heap.control_mut().cursor = u64::from(NUMBER) + 2 * free.len() as u64;
        output.publish(heap);
        if image.mode.is_comparing {
            let control = heap.control_mut();
            (control.cursor, control.cursor_limit) = (u64::from(NUMBER), u64::from(u32::MAX - MAX_BLOCK_WORDS));
        }
        output
    }

    fn publish(&mut self, heap: &mut Heap) {
        let control = heap.control_mut();
        control.output = self.words.as_mut_ptr().cast::<u8>().wrapping_sub((NUMBER as usize).wrapping_mul(2));
        control.cursor_limit = u64::from(NUMBER) + 2 * (self.allowed as u64 - 1);
    }

    fn catch_up(&mut self, heap: &Heap) {
        let written = (heap.control().cursor - u64::from(NUMBER)) as usize / 2;
        assert!(written <= self.words.capacity(), "the cursor stays within its margin");
        // SAFETY: every word before the cursor has been written.
        unsafe { self.words.set_len(written) };
    }

    pub fn grow(&mut self, image: &Image, heap: &mut Heap) -> Result<(), Limit> {
        if image.mode.is_comparing {
            return Err(Limit::Memory);
        }
        self.catch_up(heap);
        let allowed = self.words.len() + self.words.len().clamp(MARGIN, STEP);
        if allowed + MARGIN > MAX_WORDS {
            return Err(Limit::Memory);
        }
        if allowed + MARGIN > self.words.capacity() {
            // Room that is never written costs nothing, and a large step saves moving what has been.
            let (needed, ample) = (allowed + MARGIN - self.words.len(), (16 * allowed).min(MAX_WORDS));
            self.words
                .try_reserve_exact(ample)
                .or_else(|_| self.words.try_reserve_exact(needed))
                .map_err(|_| Limit::Memory)?;
        }
        if 4 * allowed >= os::HUGE_PAGE {
            os::prefer_huge_pages(self.words.as_mut_ptr().cast(), 4 * self.words.capacity());
        }
        self.allowed = allowed;
        self.publish(heap);
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        4 * self.allowed
    }

    pub fn finish(&mut self, image: &Image, heap: &mut Heap) -> Graph {
        self.catch_up(heap);
        let mut words = std::mem::replace(self, Output::new(image, heap)).words;
        words.shrink_to_fit();
        Graph::from_words(words, image.program.bytecode.free.len(), image.program.names.clone())
    }
}
