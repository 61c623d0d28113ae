//! What a reader needs in order to read one entry after another, each in time linear in its own size.

use super::Reader;
use crate::scope;
use distillery_ir::graph::Rank;
use distillery_ir::integer::Operation;
use distillery_ir::named::{Definition, Member, Named, Node, NodeId};
use distillery_ir::print::Style;
use distillery_ir::{Name, Special, Variable};
use distillery_limits::checkpoint;
use std::collections::BTreeSet;

/// A reader's state between two entries.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    scope: scope::Mark,
    extent: Extent,
    modules: usize,
    main: Option<Variable>,
}

/// How many definitions, clauses, imports and types a reader has. Until it is restored, the same extent means the same items.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    definitions: usize,
    clauses: usize,
    imports: usize,
    types: usize,
}

impl Mark {
    pub fn extent(self) -> Extent {
        self.extent
    }
}

impl Extent {
    pub fn exceeds(self, other: Extent) -> bool {
        self.definitions > other.definitions
            || self.clauses > other.clauses
            || self.imports > other.imports
            || self.types > other.types
    }
}

impl Reader {
    /// Makes what has been read so far final. Only the latest mark can be restored.
    pub fn mark(&mut self) -> Mark {
        // A file may have changed by the next time that it is imported.
        self.modules.retain(|path, _| path.as_os_str().is_empty());
        self.scope.start_journal();
        self.hoisted.clear();
        Mark { scope: self.scope.mark(), extent: self.extent(), modules: self.modules.len(), main: self.main() }
    }

    /// Takes back all that has been read since the mark, even if an error or a limit stopped that part way.
    pub fn restore(&mut self, mark: Mark) {
        self.scope.visible = self.importers.drain(..).next().unwrap_or_else(|| std::mem::take(&mut self.scope.visible));
        self.scope.restore(mark.scope);
        self.definitions.truncate(mark.extent.definitions);
        self.clauses.truncate(mark.extent.clauses);
        self.modules.truncate(mark.modules);
        self.imports = mark.extent.imports;
        self.hoisted.clear();
        self.warnings.clear();
    }

    /// Whether something has been defined, declared or imported since the mark.
    pub fn has_items_since(&self, mark: Mark) -> bool {
        self.extent().exceeds(mark.extent)
    }

    pub fn extent(&self) -> Extent {
        Extent {
            definitions: self.definitions.len(),
            clauses: self.clauses.len(),
            imports: self.imports,
            types: self.scope.term.types.len(),
        }
    }

    /// The names that may have changed their meanings since the reader had this extent.
    pub fn names_since(&self, extent: Extent) -> Vec<String> {
        // An import may bring back what was read long ago.
        let extent = if self.imports > extent.imports { Extent::default() } else { extent };
        let term = &self.scope.term;
        let members = self.definitions[extent.definitions..].iter().flat_map(|item| item.definition.members());
        let constructors = term.types[extent.types..].iter().flat_map(|declared| &declared.constructors);
        let defined = members.map(|member| term.name_of(member.variable));
        defined.chain(constructors.map(|&name| term.names.spelling(name))).map(str::to_owned).collect()
    }

    fn main(&self) -> Option<Variable> {
        self.scope.bound(self.scope.term.names.find("main")?)
    }

    /// A mention of `main`, if that has been defined since the mark.
    pub fn new_main(&mut self, mark: Mark) -> Option<NodeId> {
        let main = self.main().filter(|&main| Some(main) != mark.main)?;
        Some(self.scope.term.mention(main))
    }

    /// All that has been read. Its root means nothing.
    pub fn named(&self) -> &Named {
        &self.scope.term
    }

    /// Whether `import integers` is in force.
    pub fn has_integers(&self) -> bool {
        self.scope.has_integers()
    }

    pub fn is_visible(&self, variable: Variable) -> bool {
        self.scope.is_visible(variable)
    }

    /// The rank of the definition that a name stands for, if any.
    pub fn rank(&self, name: &str) -> Option<Rank> {
        let variable = self.scope.bound(self.scope.term.names.find(name)?)?;
        let place = self.place_of(variable)?;
        Some(Rank {
            is_computed: !matches!(self.scope.term.nodes[self.member(place, variable)?.value], Node::Abstraction(..)),
            is_imported: self.definitions[place].is_imported,
            is_other_than_true: name != "true",
            variable,
        })
    }

    /// Whether a definition that is in scope is its own normal form, as a guarded one at the top of a file is.
    pub fn prints_as_name(&self, variable: Variable) -> bool {
        let item = self.place_of(variable).map(|place| &self.definitions[place]);
        item.is_some_and(|item| item.definition.is_guarded() && !item.is_local)
    }

    /// How many definitions and groups there are, hidden ones too.
    pub fn item_count(&self) -> usize {
        self.definitions.len()
    }

    /// The definition with this place among them, as a `let` whose body means nothing.
    pub fn item(&mut self, place: usize) -> NodeId {
        self.item_with_clauses(place, self.clause_count(place))
    }

    /// How many fast clauses an item has.
    pub fn clause_count(&self, place: usize) -> usize {
        self.clauses.of_item(place).len()
    }

    /// The [item](Reader::item) with only so many of its first clauses.
    pub fn item_with_clauses(&mut self, place: usize, count: usize) -> NodeId {
        let (definition, body) = (self.definition_with_clauses(place, count), self.scope.term.hole());
        self.scope.term.define(definition, body)
    }

    fn definition_with_clauses(&mut self, place: usize, count: usize) -> Definition {
        self.scope.with_clauses(self.definitions[place].definition.clone(), &self.clauses.of_item(place)[..count])
    }

    /// The definition that a name stands for, or the item that brings a constructor or an operation, as it could be written.
    pub fn describe(&mut self, name: &str) -> Option<String> {
        let name = self.scope.term.names.find(name)?;
        let Some(place) = self.place_of(self.scope.bound(name)?) else { return self.describe_special(name) };
        let item = self.item_with_clauses(place, 0);
        let mut term = self.scope.term.extract(item);
        if self.has_integers() {
            // This makes the printer write for a place where digits are integers.
            term.names.intern_special(Special::Operation(Operation::Add));
        }
        let (text, _) = term.to_text_with_literals(Style::Source, None);
        Some(text.strip_prefix("let ")?.rsplit_once(" in ")?.0.to_owned())
    }

    fn describe_special(&mut self, name: Name) -> Option<String> {
        let term = &self.scope.term;
        let special = match term.names.special(term.variables[self.scope.bound(name)?])? {
            Special::Integer(_) => term.names.special(self.scope.constructor(name)?.name)?,
            special => special,
        };
        let mention = self.scope.mention_special(special.clone());
        let text = self.scope.term.extract(mention).to_file_text(Style::Source);
        let (items, _) = text.rsplit_once('\n')?;
        Some(items.strip_prefix("import integers\n").unwrap_or(items).to_owned())
    }

    /// The term that a definition's name stands for, with no `data` items, and the guarded definitions that it uses.
    pub fn definition_term(&mut self, variable: Variable) -> (Named, Vec<Variable>) {
        let root = self.scope.term.mention(variable);
        let used = self.places_used_by(root, BTreeSet::new());
        let guarded = used.iter().map(|&place| &self.definitions[place].definition).filter(|used| used.is_guarded());
        let guarded = guarded.flat_map(|used| used.members()).map(|member| member.variable).collect();
        let root = self.under_items(root, used);
        (self.scope.term.extract_among(root, &[]), guarded)
    }

    /// A term that has been read, by itself and under the definitions that it uses.
    pub fn term_at(&mut self, root: NodeId) -> Named {
        let root = self.under_items(root, self.places_used_by(root, BTreeSet::new()));
        self.scope.term.extract(root)
    }

    /// These items, and those that they or the term mention, directly or through others.
    pub(super) fn places_used_by(&self, root: NodeId, mut used: BTreeSet<usize>) -> BTreeSet<usize> {
        let values = |place: usize| self.values_of(place);
        let mut unseen: Vec<NodeId> = used.iter().copied().flat_map(values).chain([root]).collect();
        while let Some(term) = unseen.pop() {
            unseen.extend(self.places_in(term).filter(|&place| used.insert(place)).flat_map(values));
        }
        used
    }

    /// The terms of an item's members and of its clauses.
    pub(super) fn values_of(&self, place: usize) -> impl Iterator<Item = NodeId> {
        let members = self.definitions[place].definition.members().iter().map(|member| member.value);
        members.chain(self.clauses.of_item(place).iter().map(|clause| clause.value))
    }

    /// The items that a term mentions, once for each occurrence.
    pub(super) fn places_in(&self, term: NodeId) -> impl Iterator<Item = usize> {
        self.scope.term.occurrences(term).filter_map(|variable| self.place_of(variable))
    }

    pub(super) fn under_items(&mut self, root: NodeId, places: BTreeSet<usize>) -> NodeId {
        places.into_iter().rfold(root, |body, place| {
            checkpoint();
            let mut definition = self.definition_with_clauses(place, self.clause_count(place));
            if !self.definitions[place].is_local {
                self.scope.label(&mut definition);
            }
            self.scope.term.define(definition, body)
        })
    }

    /// The item that defines a variable, if any. Their variables are numbered in the order of the items.
    fn place_of(&self, variable: Variable) -> Option<usize> {
        let place = self
            .definitions
            .partition_point(|item| item.definition.members()[0].variable <= variable)
            .checked_sub(1)?;
        self.member(place, variable).map(|_| place)
    }

    fn member(&self, place: usize, variable: Variable) -> Option<Member> {
        let members = self.definitions[place].definition.members();
        Some(members[members.binary_search_by_key(&variable, |member| member.variable).ok()?])
    }

    /// Puts the last term back under its outer `let`s, which are then no longer definitions.
    pub fn under_own_lets(&mut self, mut root: NodeId) -> NodeId {
        while !self.hoisted.is_empty()
            && let Some(item) = self.definitions.pop()
        {
            let first = self.hoisted.len() - item.definition.members().len();
            self.hoisted.drain(first..).rev().for_each(|binder| self.scope.unbind(binder));
            root = self.scope.term.define(item.definition, root);
        }
        root
    }
}
