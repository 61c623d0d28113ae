//! The generational copying collector.
//!
//! An object that survives the nursery is aged once before it is promoted, unless an old object holds it. Old
//! objects that point to young ones are remembered, and the stack is scanned only above the watermark. A major
//! collection also clears the static thunks that no live code mentions, or an endless stream could not be dropped.
#![allow(unsafe_code)]

use super::{Heap, Layout, WORD, os};
use crate::Limit;
use crate::image::{Frame, Image, Shape, header};
use distillery_ir::EntityRef;
use distillery_ir::bytecode::{CodeId, StaticId};
use std::ops::Range;

/// The old space is not collected while it is smaller than this many words.
const FIRST_MAJOR_WORDS: usize = 2 << 20;
/// Objects of up to this many words are copied in one move.
const ONE_MOVE: usize = 8;

pub struct Generations {
    /// Which of the two old spaces, and of the two spaces for survivors, is in use.
    old_side: usize,
    survivor_side: usize,
    old_top: u32,
    survivor_words: usize,
    pub most_survivors: usize,
    /// Old objects that point to survivors. Those overwritten since the last collection are at the nursery's end.
    pub remembered: Vec<u32>,
    next_major: usize,
    pub minors: u64,
    pub majors: u64,
}

impl Generations {
    pub fn new(layout: &Layout) -> Generations {
        Generations {
            old_side: 0,
            survivor_side: 0,
            old_top: layout.old[0].start,
            survivor_words: 0,
            most_survivors: 0,
            remembered: Vec::new(),
            next_major: FIRST_MAJOR_WORDS,
            minors: 0,
            majors: 0,
        }
    }

    pub fn old_words(&self, layout: &Layout) -> usize {
        (self.old_top - layout.old[self.old_side].start) as usize
    }
}

impl Heap {
    /// Empties the nursery. The heap may use `budget` bytes, of which a major collection needs up to half.
    pub fn collect(&mut self, image: &Image, budget: usize) -> Result<(), Limit> {
        let old_words = self.generations.old_words(&self.layout);
        let young_words = self.nursery_words as usize + self.generations.survivor_words;
        let capacity = self.layout.old[0].len() - 2 * self.layout.nursery.len();
        let allowed = ((budget / WORD + old_words).saturating_sub(self.bytes_in_use() / WORD) / 2).min(capacity);
        if old_words + young_words > self.layout.old[0].len() {
            return Err(Limit::Memory);
        }
        let is_stress_major = self.is_stressed && self.generations.minors % 8 == 7;
        self.generations.minors += 1;
        if old_words <= self.generations.next_major.min(allowed) && !is_stress_major {
            let copied = self.copy_live::<false>(image);
            // Many survivors mean that objects are not given long enough to die.
            if copied > self.nursery_words as usize / 64 && !self.is_stressed {
                self.nursery_words = (2 * self.nursery_words).min(self.layout.nursery.len() as u32);
            }
            self.reset_nursery();
            return Ok(());
        }
        self.major(image, old_words);
        let live = self.generations.old_words(&self.layout);
        // With less room than this, nearly all the time would go to collecting.
        if live > allowed - allowed / 8 { Err(Limit::Memory) } else { Ok(()) }
    }

    fn major(&mut self, image: &Image, old_words: usize) {
        let vacated = self.layout.old[self.generations.old_side].start as usize;
        self.copy_live::<true>(image);
        self.reset_nursery();
        self.generations.majors += 1;
        let live = self.generations.old_words(&self.layout);
        self.generations.next_major = FIRST_MAJOR_WORDS.max(3 * live + self.stack_words());
        if old_words > 2 * FIRST_MAJOR_WORDS {
            // SAFETY: the space starts on a page, and all that was live in it has been copied out.
            unsafe { os::release(self.base.add(vacated).cast(), old_words * WORD) };
        }
    }

    /// Copies what is live out of the young spaces, and in a major collection out of the old one. Gives its size.
    fn copy_live<const IS_MAJOR: bool>(&mut self, image: &Image) -> usize {
        let clean = self.lift_watermark() * usize::from(!IS_MAJOR);
        let mut copier = Copier::<IS_MAJOR>::new(self, image);
        let first_promoted = copier.old.top;

        if !IS_MAJOR {
            let recent = self.control().heap_limit as u32 + self.margin..self.layout.nursery.start + self.nursery_words;
            for object in recent.map(|address| self.header(address)).chain(self.generations.remembered.iter().copied())
            {
                copier.scan::<true>(object);
            }
            copier.drain();
        }
        let object = copier.evacuate::<false>(self.object());
        self.enter(object);
        self.roots.iter_mut().for_each(|root| *root = copier.evacuate::<false>(*root));
        let mut first_young = usize::MAX;
        for (index, word) in self.stack_mut().iter_mut().enumerate().skip(clean) {
            if IS_MAJOR && image.is_tag(*word) && Frame::of(*word) == Frame::Code {
                copier.reach_header(Image::header(image.frames[image.frame_index(*word)].1));
            }
            *word = copier.evacuate::<false>(*word);
            if copier.is_survivor(*word) {
                first_young = first_young.min(index);
            }
        }
        copier.drain();
        if IS_MAJOR {
            self.collect_statics(image, &mut copier);
        }

        let generations = &mut self.generations;
        generations.survivor_side ^= 1;
        generations.old_side ^= usize::from(IS_MAJOR);
        generations.old_top = copier.old.top;
        generations.survivor_words = (copier.survivors.top - copier.survivor_space.start) as usize;
        generations.most_survivors = generations.most_survivors.max(generations.survivor_words);
        generations.remembered = copier.remembered;
        let copied = generations.survivor_words + (copier.old.top - first_promoted) as usize;
        self.set_watermark(image, first_young.min(self.stack_words().saturating_sub(self.watermark_distance())));
        copied
    }

    /// Follows static objects and the codes that mention them until nothing new is reached, and clears the rest.
    fn collect_statics<const IS_MAJOR: bool>(&mut self, image: &Image, copier: &mut Copier<'_, IS_MAJOR>) {
        let bytecode = &image.program.bytecode;
        while !copier.new_statics.is_empty() || !copier.new_headers.is_empty() {
            while let Some(object) = copier.new_statics.pop() {
                copier.scan::<true>(object);
            }
            while let Some(header) = copier.new_headers.pop() {
                let Some(code) = header.checked_sub(header::FIRST_CODE) else { continue };
                for instruction in bytecode.body(CodeId::from_u32(code)) {
                    instruction.code().into_iter().for_each(|code| copier.reach_header(Image::header(code)));
                    let mentioned = bytecode
                        .reads(instruction)
                        .unwrap_or_default()
                        .iter()
                        .filter_map(|operand| operand.as_static());
                    mentioned.for_each(|id: StaticId| copier.reach_static(self.statics[id.index()]));
                }
            }
            copier.drain();
        }
        for index in 0..self.statics.len() {
            if !copier.is_static_reached[(self.statics[index] - copier.statics.start) as usize] {
                self.write_object(self.statics[index], header::BLACK_HOLE, &[]);
            }
        }
    }
}

/// A space that is being filled, and how far its objects have been scanned.
struct Destination {
    scanned: u32,
    top: u32,
}

/// Cheney's algorithm, with two destinations.
///
/// Every address that it is given points to a whole object with a header of the image: the verifier lets no
/// instruction write anything else.
struct Copier<'a, const IS_MAJOR: bool> {
    base: *mut u32,
    shapes: &'a [Shape],
    from_young: Range<u32>,
    from_old: Range<u32>,
    nursery: Range<u32>,
    survivor_space: Range<u32>,
    statics: Range<u32>,
    old: Destination,
    survivors: Destination,
    remembered: Vec<u32>,
    is_header_reached: Vec<bool>,
    is_static_reached: Vec<bool>,
    new_headers: Vec<u32>,
    new_statics: Vec<u32>,
}

#[inline(always)]
fn is_within(range: &Range<u32>, word: u32) -> bool {
    word.wrapping_sub(range.start) < range.end - range.start
}

impl<'a, const IS_MAJOR: bool> Copier<'a, IS_MAJOR> {
    fn new(heap: &Heap, image: &'a Image) -> Self {
        let (layout, generations) = (&heap.layout, &heap.generations);
        let from_survivors = &layout.survivors[generations.survivor_side];
        let survivor_space = layout.survivors[generations.survivor_side ^ 1].clone();
        let old_top = if IS_MAJOR { layout.old[generations.old_side ^ 1].start } else { generations.old_top };
        Copier {
            base: heap.base,
            shapes: &image.shapes,
            from_young: from_survivors.start.min(layout.nursery.start)..from_survivors.end.max(layout.nursery.end),
            from_old: layout.old[generations.old_side].clone(),
            nursery: layout.nursery.clone(),
            statics: layout.statics.clone(),
            old: Destination { scanned: old_top, top: old_top },
            survivors: Destination { scanned: survivor_space.start, top: survivor_space.start },
            survivor_space,
            remembered: Vec::new(),
            is_header_reached: vec![false; if IS_MAJOR { image.shapes.len() } else { 0 }],
            is_static_reached: vec![false; if IS_MAJOR { layout.statics.len() } else { 0 }],
            new_headers: Vec::new(),
            new_statics: Vec::new(),
        }
    }

    #[inline(always)]
    fn word(&self, address: u32) -> *mut u32 {
        self.base.wrapping_add(address as usize)
    }

    #[inline(always)]
    fn shape(&self, header: u32) -> &'a Shape {
        &self.shapes[header as usize]
    }

    #[inline(always)]
    fn is_survivor(&self, word: u32) -> bool {
        is_within(&self.survivor_space, word)
    }

    #[inline(always)]
    fn reach_header(&mut self, header: u32) {
        if !self.is_header_reached[header as usize] {
            self.is_header_reached[header as usize] = true;
            self.new_headers.push(header);
        }
    }

    #[inline(always)]
    fn reach_static(&mut self, object: u32) {
        let is_reached = &mut self.is_static_reached[(object - self.statics.start) as usize];
        if !*is_reached {
            *is_reached = true;
            self.new_statics.push(object);
        }
    }

    /// Gives the new value of a word, copying the object that it points to if that has to move.
    #[inline(always)]
    fn evacuate<const IS_HELD_BY_OLD: bool>(&mut self, mut word: u32) -> u32 {
        while is_within(&self.from_young, word) || (IS_MAJOR && is_within(&self.from_old, word)) {
            let object = self.word(word);
            // SAFETY: a word in these ranges is the address of an object, which has at least one field.
            let (header, first_field) = unsafe { (*object, *object.add(1)) };
            match header {
                header::FORWARDED => return first_field,
                header::INDIRECTION => word = first_field,
                _ => return self.copy(object, header, !IS_HELD_BY_OLD && is_within(&self.nursery, word)),
            }
        }
        if IS_MAJOR && is_within(&self.statics, word) {
            self.reach_static(word);
        }
        word
    }

    #[inline(always)]
    fn copy(&mut self, object: *mut u32, header: u32, is_aged: bool) -> u32 {
        let words = self.shape(header).words();
        let destination = if is_aged { &mut self.survivors } else { &mut self.old };
        let address = destination.top;
        destination.top += words;
        // SAFETY: `collect` has made sure that the destination has room for all that can be live, and spaces have
        // slack for a whole move. Spaces do not overlap.
        unsafe {
            if words as usize <= ONE_MOVE {
                object.copy_to_nonoverlapping(self.word(address), ONE_MOVE);
            } else {
                object.copy_to_nonoverlapping(self.word(address), words as usize);
            }
            (*object, *object.add(1)) = (header::FORWARDED, address);
        }
        address
    }

    /// Updates the fields of an object that does not move, and gives its size.
    #[inline(always)]
    fn scan<const IS_OLD: bool>(&mut self, object: u32) -> u32 {
        // SAFETY: the object is whole, and its shape says how many fields it has.
        let header = unsafe { *self.word(object) };
        let shape = self.shape(header);
        let mut holds_young = false;
        for address in object + 1..object + 1 + shape.fields {
            // SAFETY: as above.
            unsafe {
                let moved = self.evacuate::<IS_OLD>(*self.word(address));
                *self.word(address) = moved;
                holds_young |= IS_OLD && self.is_survivor(moved);
            }
        }
        if holds_young {
            self.remembered.push(object);
        }
        if IS_MAJOR {
            self.reach_header(header);
        }
        shape.words()
    }

    fn drain(&mut self) {
        while self.old.scanned < self.old.top || self.survivors.scanned < self.survivors.top {
            while self.old.scanned < self.old.top {
                self.old.scanned += self.scan::<true>(self.old.scanned);
            }
            while self.survivors.scanned < self.survivors.top {
                self.survivors.scanned += self.scan::<false>(self.survivors.scanned);
            }
        }
    }
}
