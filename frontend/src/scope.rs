//! Resolves names to variables while a term is read.

use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{EntityRef, Name, Names, Variable};
use distillery_limits::{checkpoint, claim};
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

#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub term: Named,
    /// The bound variable that each name stands for here.
    pub visible: Vec<Option<Variable>>,
    free: Vec<Option<Variable>>,
    occurrences: Vec<Occurrence>,
    latest_occurrence: Vec<Option<u32>>,
    /// The nodes that numerals will take once they are written out.
    pub numeral_nodes: usize,
}

impl Scope {
    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Scope {
        let term = self.term.copy();
        let places = self.visible.len() + self.free.len() + self.latest_occurrence.len();
        claim(size_of_val(&self.occurrences[..]) + places * size_of::<Option<Variable>>());
        Scope {
            term,
            visible: self.visible.clone(),
            free: self.free.clone(),
            occurrences: self.occurrences.clone(),
            latest_occurrence: self.latest_occurrence.clone(),
            numeral_nodes: self.numeral_nodes,
        }
    }

    pub fn name(&mut self, text: &str) -> Name {
        let names = &mut self.term.names;
        // A name stays as it was typed if its normal form would not be read as a name.
        let normal =
            (!text.is_ascii()).then(|| text.nfc().collect::<String>()).filter(|normal| Names::is_valid(normal));
        let name = names.intern(normal.as_deref().unwrap_or(text));
        self.visible.resize(names.len(), None);
        self.free.resize(names.len(), None);
        name
    }

    fn new_variable(&mut self, name: Name) -> Variable {
        self.latest_occurrence.push(None);
        self.term.variables.push(name)
    }

    pub fn bind(&mut self, name: Name) -> Binder {
        let variable = self.new_variable(name);
        self.show(variable)
    }

    /// Brings a variable into scope.
    pub fn show(&mut self, variable: Variable) -> Binder {
        self.visible.resize(self.term.names.len(), None);
        Binder { variable, hidden: self.visible[self.term.variables[variable].index()].replace(variable) }
    }

    pub fn unbind(&mut self, binder: Binder) {
        self.visible[self.term.variables[binder.variable].index()] = binder.hidden;
    }

    pub fn bound(&self, name: Name) -> Option<Variable> {
        *self.visible.get(name.index())?
    }

    pub fn free(&self, name: Name) -> Option<Variable> {
        *self.free.get(name.index())?
    }

    pub fn free_variables(&self) -> impl Iterator<Item = Variable> {
        self.free.iter().flatten().copied()
    }

    pub fn mention(&mut self, name: Name, offset: usize) -> NodeId {
        let variable = self.bound(name).or(self.free(name)).unwrap_or_else(|| {
            let variable = self.new_variable(name);
            *self.free[name.index()].insert(variable)
        });
        let node = self.term.nodes.push(Node::Variable(variable));
        let previous = self.latest_occurrence[variable.index()].replace(self.occurrences.len() as u32);
        self.occurrences.push(Occurrence { node, offset: offset as u32, previous });
        node
    }

    pub fn latest_occurrence(&self, variable: Variable) -> Option<Occurrence> {
        self.latest_occurrence[variable.index()].map(|index| self.occurrences[index as usize])
    }

    /// Binds `name` in what has been read since the node `first`, as an explicit substitution does.
    pub fn bind_backwards(&mut self, name: Name, first: NodeId) -> Variable {
        let variable = self.new_variable(name);
        if let Some(outer) = self.bound(name).or(self.free(name)) {
            while let Some(occurrence) = self.latest_occurrence(outer).filter(|occurrence| occurrence.node >= first) {
                checkpoint();
                self.term.nodes[occurrence.node] = Node::Variable(variable);
                self.latest_occurrence[outer.index()] = occurrence.previous;
            }
        }
        variable
    }
}
