//! The heap and the stack, in one reservation of address space.
//!
//! An object is a header and 32-bit fields. An address is an offset from the base, in words, and is below
//! [`NUMBER`], which leaves 12 GiB. In order, from just below the base:
//!
//! ```text
//! control | native code | dispatch table | statics | old | old | survivors | nursery | survivors | stack
//! ```
#![allow(unsafe_code)]

mod collector;
mod copier;
pub mod os;

use crate::image::{Frame, Image, header};
use crate::semantics::NUMBER;
use distillery_ir::bytecode::StaticId;
use distillery_ir::graph::Graph;
use distillery_ir::{Counts, EntityRef};
use distillery_limits::Limit;
use memmap2::MmapMut;
use std::ops::Range;

const WORD: usize = 4;
const HUGE_WORDS: usize = os::HUGE_PAGE / WORD;
/// Each space starts with this many words in small pages, so that a small run touches no huge one.
const SMALL_WORDS: usize = 1 << 16;
const FIRST_NURSERY_WORDS: u32 = 1 << 16;
const MAX_NURSERY_WORDS: usize = 2 << 20;
/// The stack grows by this many words between two checks of the memory limit.
const STACK_STEP: usize = 1 << 16;

/// What the interpreter and native code hand over to each other. It lies just below the base.
#[repr(C)]
pub struct Control {
    pub counts: Counts,
    /// The static object with the header [`header::DONE`].
    pub done: u32,
    /// Addresses from here on are young. Overwriting any other object has to be remembered.
    pub young_start: u32,
    pub object: u64,
    pub heap_top: u64,
    pub stack_top: *mut u32,
    /// The β-steps that may be taken before the driver has to be asked.
    pub fuel: i64,
    /// The nursery has a margin of room beyond this. After that comes the remembered set, which grows down.
    pub heap_limit: u64,
    pub stack_limit: *mut u32,
    pub cursor: u64,
    pub cursor_limit: u64,
    /// The result's word for a node is at this address plus twice the node, as a number.
    pub output: *mut u8,
}

/// Where the spaces are, in words from the base.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub table: usize,
    statics: Range<u32>,
    old: [Range<u32>; 2],
    survivors: [Range<u32>; 2],
    nursery: Range<u32>,
    stack: Range<usize>,
}

impl Layout {
    fn new(image: &Image, static_words: usize, memory: usize) -> Option<Layout> {
        let (budget, margin) = (memory / WORD, image.margin as usize);
        let table = (budget / 4).clamp(1 << 18, 16 << 20).next_multiple_of(SMALL_WORDS);
        let mut end = table + image.table_entries.next_multiple_of(SMALL_WORDS);
        let mut take = |words: usize| {
            let start = end;
            end = (start + words + SMALL_WORDS).next_multiple_of(HUGE_WORDS) - SMALL_WORDS;
            start..end
        };
        // Copies may reach a few words past the end of a space.
        let young = (budget / 16).min(MAX_NURSERY_WORDS).max(4 * margin) + 16;
        let statics = take(static_words);
        let old =
            (budget / 2).min((NUMBER as usize).checked_sub(statics.end + 9 * young + 8 * HUGE_WORDS)? / 2) + 2 * young;
        let (old, survivors, nursery, other_survivors) =
            ([take(old), take(old)], take(young), take(young), take(young));
        let stack = take(budget + 2 * (margin + STACK_STEP));
        let narrow = |range: Range<usize>| range.start as u32..range.end as u32;
        Some(Layout {
            table,
            statics: narrow(statics.start..statics.start + static_words),
            old: old.map(narrow),
            survivors: [narrow(survivors), narrow(other_survivors)],
            nursery: narrow(nursery.start..nursery.start + young - 16),
            stack,
        })
    }
}

pub struct Heap {
    reservation: MmapMut,
    base: *mut u32,
    pub layout: Layout,
    /// The address of each static object.
    pub statics: Vec<u32>,
    /// Objects that the driver holds. The collector keeps them up to date.
    pub roots: Vec<u32>,
    margin: u32,
    nursery_words: u32,
    /// Whether the nursery stays as small as it can be.
    is_stressed: bool,
    is_advised: bool,
    generations: collector::Generations,
    /// The index in the stack of the tag that the watermark stands in for, and that tag.
    watermark: Option<(usize, u32)>,
    /// The most words that the stack has been allowed since its unused pages were last given back.
    stack_allowance: usize,
}

// SAFETY: the pointers lead only into the reservation, which the heap owns.
unsafe impl Send for Heap {}

impl Heap {
    /// Lays out a fresh heap for `image`, in the reservation of `previous` if that is large enough.
    pub fn new(previous: Option<Heap>, image: &Image, mut memory: usize, is_stressed: bool) -> Result<Heap, Limit> {
        let bytecode = &image.program.bytecode;
        let object_words =
            bytecode.statics.iter().map(|object| image.shapes[Image::header(object.code) as usize].words() as usize);
        let static_words = 2 + 2 * bytecode.free.len() + object_words.sum::<usize>();
        let mut previous =
            previous.filter(|previous| previous.bytes_in_use() < 2 * os::HUGE_PAGE && previous.generations.majors == 0);
        let (reservation, layout) = loop {
            let layout = Layout::new(image, static_words, memory).ok_or(Limit::Memory)?;
            if let Some(previous) = previous
                .take()
                .filter(|previous| (previous.layout.table, &previous.layout.stack) == (layout.table, &layout.stack))
            {
                break (previous.reservation, layout);
            }
            let bytes = layout.stack.end.checked_mul(WORD).and_then(|bytes| bytes.checked_add(2 * os::HUGE_PAGE));
            // Under an address-space limit, some has to be left for the allocator, which aborts without it.
            match bytes.and_then(os::reserve).filter(|_| os::reserve(4 * os::HUGE_PAGE).is_some()) {
                Some(reservation) => break (reservation, layout),
                None if memory < os::HUGE_PAGE => return Err(Limit::Memory),
                None => memory /= 2,
            }
        };
        let mut heap = Heap::in_reservation(reservation, layout, image.margin, is_stressed);
        heap.write_statics(image);
        heap.reset_nursery();
        heap.allow_stack();
        heap.push(image.tag(Frame::Halt));
        Ok(heap)
    }

    fn in_reservation(mut reservation: MmapMut, layout: Layout, margin: u32, is_stressed: bool) -> Heap {
        let above_control = reservation.as_mut_ptr().wrapping_add(size_of::<Control>());
        let base = above_control.wrapping_add(above_control.align_offset(os::HUGE_PAGE)).cast::<u32>();
        let nursery_words =
            if is_stressed { margin + 8 } else { FIRST_NURSERY_WORDS.max(4 * margin).min(layout.nursery.len() as u32) };
        let mut heap = Heap {
            reservation,
            base,
            statics: Vec::new(),
            roots: Vec::new(),
            margin,
            nursery_words,
            is_stressed,
            is_advised: false,
            generations: collector::Generations::new(&layout),
            watermark: None,
            stack_allowance: 0,
            layout,
        };
        let (stack, done, young_start) =
            (heap.stack_bottom(), heap.layout.statics.start, heap.layout.survivors[0].start);
        let control = heap.control_mut();
        (control.done, control.young_start) = (done, young_start);
        (control.counts, control.stack_top, control.fuel) = (Counts::default(), stack, 0);
        heap
    }

    /// Turns to huge pages once the heap has proved large.
    fn advise(&mut self) {
        if self.is_advised || self.bytes_in_use() < 2 * os::HUGE_PAGE {
            return;
        }
        self.is_advised = true;
        let Layout { old, survivors, nursery, stack, .. } = &self.layout;
        let spaces = [&old[0], &old[1], &survivors[0], &survivors[1], &(nursery.start..survivors[1].start)];
        for space in spaces.map(|space| space.start as usize..space.end as usize).into_iter().chain([stack.clone()]) {
            os::prefer_huge_pages(self.base.wrapping_add(space.start).cast(), space.len() * WORD);
        }
    }

    fn write_statics(&mut self, image: &Image) {
        let bytecode = &image.program.bytecode;
        let mut next = self.layout.statics.start;
        let mut place = |heap: &mut Heap, header: u32, fields: &[u32]| {
            heap.write_object(next, header, fields);
            heap.statics.push(next);
            next += 1 + fields.len().max(1) as u32;
        };
        place(self, header::DONE, &[]);
        self.statics.clear();
        for index in 0..bytecode.free.len() {
            place(self, header::VARIABLE, &[NUMBER | Graph::free_variable(index).as_u32()]);
        }
        for object in &bytecode.statics {
            let fields = bytecode.list(object.fields, bytecode.codes[object.code].fields).iter();
            let fields: Vec<u32> =
                fields.filter_map(|field| field.as_static()).map(|id| self.statics[id.index()]).collect();
            place(self, Image::header(object.code), &fields);
        }
    }

    pub fn base(&self) -> *mut u32 {
        self.base
    }

    pub fn static_at(&self, address: u32) -> Option<StaticId> {
        self.statics.binary_search(&address).ok().map(StaticId::new)
    }

    pub fn control(&self) -> &Control {
        // SAFETY: the reservation has room for the control block below the base, and any bits are valid for it.
        unsafe { &*self.base.cast::<Control>().sub(1) }
    }

    pub fn control_mut(&mut self) -> &mut Control {
        // SAFETY: as for `control`.
        unsafe { &mut *self.base.cast::<Control>().sub(1) }
    }

    /// The object that the next step starts with.
    pub fn object(&self) -> u32 {
        self.control().object as u32
    }

    pub fn enter(&mut self, object: u32) {
        self.control_mut().object = u64::from(object);
    }

    fn word(&self, address: u32) -> *mut u32 {
        assert!(
            (self.layout.statics.start..self.layout.survivors[1].end).contains(&address),
            "an address is in the heap"
        );
        self.base.wrapping_add(address as usize)
    }

    pub fn header(&self, object: u32) -> u32 {
        // SAFETY: `word` has checked the address.
        unsafe { *self.word(object) }
    }

    pub fn field(&self, object: u32, index: u32) -> u32 {
        self.header(object + 1 + index)
    }

    fn write_object(&mut self, object: u32, header: u32, fields: &[u32]) {
        for (address, &word) in (object..).zip([header].iter().chain(fields)) {
            // SAFETY: `word` has checked the address.
            unsafe { *self.word(address) = word };
        }
    }

    /// Allocates within the margin, which [`Heap::has_room`] must have found free.
    pub fn allocate(&mut self, header: u32, fields: &[u32]) -> u32 {
        let object = self.control().heap_top as u32;
        self.control_mut().heap_top += 1 + fields.len().max(1) as u64;
        assert!(self.control().heap_top <= self.control().heap_limit + u64::from(self.margin), "the nursery has room");
        self.write_object(object, header, fields);
        object
    }

    pub fn redirect(&mut self, object: u32, target: u32) {
        self.write_object(object, header::INDIRECTION, &[target]);
        if object < self.control().young_start {
            self.generations.remembered.push(object);
        }
    }

    #[cfg(feature = "jit")]
    pub fn has_room(&self) -> bool {
        self.has_nursery_room() && self.has_stack_room()
    }

    pub fn has_nursery_room(&self) -> bool {
        self.control().heap_top <= self.control().heap_limit
    }

    pub fn has_stack_room(&self) -> bool {
        self.control().stack_top <= self.control().stack_limit
    }

    fn reset_nursery(&mut self) {
        let (start, room) = (self.layout.nursery.start, self.nursery_words - self.margin);
        let control = self.control_mut();
        (control.heap_top, control.heap_limit) = (u64::from(start), u64::from(start + room));
    }

    fn stack_bottom(&self) -> *mut u32 {
        self.base.wrapping_add(self.layout.stack.start)
    }

    fn stack_words(&self) -> usize {
        (self.control().stack_top.addr() - self.stack_bottom().addr()) / WORD
    }

    /// The stack from the bottom. One tag may be the watermark's.
    pub fn stack(&self) -> &[u32] {
        // SAFETY: the top stays inside the stack's space.
        unsafe { std::slice::from_raw_parts(self.stack_bottom(), self.stack_words()) }
    }

    fn stack_mut(&mut self) -> &mut [u32] {
        // SAFETY: as for `stack`.
        unsafe { std::slice::from_raw_parts_mut(self.stack_bottom(), self.stack_words()) }
    }

    pub fn push(&mut self, word: u32) {
        assert!(self.stack_words() < self.layout.stack.len(), "the stack has room");
        let control = self.control_mut();
        control.stack_top = control.stack_top.wrapping_add(1);
        *self.stack_mut().last_mut().expect("a word was pushed") = word;
    }

    /// Lets the stack grow by a step, if its space has room for that.
    pub fn allow_stack(&mut self) -> bool {
        self.advise();
        let wanted = self.stack_words() + if self.is_stressed { 8 } else { STACK_STEP };
        let has_room = wanted + self.margin as usize <= self.layout.stack.len();
        if has_room {
            self.stack_allowance = self.stack_allowance.max(wanted);
            self.control_mut().stack_limit = self.stack_bottom().wrapping_add(wanted);
        }
        has_room
    }

    /// Takes the watermark out of the stack, and says how many words are below it.
    pub fn lift_watermark(&mut self) -> usize {
        self.watermark.take().map_or(0, |(index, tag)| {
            self.stack_mut()[index] = tag;
            index
        })
    }

    /// Marks the last frame within the first `clean` words of the stack, which point to nothing young.
    fn set_watermark(&mut self, image: &Image, clean: usize) {
        let index = self.stack()[..clean].iter().rposition(|&word| image.is_tag(word)).filter(|&index| index > 0);
        self.watermark =
            index.map(|index| (index, std::mem::replace(&mut self.stack_mut()[index], image.tag(Frame::Watermark))));
    }

    /// How far below the top the watermark is put, so that it is seldom met.
    fn watermark_distance(&self) -> usize {
        if self.is_stressed { 4 } else { 2048 }
    }

    /// Moves the watermark down, once it has been reached.
    pub fn lower_watermark(&mut self, image: &Image) {
        let clean = self.lift_watermark().saturating_sub(self.watermark_distance());
        self.set_watermark(image, clean);
    }

    pub fn bytes_in_use(&self) -> usize {
        let young = self.nursery_words as usize + 2 * self.generations.most_survivors;
        WORD * (self.layout.statics.len() + self.generations.old_words(&self.layout) + young + self.stack_allowance)
    }

    /// The numbers of minor and of major collections.
    pub fn collections(&self) -> (u64, u64) {
        (self.generations.minors, self.generations.majors)
    }
}
