//! Checks the heap's invariants around collections, in debug builds. It shares no code with the collector.
//!
//! It walks all that can be reached, and panics unless:
//!
//! - the stack is a sequence of frames as their table describes them;
//! - every pointer leads to a whole object with a valid header, in a part of a space that is in use;
//! - no two objects overlap;
//! - every old object that points to a young one is remembered, and nothing below the watermark does;
//! - the black holes are just the thunks of the update frames.

use super::Heap;
use crate::frame::{Frame, Halt, Slot, Update};
use crate::image::Image;
use crate::integer::{is_small, piece_count};
use crate::shape::object_words;
use crate::word::{Header, Number, Object, Tag};
use foldhash::{HashMap, HashSet};

/// The heap is verified once this many words have been allocated for each that the last verification visited.
const ALLOCATED_PER_VERIFIED: usize = 16;

/// Keeps verification to a constant share of a run's time.
#[derive(Default)]
pub struct Schedule {
    words_to_wait: usize,
}

impl Heap {
    /// Is called before each collection, and says whether it verified the heap.
    pub(super) fn verify_if_due(&mut self, image: &Image) -> bool {
        self.schedule.words_to_wait = self.schedule.words_to_wait.saturating_sub(self.policy.nursery_words());
        let is_due = self.schedule.words_to_wait == 0;
        if is_due {
            self.schedule.words_to_wait = ALLOCATED_PER_VERIFIED * self.verify(image);
        }
        is_due
    }

    /// Gives the number of words that it visited.
    pub(super) fn verify(&self, image: &Image) -> usize {
        let remembered = self.overwritten().chain(self.generations.remembered.iter().copied());
        let mut walk = Walk {
            heap: self,
            image,
            remembered: remembered.map(|object| object.0).collect(),
            under_evaluation: HashSet::default(),
            seen: Addresses::default(),
            pending: self.roots.iter().copied().chain([self.object()]).collect(),
        };
        walk.pending.extend(self.statics.iter().filter(|&&object| self.header(object) != Header::BLACK_HOLE));
        walk.stack();
        self.stack_words() + self.statics.len() + walk.objects()
    }
}

/// A set with a bit for each address. No limit counts the verifier's memory, so that has to be small.
#[derive(Default)]
struct Addresses(HashMap<u32, u64>);

impl Addresses {
    /// Says whether the address is new.
    fn insert(&mut self, address: u32) -> bool {
        let (bits, own) = (self.0.entry(address / u64::BITS).or_default(), 1 << (address % u64::BITS));
        std::mem::replace(bits, *bits | own) & own == 0
    }
}

struct Walk<'a> {
    heap: &'a Heap,
    image: &'a Image,
    remembered: HashSet<u32>,
    under_evaluation: HashSet<u32>,
    seen: Addresses,
    pending: Vec<Object>,
}

impl Walk<'_> {
    fn is_young(&self, object: Object) -> bool {
        object >= self.heap.control().young_start && !is_small(object.0)
    }

    /// The words of the frame with this tag, from the tag downwards.
    fn slots(&self, tag: Tag) -> Vec<Slot> {
        match self.image.frame_routine(tag) {
            Some(routine) => vec![Slot::Object; self.image.program.bytecode.routines[routine].fields as usize],
            None => Frame::of(tag).slots().unwrap_or_default().to_vec(),
        }
    }

    fn stack(&mut self) {
        let (heap, mut next_index) = (self.heap, 0);
        let clean = heap.watermark.map_or(0, |watermark| watermark.index);
        for frame in heap.frames(self.image) {
            let slots: Vec<Slot> = self.slots(frame.tag);
            assert_eq!(frame.index(), next_index + slots.len(), "a frame has the words that its tag says");
            assert_eq!(frame.read::<Halt, 0>().is_some(), frame.index() == 0, "the stack starts with its one Halt");
            for (&word, slot) in heap.stack()[next_index..frame.index()].iter().rev().zip(slots) {
                let is_integer = self.image.has_integers && slot == Slot::Object && is_small(word);
                let is_number = slot == Slot::Number || is_integer;
                assert_eq!(word >= Number::ZERO.0, is_number, "a word of a frame is what its slot says");
                if !is_number {
                    assert!(frame.index() > clean || !self.is_young(Object(word)), "below the watermark all is old");
                    self.pending.push(Object(word));
                }
            }
            if let Some(Update { thunk }) = frame.read() {
                assert_eq!(heap.header(thunk), Header::BLACK_HOLE, "a thunk under evaluation is a black hole");
                assert!(self.under_evaluation.insert(thunk.0), "a thunk is evaluated once");
            }
            next_index = frame.index() + 1;
        }
        assert_eq!(next_index, heap.stack_words(), "the stack ends with a tag");
    }

    /// Gives the size of all that is reached.
    fn objects(&mut self) -> usize {
        let (mut covered, mut size) = (Addresses::default(), 0);
        while let Some(object) = self.pending.pop() {
            if !(self.image.has_integers && is_small(object.0)) && self.seen.insert(object.0) {
                let words = self.object(object);
                assert!((object.0..object.0 + words).all(|address| covered.insert(address)), "no two objects overlap");
                size += words as usize;
            }
        }
        size
    }

    /// Gives the object's size.
    fn object(&mut self, object: Object) -> u32 {
        let (heap, generations) = (self.heap, &self.heap.generations);
        let nursery = heap.layout.nursery.start..heap.control().heap_top as u32;
        let spaces = [&heap.used_statics(), &generations.old, &generations.survivors, &nursery];
        let space = spaces.into_iter().find(|space| space.contains(&object.0));
        let space = space.expect("a pointer leads into a part of a space that is in use");

        let header = heap.header(object);
        let is_known = header.index() < self.image.shapes.len() && header != Header::FORWARDED;
        let is_frame = |routine| self.image.program.bytecode.routines[routine].kind.is_frame();
        assert!(is_known && !header.routine().is_some_and(is_frame), "an object has a valid header");
        let is_under_evaluation = self.under_evaluation.contains(&object.0);
        assert_eq!(header == Header::BLACK_HOLE, is_under_evaluation, "a black hole has an update frame");
        assert!(header != Header::VARIABLE || heap.word(object, 0) >= Number::ZERO.0, "a variable has a number");

        let fields = self.image.shape(header).fields;
        let words =
            if header == Header::INTEGER { 2 + piece_count(heap.word(object, 0)) } else { object_words(fields) };
        assert!(object.0 + words <= space.end, "an object is whole");
        for index in 0..fields {
            let field = heap.field(object, index);
            // The outcome in a note may be a node, and its job is a number.
            if !matches!(header, Header::NOTE | Header::LASTING_NOTE) || field.0 < Number::ZERO.0 {
                let is_found = self.is_young(object) || !self.is_young(field) || self.remembered.contains(&object.0);
                assert!(is_found, "an old object that points to a young one is remembered");
                self.pending.push(field);
            }
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Tuning;
    use distillery_ir::bytecode::{Bytecode, Operand, Program, StaticId};
    use distillery_ir::machine::Machine;
    use distillery_ir::{EntityRef, Names};
    use std::sync::Arc;

    /// Verifies a heap whose object is an old application of the variable `a` to itself, once `damage` has had it.
    fn verify_after(damage: impl FnOnce(&mut Heap, &Image, Object)) {
        let mut names = Names::default();
        let entry = Operand::of_static(StaticId::new(0)).0;
        let bytecode = Bytecode { free: vec![names.intern("a")], entry, ..Bytecode::default() };
        let program = Program { machine: Machine::StrongNeed, names: Arc::new(names), bytecode }.verify().unwrap();
        let image = Image::new(Arc::new(program), Tuning::default()).unwrap();
        let mut heap = Heap::new(None, &image, 1 << 24, false).unwrap();
        let (variable, holder) = (heap.statics[0], heap.allocate(Header::INPUT, &[]));
        let application = heap.allocate(Header::APPLICATION, &[variable, variable]);
        heap.redirect(holder, application);
        heap.enter(holder);
        // Remembered objects promote what they hold, and a static one is old.
        heap.redirect(variable, application);
        heap.collect(&image, 1 << 24).unwrap();
        let application = heap.object();
        assert!(application < heap.control().young_start);
        damage(&mut heap, &image, application);
        heap.verify(&image);
    }

    #[test]
    fn a_sound_heap_passes() {
        verify_after(|heap, _, old| {
            let young = heap.new_variable(Number::ZERO);
            heap.redirect(old, young);
        });
    }

    #[test]
    #[should_panic(expected = "is remembered")]
    fn a_missing_write_barrier_is_found() {
        verify_after(|heap, _, old| {
            let young = heap.new_variable(Number::ZERO);
            heap.write_object(old, Header::INDIRECTION, [young.0]);
        });
    }

    #[test]
    #[should_panic(expected = "that is in use")]
    fn a_stale_pointer_is_found() {
        verify_after(|heap, _, old| heap.redirect(old, Object(heap.layout.nursery.start)));
    }

    #[test]
    #[should_panic(expected = "has an update frame")]
    fn an_abandoned_black_hole_is_found() {
        verify_after(|heap, _, old| heap.write_object(old, Header::BLACK_HOLE, []));
    }

    #[test]
    #[should_panic(expected = "what its slot says")]
    fn a_number_among_arguments_is_found() {
        verify_after(|heap, image, _| heap.push_arguments(image, &[Object(Number::ZERO.0)]));
    }
}
