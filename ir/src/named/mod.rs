//! Named λ: a term as people write it, with definitions, numerals and explicit substitutions.
//!
//! Scope is already resolved: an occurrence points to its variable, so moving a subterm captures nothing.
//! Printing chooses spellings that read back as the same term.

mod clauses;
mod declarations;
mod definitions;
mod events;
mod extract;
mod text;

pub use crate::code::{Branch, Member, NodeId};
pub use clauses::Clause;
pub use definitions::Definition;

use crate::form::spelled::{self, Form};
use crate::form::{Forms, GroupId, MatchId, truncate};
use crate::tree::{Tree, View};
use crate::{Name, Names, Special, Variable};
use cranelift_entity::PrimaryMap;
use distillery_limits::{checkpoint, claim};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(Variable),
    Numeral(u32),
    Abstraction(Variable, NodeId),
    Application(NodeId, NodeId),
    /// A definition that does not mention itself.
    Let {
        variable: Variable,
        value: NodeId,
        body: NodeId,
    },
    /// `body[variable←value]`
    Substitution {
        body: NodeId,
        variable: Variable,
        value: NodeId,
    },
    /// With its subject.
    Match(NodeId, MatchId),
    /// With its body.
    Group(GroupId, NodeId),
}

const _: () = assert!(size_of::<Node>() == 16);

impl Node {
    /// Stands where a node is yet to be written.
    pub const HOLE: Node = Node::Numeral(0);

    /// Copies a node of any term without indices into one with these forms, given what its names, variables and parts
    /// are there.
    pub fn of<Part: Copy, Binder: Copy>(
        view: View<'_, Part, Binder>,
        forms: &mut Forms<Variable, NodeId>,
        name: impl Fn(Name) -> Name,
        mut own: impl FnMut(Binder) -> Variable,
        mut part: impl FnMut(Part) -> NodeId,
    ) -> Node {
        match view {
            View::Variable(variable) => Node::Variable(own(variable)),
            View::Index(_) => unreachable!("the term has no indices"),
            View::Numeral(value) => Node::Numeral(value),
            View::Abstraction(variable, body) => Node::Abstraction(own(variable), part(body)),
            View::Application(function, argument) => Node::Application(part(function), part(argument)),
            View::Let { variable, value, body } => {
                Node::Let { variable: own(variable), value: part(value), body: part(body) }
            }
            View::Substitution { body, variable, value } => {
                Node::Substitution { body: part(body), variable: own(variable), value: part(value) }
            }
            View::Match(subject, branches) => {
                let subject = part(subject);
                let branches = branches.iter().map(|branch| Branch {
                    constructor: branch.constructor.map(&name),
                    ..branch.with(&mut own, part(branch.body))
                });
                Node::Match(subject, forms.matches.push(branches.collect()))
            }
            View::Group(members, body) => {
                let members = members.iter().map(|member| Member {
                    label: member.label.map(&name),
                    ..member.with(own(member.variable), part(member.value))
                });
                Node::Group(forms.groups.push(members.collect()), part(body))
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Named {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub forms: Forms<Variable, NodeId>,
    /// Each variable's name. A variable that no node binds is free. Only a special name may have several such.
    pub variables: PrimaryMap<Variable, Name>,
    pub names: Names,
    /// The `data` items in scope, which only group the constructors.
    pub types: Vec<DataType>,
    pub root: NodeId,
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub spelling: Box<str>,
    pub constructors: Vec<Name>,
}

/// How long the tables of a term are.
#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    nodes: usize,
    matches: usize,
    groups: usize,
    pub variables: usize,
    names: usize,
    types: usize,
}

impl Named {
    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Named {
        claim(self.nodes.len() * size_of::<Node>() + self.variables.len() * size_of::<Name>() + self.names.bytes());
        self.clone()
    }

    pub fn lengths(&self) -> Lengths {
        Lengths {
            nodes: self.nodes.len(),
            matches: self.forms.matches.len(),
            groups: self.forms.groups.len(),
            variables: self.variables.len(),
            names: self.names.len(),
            types: self.types.len(),
        }
    }

    /// Drops all that has been added since it had these lengths.
    pub fn truncate(&mut self, lengths: Lengths) {
        truncate(&mut self.nodes, lengths.nodes);
        truncate(&mut self.forms.matches, lengths.matches);
        truncate(&mut self.forms.groups, lengths.groups);
        truncate(&mut self.variables, lengths.variables);
        self.names.truncate(lengths.names);
        self.types.truncate(lengths.types);
    }

    /// Whether it may have a constructor, a match or a guard.
    pub fn has_data(&self) -> bool {
        self.names.has_data() || self.forms.has_data()
    }

    /// Makes nodes of the forms that the term [spells](spelled).
    pub(crate) fn decode_forms(&mut self) {
        for (id, form) in spelled::decode_all(self, self.root) {
            self.nodes[id] = match form {
                Form::Match(subject, branches) => Node::Match(subject, self.forms.matches.push(branches)),
                Form::Group(members, body) => Node::Group(self.forms.groups.push(members), body),
            };
        }
    }

    pub fn new_variable(&mut self, name: &str) -> Variable {
        let name = self.names.intern(name);
        self.variables.push(name)
    }

    pub fn name_of(&self, variable: Variable) -> &str {
        &self.names[self.variables[variable]]
    }

    /// Makes room for a node that is written later.
    pub fn hole(&mut self) -> NodeId {
        self.nodes.push(Node::HOLE)
    }

    pub fn mention(&mut self, variable: Variable) -> NodeId {
        self.nodes.push(Node::Variable(variable))
    }

    pub fn apply(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.nodes.push(Node::Application(function, argument))
    }

    /// `if condition then yes else no`
    pub fn choice(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        let branches = [(false, no), (true, yes)].map(|(value, body)| self.branch_for_truth(value, body));
        let branches = self.forms.matches.push(branches.into());
        self.nodes.push(Node::Match(condition, branches))
    }

    /// That for `False` comes first in a match.
    pub fn branch_for_truth(&mut self, value: bool, body: NodeId) -> Branch {
        Branch { constructor: Some(self.names.intern_special(Special::truth(value))), fields: Vec::new(), body }
    }

    /// The abstraction of these variables, the outermost first.
    pub fn under(&mut self, variables: &[Variable], body: NodeId) -> NodeId {
        variables.iter().rfold(body, |body, &variable| self.nodes.push(Node::Abstraction(variable, body)))
    }

    /// `λx₁…xₙ. function x₁ … xₙ`, where each binder has this name.
    pub fn eta_expansion(&mut self, function: NodeId, name: &str, count: u32) -> NodeId {
        let variables: Vec<Variable> = (0..count).map(|_| self.new_variable(name)).collect();
        let body = variables.iter().fold(function, |function, &variable| {
            checkpoint();
            let argument = self.mention(variable);
            self.apply(function, argument)
        });
        self.under(&variables, body)
    }

    /// The variables that a subterm mentions, once for each occurrence.
    pub fn occurrences(&self, root: NodeId) -> impl Iterator<Item = Variable> {
        self.preorder(root).filter_map(|id| if let Node::Variable(it) = self.nodes[id] { Some(it) } else { None })
    }

    /// Whether the two terms are the same up to the names of bound variables.
    pub fn is_alpha_equal(&self, other: &Named) -> bool {
        self.has_same_subterm(self.root, other, other.root)
    }
}

impl Tree for Named {
    type Node = NodeId;
    type Variable = Variable;

    #[inline]
    fn view(&self, node: NodeId) -> View<'_, NodeId, Variable> {
        match self.nodes[node] {
            Node::Variable(variable) => View::Variable(variable),
            Node::Numeral(value) => View::Numeral(value),
            Node::Abstraction(variable, body) => View::Abstraction(variable, body),
            Node::Application(function, argument) => View::Application(function, argument),
            Node::Let { variable, value, body } => View::Let { variable, value, body },
            Node::Substitution { body, variable, value } => View::Substitution { body, variable, value },
            Node::Match(subject, branches) => View::Match(subject, &self.forms.matches[branches]),
            Node::Group(members, body) => View::Group(&self.forms.groups[members], body),
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.names)
    }

    fn name(&self, variable: Variable) -> Option<Name> {
        Some(self.variables[variable])
    }
}
