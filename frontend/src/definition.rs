//! Definitions, and the nodes that put a term under one.

use crate::scope::Scope;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{Constant, Variable};

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub variable: Variable,
    pub value: NodeId,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// One name, with no guard.
    Plain {
        member: Member,
        recursive: bool,
    },
    Group(Box<Group>),
}

/// A `mutual` group, or one guarded definition.
#[derive(Clone, Debug)]
pub struct Group {
    pub members: Vec<Member>,
    /// Either every member has a guard, or none has.
    pub guards: Option<Box<[u32]>>,
}

impl Definition {
    pub fn members(&self) -> &[Member] {
        match self {
            Definition::Plain { member, .. } => std::slice::from_ref(member),
            Definition::Group(group) => &group.members,
        }
    }

    /// `let … in body`
    pub fn around(&self, scope: &mut Scope, body: NodeId) -> NodeId {
        match *self {
            Definition::Plain { member: Member { variable, value }, recursive } => {
                scope.term.nodes.push(Node::Let { variable, value, body, recursive })
            }
            Definition::Group(ref group) => group.around(scope, body),
        }
    }

    /// The definition and the body, if the node is a `let`. This undoes [`Definition::around`].
    pub fn at(term: &Named, id: NodeId) -> Option<(Definition, NodeId)> {
        match term.nodes[id] {
            Node::Let { variable, value, body, recursive } => {
                Some((Definition::Plain { member: Member { variable, value }, recursive }, body))
            }
            Node::Application(head, abstraction) => {
                let (count, guards) = match constant_at(term, head)? {
                    Constant::Group { guards } => (guards.len(), Some(guards.clone())),
                    Constant::Mutual { members } => (*members as usize, None),
                    _ => return None,
                };
                let (variables, inside) = leading_binders(term, abstraction);
                let (_, parts) = spine(term, inside);
                let members = variables.into_iter().zip(&parts).map(|(variable, &value)| Member { variable, value });
                Some((Definition::Group(Box::new(Group { members: members.collect(), guards })), parts[count]))
            }
            _ => None,
        }
    }

    /// Makes each guarded member print as its name, if that name stands for it in `scope`.
    pub fn label(&mut self, scope: &mut Scope) {
        let Definition::Group(group) = self else { return };
        for member in group.members.iter_mut().filter(|_| group.guards.is_some()) {
            if scope.is_visible(member.variable) {
                let spelling = scope.term.name_of(member.variable).into();
                member.value = scope.apply_constant(Constant::Defined { spelling }, [member.value]);
            }
        }
    }
}

impl Group {
    pub fn around(&self, scope: &mut Scope, body: NodeId) -> NodeId {
        let parts = self.members.iter().map(|member| member.value).chain([body]);
        let inside = scope.apply_constant(Constant::Members, parts);
        let abstraction = (self.members.iter().rev())
            .fold(inside, |body, member| scope.term.nodes.push(Node::Abstraction(member.variable, body)));
        let constant = match &self.guards {
            Some(guards) => Constant::Group { guards: guards.clone() },
            None => Constant::Mutual { members: self.members.len() as u32 },
        };
        scope.apply_constant(constant, [abstraction])
    }
}

/// The place of the leading binder that the body of `value` is a match on, if it is such a match.
pub fn matched_binder(term: &Named, value: NodeId) -> Option<u32> {
    if !term.names.has_constants() {
        return None;
    }
    let (binders, body) = leading_binders(term, value);
    let subject = term.nodes[subject_of_match(term, body)?];
    binders.iter().position(|&binder| subject == Node::Variable(binder)).map(|place| place as u32)
}

/// The subject, if the node is a match with no further argument.
pub fn subject_of_match(term: &Named, id: NodeId) -> Option<NodeId> {
    let (head, arguments) = spine(term, id);
    let Constant::Match { constructors, has_default } = constant_at(term, head)? else { return None };
    (arguments.len() == 1 + constructors.len() + usize::from(*has_default)).then(|| arguments[0])
}

fn constant_at(term: &Named, id: NodeId) -> Option<&Constant> {
    let Node::Variable(variable) = term.nodes[id] else { return None };
    term.names.constant(term.variables[variable])
}

fn leading_binders(term: &Named, mut id: NodeId) -> (Vec<Variable>, NodeId) {
    let mut binders = Vec::new();
    while let Node::Abstraction(variable, body) = term.nodes[id] {
        binders.push(variable);
        id = body;
    }
    (binders, id)
}

/// Splits `h a₁ … aₙ` into `h` and its arguments, in order.
fn spine(term: &Named, mut id: NodeId) -> (NodeId, Vec<NodeId>) {
    let mut arguments = Vec::new();
    while let Node::Application(function, argument) = term.nodes[id] {
        arguments.push(argument);
        id = function;
    }
    arguments.reverse();
    (id, arguments)
}
