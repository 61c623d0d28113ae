//! Well-named codes: plain λ-terms in which no two binders share a variable. Machines start from these.

use crate::print::{self, CopyNumbers, Style, Syntax, View};
use crate::{Name, Names, Variable};
use cranelift_entity::PrimaryMap;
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
    pub fn add(&mut self, name: Name, level: u32) -> Variable {
        self.bindings.push(Binding { name, number: self.numbers.next(name), level, uses: 0, role: Role::Plain })
    }

    pub fn is_free(&self, variable: Variable) -> bool {
        (variable.as_u32() as usize) < self.free.len()
    }

    pub fn write(&self, variable: Variable, text: &mut String) {
        let Binding { name, number, .. } = self.bindings[variable];
        print::write_copy_name(&self.names[name], number, text);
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

impl Code {
    /// Splits `h a₁ … aₙ` into `h` and its arguments, the last one first.
    pub fn spine(&self, mut id: NodeId) -> (NodeId, Vec<NodeId>) {
        let mut arguments = Vec::new();
        while let Node::Application(function, argument) = self.nodes[id] {
            arguments.push(argument);
            id = function;
        }
        (id, arguments)
    }

    /// Splits off at most `limit` leading binders, and stops at a recursive one.
    pub fn binders(&self, mut id: NodeId, limit: usize) -> (Vec<Variable>, NodeId) {
        let mut binders = Vec::new();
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

impl Syntax for Code {
    type Node = NodeId;
    type Variable = Variable;

    fn view(&self, node: NodeId) -> View<NodeId, Variable> {
        match self.nodes[node] {
            Node::Variable(variable) => View::Variable(variable),
            Node::Abstraction(variable, body) => View::Abstraction(variable, body),
            Node::Application(function, argument) => View::Application(function, argument),
        }
    }

    fn write_variable(&self, variable: Variable, text: &mut String) {
        self.variables.write(variable, text);
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&print::to_string(self, self.root, Style::Paper))
    }
}
