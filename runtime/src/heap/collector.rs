//! The generational copying collector: what the roots are, and in which order they are followed.
//!
//! An object that survives the nursery is aged once before it is promoted, unless an old object holds it. Old objects
//! that point to young ones are remembered. A major collection also restarts the static thunks that no live routine
//! mentions, or an endless stream could not be dropped.
//!
//! The objects nearest to the top of the stack are not promoted at all. They are the state of the current loop, and
//! among them are the thunks that it will force next. An old thunk that has been forced keeps its value until the next
//! major collection, even if it is dead, and so all of the stream that follows it.
#![allow(unsafe_code)]

use super::Heap;
use super::copier::{Copier, Destination, Findings, Reached, Spaces, Span};
use super::layout::{Layout, WORD_BYTES};
use super::policy::{Collections, Copied, Policy};
use crate::frame::{Frame, Slot};
use crate::image::Image;
use crate::word::{Header, Object};
use distillery_ir::bytecode::RoutineId;
use distillery_limits::{Limit, Threshold};
use std::ops::Range;

/// An old space of more words than this is given back to the system once it has been vacated.
const MOST_KEPT_WORDS: Threshold = Threshold { usual: 1 << 21, least: 0 };
/// The objects in this many words at the top of the stack count as near.
const NEAR_STACK_WORDS: Threshold = Threshold { usual: 64, least: 0 };
/// Following what one instruction mentions costs about as much as copying this many words.
const WORDS_PER_INSTRUCTION: usize = 4;

pub struct Generations {
    /// Which of the two old spaces, and of the two spaces for survivors, is in use.
    old_side: usize,
    survivor_side: usize,
    /// The parts of those that hold objects.
    pub old: Range<u32>,
    pub survivors: Range<u32>,
    most_survivors: usize,
    /// Old objects that point to survivors. Those overwritten since the last collection are at the nursery's end.
    pub remembered: Vec<Object>,
}

impl Generations {
    pub fn new(layout: &Layout) -> Generations {
        let empty = |space: &Range<u32>| space.start..space.start;
        Generations {
            old_side: 0,
            survivor_side: 0,
            old: empty(&layout.old[0]),
            survivors: empty(&layout.survivors[0]),
            most_survivors: 0,
            remembered: Vec::new(),
        }
    }

    pub fn words_in_use(&self) -> usize {
        self.old.len() + 2 * self.most_survivors
    }
}

/// The part of the stack that is too far from the top for the watermark to be met there soon.
struct DeepStack {
    end: usize,
    /// The index of its first word that points to a young object, or beyond the stack.
    first_young: usize,
}

/// Whether a major collection has to pass over this word. The stack must have no watermark.
fn is_weak_slot(image: &Image, stack: &[u32], index: usize) -> bool {
    let tag = stack.get(index + 1).and_then(|&word| image.dispatch.as_tag(word));
    matches!(tag.and_then(|tag| Frame::of(tag).slots()), Some([Slot::Weak, ..]))
}

impl Heap {
    pub fn collections(&self) -> Collections {
        self.policy.collections
    }

    /// Empties the nursery. The heap may use `budget` bytes, of which a major collection needs up to half.
    pub fn collect(&mut self, image: &Image, budget: usize) -> Result<(), Limit> {
        self.turn_to_huge_pages_if_large();
        let was_direct = self.end_direct_allocation()?;
        let is_major = self.policy.wants_major(self.generations.old.len(), self.allowed_old_words(budget));
        if is_major || !was_direct {
            self.collect_as(is_major, image, budget)?;
        }
        if self.policy.allocates_directly(self.generations.old.len(), self.allowed_old_words(budget)) {
            self.begin_direct_allocation()?;
        }
        Ok(())
    }

    /// Takes words at the end of the old space, for an object that holds no other. Gives their address.
    pub(super) fn take_old_words(&mut self, image: &Image, words: usize, budget: usize) -> Result<u32, Limit> {
        self.turn_to_huge_pages_if_large();
        self.end_direct_allocation()?;
        if self.policy.wants_major(self.generations.old.len() + words, self.allowed_old_words(budget)) {
            self.collect_as(true, image, budget)?;
        }
        let start = self.generations.old.end;
        if self.generations.old.len() + words > self.allowed_old_words(budget) {
            return Err(Limit::Memory);
        }
        self.reservation.commit(start as usize..start as usize + words)?;
        self.generations.old.end += words as u32;
        Ok(start)
    }

    /// Has steps allocate at the end of the old space. There is no young object, so nothing has to be remembered.
    fn begin_direct_allocation(&mut self) -> Result<(), Limit> {
        debug_assert!(self.generations.survivors.is_empty());
        let start = self.generations.old.end;
        self.allocate_in(start..start + self.policy.nursery_words() as u32)
    }

    /// Goes back to the nursery, and says whether steps had left it.
    fn end_direct_allocation(&mut self) -> Result<bool, Limit> {
        let top = self.control().heap_top as u32;
        let was_direct = top < self.layout.nursery.start;
        if was_direct {
            self.generations.old.end = top;
            self.generations.remembered.clear();
            self.allocate_in(self.nursery())?;
        }
        Ok(was_direct)
    }

    pub(super) fn collect_as(&mut self, is_major: bool, image: &Image, budget: usize) -> Result<(), Limit> {
        self.end_direct_allocation()?;
        self.control_mut().reserved = (0, 0);
        #[cfg(debug_assertions)]
        let is_verified = self.verify_if_due(image);
        if is_major {
            self.collect_major(image, self.keeps_statics(self.allowed_old_words(budget)))?;
        } else {
            self.collect_minor(image)?;
        }
        let (old_words, allowed) = (self.generations.old.len(), self.allowed_old_words(budget));
        self.policy.fit_nursery(allowed.saturating_sub(old_words));
        self.allocate_in(self.nursery())?;
        #[cfg(debug_assertions)]
        if is_verified {
            self.verify(image);
        }
        if is_major && Policy::is_too_full(old_words, allowed) { Err(Limit::Memory) } else { Ok(()) }
    }

    fn allowed_old_words(&self, budget: usize) -> usize {
        let other_words = self.bytes_in_use() / WORD_BYTES - self.generations.old.len();
        ((budget / WORD_BYTES).saturating_sub(other_words) / 2).min(self.layout.old_capacity())
    }

    /// The old objects that steps have overwritten since the last collection.
    pub(super) fn overwritten(&self) -> impl Iterator<Item = Object> {
        (self.control().heap_limit as u32 + self.margin..self.nursery().end).map(|address| Object(self.load(address)))
    }

    fn collect_minor(&mut self, image: &Image) -> Result<(), Limit> {
        let mut findings = Findings::default();
        let mut copier = Copier::<false> { spaces: self.prepare_spaces(image, false)?, findings: &mut findings };
        let (before, clean) = (copier.spaces, self.lift_watermark());
        // What old objects held already is promoted first. If it stayed young, they would be scanned every time.
        self.generations.remembered.iter().for_each(|&object| _ = copier.scan::<true>(object));
        let mut is_in_doubt = copier.spaces.old.top > before.old.top;
        let deep = self.follow_deep_stack(image, &mut copier, clean);
        let near = self.keep_near_objects_young(image, &mut copier, deep.end);
        let old_top = copier.spaces.old.top;
        self.overwritten().for_each(|object| _ = copier.scan::<true>(object));
        is_in_doubt |= copier.spaces.old.top > old_top;
        copier.drain();
        let first_young = deep.first_young.min(self.follow_other_roots(image, &mut copier, deep.end));
        let copied = self.finish_collection(image, &before, copier, near, first_young);
        self.policy.after_minor(copied, is_in_doubt, self.generations.old.len());
        Ok(())
    }

    fn collect_major(&mut self, image: &Image, keeps_statics: bool) -> Result<(), Limit> {
        let (headers, statics) = (Reached::among(image.shapes.len()), Reached::among(self.used_statics().len()));
        let mut findings = Findings { headers, statics, remembered: Vec::new() };
        let mut copier = Copier::<true> { spaces: self.prepare_spaces(image, true)?, findings: &mut findings };
        let (before, vacated) = (copier.spaces, self.generations.old.clone());
        self.lift_watermark();
        self.reach_frame_routines(image, &mut copier);
        let deep = self.follow_deep_stack(image, &mut copier, 0);
        let near = self.keep_near_objects_young(image, &mut copier, deep.end);
        let first_young = deep.first_young.min(self.follow_other_roots(image, &mut copier, deep.end));
        if keeps_statics {
            self.kept_statics.iter().for_each(|&id| copier.reach_static(self.static_object(id)));
        }
        self.follow_statics_and_routines(image, &mut copier);
        let first_young = first_young.min(self.update_weak_slots(image, &copier));
        // The fields of these have not been kept up to date.
        self.restart_statics(image, |_, object| !copier.has_reached_static(object));

        self.generations.old_side ^= 1;
        let copied = self.finish_collection(image, &before, copier, near, first_young);
        let routine_words = WORDS_PER_INSTRUCTION * image.program.bytecode.instructions.len();
        self.policy.after_major(copied, vacated.len(), self.stack_words(), routine_words);
        if vacated.len() > MOST_KEPT_WORDS.get() {
            // SAFETY: the space starts a part of the reservation, and all that was live in it has been copied out.
            unsafe { self.reservation.release(vacated.start as usize..vacated.end as usize) };
        }
        Ok(())
    }

    /// Says where objects move from and to, having made sure that there is room even if all are live.
    fn prepare_spaces<'a>(&mut self, image: &'a Image, is_major: bool) -> Result<Spaces<'a>, Limit> {
        let (layout, generations, nursery) = (&self.layout, &self.generations, self.nursery());
        let from_survivors = &layout.survivors[generations.survivor_side];
        let to_survivors = &layout.survivors[generations.survivor_side ^ 1];
        let to_old = &layout.old[generations.old_side ^ usize::from(is_major)];
        let most_old = generations.old.len() + nursery.len() + generations.survivors.len();
        if most_old > to_old.len() {
            return Err(Limit::Memory);
        }
        let old_top = if is_major { to_old.start } else { generations.old.end };
        let most_survivors = Layout::most_survivors(nursery.len(), self.margin as usize);
        self.reservation.commit(old_top as usize..to_old.start as usize + most_old)?;
        self.reservation.commit(to_survivors.start as usize..to_survivors.start as usize + most_survivors)?;
        Ok(Spaces {
            base: self.reservation.base(),
            shapes: &image.shapes,
            from_young: Span::of(&(from_survivors.start.min(nursery.start)..from_survivors.end.max(nursery.end))),
            from_old: Span::of(&generations.old),
            to_age: if is_major || self.policy.ages_survivors() { Span::of(&nursery) } else { Span::default() },
            survivor_space: Span::of(to_survivors),
            statics: Span::of(&self.used_statics()),
            old: Destination::at(old_top),
            survivors: Destination::at(to_survivors.start),
        })
    }

    /// Moves what the stack points to between its `clean` words and its shallow part. That comes before the objects
    /// near the top are kept young, since one that a deep frame holds would keep the watermark down.
    fn follow_deep_stack<const IS_MAJOR: bool>(
        &mut self,
        image: &Image,
        copier: &mut Copier<'_, IS_MAJOR>,
        clean: usize,
    ) -> DeepStack {
        let end = self.stack_words().saturating_sub(self.watermark_distance()).max(clean);
        DeepStack { end, first_young: self.follow_stack(image, copier, clean..end) }
    }

    /// Copies what is nearest to the object, the driver's roots and the top of the stack. Gives its size.
    fn keep_near_objects_young<const IS_MAJOR: bool>(
        &self,
        image: &Image,
        copier: &mut Copier<'_, IS_MAJOR>,
        shallow: usize,
    ) -> usize {
        let stack = self.stack();
        let near = (shallow..stack.len()).rev().take(NEAR_STACK_WORDS.get());
        let top = near.filter(|&index| !(IS_MAJOR && is_weak_slot(image, stack, index))).map(|index| stack[index]);
        let roots = [self.object()].into_iter().chain(self.roots.iter().copied()).map(|root| root.0);
        copier.keep_young(roots.chain(top), self.policy.near_words())
    }

    /// Follows the object, the driver's roots and the shallow part of the stack, and all that they lead to.
    fn follow_other_roots<const IS_MAJOR: bool>(
        &mut self,
        image: &Image,
        copier: &mut Copier<'_, IS_MAJOR>,
        shallow: usize,
    ) -> usize {
        self.enter(Object(copier.evacuate::<false>(self.object().0)));
        self.roots.iter_mut().for_each(|root| root.0 = copier.evacuate::<false>(root.0));
        let first_young = self.follow_stack(image, copier, shallow..self.stack_words());
        copier.drain();
        first_young
    }

    /// Moves what these words of the stack point to. Gives the index of the first that then points to a young object.
    fn follow_stack<const IS_MAJOR: bool>(
        &mut self,
        image: &Image,
        copier: &mut Copier<'_, IS_MAJOR>,
        indices: Range<usize>,
    ) -> usize {
        let (mut first_young, survivor_space) = (usize::MAX, copier.spaces.survivor_space);
        let stack = self.stack_mut();
        for index in indices {
            if IS_MAJOR && is_weak_slot(image, stack, index) {
                continue;
            }
            stack[index] = copier.evacuate::<false>(stack[index]);
            if survivor_space.contains(stack[index]) {
                first_young = first_young.min(index);
            }
        }
        first_young
    }

    fn reach_frame_routines(&self, image: &Image, copier: &mut Copier<'_, true>) {
        for routine in self.frames(image).filter_map(|frame| image.frame_routine(frame.tag)) {
            copier.findings.headers.reach(Header::of_routine(routine).0);
        }
    }

    /// Points each weak slot to its object's copy, or to `DONE` if it has died. Gives the index of the first that then
    /// points to a young object.
    fn update_weak_slots(&mut self, image: &Image, copier: &Copier<'_, true>) -> usize {
        let (mut first_young, done) = (usize::MAX, self.control().done);
        let stack = self.stack_mut();
        for index in 0..stack.len() {
            if is_weak_slot(image, stack, index) {
                stack[index] = copier.if_live(Object(stack[index])).unwrap_or(done).0;
                if copier.spaces.survivor_space.contains(stack[index]) {
                    first_young = first_young.min(index);
                }
            }
        }
        first_young
    }

    /// Follows static objects and the routines that mention them, until nothing new is reached.
    fn follow_statics_and_routines(&self, image: &Image, copier: &mut Copier<'_, true>) {
        while !copier.findings.statics.new.is_empty() || !copier.findings.headers.new.is_empty() {
            while let Some(offset) = copier.findings.statics.new.pop() {
                copier.scan::<true>(Object(self.layout.statics.start + offset));
            }
            while let Some(header) = copier.findings.headers.new.pop() {
                Header(header).routine().into_iter().for_each(|routine| self.follow_routine(image, routine, copier));
            }
            copier.drain();
        }
    }

    fn follow_routine(&self, image: &Image, routine: RoutineId, copier: &mut Copier<'_, true>) {
        let bytecode = &image.program.bytecode;
        bytecode
            .companions(routine)
            .for_each(|companion| copier.findings.headers.reach(Header::of_routine(companion).0));
        if let Some(head) = bytecode.head(routine).and_then(|head| head.as_static()) {
            copier.reach_static(self.static_object(head));
        }
        for instruction in bytecode.body(routine) {
            if let Some(made) = instruction.routine() {
                copier.findings.headers.reach(Header::of_routine(made).0);
            }
            let reads = bytecode.reads(instruction).unwrap_or_default();
            for id in reads.iter().filter_map(|operand| operand.as_static()) {
                copier.reach_static(self.static_object(id));
            }
        }
    }

    /// Makes the copies the generations, and sets the watermark.
    fn finish_collection<const IS_MAJOR: bool>(
        &mut self,
        image: &Image,
        before: &Spaces<'_>,
        Copier { spaces: after, findings }: Copier<'_, IS_MAJOR>,
        near: usize,
        first_young: usize,
    ) -> Copied {
        self.set_watermark(image, first_young.min(self.stack_words().saturating_sub(self.watermark_distance())));
        let generations = &mut self.generations;
        generations.survivor_side ^= 1;
        generations.old = self.layout.old[generations.old_side].start..after.old.top;
        generations.survivors = before.survivors.top..after.survivors.top;
        generations.most_survivors = generations.most_survivors.max(generations.survivors.len());
        generations.remembered = std::mem::take(&mut findings.remembered);
        Copied { near, aged: generations.survivors.len() - near, promoted: (after.old.top - before.old.top) as usize }
    }
}
