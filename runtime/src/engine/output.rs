//! The words of the result, which lie outside the collected heap and are written through the control block.
#![allow(unsafe_code)]

use crate::control::Counter;
use crate::heap::huge_pages::{self, HUGE_PAGE};
use crate::heap::{Heap, WORD_BYTES};
use crate::image::{Goal, Image, MAX_BLOCK_WORDS};
use crate::word::Number;
use distillery_ir::graph::word;
use distillery_ir::graph::{Graph, Integers, LinkedGraph, MAX_WORDS, NodeId};
use distillery_ir::integer::Integer;
use distillery_limits::Limit;

/// A whole block may be written beyond what is allowed.
const MARGIN: usize = MAX_BLOCK_WORDS as usize;
/// The result grows by at most this many words between two checks of the memory limit.
const STEP: usize = 1 << 20;

/// About what an integer takes beside its digits.
const BYTES_PER_INTEGER: usize = 64;

/// The number of the node that has the word at this position.
fn node_at(position: usize) -> u64 {
    Number::of(NodeId::at(position).as_u32()).0.into()
}

pub struct Output {
    words: Vec<u32>,
    allowed: usize,
    most_words: usize,
    integers: Integers,
    integer_bytes: usize,
}

impl Output {
    pub fn new(image: &Image, heap: &mut Heap) -> Output {
        let free = &image.program.bytecode.free;
        let mut words = Vec::with_capacity(free.len() + 2 * MARGIN);
        words.extend(free.iter().map(|name| name.as_u32()));
        let most_words = if image.goal == Goal::Evaluate { MAX_WORDS } else { LinkedGraph::MAX_WORDS };
        let mut output =
            Output { allowed: free.len() + MARGIN, most_words, words, integers: Vec::new(), integer_bytes: 0 };
        heap.control_mut().counter_mut(Counter::NextNode).value = node_at(free.len());
        output.publish(heap);
        output
    }

    fn publish(&mut self, heap: &mut Heap) {
        let control = heap.control_mut();
        control.output = self.words.as_mut_ptr().cast::<u8>().wrapping_sub((Number::ZERO.0 as usize).wrapping_mul(2));
        control.counter_mut(Counter::NextNode).limit = node_at(self.allowed - 1);
    }

    fn catch_up(&mut self, heap: &Heap) {
        let written = Number(heap.control().counter(Counter::NextNode).value as u32).value() as usize / 2;
        assert!(written <= self.words.capacity(), "read-back stays within its margin");
        // SAFETY: every word before the next node has been written.
        unsafe { self.words.set_len(written) };
    }

    /// `room` is the most bytes that the run may take.
    pub fn grow(&mut self, heap: &mut Heap, room: usize) -> Result<(), Limit> {
        self.catch_up(heap);
        let allowed = self.words.len() + self.words.len().clamp(MARGIN, STEP);
        if allowed + MARGIN > self.most_words {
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
        if WORD_BYTES * allowed >= HUGE_PAGE && huge_pages::are_worthwhile(room) {
            self.turn_to_huge_pages(room);
        }
        self.allowed = allowed;
        self.publish(heap);
        Ok(())
    }

    /// The advice splits the allocator's mapping, which from then on can grow only by being copied. So the words first
    /// get all the addresses that they can come to need.
    fn turn_to_huge_pages(&mut self, room: usize) {
        let most_words = (room / WORD_BYTES + STEP + MARGIN).min(self.most_words);
        if self.words.try_reserve_exact(most_words.saturating_sub(self.words.len())).is_ok() {
            huge_pages::prefer(self.words.as_mut_ptr().cast(), WORD_BYTES * self.words.capacity());
        }
    }

    /// Appends a word for an integer. The step that asks for this has seen that there is room.
    pub fn write_integer(&mut self, heap: &mut Heap, integer: Integer) {
        self.catch_up(heap);
        assert!(self.words.len() < self.words.capacity(), "the words do not move");
        self.integer_bytes += BYTES_PER_INTEGER + integer.bits() as usize / 8;
        self.integers.push((self.words.len(), integer));
        self.words.push(word::REFERENCE | Graph::free_variable(0).as_u32());
        heap.control_mut().counter_mut(Counter::NextNode).value = node_at(self.words.len());
        self.publish(heap);
    }

    pub fn bytes(&self) -> usize {
        WORD_BYTES * self.allowed + self.integer_bytes
    }

    /// Gives what has been written, and starts again.
    pub fn take(&mut self, image: &Image, heap: &mut Heap) -> (Vec<u32>, Integers) {
        self.catch_up(heap);
        let Output { words, integers, .. } = std::mem::replace(self, Output::new(image, heap));
        (words, integers)
    }

    pub fn finish(&mut self, image: &Image, heap: &mut Heap) -> Graph {
        let (mut words, integers) = self.take(image, heap);
        words.shrink_to_fit();
        Graph::from_words(words, image.program.bytecode.free.len(), image.program.names.clone()).with_integers(integers)
    }
}
