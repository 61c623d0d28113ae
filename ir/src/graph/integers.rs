//! Gives the integers that a run has computed their names in its result.

use super::{Graph, NodeId, word};
use crate::Special;
use crate::integer::Integer;
use distillery_limits::{checkpoint, claim_items};
use foldhash::HashMap;
use std::sync::Arc;

/// Integers, each with the position of the word that is to refer to it. Until then, that word refers to any node.
pub type Integers = Vec<(usize, Integer)>;

impl Graph {
    /// Declares a free variable for each distinct integer that has none, after those that it has.
    pub fn with_integers(mut self, integers: Integers) -> Graph {
        if integers.is_empty() {
            return self;
        }
        let (names, declared) = (Arc::make_mut(&mut self.names), self.free_count);
        let mut places: HashMap<u32, usize> = self.words[..declared].iter().copied().zip(0..).collect();
        let mut added = Vec::new();
        let place_of = |(position, integer): (usize, Integer)| {
            checkpoint();
            let name = names.intern_special(Special::Integer(integer.into())).as_u32();
            let declare = || {
                added.push(name);
                declared + added.len() - 1
            };
            (position, *places.entry(name).or_insert_with(declare))
        };
        let references: Vec<(usize, usize)> = integers.into_iter().map(place_of).collect();
        let points_past_declarations =
            |word: u32| word >= word::APPLY_TO && word & word::PAYLOAD >= NodeId::at(declared).0;
        for word in self.words.iter_mut().filter(|word| points_past_declarations(**word)) {
            *word += NodeId::at(added.len()).0;
        }
        for (position, place) in references {
            self.words[position] = word::REFERENCE | Graph::free_variable(place).0;
        }
        claim_items::<u32>(self.words.len());
        self.free_count += added.len();
        self.words.splice(declared..declared, added);
        self
    }
}
