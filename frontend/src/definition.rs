//! Definitions, and the nodes that put a term under one.

use crate::scope::Scope;
use distillery_ir::form::{self, Form, Spine, Tree};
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

    pub fn is_guarded(&self) -> bool {
        matches!(self, Definition::Group(group) if group.guards.is_some())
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
            // A group has one argument, so a longer spine need not be read.
            Node::Application(head, _) if term.constant_at(head).is_some() => {
                let Spine::Form(Form::Group(group)) = form::read(term, id) else { return None };
                let members =
                    group.members.iter().map(|member| Member { variable: member.variable, value: member.value });
                let guards = group.members.iter().map(|member| member.guard).collect();
                Some((Definition::Group(Box::new(Group { members: members.collect(), guards })), group.rest))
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
    if !term.has_constants() {
        return None;
    }
    let (_, body) = form::binders(term, value).last()?;
    let Spine::Form(Form::Match(form)) = form::read(term, body) else { return None };
    let place =
        form::binders(term, value).position(|(binder, _)| term.nodes[form.subject] == Node::Variable(binder))?;
    Some(place as u32)
}
