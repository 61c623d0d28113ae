//! Well-named codes: terms in which no two binders share a variable. Machines start from these.

use crate::form::spelled::Head;
use crate::form::{self, Forms, GroupId, MatchId};
use crate::naming::may_clash_with_integers;
use crate::print::{self, CopyNumbers, Style, Syntax};
use crate::tree::{Tree, View};
use crate::{Name, Names, Special, Variable};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::SmallVec;
use std::sync::Arc;

crate::index_type!(NodeId, "n");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(Variable),
    Abstraction(Variable, NodeId),
    Application(NodeId, NodeId),
    /// With its subject.
    Match(NodeId, MatchId),
    /// With its body.
    Group(GroupId, NodeId),
}

const _: () = assert!(size_of::<Node>() == 12);

pub type Branch = form::Branch<Variable, NodeId>;
pub type Member = form::Member<Variable, NodeId>;

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub name: Name,
    /// Tells this variable from the others of its name.
    pub number: u32,
    /// How many binders enclose this one. Free variables have none.
    pub level: u32,
    pub uses: u32,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// The variable of a redex `(λx.t) u` that was written `t[x←u]`.
    Substituted,
    /// The variable of a redex that defines what the term had several times, and that takes no β-step.
    /// Only the production engines have these.
    Repeated,
}

/// The variables of a well-named term. The free ones come first.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub bindings: PrimaryMap<Variable, Binding>,
    /// Among these are the constructors of patterns, the labels, and the heads that a result spells the forms with.
    pub free: Vec<Name>,
    free_variables: SecondaryMap<Name, Option<Variable>>,
    /// The definitions at the top of a unit, which other units may mention.
    pub exports: Vec<Variable>,
    pub names: Arc<Names>,
    pub numbers: CopyNumbers,
}

impl Variables {
    #[inline]
    pub fn add(&mut self, name: Name, level: u32) -> Variable {
        self.bindings.push(Binding { name, number: self.numbers.next(name), level, uses: 0, role: Role::Plain })
    }

    pub fn is_free(&self, variable: Variable) -> bool {
        (variable.as_u32() as usize) < self.free.len()
    }

    /// Has to be called before any bound variable is added.
    #[inline]
    pub fn declare_free(&mut self, name: Name) {
        if self.free_variables[name].is_none() {
            self.free.push(name);
            self.free_variables[name] = Some(self.add(name, 0));
        }
    }

    #[inline]
    pub fn free_variable(&self, name: Name) -> Variable {
        self.free_variables[name].expect("each free name has been declared")
    }

    /// The free variable for the head of one of the term's forms.
    pub fn head(&self, head: Head) -> Variable {
        self.free_variable(self.names.find_special(&Special::Head(head)).expect("each head has a name"))
    }

    pub fn write(&self, variable: Variable, text: &mut String) {
        let Binding { name, number, .. } = self.bindings[variable];
        // A constructor or a keyword counts as the first of its spelling, so that no variable is taken for it.
        let key = &self.names[name];
        let is_taken = self.names.has_data()
            && (key == "match" || self.names.spells_constructor(key) || may_clash_with_integers(&self.names, key));
        print::write_copy_name(self.names.spelling(name), number + u32::from(is_taken), text);
    }
}

impl std::ops::Index<Variable> for Variables {
    type Output = Binding;

    fn index(&self, variable: Variable) -> &Binding {
        &self.bindings[variable]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub forms: Forms<Variable, NodeId>,
    pub variables: Variables,
    pub root: NodeId,
}

/// The arguments of a spine, the last one first.
pub type Arguments = SmallVec<[NodeId; 8]>;
pub type Binders = SmallVec<[Variable; 8]>;

impl Code {
    /// Splits `h a₁ … aₙ` into `h` and its arguments.
    #[inline]
    pub fn spine(&self, mut id: NodeId) -> (NodeId, Arguments) {
        let mut arguments = Arguments::new();
        while let Node::Application(function, argument) = self.nodes[id] {
            arguments.push(argument);
            id = function;
        }
        (id, arguments)
    }

    /// Splits off at most `limit` leading binders.
    #[inline]
    pub fn leading_binders(&self, mut id: NodeId, limit: usize) -> (Binders, NodeId) {
        let mut binders = Binders::new();
        while let Node::Abstraction(variable, body) = self.nodes[id]
            && binders.len() < limit
        {
            binders.push(variable);
            id = body;
        }
        (binders, id)
    }

    /// For `let f = λx.t in f` with no guard, which is as much a value as an abstraction is, the member.
    pub fn recursive_function(&self, id: NodeId) -> Option<Member> {
        let Node::Group(members, body) = self.nodes[id] else { return None };
        let [member @ Member { guard: None, .. }] = self.forms.groups[members][..] else { return None };
        let is_function = matches!(self.nodes[member.value], Node::Abstraction(..));
        (is_function && self.nodes[body] == Node::Variable(member.variable)).then_some(member)
    }
}

/// A code that has been checked to have no constructor, match or group. The papers' machines take nothing else.
#[derive(Clone, Copy)]
pub struct Pure<'a>(&'a Code);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PureNode {
    Variable(Variable),
    Abstraction(Variable, NodeId),
    Application(NodeId, NodeId),
}

impl<'a> Pure<'a> {
    /// Every form has a special name for its head, so it is enough to look at the free names.
    pub fn new(code: &'a Code) -> Option<Pure<'a>> {
        code.variables.free.iter().all(|&name| code.variables.names.special(name).is_none()).then_some(Pure(code))
    }

    pub fn code(self) -> &'a Code {
        self.0
    }

    #[inline]
    pub fn node(self, id: NodeId) -> PureNode {
        match self.0.nodes[id] {
            Node::Variable(variable) => PureNode::Variable(variable),
            Node::Abstraction(variable, body) => PureNode::Abstraction(variable, body),
            Node::Application(function, argument) => PureNode::Application(function, argument),
            Node::Match(..) | Node::Group(..) => unreachable!("the code has been checked"),
        }
    }
}

impl std::ops::Deref for Pure<'_> {
    type Target = Code;

    fn deref(&self) -> &Code {
        self.0
    }
}

impl Tree for Code {
    type Node = NodeId;
    type Variable = Variable;

    #[inline]
    fn view(&self, node: NodeId) -> View<'_, NodeId, Variable> {
        match self.nodes[node] {
            Node::Variable(variable) => View::Variable(variable),
            Node::Abstraction(variable, body) => View::Abstraction(variable, body),
            Node::Application(function, argument) => View::Application(function, argument),
            Node::Match(subject, branches) => View::Match(subject, &self.forms.matches[branches]),
            Node::Group(members, body) => View::Group(&self.forms.groups[members], body),
        }
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.variables.names)
    }

    fn name(&self, variable: Variable) -> Option<Name> {
        Some(self.variables[variable].name)
    }
}

impl Syntax for Code {
    fn write_variable(&self, variable: Variable, text: &mut String) {
        self.variables.write(variable, text);
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&print::to_string(self, self.root, Style::Paper))
    }
}
