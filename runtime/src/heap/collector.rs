//! The generational copying collector.
//!
//! An object that survives the nursery is aged once before it is promoted, unless an old object holds it. Old
//! objects that point to young ones are remembered, and the stack is scanned only above the watermark. A major
//! collection also clears the static thunks that no live code mentions, or an endless stream could not be dropped.
#![allow(unsafe_code)]

use super::copier::{Copier, Destination, Findings, Reached, Spaces, Span};
use super::{Heap, Layout, WORD, os};
use crate::image::{Frame, Image, header};
use distillery_ir::EntityRef;
use distillery_ir::bytecode::{CodeId, StaticId};
use distillery_limits::Limit;

/// The old space may always grow to this many words before it is collected.
const FIRST_MAJOR_WORDS: usize = 1 << 19;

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
    /// The work of the last major collection, and what is expected of a minor one, in words.
    major_cost: usize,
    minor_cost: usize,
    /// Whether survivors of the nursery have been surviving again, so that ageing only copies them twice.
    promotes_at_once: bool,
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
            major_cost: 0,
            minor_cost: 0,
            promotes_at_once: false,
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
        self.advise();
        let old_words = self.generations.old_words(&self.layout);
        let young_words = self.nursery_words as usize + self.generations.survivor_words;
        let capacity = self.layout.old[0].len() - 2 * self.layout.nursery.len();
        let allowed = ((budget / WORD + old_words).saturating_sub(self.bytes_in_use() / WORD) / 2).min(capacity);
        if old_words + young_words > self.layout.old[0].len() {
            return Err(Limit::Memory);
        }
        let Generations { major_cost, minor_cost, minors, next_major, .. } = self.generations;
        // An old object that is dead can keep young ones alive, but only in a minor collection. Where little is
        // live, a major one is then the cheaper.
        let is_major = if self.is_stressed { minors % 8 == 7 } else { major_cost < minor_cost };
        self.generations.minors += 1;
        if !is_major && old_words <= next_major.min(allowed) {
            self.minor(image);
            return Ok(());
        }
        self.major(image, old_words);
        // With less room than this, nearly all the time would go to collecting.
        if self.generations.old_words(&self.layout) > allowed - allowed / 8 { Err(Limit::Memory) } else { Ok(()) }
    }

    fn minor(&mut self, image: &Image) {
        let aged = self.generations.survivor_words;
        let copied = self.copy_live::<false>(image);
        let generations = &mut self.generations;
        generations.minor_cost = copied;
        // Every few collections ageing is tried again.
        let is_lasting =
            aged > self.nursery_words as usize / 16 && copied - generations.survivor_words > aged - aged / 4;
        generations.promotes_at_once =
            is_lasting || (generations.promotes_at_once && !generations.minors.is_multiple_of(16));
        self.resize_nursery(copied.min(self.generations.major_cost));
    }

    /// Many survivors mean that objects are not given long enough to die.
    fn resize_nursery(&mut self, survivors: usize) {
        if survivors > self.nursery_words as usize / 64 && !self.is_stressed {
            self.nursery_words = (2 * self.nursery_words).min(self.layout.nursery.len() as u32);
        }
        self.reset_nursery();
    }

    fn major(&mut self, image: &Image, old_words: usize) {
        let vacated = self.layout.old[self.generations.old_side].start as usize;
        let copied = self.copy_live::<true>(image);
        let (live, stack) = (self.generations.old_words(&self.layout), self.stack_words());
        let generations = &mut self.generations;
        generations.majors += 1;
        generations.major_cost = copied + stack + 4 * image.program.bytecode.instructions.len();
        generations.minor_cost -= generations.minor_cost / 8;
        // Collecting a heap that is all live costs time and doubles its size, so the next try is put off further.
        let growth = if live > old_words - old_words / 8 { 8 } else { 3 };
        generations.next_major = FIRST_MAJOR_WORDS.max(growth * live + stack);
        self.resize_nursery(copied);
        if old_words > 4 * FIRST_MAJOR_WORDS {
            // SAFETY: the space starts on a page, and all that was live in it has been copied out.
            unsafe { os::release(self.base.add(vacated).cast(), old_words * WORD) };
        }
    }

    /// Copies what is live out of the young spaces, and in a major collection out of the old one. Gives its size.
    fn copy_live<const IS_MAJOR: bool>(&mut self, image: &Image) -> usize {
        let clean = self.lift_watermark() * usize::from(!IS_MAJOR);
        let mut findings = Findings::default();
        if IS_MAJOR {
            (findings.headers, findings.statics) =
                (Reached::among(image.shapes.len()), Reached::among(self.layout.statics.len()));
        }
        let before = self.spaces(image, IS_MAJOR);
        let mut copier = Copier::<IS_MAJOR> { spaces: before, findings: &mut findings };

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
                copier.findings.headers.reach(Image::header(image.frames[image.frame_index(*word)].1));
            }
            *word = copier.evacuate::<false>(*word);
            if before.survivor_space.contains(*word) {
                first_young = first_young.min(index);
            }
        }
        copier.drain();
        if IS_MAJOR {
            self.collect_statics(image, &mut copier);
        }

        let (generations, after) = (&mut self.generations, copier.spaces);
        generations.survivor_side ^= 1;
        generations.old_side ^= usize::from(IS_MAJOR);
        generations.old_top = after.old.top;
        generations.survivor_words = (after.survivors.top - before.survivors.top) as usize;
        generations.most_survivors = generations.most_survivors.max(generations.survivor_words);
        let copied = generations.survivor_words + (after.old.top - before.old.top) as usize;
        generations.remembered = findings.remembered;
        self.set_watermark(image, first_young.min(self.stack_words().saturating_sub(self.watermark_distance())));
        copied
    }

    /// Follows static objects and the codes that mention them until nothing new is reached, and clears the rest.
    fn collect_statics<const IS_MAJOR: bool>(&mut self, image: &Image, copier: &mut Copier<'_, IS_MAJOR>) {
        let bytecode = &image.program.bytecode;
        while !copier.findings.statics.new.is_empty() || !copier.findings.headers.new.is_empty() {
            while let Some(offset) = copier.findings.statics.new.pop() {
                copier.scan::<true>(self.layout.statics.start + offset);
            }
            while let Some(header) = copier.findings.headers.new.pop() {
                let Some(code) = header.checked_sub(header::FIRST_CODE) else { continue };
                for instruction in bytecode.body(CodeId::from_u32(code)) {
                    instruction.code().into_iter().for_each(|code| copier.findings.headers.reach(Image::header(code)));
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
            if !copier.findings.statics.is_reached[(self.statics[index] - self.layout.statics.start) as usize] {
                self.write_object(self.statics[index], header::BLACK_HOLE, &[]);
            }
        }
    }

    fn spaces<'a>(&self, image: &'a Image, is_major: bool) -> Spaces<'a> {
        let (layout, generations) = (&self.layout, &self.generations);
        let from_survivors = &layout.survivors[generations.survivor_side];
        let survivor_space = &layout.survivors[generations.survivor_side ^ 1];
        Spaces {
            base: self.base,
            shapes: &image.shapes,
            from_young: Span::of(
                &(from_survivors.start.min(layout.nursery.start)..from_survivors.end.max(layout.nursery.end)),
            ),
            from_old: Span::of(&layout.old[generations.old_side]),
            to_age: if generations.promotes_at_once && !is_major { Span::default() } else { Span::of(&layout.nursery) },
            survivor_space: Span::of(survivor_space),
            statics: Span::of(&layout.statics),
            old: Destination::at(if is_major {
                layout.old[generations.old_side ^ 1].start
            } else {
                generations.old_top
            }),
            survivors: Destination::at(survivor_space.start),
        }
    }
}
