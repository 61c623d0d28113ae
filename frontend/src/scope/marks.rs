//! Takes back what has been read since a mark, in time linear in that.

use super::{Constructor, Scope, Visible};
use distillery_ir::named::{Lengths, Node};
use distillery_ir::{EntityRef, Name, Variable};

/// How long a scope's tables were.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    term: Lengths,
    occurrences: usize,
    nested_matches: usize,
    numeral_nodes: usize,
    changes: usize,
}

/// What a name meant before it was changed.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    Variable(Name, Option<Variable>),
    Constructor(Name, Option<Constructor>),
    Type(Name, Option<usize>),
    /// There were no integers.
    Integers,
}

impl Visible {
    #[inline]
    pub(super) fn set_variable(&mut self, name: Name, variable: Option<Variable>) -> Option<Variable> {
        let hidden = std::mem::replace(&mut self.variables[name.index()], variable);
        self.journal.iter_mut().for_each(|journal| journal.push(Change::Variable(name, hidden)));
        hidden
    }

    pub(super) fn set_constructor(&mut self, name: Name, constructor: Constructor) {
        let hidden = self.constructors.insert(name, constructor);
        self.journal.iter_mut().for_each(|journal| journal.push(Change::Constructor(name, hidden)));
    }

    pub(super) fn set_type(&mut self, name: Name, place: usize) {
        let hidden = self.types.insert(name, place);
        self.journal.iter_mut().for_each(|journal| journal.push(Change::Type(name, hidden)));
    }

    pub(super) fn allow_integers(&mut self) {
        if !std::mem::replace(&mut self.has_integers, true) {
            self.journal.iter_mut().for_each(|journal| journal.push(Change::Integers));
        }
    }

    fn undo_changes_from(&mut self, first: usize) {
        for change in self.journal.iter_mut().flat_map(|journal| journal.drain(first..).rev()) {
            match change {
                Change::Variable(name, hidden) => self.variables[name.index()] = hidden,
                Change::Constructor(name, Some(hidden)) => _ = self.constructors.insert(name, hidden),
                Change::Constructor(..) => _ = self.constructors.pop(),
                Change::Type(name, Some(hidden)) => _ = self.types.insert(name, hidden),
                Change::Type(..) => _ = self.types.pop(),
                Change::Integers => self.has_integers = false,
            }
        }
    }
}

impl Scope {
    /// Starts a new journal of what names have meant. Without one, only whole terms can be taken back.
    pub fn start_journal(&mut self) {
        self.visible.journal = Some(Vec::new());
    }

    pub fn mark(&self) -> Mark {
        Mark {
            term: self.term.lengths(),
            occurrences: self.occurrences.len(),
            nested_matches: self.nested_matches.len(),
            numeral_nodes: self.numeral_nodes,
            changes: self.visible.journal.as_ref().map_or(0, Vec::len),
        }
    }

    fn variables_since(&self, mark: Mark) -> impl Iterator<Item = Variable> + use<> {
        (mark.term.variables..self.term.variables.len()).map(Variable::new)
    }

    pub fn has_new_free_variable(&self, mark: Mark) -> bool {
        self.variables_since(mark).any(|variable| {
            let name = self.term.variables[variable];
            self.free(name) == Some(variable) && self.term.names.special(name).is_none()
        })
    }

    pub fn restore(&mut self, mark: Mark) {
        self.visible.undo_changes_from(mark.changes);
        for occurrence in self.occurrences.drain(mark.occurrences..).rev() {
            if let Node::Variable(variable) = self.term.nodes[occurrence.node] {
                self.latest_occurrence[variable.index()] = occurrence.previous;
            }
        }
        self.make_room_for_names();
        for variable in self.variables_since(mark) {
            self.free[self.term.variables[variable].index()].take_if(|free| *free == variable);
        }
        self.occurrences.shrink_to(2 * self.occurrences.len() + (1 << 12));
        self.latest_occurrence.truncate(mark.term.variables);
        self.nested_matches.truncate(mark.nested_matches);
        self.numeral_nodes = mark.numeral_nodes;
        self.term.truncate(mark.term);
        self.make_room_for_names();
    }
}
