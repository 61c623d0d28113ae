//! Copies one subterm out of a large term, in time linear in the subterm.

use super::{Branch, DataType, Member, Named, Node, NodeId};
use crate::form::Forms;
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
            term.nodes[place] = self.copy_node(id, &mut term.forms, &name_there, own, part);
        }
        copy
    }

    /// One node for a term with these forms, given what its names, variables and parts are there.
    pub fn copy_node(
        &self,
        id: NodeId,
        forms: &mut Forms<Variable, NodeId>,
        name: impl Fn(Name) -> Name,
        mut own: impl FnMut(Variable) -> Variable,
        mut part: impl FnMut(NodeId) -> NodeId,
    ) -> Node {
        match self.nodes[id] {
            Node::Variable(variable) => Node::Variable(own(variable)),
            Node::Numeral(value) => Node::Numeral(value),
            Node::Abstraction(variable, body) => Node::Abstraction(own(variable), part(body)),
            Node::Application(function, argument) => Node::Application(part(function), part(argument)),
            Node::Let { variable, value, body } => {
                Node::Let { variable: own(variable), value: part(value), body: part(body) }
            }
            Node::Substitution { body, variable, value } => {
                Node::Substitution { body: part(body), variable: own(variable), value: part(value) }
            }
            Node::Match(subject, branches) => {
                let subject = part(subject);
                let copy = |branch: &Branch| Branch {
                    constructor: branch.constructor.map(&name),
                    ..branch.with(&mut own, part(branch.body))
                };
                Node::Match(subject, forms.matches.push(self.forms.matches[branches].iter().map(copy).collect()))
            }
            Node::Group(members, body) => {
                let copy = |member: &Member| Member {
                    label: member.label.map(&name),
                    ..member.with(own(member.variable), part(member.value))
                };
                Node::Group(forms.groups.push(self.forms.groups[members].iter().map(copy).collect()), part(body))
            }
        }
    }

    /// The constructors of a match's patterns, or the labels of a group.
    pub(super) fn specials_of_form(&self, id: NodeId) -> Vec<Name> {
        match self.view(id) {
            View::Match(_, branches) => branches.iter().filter_map(|branch| branch.constructor).collect(),
            View::Group(members, _) => members.iter().filter_map(|member| member.label).collect(),
            _ => Vec::new(),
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
