//! The heap and the stack, in one reservation of address space.
//!
//! An object is a header and 32-bit fields. This file has the heap's life and the driver's access to objects.
#![allow(unsafe_code)]

mod collector;
mod copier;
pub mod huge_pages;
mod integers;
mod lasting;
mod layout;
mod policy;
mod reservation;
mod stack;
mod statics;
#[cfg(debug_assertions)]
mod verify;

pub use integers::read_integer;
#[cfg(feature = "jit")]
pub use integers::write_integer;
pub use layout::WORD_BYTES;

use crate::control::{Bounded, Control};
use crate::dispatch::MAX_ENTRIES;
use crate::frame::Halt;
use crate::image::{Goal, Image, MAX_BLOCK_WORDS};
use crate::integer;
use crate::shape::object_words;
use crate::word::{Header, Number, Object};
use collector::Generations;
use distillery_ir::Counts;
use distillery_ir::bytecode::{MAX_ARITY, StaticId};
use distillery_limits::{Limit, Threshold};
use huge_pages::HUGE_PAGE;
use layout::{Layout, Needs, wide};
use policy::Policy;
use reservation::Reservation;
use stack::Watermark;
use std::ops::Range;

/// A heap that has used more than this is large: it turns to huge pages, and is not reused.
const LARGE_HEAP_BYTES: Threshold = Threshold { usual: 2 * HUGE_PAGE, least: 0 };

pub struct Heap {
    reservation: Reservation,
    layout: Layout,
    /// The program's static objects, in the order of their addresses.
    pub statics: Vec<Object>,
    statics_end: u32,
    /// Those whose values later jobs may need.
    pub kept_statics: Vec<StaticId>,
    /// Whether any job has been given up while it was evaluating a thunk.
    pub has_abandoned_thunks: bool,
    /// Objects that the driver holds. The collector keeps them up to date.
    pub roots: Vec<Object>,
    margin: u32,
    generations: Generations,
    policy: Policy,
    watermark: Option<Watermark>,
    /// The most words that the stack has been allowed.
    stack_allowance: usize,
    bytes_after_shrinking: usize,
    /// The bytes that it was laid out for.
    memory: usize,
    has_huge_pages: bool,
    #[cfg(debug_assertions)]
    schedule: verify::Schedule,
}

impl Heap {
    /// Lays out a fresh heap for `image`, in the reservation of `previous` if that has the same size.
    pub fn new(previous: Option<Heap>, image: &Image, memory: usize, is_stressed: bool) -> Result<Heap, Limit> {
        let needs = needs_of(image);
        let (reservation, layout) = reserve(previous, needs, memory)?;
        let mut heap = Heap {
            reservation,
            statics: Vec::new(),
            statics_end: layout.statics.start + object_words(0),
            kept_statics: Vec::new(),
            has_abandoned_thunks: false,
            roots: Vec::new(),
            margin: image.margin,
            generations: Generations::new(&layout),
            policy: Policy::new(layout.nursery.len(), needs.margin, is_stressed),
            watermark: None,
            stack_allowance: 0,
            bytes_after_shrinking: 0,
            memory,
            has_huge_pages: false,
            #[cfg(debug_assertions)]
            schedule: verify::Schedule::default(),
            layout,
        };
        let (stack_bottom, young_start) = (heap.stack_bottom(), Object(heap.layout.survivors[0].start));
        let done = Object(heap.layout.statics.start);
        let control = heap.control_mut();
        (control.stack_top, control.young_start, control.done) = (stack_bottom, young_start, done);
        (control.counts, control.side_exits, control.fuel) = (Counts::default(), 0, 0);
        control.reserved = (0, 0);
        control.header_of_small = Header::INTEGER;
        control
            .counters
            .fill(Bounded { value: Number::ZERO.0.into(), limit: (Number::MAX.0 - MAX_BLOCK_WORDS).into() });
        heap.reservation.commit(done.0 as usize..heap.statics_end as usize)?;
        heap.write_object(done, Header::DONE, []);
        heap.write_statics(image)?;
        heap.enter(done);
        heap.allocate_in(heap.nursery())?;
        heap.allow_stack()?;
        heap.push_frame(image, Halt);
        Ok(heap)
    }

    /// Whether so little of it has been touched that the next run would not be charged for much.
    pub fn is_worth_reusing(&self) -> bool {
        self.bytes_in_use() < LARGE_HEAP_BYTES.get() && self.collections().major == 0
    }

    pub fn base(&self) -> *mut u32 {
        self.reservation.base()
    }

    pub fn control(&self) -> &Control {
        // SAFETY: the reservation has room for the control block below the base, and any bits are valid for it.
        unsafe { &*self.base().cast::<Control>().sub(1) }
    }

    pub fn control_mut(&mut self) -> &mut Control {
        // SAFETY: as for `control`.
        unsafe { &mut *self.base().cast::<Control>().sub(1) }
    }

    /// The object that the next step starts with.
    pub fn object(&self) -> Object {
        Object(self.control().object as u32)
    }

    pub fn enter(&mut self, object: Object) {
        self.control_mut().object = u64::from(object.0);
    }

    fn place(&self, address: u32) -> *mut u32 {
        let objects = self.layout.statics.start..self.layout.survivors[1].end;
        assert!(objects.contains(&address), "an address is in the heap");
        self.base().wrapping_add(address as usize)
    }

    fn load(&self, address: u32) -> u32 {
        // SAFETY: `place` has checked the address.
        unsafe { *self.place(address) }
    }

    pub fn header(&self, object: Object) -> Header {
        if integer::is_small(object.0) { Header::INTEGER } else { Header(self.load(object.0)) }
    }

    /// A word after the object's header.
    pub fn word(&self, object: Object, index: u32) -> u32 {
        self.load(object.0 + 1 + index)
    }

    pub fn field(&self, object: Object, index: u32) -> Object {
        Object(self.word(object, index))
    }

    pub fn past_indirections(&self, mut object: Object) -> Object {
        while self.header(object) == Header::INDIRECTION {
            object = self.field(object, 0);
        }
        object
    }

    fn write_object(&mut self, object: Object, header: Header, words: impl IntoIterator<Item = u32>) {
        for (address, word) in (object.0..).zip(std::iter::once(header.0).chain(words)) {
            // SAFETY: `place` has checked the address.
            unsafe { *self.place(address) = word };
        }
    }

    /// Takes words from the nursery's margin, which the last step must have left free.
    fn allocate_words(&mut self, header: Header, words: impl ExactSizeIterator<Item = u32>) -> Object {
        let object = Object(self.control().heap_top as u32);
        self.control_mut().heap_top += u64::from(object_words(words.len() as u32));
        assert!(self.control().heap_top <= self.control().heap_limit + u64::from(self.margin), "the nursery has room");
        self.write_object(object, header, words);
        object
    }

    pub fn allocate(&mut self, header: Header, fields: &[Object]) -> Object {
        self.allocate_words(header, fields.iter().map(|field| field.0))
    }

    pub fn new_variable(&mut self, number: Number) -> Object {
        self.allocate_words(Header::VARIABLE, std::iter::once(number.0))
    }

    /// Makes `object` stand for `target` from now on.
    pub fn redirect(&mut self, object: Object, target: Object) {
        self.write_object(object, Header::INDIRECTION, [target.0]);
        if object < self.control().young_start {
            self.generations.remembered.push(object);
        }
    }

    pub fn has_nursery_room(&self) -> bool {
        self.control().heap_top <= self.control().heap_limit
    }

    /// Has steps allocate in these words from now on.
    fn allocate_in(&mut self, words: Range<u32>) -> Result<(), Limit> {
        self.reservation.commit(wide(&words))?;
        let (margin, control) = (self.margin, self.control_mut());
        (control.heap_top, control.heap_limit) = (u64::from(words.start), u64::from(words.end - margin));
        Ok(())
    }

    /// The part of its space that the nursery takes now.
    fn nursery(&self) -> Range<u32> {
        self.layout.nursery.start..self.layout.nursery.start + self.policy.nursery_words() as u32
    }

    fn used_statics(&self) -> Range<u32> {
        self.layout.statics.start..self.statics_end
    }

    pub fn bytes_in_use(&self) -> usize {
        let collected = self.generations.words_in_use() + self.policy.wanted_nursery_words();
        WORD_BYTES * (self.used_statics().len() + collected + self.stack_allowance)
    }

    fn turn_to_huge_pages_if_large(&mut self) {
        if !self.has_huge_pages
            && self.bytes_in_use() >= LARGE_HEAP_BYTES.get()
            && huge_pages::are_worthwhile(self.memory)
        {
            self.has_huge_pages = true;
            for space in self.layout.growing_spaces() {
                // The padding is included, so that the end of a space has a huge page too.
                let bytes = (space.len() * WORD_BYTES + HUGE_PAGE).min((self.layout.end - space.start) * WORD_BYTES);
                huge_pages::prefer(self.base().wrapping_add(space.start).cast(), bytes);
            }
        }
    }
}

/// A linked program gets addresses to grow into, which cost nothing until they are used.
fn needs_of(image: &Image) -> Needs {
    const SPARE_WORDS: usize = 1 << 22;
    let (table, margin) = (image.dispatch.entries, image.margin as usize);
    let statics = object_words(0) as usize + statics::words(image, 0);
    if image.goal == Goal::Evaluate {
        return Needs { table, statics, margin };
    }
    let statics = statics + image.room.statics * object_words(MAX_ARITY as u32) as usize + SPARE_WORDS / 4;
    Needs { table: (table + SPARE_WORDS).min(MAX_ENTRIES), statics, margin }
}

/// Halves the memory until the system grants the addresses for it.
fn reserve(mut previous: Option<Heap>, needs: Needs, mut memory: usize) -> Result<(Reservation, Layout), Limit> {
    // Under a limit on address space, this much has to be left for the allocator, which aborts without it.
    const SPARE_WORDS: usize = 3 * HUGE_PAGE / WORD_BYTES;
    loop {
        let layout = Layout::new(needs, memory).ok_or(Limit::Memory)?;
        // Native code has changed the protection of its pages, so they have to stay its own.
        let fits = |heap: &Heap| (&heap.layout.code, heap.layout.end) == (&layout.code, layout.end);
        if let Some(previous) = previous.take().filter(fits) {
            return Ok((previous.reservation, layout));
        }
        match Reservation::new(layout.end).filter(|_| Reservation::new(SPARE_WORDS).is_some()) {
            Some(reservation) => return Ok((reservation, layout)),
            None if memory < HUGE_PAGE => return Err(Limit::Memory),
            None => memory /= 2,
        }
    }
}

/// The two spaces that the JIT fills.
#[cfg(feature = "jit")]
impl Heap {
    /// Makes the first bytes from the base usable for native code, unless its space is shorter.
    pub fn claim_code_space(&mut self, bytes: usize) -> bool {
        let words = bytes.div_ceil(WORD_BYTES);
        words <= self.layout.code.len() && self.reservation.commit(0..words).is_ok()
    }

    /// Where the dispatch table is, in words from the base.
    pub fn table_start(&self) -> usize {
        self.layout.table.start
    }

    /// Fills the dispatch table with zeros. That comes before any other use of it.
    pub fn clear_table(&mut self) -> Result<(), Limit> {
        let table = self.layout.table.clone();
        // SAFETY: the table takes whole parts of the reservation, and its old entries are not needed.
        let is_zeroed = unsafe { self.reservation.release(table.clone()) };
        self.reservation.commit(table.clone())?;
        if !is_zeroed {
            // SAFETY: the table has just been committed.
            unsafe { self.base().add(table.start).write_bytes(0, table.len()) };
        }
        Ok(())
    }
}
