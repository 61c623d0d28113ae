//! A set of strings that are numbered in order, and lie in one buffer. So it is small, and a copy is three `memcpy`s.

use distillery_limits::claim;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use std::hash::BuildHasher;

/// About what each string adds when the table doubles.
const BYTES_TO_GROW: usize = 20;
/// A small term has no more than this many names, of a few bytes each.
const FIRST_ROOM: usize = 28;

/// A string's number, and enough of its hash to move it without reading it.
#[derive(Clone, Copy, Debug)]
struct Entry {
    number: u32,
    hash: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Spellings {
    text: String,
    /// Where each string ends in the text.
    ends: Vec<usize>,
    table: HashTable<Entry>,
    hasher: RandomState,
}

/// The table looks at both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Spellings {
    #[inline]
    fn hash(&self, text: &str) -> u32 {
        self.hasher.hash_one(text) as u32
    }

    #[inline]
    fn start(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |previous| self.ends[previous])
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        &self.text[self.start(number as usize)..self.ends[number as usize]]
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<u32> {
        // Names are short, and a loop compares a few bytes sooner than `memcmp` is called.
        let is_it = |entry: &Entry| entry.hash == hash && self.get(entry.number).bytes().eq(text.bytes());
        self.table.find(widened(hash), is_it).map(|entry| entry.number)
    }

    pub fn find(&self, text: &str) -> Option<u32> {
        self.find_hashed(text, self.hash(text))
    }

    #[inline]
    pub fn intern(&mut self, text: &str) -> u32 {
        let hash = self.hash(text);
        self.find_hashed(text, hash).unwrap_or_else(|| self.add(text, hash))
    }

    fn add(&mut self, text: &str, hash: u32) -> u32 {
        let (number, is_full) = (self.len() as u32, self.table.len() == self.table.capacity());
        claim(if is_full { self.len() * BYTES_TO_GROW } else { 0 });
        if number == 0 {
            self.text.reserve(4 * FIRST_ROOM);
            self.ends.reserve(FIRST_ROOM);
            self.table.reserve(FIRST_ROOM, |entry| widened(entry.hash));
        }
        self.table.insert_unique(widened(hash), Entry { number, hash }, |entry| widened(entry.hash));
        self.add_hidden(text)
    }

    /// Adds a string that no search finds, even if the set has it already.
    pub fn add_hidden(&mut self, text: &str) -> u32 {
        claim(text.len());
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self.len() as u32 - 1
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// What a copy takes.
    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..]) + self.table.allocation_size()
    }

    /// Drops the strings after the first `length`.
    pub fn truncate(&mut self, length: usize) {
        for number in length as u32..self.len() as u32 {
            let hash = widened(self.hash(self.get(number)));
            self.table
                .find_entry(hash, |entry| entry.number == number)
                .into_iter()
                .for_each(|entry| _ = entry.remove());
        }
        self.ends.truncate(length);
        self.text.truncate(self.start(self.len()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_keep_their_numbers_until_they_are_dropped() {
        let mut set = Spellings::default();
        let texts: Vec<String> = (0..1000).map(|number| "λ".repeat(number % 3) + &number.to_string()).collect();
        (0..).zip(&texts).for_each(|(number, text)| assert_eq!(set.intern(text), number));
        set.truncate(600);
        assert_eq!(set.intern(""), 600);
        for (number, text) in (0..).zip(&texts) {
            assert_eq!(
                set.find(text).map(|found| (found, set.get(found))),
                (number < 600).then_some((number, &**text))
            );
        }
    }
}
