//! The matches and groups of the initial term, taken apart once so that a transition finds them at hand.

use bumpalo::Bump;
use distillery_ir::Variable;
use distillery_ir::code::{Code, NodeId};
use distillery_ir::form::{self, Branch, Member, Tree};
use foldhash::HashMap;

/// These are the forms of [`distillery_ir::form`] in an arena, where nothing is dropped.
#[derive(Clone, Copy)]
pub enum Form<'a> {
    Match(&'a Match<'a>),
    Group(&'a Group<'a>),
}

pub struct Match<'a> {
    pub constant: Variable,
    pub subject: NodeId,
    pub branches: &'a [Branch<NodeId>],
}

pub struct Group<'a> {
    /// The constants `Group` and `Members`.
    pub constants: [Variable; 2],
    pub members: &'a [Member<NodeId, Variable>],
    pub rest: NodeId,
}

pub fn find<'a>(arena: &'a Bump, code: &Code) -> HashMap<NodeId, Form<'a>> {
    if !code.has_constants() {
        return HashMap::default();
    }
    let keep = |form| match form {
        form::Form::Match(form::Match { constant, subject, branches }) => {
            Form::Match(arena.alloc(Match { constant, subject, branches: arena.alloc_slice_copy(&branches) }))
        }
        form::Form::Group(form::Group { constants, members, rest, .. }) => {
            Form::Group(arena.alloc(Group { constants, members: arena.alloc_slice_copy(&members), rest }))
        }
    };
    form::subterms(code, code.root).filter_map(|(node, form)| Some((node, keep(form?)))).collect()
}
