//! Special names, and the items that bring them into scope: `data`, and `import integers`.

use super::{Constructor, Scope};
use distillery_ir::integer::{Integer, Meaning, Operation, Range};
use distillery_ir::named::{Clause, DataType, Definition, Named, NodeId};
use distillery_ir::{Name, Names, Special};
use distillery_limits::checkpoint;

/// A constructor, as its `data` item has it.
#[derive(Clone, Copy)]
pub struct Declaration {
    pub spelling: Name,
    pub fields: u32,
    pub meaning: Option<Meaning>,
}

impl Scope {
    fn special(&mut self, special: Special) -> Name {
        let name = self.term.names.intern_special(special);
        self.make_room_for_names();
        name
    }

    /// Makes each guarded member print as its name, if that name stands for it here.
    pub fn label(&mut self, definition: &mut Definition) {
        let Definition::Group(members) = definition else { return };
        for member in members {
            if member.guard.is_some() && self.is_visible(member.variable) {
                member.label =
                    Some(self.special(Special::Label { spelling: self.term.name_of(member.variable).into() }));
            }
        }
    }

    /// Mentions what has no name here, so that no substitution can bind it.
    pub fn mention_special(&mut self, special: Special) -> NodeId {
        let name = self.special(special);
        let variable = self.free_variable(name);
        self.term.mention(variable)
    }

    pub fn mention_integer(&mut self, integer: Integer) -> NodeId {
        self.mention_special(Special::Integer(integer.into()))
    }

    pub fn operate(&mut self, operation: Operation, left: NodeId, right: NodeId) -> NodeId {
        let operator = self.mention_special(Special::Operation(operation));
        let partial = self.term.apply(operator, left);
        self.term.apply(partial, right)
    }

    /// The definition with these clauses written in.
    pub fn with_clauses(&mut self, definition: Definition, clauses: &[Clause]) -> Definition {
        let definition = self.term.with_clauses(definition, clauses);
        self.latest_occurrence.resize(self.term.variables.len(), None);
        self.make_room_for_names();
        definition
    }

    pub fn import_integers(&mut self) {
        self.visible.allow_integers();
        for (operation, spelling) in Operation::WRITTEN {
            let special = self.special(Special::Operation(operation));
            if Names::is_valid(spelling) {
                let (name, variable) = (self.name(spelling), self.free_variable(special));
                self.visible.set_variable(name, Some(variable));
            }
        }
        let [type_name, falsity, truth] = ["Bool", "False", "True"].map(|text| self.name(text));
        self.declare(type_name, &[falsity, truth].map(|spelling| Declaration { spelling, fields: 0, meaning: None }));
    }

    /// Whether `import integers`, the file's own or an imported one, has been read.
    #[inline]
    pub fn has_integers(&self) -> bool {
        self.visible.has_integers
    }

    /// Brings a type and its constructors into scope.
    pub fn declare(&mut self, type_name: Name, constructors: &[Declaration]) {
        let data_type = self.term.types.len();
        let constructors = constructors.iter().map(|&declared| self.declare_constructor(declared, data_type)).collect();
        self.term.types.push(DataType { spelling: self.term.names[type_name].into(), constructors });
        self.visible.set_type(type_name, data_type);
    }

    fn declare_constructor(&mut self, declaration: Declaration, data_type: usize) -> Name {
        checkpoint();
        let Declaration { spelling, fields, meaning } = declaration;
        let name = self.special(Special::Constructor { spelling: self.term.names[spelling].into(), fields, meaning });
        let variable = match meaning.and_then(Meaning::value) {
            // In a term it is its integer. Two such have a variable each, so that a substitution binds only one.
            Some(value) => {
                let integer = self.special(Special::Integer(Integer::from(value).into()));
                self.new_variable(integer)
            }
            None => self.free_variable(name),
        };
        self.visible.set_variable(spelling, Some(variable));
        self.visible.set_constructor(spelling, Constructor { name, data_type });
        name
    }

    /// The place among the term's types of the one that has this name here.
    pub fn data_type(&self, name: Name) -> Option<usize> {
        self.visible.types.get(&name).copied()
    }

    /// The integers that the constructors of a type stand for, if they do.
    pub fn range_of_type(&self, place: usize) -> Option<Range> {
        Range::of(self.term.types[place].constructors.iter().filter_map(|&name| self.term.names.meaning(name)))
    }

    /// Whether a `data` item, the file's own or an imported one, has been read.
    pub fn has_data(&self) -> bool {
        !self.visible.constructors.is_empty()
    }

    /// The constructor that a pattern means by this name.
    pub fn constructor(&self, spelling: Name) -> Option<Constructor> {
        self.visible.constructors.get(&spelling).copied()
    }

    pub fn constructor_spellings(&self) -> impl Iterator<Item = &str> {
        self.visible.constructors.keys().map(|&spelling| &self.term.names[spelling])
    }

    /// The term, with only those constructors in its types that no later `data` item hides.
    pub fn into_term(self, root: NodeId) -> Named {
        let mut term = Named { root, ..self.term };
        for (data_type, declared) in term.types.iter_mut().enumerate() {
            declared.constructors.retain(|&constructor| {
                let spelling = term.names.find(term.names.spelling(constructor));
                spelling.and_then(|spelling| self.visible.constructors.get(&spelling))
                    == Some(&Constructor { name: constructor, data_type })
            });
        }
        term.types.retain(|declared| !declared.constructors.is_empty());
        term
    }
}
