//! Resolves names to variables while a term is read.

mod marks;
mod specials;

pub use marks::Mark;
pub use specials::Declaration;

use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_ir::{EntityRef, Name, Names, Variable};
use distillery_limits::checkpoint;
use indexmap::IndexMap;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub node: NodeId,
    /// Where it is in its source.
    pub offset: u32,
    /// The same variable's occurrence before this one.
    previous: Option<u32>,
}

/// A variable in scope, with the one of the same name that it hides.
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    pub variable: Variable,
    hidden: Option<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constructor {
    pub name: Name,
    /// The place of its `data` item among the term's types.
    pub data_type: usize,
}

/// Constructors by their spellings.
type Constructors = IndexMap<Name, Constructor, foldhash::fast::RandomState>;
/// The places of types among those of the term, by their spellings.
type Types = IndexMap<Name, usize, foldhash::fast::RandomState>;

/// What the names mean at one place of one file.
#[derive(Clone, Debug, Default)]
pub struct Visible {
    /// The bound variable or the constructor that each name stands for in a term.
    variables: Vec<Option<Variable>>,
    /// What each name stands for in a pattern, where no binder hides a constructor.
    constructors: Constructors,
    types: Types,
    has_integers: bool,
    journal: Option<Vec<marks::Change>>,
}

/// What is visible at the end of an imported file.
#[derive(Clone, Debug)]
pub struct Exports {
    variables: Vec<(Name, Variable)>,
    constructors: Constructors,
    types: Types,
    has_integers: bool,
}

impl Visible {
    pub fn into_exports(self) -> Exports {
        let named = |(index, variable): (usize, Option<Variable>)| Some((Name::new(index), variable?));
        let variables = self.variables.into_iter().enumerate().filter_map(named).collect();
        Exports { variables, constructors: self.constructors, types: self.types, has_integers: self.has_integers }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Its types are all the `data` items that have been read, hidden ones too.
    pub term: Named,
    pub visible: Visible,
    /// The free variable of each name. A constructor is one of these.
    free: Vec<Option<Variable>>,
    occurrences: Vec<Occurrence>,
    latest_occurrence: Vec<Option<u32>>,
    /// The term that each match with nested patterns has become, in order, with the subject as it was written.
    nested_matches: Vec<(NodeId, NodeId)>,
    /// The nodes that numerals will take once they are written out.
    pub numeral_nodes: usize,
}

impl Scope {
    pub fn name(&mut self, text: &str) -> Name {
        let names = &mut self.term.names;
        // A name stays as it was typed if its normal form would not be read as a name.
        let normal =
            (!text.is_ascii()).then(|| text.nfc().collect::<String>()).filter(|normal| Names::is_valid(normal));
        let name = names.intern(normal.as_deref().unwrap_or(text));
        if name.index() >= self.visible.variables.len().min(self.free.len()) {
            self.make_room_for_names();
        }
        name
    }

    /// Spares growing each table several times, which is much of the time that a small term takes.
    pub fn make_room_for_small_term(&mut self) {
        const NODES: usize = 60;
        self.term.nodes.reserve(NODES);
        self.term.variables.reserve(NODES / 2);
        self.occurrences.reserve(NODES / 2);
        for table in [&mut self.visible.variables, &mut self.free] {
            table.reserve(NODES / 2);
        }
        self.latest_occurrence.reserve(NODES / 2);
    }

    #[inline]
    fn make_room_for_names(&mut self) {
        self.visible.variables.resize(self.term.names.len(), None);
        self.free.resize(self.term.names.len(), None);
    }

    fn new_variable(&mut self, name: Name) -> Variable {
        self.latest_occurrence.push(None);
        self.term.variables.push(name)
    }

    pub fn bind(&mut self, name: Name) -> Binder {
        let variable = self.new_variable(name);
        self.show(variable)
    }

    /// A binder that nothing can mention, and that hides nothing.
    pub fn bind_unseen(&mut self, name: Name) -> Binder {
        Binder { variable: self.new_variable(name), hidden: self.bound(name) }
    }

    pub fn unseen_variable(&mut self, text: &str) -> Variable {
        let name = self.name(text);
        self.new_variable(name)
    }

    /// Brings a variable into scope.
    pub fn show(&mut self, variable: Variable) -> Binder {
        Binder { variable, hidden: self.visible.set_variable(self.term.variables[variable], Some(variable)) }
    }

    pub fn import(&mut self, exports: &Exports) {
        self.make_room_for_names();
        for &(name, variable) in &exports.variables {
            checkpoint();
            self.visible.set_variable(name, Some(variable));
        }
        exports.constructors.iter().for_each(|(&name, &constructor)| self.visible.set_constructor(name, constructor));
        exports.types.iter().for_each(|(&name, &place)| self.visible.set_type(name, place));
        if exports.has_integers {
            self.visible.allow_integers();
        }
    }

    pub fn unbind(&mut self, binder: Binder) {
        self.visible.set_variable(self.term.variables[binder.variable], binder.hidden);
    }

    pub fn bound(&self, name: Name) -> Option<Variable> {
        *self.visible.variables.get(name.index())?
    }

    /// Whether a bound variable's name stands for it here.
    pub fn is_visible(&self, variable: Variable) -> bool {
        self.bound(self.term.variables[variable]) == Some(variable)
    }

    pub fn free(&self, name: Name) -> Option<Variable> {
        *self.free.get(name.index())?
    }

    /// The free variables that are not constructors and have been mentioned since the node `first`, by their names.
    pub fn free_variables_since(&self, first: NodeId) -> Vec<(Variable, Occurrence)> {
        let recent = self.occurrences.iter().rev().take_while(|occurrence| occurrence.node >= first);
        let if_free = |&occurrence: &Occurrence| {
            checkpoint();
            let Node::Variable(variable) = self.term.nodes[occurrence.node] else { return None };
            let name = self.term.variables[variable];
            let is_free = self.free(name) == Some(variable) && self.term.names.special(name).is_none();
            (is_free && self.latest_occurrence(variable)?.node == occurrence.node).then_some((variable, occurrence))
        };
        let mut free: Vec<_> = recent.filter_map(if_free).collect();
        free.sort_unstable_by_key(|&(variable, _)| self.term.variables[variable]);
        free
    }

    fn free_variable(&mut self, name: Name) -> Variable {
        self.free(name).unwrap_or_else(|| {
            let variable = self.new_variable(name);
            *self.free[name.index()].insert(variable)
        })
    }

    pub fn mention(&mut self, name: Name, offset: usize) -> NodeId {
        let variable = self.bound(name).unwrap_or_else(|| self.free_variable(name));
        self.mention_variable(variable, offset)
    }

    #[inline]
    pub fn mention_variable(&mut self, variable: Variable, offset: usize) -> NodeId {
        let node = self.term.nodes.push(Node::Variable(variable));
        let previous = self.latest_occurrence[variable.index()].replace(self.occurrences.len() as u32);
        self.occurrences.push(Occurrence { node, offset: offset as u32, previous });
        node
    }

    /// A further mention, for one that was written once and is needed in several places.
    pub fn mention_again(&mut self, variable: Variable) -> NodeId {
        match self.latest_occurrence(variable) {
            Some(latest) => self.mention_variable(variable, latest.offset as usize),
            None => self.term.mention(variable),
        }
    }

    pub fn latest_occurrence(&self, variable: Variable) -> Option<Occurrence> {
        self.latest_occurrence[variable.index()].map(|index| self.occurrences[index as usize])
    }

    /// Whether the variable has been mentioned since the node `first`.
    pub fn occurs_since(&self, variable: Variable, first: NodeId) -> bool {
        self.latest_occurrence(variable).is_some_and(|occurrence| occurrence.node >= first)
    }

    /// The free variables among the last few mentions since the node `first`.
    pub fn latest_free_variables(&self, first: NodeId) -> impl Iterator<Item = Variable> {
        const MOST_MENTIONS: usize = 16;
        let latest = self.occurrences.iter().rev().take(MOST_MENTIONS).filter(move |mention| mention.node >= first);
        latest.filter_map(|mention| match self.term.nodes[mention.node] {
            Node::Variable(variable) => self.free(self.term.variables[variable]).filter(|&free| free == variable),
            _ => None,
        })
    }

    /// Binds `name` in what has been read since the node `first`, as an explicit substitution does.
    pub fn bind_backwards(&mut self, name: Name, first: NodeId) -> Variable {
        let variable = self.new_variable(name);
        if let Some(outer) = self.bound(name).or(self.free(name)) {
            self.rename(outer, variable, first);
        }
        variable
    }

    /// Makes the mentions of `old` since the node `first` mentions of `new`, which no name may stand for.
    pub fn rename(&mut self, old: Variable, new: Variable, first: NodeId) {
        while let Some(occurrence) = self.latest_occurrence(old).filter(|occurrence| occurrence.node >= first) {
            checkpoint();
            self.term.nodes[occurrence.node] = Node::Variable(new);
            self.latest_occurrence[old.index()] = occurrence.previous;
        }
    }

    pub fn note_nested_match(&mut self, root: NodeId, subject: NodeId) {
        self.nested_matches.push((root, subject));
    }

    /// The subject, if this node was written as a match with nested patterns. It may have become a `let`.
    pub fn subject_of_nested_match(&self, node: NodeId) -> Option<NodeId> {
        Some(self.nested_matches[self.nested_matches.binary_search_by_key(&node, |&(root, _)| root).ok()?].1)
    }

    /// If a value under its leading binders was written as a match on one of them, the place of that binder.
    pub fn matched_binder(&self, value: NodeId) -> Option<u32> {
        let (_, body) = self.term.abstractions(value).last()?;
        match self.subject_of_nested_match(body) {
            Some(subject) => self.term.place_among_binders(value, subject),
            None => Some(self.term.matched_binder(value)?.0),
        }
    }
}
