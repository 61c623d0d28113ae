//! Integers in the heap, and the room for long ones.

#![allow(unsafe_code)]

use super::Heap;
use super::layout::MOST_YOUNG_INTEGER_WORDS;
use crate::control::Control;
use crate::image::Image;
use crate::integer::{self, Calculated, Stored};
use crate::word::{Header, Object};
use distillery_ir::integer::Integer;
use distillery_limits::Limit;

/// The integer that a word is or points to, if any.
///
/// # Safety
/// The word must be a small integer or an object of the heap with this base, which must not change while the result lives.
#[inline(always)]
pub unsafe fn read_integer<'a>(base: *const u32, word: u32) -> Option<Stored<'a>> {
    if integer::is_small(word) {
        return Some(Stored::Short(integer::small_value(word).into()));
    }
    // SAFETY: an object has a header and a word, and an integer has as many pieces as its descriptor says.
    unsafe {
        let object = base.add(word as usize);
        let pieces = || std::slice::from_raw_parts(object.add(2), integer::piece_count(*object.add(1)) as usize);
        (*object == Header::INTEGER.0).then(|| Stored::new(*object.add(1), pieces()))
    }
}

/// Gives the integer's word. If that takes an object, it goes at `top`, which is moved past it.
///
/// # Safety
/// The heap with this base must have room for the object there.
#[inline(always)]
pub unsafe fn write_integer(base: *mut u32, top: &mut usize, integer: &Calculated) -> u32 {
    if let Some(word) = integer.as_small() {
        return word;
    }
    let address = *top;
    // SAFETY: as the caller promises.
    *top += integer.write(unsafe { std::slice::from_raw_parts_mut(base.add(address), integer.words()) });
    address as u32
}

impl Heap {
    pub fn integer(&self, object: Object) -> Option<Integer> {
        // SAFETY: `header` checks the address, and the pieces are copied at once.
        (self.header(object) == Header::INTEGER)
            .then(|| unsafe { read_integer(self.base(), object.0) })?
            .map(Stored::to_integer)
    }

    /// Sees to it that the nursery or the reserved words have room for an integer. `budget` is as for a collection.
    pub fn make_room_for_integer(&mut self, image: &Image, words: usize, budget: usize) -> Result<(), Limit> {
        let has_room = |control: &Control| control.has_room_for_integer(control.heap_top as usize, words);
        if !has_room(self.control()) && words <= MOST_YOUNG_INTEGER_WORDS.get() {
            self.collect(image, budget)?;
        }
        if !has_room(self.control()) {
            self.control_mut().reserved = (self.take_old_words(image, words, budget)?, words);
        }
        Ok(())
    }

    pub fn allocate_integer(&mut self, image: &Image, integer: &Calculated, budget: usize) -> Result<Object, Limit> {
        let words = integer.words();
        self.make_room_for_integer(image, words, budget)?;
        let (base, control) = (self.base(), self.control_mut());
        let mut top = control.heap_top as usize;
        // SAFETY: there is room in one of the two places.
        let word = unsafe { control.place_integer(base, &mut top, integer) };
        control.heap_top = top as u64;
        Ok(Object(word))
    }

    pub(super) fn write_static_integer(&mut self, object: Object, integer: &Calculated) {
        let (first, words) = (self.place(object.0), integer.words());
        assert!(object.0 as usize + words <= self.statics_end as usize, "a static object is among them");
        // SAFETY: that has just been checked.
        integer.write(unsafe { std::slice::from_raw_parts_mut(first, words) });
    }
}

impl Control {
    /// Whether an integer of this many words has a place, if the nursery is filled up to `top`.
    pub fn has_room_for_integer(&self, top: usize, words: usize) -> bool {
        self.has_young_room(top, words) || words <= self.reserved.1
    }

    fn has_young_room(&self, top: usize, words: usize) -> bool {
        words <= MOST_YOUNG_INTEGER_WORDS.get() && (top + words) as u64 <= self.heap_limit
    }

    /// Writes an integer in the nursery, or else in the reserved words.
    ///
    /// # Safety
    /// This must be the control block of the heap with this base. If the reserved words are too few, the nursery or its
    /// margin must have room at `top`.
    pub unsafe fn place_integer(&mut self, base: *mut u32, top: &mut usize, integer: &Calculated) -> u32 {
        let words = integer.words();
        let is_young = words > self.reserved.1 || self.has_young_room(*top, words);
        let top = if is_young { top } else { &mut (std::mem::take(&mut self.reserved).0 as usize) };
        // SAFETY: as the caller promises.
        unsafe { write_integer(base, top, integer) }
    }
}
