//! Well-named codes: plain λ-terms in which no two binders share a variable. Machines start from these.

use crate::form::{Tree, View};
use crate::print::{self, CopyNumbers, Style, Syntax};
use crate::{Constant, Name, Names, Variable};
use cranelift_entity::PrimaryMap;
use smallvec::SmallVec;
use std::sync::Arc;

crate::index_type!(NodeId, "n");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(Variable),
    Abstraction(Variable, NodeId),
    Application(NodeId, NodeId),
}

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
    /// The `f` of a `λf.λx.t` that stands for its own fixed point. Only the production engines have these.
    Recursive,
    /// The variable of a redex that defines what the term had several times, and that takes no β-step.
    /// Only the production engines have these too.
    Repeated,
}

/// The variables of a well-named term. The free ones come first.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub bindings: PrimaryMap<Variable, Binding>,
    pub free: Vec<Name>,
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

    /// What the variable means, if it is a constant.
    #[inline]
    pub fn constant(&self, variable: Variable) -> Option<&Constant> {
        self.names.constant(self.bindings[variable].name)
    }

    pub fn write(&self, variable: Variable, text: &mut String) {
        let Binding { name, number, .. } = self.bindings[variable];
        // A constructor or the keyword counts as the first of its spelling, so that no variable is taken for it.
        let key = &self.names[name];
        let is_taken = self.names.has_constants() && (key == "match" || self.names.spells_constructor(key));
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

    /// Splits off at most `limit` leading binders, and stops at a recursive one.
    #[inline]
    pub fn binders(&self, mut id: NodeId, limit: usize) -> (Binders, NodeId) {
        let mut binders = Binders::new();
        while let Node::Abstraction(variable, body) = self.nodes[id]
            && binders.len() < limit
            && self.variables[variable].role != Role::Recursive
        {
            binders.push(variable);
            id = body;
        }
        (binders, id)
    }
}

/// A match, taken apart.
pub struct Match {
    pub constant: Variable,
    pub subject: NodeId,
    /// In the order of the constant's constructors, and then the one for `_`.
    pub branches: Vec<Branch>,
}

pub struct Branch {
    /// Is absent for `_`.
    pub constructor: Option<Name>,
    pub fields: Vec<Variable>,
    pub body: NodeId,
}

/// A group of guarded definitions, taken apart.
pub struct Group {
    /// The constants `Group` and `Members`.
    pub constants: [Variable; 2],
    pub members: Vec<Member>,
    /// The term that they are defined in.
    pub rest: NodeId,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub variable: Variable,
    pub guard: u32,
    /// The constant `Defined` that it prints as, if any.
    pub label: Option<Variable>,
    /// An abstraction of more than `guard` variables.
    pub value: NodeId,
}

/// These take the arguments of a constant off the end of what [`Code::spine`] gave. The term has to be well formed.
impl Code {
    /// The variable at a node, with its meaning, if it is a constant.
    #[inline]
    pub fn constant(&self, id: NodeId) -> Option<(Variable, &Constant)> {
        let Node::Variable(variable) = self.nodes[id] else { return None };
        Some((variable, self.variables.constant(variable)?))
    }

    pub fn take_match(&self, head: NodeId, arguments: &mut Arguments) -> Option<Match> {
        let (constant, Constant::Match { constructors, has_default }) = self.constant(head)? else { return None };
        let subject = arguments.pop()?;
        let branches = constructors.iter().copied().map(Some).chain(has_default.then_some(None)).map(|constructor| {
            let count = constructor.and_then(|name| self.variables.names.fields(name)).unwrap_or(0);
            let (fields, body) = self.binders(arguments.pop()?, count as usize);
            Some(Branch { constructor, fields: fields.into_vec(), body })
        });
        Some(Match { constant, subject, branches: branches.collect::<Option<_>>()? })
    }

    pub fn take_group(&self, head: NodeId, arguments: &mut Arguments) -> Option<Group> {
        let (group, Constant::Group { guards }) = self.constant(head)? else { return None };
        let (variables, body) = self.binders(arguments.pop()?, guards.len());
        let (head, mut parts) = self.spine(body);
        let members = variables.into_iter().zip(guards).map(|(variable, &guard)| {
            let member = parts.pop()?;
            Some(match self.nodes[member] {
                Node::Application(label, value) => {
                    Member { variable, guard, label: Some(self.constant(label)?.0), value }
                }
                _ => Member { variable, guard, label: None, value: member },
            })
        });
        let members = members.collect::<Option<_>>()?;
        Some(Group { constants: [group, self.constant(head)?.0], members, rest: parts.pop()? })
    }
}

impl Tree for Code {
    type Node = NodeId;
    type Variable = Variable;

    fn view(&self, node: NodeId) -> View<NodeId, Variable> {
        match self.nodes[node] {
            Node::Variable(variable) => View::Variable(variable),
            Node::Abstraction(variable, body) => View::Abstraction(variable, body),
            Node::Application(function, argument) => View::Application(function, argument),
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
