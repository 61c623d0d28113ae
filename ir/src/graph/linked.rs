//! The result of a linked program, and how it becomes a graph that stands by itself.
//!
//! Such a program may have any number of symbols and names, and a small result must not pay for them all. So the result
//! declares no free variables. It refers to symbols by nodes beyond those of its words.

use super::{Graph, Integers, NodeId, word};
use crate::bytecode::StaticId;
use crate::{Name, Names};
use distillery_limits::{checkpoint, claim_items};
use foldhash::{HashMap, HashSet};
use std::sync::Arc;

const FIRST_SYMBOL_POSITION: usize = 1 << 28;

pub struct LinkedGraph {
    pub words: Vec<u32>,
    pub integers: Integers,
    /// The program's names, which those of the abstractions are among.
    pub names: Arc<Names>,
}

impl LinkedGraph {
    /// The most words of a result, and the most static objects of its program.
    pub const MAX_WORDS: usize = FIRST_SYMBOL_POSITION - 1024;

    pub fn node_of(symbol: StaticId) -> NodeId {
        NodeId::at(FIRST_SYMBOL_POSITION + symbol.as_u32() as usize).variable()
    }

    /// The symbol that a word refers to, if any.
    pub fn symbol_in(word: u32) -> Option<StaticId> {
        let node = (word >= word::APPLY_TO).then_some(NodeId(word & word::PAYLOAD))?;
        node.position().checked_sub(FIRST_SYMBOL_POSITION).map(|index| StaticId::from_u32(index as u32))
    }

    /// The symbols that it mentions, in order.
    pub fn symbols(&self) -> Vec<StaticId> {
        let mentioned: HashSet<StaticId> = self.words.iter().filter_map(|&word| Self::symbol_in(word)).collect();
        let mut symbols = Vec::from_iter(mentioned);
        symbols.sort_unstable();
        symbols
    }

    /// `free` has a name in `names` for each symbol. The graph declares those in order, and then its integers.
    pub fn into_graph(self, free: &[(StaticId, Name)], mut names: Names) -> Graph {
        let variables: HashMap<StaticId, NodeId> =
            free.iter().enumerate().map(|(index, &(symbol, _))| (symbol, Graph::free_variable(index))).collect();
        let (mut words, shift) = (self.words, NodeId::at(free.len()).0);
        let mut renamed = HashMap::<u32, Name>::default();
        for word in &mut words {
            checkpoint();
            *word = match Self::symbol_in(*word) {
                Some(symbol) => *word & !word::PAYLOAD | variables[&symbol].0,
                None if *word >= word::APPLY_TO => *word + shift,
                None => {
                    let rename = || names.intern(&self.names[Name::from_u32(*word)]);
                    renamed.entry(*word).or_insert_with(rename).as_u32()
                }
            };
        }
        claim_items::<u32>(if words.len() + free.len() > words.capacity() { words.len() } else { 0 });
        words.splice(..0, free.iter().map(|(_, name)| name.as_u32()));
        words.shrink_to_fit();
        let integers = self.integers.into_iter().map(|(position, integer)| (position + free.len(), integer)).collect();
        Graph { words, free_count: free.len(), names: Arc::new(names) }.with_integers(integers)
    }
}
