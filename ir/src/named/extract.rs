//! Copies one subterm out of a large term, in time linear in the subterm.

use super::{DataType, Named, Node, NodeId};
use crate::{Constant, Name, Variable};
use foldhash::HashMap;
use std::collections::BTreeSet;

impl Named {
    /// The subterm by itself, with only the names and the types that it mentions.
    pub fn extract(&self, root: NodeId) -> Named {
        self.extract_among(root, &self.types)
    }

    /// The same for a term that is only to be run. A type brings all its constructors, however few are mentioned.
    pub fn extract_without_types(&self, root: NodeId) -> Named {
        self.extract_among(root, &[])
    }

    fn extract_among(&self, root: NodeId, types: &[DataType]) -> Named {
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
        let mut places = vec![copy];
        for id in self.preorder(root) {
            let place = places.pop().expect("each node has a place");
            let parts: Vec<NodeId> = self.nodes[id].children().map(|_| term.hole()).collect();
            let mut own = |variable: Variable| {
                *variables.entry(variable).or_insert_with(|| term.variables.push(name_there(self.variables[variable])))
            };
            term.nodes[place] = match self.nodes[id] {
                Node::Variable(variable) => Node::Variable(own(variable)),
                Node::Numeral(value) => Node::Numeral(value),
                Node::Abstraction(variable, _) => Node::Abstraction(own(variable), parts[0]),
                Node::Application(..) => Node::Application(parts[0], parts[1]),
                Node::Let { variable, recursive, .. } => {
                    Node::Let { variable: own(variable), value: parts[0], body: parts[1], recursive }
                }
                Node::Substitution { variable, .. } => {
                    Node::Substitution { body: parts[0], variable: own(variable), value: parts[1] }
                }
            };
            places.extend(parts.into_iter().rev());
        }
        copy
    }

    /// The names keep their order, which is that of the branches of a printed match.
    fn import_names(&self, root: NodeId, types: &[DataType], term: &mut Named) -> HashMap<Name, Name> {
        let mut used = BTreeSet::new();
        for node in self.preorder(root).map(|id| self.nodes[id]) {
            let variable = if let Node::Variable(variable) = node { Some(variable) } else { node.binder() };
            if let Some(name) = variable.map(|variable| self.variables[variable]).filter(|&name| used.insert(name))
                && let Some(Constant::Match { constructors, .. }) = self.names.constant(name)
            {
                used.extend(constructors);
            }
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
