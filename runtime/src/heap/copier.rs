//! Cheney's copying, with two destinations: the old space, and the space for survivors.
//!
//! Every address that it is given points to a whole object with a header of the image: the verifier lets no
//! instruction write anything else.
#![allow(unsafe_code)]

use crate::image::{Shape, header};
use std::ops::Range;

/// A range of addresses, in the form that is quickest to test.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u32,
    length: u32,
}

impl Span {
    pub fn of(range: &Range<u32>) -> Span {
        Span { start: range.start, length: range.end - range.start }
    }

    #[inline(always)]
    pub fn contains(self, word: u32) -> bool {
        word.wrapping_sub(self.start) < self.length
    }
}

/// A space that is being filled, and how far its objects have been scanned.
#[derive(Clone, Copy)]
pub struct Destination {
    scanned: u32,
    pub top: u32,
}

impl Destination {
    pub fn at(top: u32) -> Destination {
        Destination { scanned: top, top }
    }
}

/// Things that a major collection reaches once each, and those among them that are yet to be followed.
#[derive(Default)]
pub struct Reached {
    pub is_reached: Vec<bool>,
    pub new: Vec<u32>,
}

impl Reached {
    pub fn among(count: usize) -> Reached {
        Reached { is_reached: vec![false; count], new: Vec::new() }
    }

    #[inline(always)]
    pub fn reach(&mut self, index: u32) {
        if !self.is_reached[index as usize] {
            self.reach_anew(index);
        }
    }

    #[cold]
    fn reach_anew(&mut self, index: u32) {
        self.is_reached[index as usize] = true;
        self.new.push(index);
    }
}

#[derive(Default)]
pub struct Findings {
    /// Old objects that point to survivors.
    pub remembered: Vec<u32>,
    pub headers: Reached,
    /// By their offsets among the static objects.
    pub statics: Reached,
}

#[derive(Clone, Copy)]
pub struct Spaces<'a> {
    pub base: *mut u32,
    pub shapes: &'a [Shape],
    pub from_young: Span,
    pub from_old: Span,
    /// The objects that become survivors, unless an old one holds them. All others are promoted.
    pub to_age: Span,
    pub survivor_space: Span,
    pub statics: Span,
    pub old: Destination,
    pub survivors: Destination,
}

pub struct Copier<'a, const IS_MAJOR: bool> {
    pub spaces: Spaces<'a>,
    pub findings: &'a mut Findings,
}

impl<const IS_MAJOR: bool> Copier<'_, IS_MAJOR> {
    #[inline(always)]
    fn word(&self, address: u32) -> *mut u32 {
        self.spaces.base.wrapping_add(address as usize)
    }

    #[inline(always)]
    fn fields(&self, header: u32) -> u32 {
        // SAFETY: every header has a shape.
        unsafe { self.spaces.shapes.get_unchecked(header as usize).fields }
    }

    #[inline(always)]
    pub fn reach_static(&mut self, object: u32) {
        self.findings.statics.reach(object - self.spaces.statics.start);
    }

    /// Gives the new value of a word, copying the object that it points to if that has to move.
    #[inline(always)]
    pub fn evacuate<const IS_HELD_BY_OLD: bool>(&mut self, mut word: u32) -> u32 {
        while self.spaces.from_young.contains(word) || (IS_MAJOR && self.spaces.from_old.contains(word)) {
            // SAFETY: a word in these ranges is the address of an object, which has at least one field.
            let (header, first_field) = unsafe { (*self.word(word), *self.word(word).add(1)) };
            match header {
                header::FORWARDED => return first_field,
                header::INDIRECTION => word = first_field,
                _ => return self.copy::<IS_HELD_BY_OLD>(word, header, first_field),
            }
        }
        if IS_MAJOR && self.spaces.statics.contains(word) {
            self.reach_static(word);
        }
        word
    }

    #[inline(always)]
    fn copy<const IS_HELD_BY_OLD: bool>(&mut self, object: u32, header: u32, first_field: u32) -> u32 {
        let (address, fields) = (self.spaces.old.top, self.fields(header));
        let address =
            if !IS_HELD_BY_OLD && self.spaces.to_age.contains(object) { self.spaces.survivors.top } else { address };
        let (from, to) = (self.word(object), self.word(address));
        // SAFETY: the collector has made sure that the destination has room for all that can be live, and every
        // space has a few words to spare. Volatile, because a wide load stalls on a neighbour that was just forwarded.
        let words = unsafe {
            (*to, *to.add(1)) = (header, first_field);
            (*to.add(2), *to.add(3)) = (from.add(2).read_volatile(), from.add(3).read_volatile());
            (4..=fields as usize).for_each(|index| *to.add(index) = from.add(index).read_volatile());
            (*from, *from.add(1)) = (header::FORWARDED, address);
            1 + fields.max(1)
        };
        if address == self.spaces.old.top {
            self.spaces.old.top += words;
        } else {
            self.spaces.survivors.top += words;
        }
        address
    }

    /// Updates the fields of an object that does not move, and gives its size.
    #[inline(always)]
    pub fn scan<const IS_OLD: bool>(&mut self, object: u32) -> u32 {
        // SAFETY: the object is whole.
        let header = unsafe { *self.word(object) };
        let (fields, mut holds_young) = (self.fields(header), false);
        for index in 1..1 + fields as usize {
            // SAFETY: its shape says how many fields it has.
            unsafe {
                let field = self.word(object).add(index);
                let moved = self.evacuate::<IS_OLD>(*field);
                *field = moved;
                holds_young |= IS_OLD && self.spaces.survivor_space.contains(moved);
            }
        }
        if holds_young {
            self.findings.remembered.push(object);
        }
        if IS_MAJOR {
            self.findings.headers.reach(header);
        }
        1 + fields.max(1)
    }

    /// Scans all that has been copied and not yet scanned. It works on a copy, which can live in registers.
    #[inline(never)]
    pub fn drain(&mut self) {
        let mut local = Copier::<IS_MAJOR> { spaces: self.spaces, findings: self.findings };
        while local.spaces.old.scanned < local.spaces.old.top
            || local.spaces.survivors.scanned < local.spaces.survivors.top
        {
            while local.spaces.old.scanned < local.spaces.old.top {
                local.spaces.old.scanned += local.scan::<true>(local.spaces.old.scanned);
            }
            while local.spaces.survivors.scanned < local.spaces.survivors.top {
                local.spaces.survivors.scanned += local.scan::<false>(local.spaces.survivors.scanned);
            }
        }
        (self.spaces.old, self.spaces.survivors) = (local.spaces.old, local.spaces.survivors);
    }
}
