//! Cheney's copying, with two destinations: the old space, and the space for survivors.
//!
//! Every address that it is given points to a whole object with a header of the image: the verifier lets no
//! instruction write anything else.
#![allow(unsafe_code)]

use crate::integer::piece_count;
use crate::shape::{Shape, object_words};
use crate::word::{Header, Object};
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
    is_reached: Vec<bool>,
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
    pub remembered: Vec<Object>,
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
    fn shape(&self, header: Header) -> &Shape {
        // SAFETY: every header has a shape.
        unsafe { self.spaces.shapes.get_unchecked(header.index()) }
    }

    #[inline(always)]
    fn fields(&self, header: Header) -> u32 {
        self.shape(header).fields
    }

    /// The words after the header of an object that has so many fields and this first word.
    #[inline(always)]
    fn length(header: Header, fields: u32, first_word: u32) -> u32 {
        if header == Header::INTEGER {
            std::hint::cold_path();
            return 1 + piece_count(first_word);
        }
        fields
    }

    #[inline(always)]
    pub fn reach_static(&mut self, object: Object) {
        self.findings.statics.reach(object.0 - self.spaces.statics.start);
    }

    #[inline(always)]
    fn is_moving(&self, word: u32) -> bool {
        self.spaces.from_young.contains(word) || (IS_MAJOR && self.spaces.from_old.contains(word))
    }

    /// The header and the first word of an object.
    #[inline(always)]
    fn start_of(&self, object: Object) -> (Header, u32) {
        // SAFETY: the object is whole, and has room for at least one word.
        unsafe { (Header(*self.word(object.0)), *self.word(object.0).add(1)) }
    }

    /// Gives the new value of a word, copying the object that it points to if that has to move.
    #[inline(always)]
    pub fn evacuate<const IS_HELD_BY_OLD: bool>(&mut self, mut word: u32) -> u32 {
        while self.is_moving(word) {
            match self.start_of(Object(word)) {
                (Header::FORWARDED, copy) => return copy,
                (Header::INDIRECTION, target) => word = target,
                (header, first_word) => return self.copy::<IS_HELD_BY_OLD>(Object(word), header, first_word).0,
            }
        }
        if IS_MAJOR && self.spaces.statics.contains(word) {
            self.reach_static(Object(word));
        }
        word
    }

    #[inline(always)]
    fn copy<const IS_HELD_BY_OLD: bool>(&mut self, object: Object, header: Header, first_word: u32) -> Object {
        let (address, fields) = (self.spaces.old.top, Self::length(header, self.fields(header), first_word));
        let address =
            if !IS_HELD_BY_OLD && self.spaces.to_age.contains(object.0) { self.spaces.survivors.top } else { address };
        let (from, to) = (self.word(object.0), self.word(address));
        // SAFETY: the collector has made sure that the destination has room for all that can be live, and for
        // the overshoot. Volatile, because a wide load stalls on a neighbour that was just forwarded.
        unsafe {
            (*to, *to.add(1)) = (header.0, first_word);
            (*to.add(2), *to.add(3)) = (from.add(2).read_volatile(), from.add(3).read_volatile());
            (4..=fields as usize).for_each(|index| *to.add(index) = from.add(index).read_volatile());
            (*from, *from.add(1)) = (Header::FORWARDED.0, address);
        }
        if address == self.spaces.old.top {
            self.spaces.old.top += object_words(fields);
        } else {
            self.spaces.survivors.top += object_words(fields);
        }
        Object(address)
    }

    /// Copies the chain of unary constructors that follows one. A numeral is such a chain, and breadth-first copying
    /// alone would put each of its digits in another cache line.
    #[inline(always)]
    fn copy_chain<const IS_HELD_BY_OLD: bool>(&mut self, mut holder: Object, mut word: u32) {
        while self.is_moving(word) {
            let (header, next) = self.start_of(Object(word));
            if self.shape(header).is_unary_constructor() {
                let copy = self.copy::<IS_HELD_BY_OLD>(Object(word), header, next);
                // SAFETY: the holder has one field.
                unsafe { *self.word(holder.0).add(1) = copy.0 };
                holder = copy;
            } else if header != Header::INDIRECTION {
                break;
            }
            word = next;
        }
    }

    /// Updates the fields of an object that does not move, and gives its size.
    #[inline(always)]
    pub fn scan<const IS_OLD: bool>(&mut self, object: Object) -> u32 {
        let (header, first_word) = self.start_of(object);
        if self.shape(header).is_unary_constructor() {
            self.copy_chain::<IS_OLD>(object, first_word);
        }
        let (fields, mut holds_young) = (self.fields(header), false);
        for index in 1..1 + fields as usize {
            // SAFETY: its shape says how many fields it has.
            unsafe {
                let field = self.word(object.0).add(index);
                let moved = self.evacuate::<IS_OLD>(*field);
                *field = moved;
                holds_young |= IS_OLD && self.spaces.survivor_space.contains(moved);
            }
        }
        if holds_young {
            self.findings.remembered.push(object);
        }
        if IS_MAJOR {
            self.findings.headers.reach(header.0);
        }
        object_words(Self::length(header, fields, first_word))
    }

    /// Scans all that has been copied and not yet scanned. It works on a copy, which can live in registers.
    #[inline(never)]
    pub fn drain(&mut self) {
        let mut local = Copier::<IS_MAJOR> { spaces: self.spaces, findings: self.findings };
        while local.spaces.old.scanned < local.spaces.old.top
            || local.spaces.survivors.scanned < local.spaces.survivors.top
        {
            while local.spaces.old.scanned < local.spaces.old.top {
                local.spaces.old.scanned += local.scan::<true>(Object(local.spaces.old.scanned));
            }
            while local.spaces.survivors.scanned < local.spaces.survivors.top {
                local.spaces.survivors.scanned += local.scan::<false>(Object(local.spaces.survivors.scanned));
            }
        }
        (self.spaces.old, self.spaces.survivors) = (local.spaces.old, local.spaces.survivors);
    }

    /// Copies the young objects nearest to `roots` among the survivors, until they take `budget` words, and gives their
    /// size. It updates no pointer: what points to them is yet to be scanned.
    pub fn keep_young(&mut self, mut roots: impl Iterator<Item = u32>, budget: usize) -> usize {
        let usual = std::mem::replace(&mut self.spaces.to_age, self.spaces.from_young);
        let first = self.spaces.survivors.top;
        // The copies are the queue of a breadth-first search, which has come this far.
        let (mut next, mut fields) = (first, 0..0);
        while ((self.spaces.survivors.top - first) as usize) < budget {
            // SAFETY: these are fields of an object that has been copied.
            let word = roots.next().or_else(|| fields.next().map(|field: u32| unsafe { *self.word(field) }));
            match word {
                Some(word) => _ = self.evacuate::<false>(word),
                None if next == self.spaces.survivors.top => break,
                None => {
                    let (header, first_word) = self.start_of(Object(next));
                    fields = next + 1..next + 1 + self.fields(header);
                    next += object_words(Self::length(header, self.fields(header), first_word));
                }
            }
        }
        self.spaces.to_age = usual;
        (self.spaces.survivors.top - first) as usize
    }
}

impl Copier<'_, true> {
    pub fn has_reached_static(&self, object: Object) -> bool {
        self.findings.statics.is_reached[(object.0 - self.spaces.statics.start) as usize]
    }

    /// Where an object is now, if it has been reached.
    pub fn if_live(&self, object: Object) -> Option<Object> {
        if self.spaces.statics.contains(object.0) {
            return self.has_reached_static(object).then_some(object);
        }
        let (header, copy) = self.start_of(object);
        (header == Header::FORWARDED).then_some(Object(copy))
    }
}
