//! Puts numerals, text and the names of definitions in place of the subterms that they stand for.
//!
//! Each becomes a free variable that is spelled like it. So the printer, which never lets a binder capture a free
//! variable, keeps the text true. Lists keep their cells, which the printer of named terms writes as `[a, b]`.

use super::dictionary::hashes;
use super::rebuild::Replacement;
use super::{Dictionary, Graph, Node, NodeId};
use crate::encoding::{Cell, Encodings};
use crate::naming::is_integer_keyword;
use cranelift_entity::SecondaryMap;
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

impl Graph {
    /// A numeral over `largest_numeral` is written as a sum of smaller ones. Beside integers, none has digits.
    pub fn readable(&self, dictionary: &Dictionary, largest_numeral: usize) -> Graph {
        let chooser = Chooser::new(self, dictionary, largest_numeral);
        let (mut replacements, mut seen, mut pending) = (HashMap::default(), HashSet::default(), vec![self.root()]);
        while let Some(id) = pending.pop() {
            checkpoint();
            if id.is_variable() || !seen.insert(id) {
                continue;
            }
            match chooser.choose(id) {
                Some(replacement) => {
                    pending.extend(if let Replacement::Call(_, parts) = &replacement { &parts[..] } else { &[] });
                    replacements.insert(id, replacement);
                }
                None if chooser.lists.contains(&id) => {
                    let cell = self.cell(id).expect("a list starts with a cell");
                    pending.extend([cell.head].into_iter().chain(chooser.lists.get(&cell.tail).copied()));
                    if self.is_nil(cell.tail) {
                        replacements.insert(id, Replacement::LastCell(cell.head));
                    }
                }
                None => pending.extend(self.node(id).children()),
            }
        }
        self.rebuild(&replacements)
    }
}

struct Chooser<'a> {
    graph: &'a Graph,
    dictionary: &'a Dictionary,
    largest_numeral: usize,
    has_integers: bool,
    parents: SecondaryMap<NodeId, u32>,
    hashes: SecondaryMap<NodeId, u32>,
    syntax: HashSet<NodeId>,
    /// The spellings of the result's own free variables and constants, which a name in it could be mistaken for.
    taken: HashSet<&'a str>,
    /// The cells that start a list, and those among them that are also the tail of one.
    lists: HashSet<NodeId>,
    tails: HashSet<NodeId>,
}

impl<'a> Chooser<'a> {
    fn new(graph: &'a Graph, dictionary: &'a Dictionary, largest_numeral: usize) -> Chooser<'a> {
        let has_integers = dictionary.has_integers || graph.names.has_integers();
        // One large numeral is a common result, and needs no tables.
        let order = if !has_integers && graph.numeral(graph.root()).is_some() { Vec::new() } else { graph.postorder() };
        let parents = if order.is_empty() { SecondaryMap::new() } else { graph.parent_counts(&order) };
        let hashes =
            if order.is_empty() || dictionary.is_empty() { SecondaryMap::new() } else { hashes(graph, &order) };
        let (syntax, [lists, tails]) = (graph.syntax_of_forms(&order), Default::default());
        let mut chooser = Chooser {
            graph,
            dictionary,
            largest_numeral,
            has_integers,
            parents,
            hashes,
            syntax,
            taken: HashSet::default(),
            lists,
            tails,
        };
        for id in order {
            checkpoint();
            if let Node::Free(name) = graph.node(id) {
                chooser.taken.insert(graph.names.spelling(name));
            } else if let Some(Cell { tail, .. }) = chooser.pair(id)
                && (chooser.lists.contains(&tail) || graph.is_nil(tail))
            {
                chooser.lists.insert(id);
                chooser.tails.extend(Some(tail).filter(|tail| chooser.lists.contains(tail)));
            }
        }
        chooser
    }

    fn pair(&self, id: NodeId) -> Option<Cell<NodeId, NodeId>> {
        let cell = self.graph.cell(id).filter(|_| !self.syntax.contains(&id))?;
        (self.parents[cell.selector] == 1 && self.parents[cell.call] == 1).then_some(cell)
    }

    fn choose(&self, id: NodeId) -> Option<Replacement> {
        let is_usable = |name: &str| !(self.taken.contains(name) || self.has_integers && is_integer_keyword(name));
        if self.tails.contains(&id) || self.syntax.contains(&id) {
            None
        } else if !self.has_integers
            && let Some(value) = self.graph.numeral(id)
        {
            Some(Replacement::Word(self.numeral(value)))
        } else if self.lists.contains(&id) {
            self.graph.text(id).map(Replacement::Word)
        } else if let Some(name) = self.dictionary.find(self.graph, id, self.hashes[id], is_usable) {
            Some(Replacement::Word(name.to_owned()))
        } else {
            let (cell, name) = (self.pair(id)?, self.dictionary.pair().filter(|name| is_usable(name))?);
            Some(Replacement::Call(name.to_owned(), [cell.head, cell.tail]))
        }
    }

    fn numeral(&self, value: usize) -> String {
        if value > self.largest_numeral {
            let parts = [value / self.largest_numeral, self.largest_numeral, value % self.largest_numeral];
            let [times, largest, rest] = parts.map(|part| self.numeral(part));
            return format!(r"(\s z. {times} ({largest} s) ({rest} s z))");
        }
        let mut digits = value.to_string();
        while self.dictionary.numbers.contains(&digits) || self.graph.names.spells_special(&digits) {
            digits.insert(0, '0');
        }
        digits
    }
}
