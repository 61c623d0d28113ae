//! Copies one subterm out of a large term, in time linear in the subterm.

use super::{DataType, Named, Node, NodeId};
use crate::tree::{Tree, View};
use crate::{Name, Variable};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::collections::BTreeSet;

impl Named {
    /// The subterm by itself, with only the names and the types that it mentions.
    pub fn extract(&self, root: NodeId) -> Named {
        self.extract_among(root, &self.types)
    }

    /// The same with only these types to choose from. A type brings all its constructors, however few are mentioned.
    pub fn extract_among(&self, root: NodeId, types: &[DataType]) -> Named {
        let mut term = Named::default();
        let names = self.import_names(root, types, &mut term);
        term.root = self.copy_subterm(root, &mut term, HashMap::default(), |name| names[&name]);
        term
    }

    /// Copies a subterm into another term. A variable that is not among `variables` becomes a new one there.
    pub fn copy_subterm(
        &self,
        root: NodeId,
        term: &mut Named,
        mut variables: HashMap<Variable, Variable>,
        name_there: impl Fn(Name) -> Name,
    ) -> NodeId {
        let copy = term.hole();
        let mut pending = vec![(root, copy)];
        while let Some((id, place)) = pending.pop() {
            checkpoint();
            let own = |variable: Variable| {
                *variables.entry(variable).or_insert_with(|| term.variables.push(name_there(self.variables[variable])))
            };
            let part = |part: NodeId| {
                let place = term.nodes.push(Node::HOLE);
                pending.push((part, place));
                place
            };
            term.nodes[place] = Node::of(self.view(id), &mut term.forms, &name_there, own, part);
        }
        copy
    }

    /// The constructors of a match's patterns, or the labels of a group.
    pub(super) fn specials_of_form(&self, id: NodeId) -> Vec<Name> {
        match self.view(id) {
            View::Match(_, branches) => branches.iter().filter_map(|branch| branch.constructor).collect(),
            View::Group(members, _) => members.iter().filter_map(|member| member.label).collect(),
            View::Variable(_) | View::Index(_) | View::Numeral(_) | View::Abstraction(..) => Vec::new(),
            View::Application(..) | View::Let { .. } | View::Substitution { .. } => Vec::new(),
        }
    }

    /// The names keep their order, which is that of the branches of a printed match.
    fn import_names(&self, root: NodeId, types: &[DataType], term: &mut Named) -> HashMap<Name, Name> {
        let mut used = BTreeSet::new();
        for id in self.preorder(root) {
            let mentioned = if let Node::Variable(variable) = self.nodes[id] { Some(variable) } else { None };
            used.extend(self.binders(id).into_iter().chain(mentioned).map(|variable| self.variables[variable]));
            used.extend(self.specials_of_form(id));
        }
        let has_constructors = used.iter().any(|&name| self.names.fields(name).is_some());
        let is_used = |declared: &&DataType| declared.constructors.iter().any(|name| used.contains(name));
        let types: Vec<&DataType> = if has_constructors { types.iter().filter(is_used).collect() } else { Vec::new() };
        used.extend(types.iter().flat_map(|declared| &declared.constructors));
        let names: HashMap<Name, Name> =
            used.into_iter().map(|name| (name, term.names.import(&self.names, name))).collect();
        let own = |declared: &DataType| DataType {
            spelling: declared.spelling.clone(),
            constructors: declared.constructors.iter().map(|name| names[name]).collect(),
        };
        term.types = types.into_iter().map(own).collect();
        names
    }
}
