//! Keeps an unguarded definition from being read back as a guarded one.
//!
//! A recursive definition whose body is a match on one of its leading binders is guarded, with or without a `!`.
//! No notation says otherwise, so the subject `x` of such a match is printed as `(\x. x) x`.

use super::{Named, Node, NodeId};
use crate::Variable;
use crate::form::{self, Form, Spine};
use foldhash::HashMap;
use std::borrow::Cow;

pub fn avoid(term: &Named) -> Cow<'_, Named> {
    let subjects = if term.names.has_constants() { misread_subjects(term) } else { Vec::new() };
    if subjects.is_empty() {
        return Cow::Borrowed(term);
    }
    let mut term = term.copy();
    for subject in subjects {
        let variable = term.new_variable("x");
        let (body, argument) = (term.nodes.push(Node::Variable(variable)), term.nodes.push(term.nodes[subject]));
        term.nodes[subject] = Node::Application(term.nodes.push(Node::Abstraction(variable, body)), argument);
    }
    Cow::Owned(term)
}

/// A group is known by its node here, and a plain `let` is a group of one.
fn misread_subjects(term: &Named) -> Vec<NodeId> {
    let mut group_of = HashMap::<Variable, NodeId>::default();
    // For each part of a group, the group and the subject that is misread if that part mentions a member.
    let mut parts = HashMap::<NodeId, (NodeId, Option<NodeId>)>::default();
    // The same subject, for the part of each group that is being read.
    let mut at_risk = HashMap::<NodeId, Option<NodeId>>::default();
    let mut subjects = Vec::new();
    for (id, form) in form::subterms(term, term.root) {
        at_risk.extend(parts.remove(&id));
        let (definitions, rest) = match (form, term.nodes[id]) {
            (Some(Form::Group(group)), _) if group.members[0].guard.is_none() => {
                (group.members.iter().map(|member| (member.variable, member.value)).collect(), group.rest)
            }
            (_, Node::Let { variable, value, body, recursive: true }) => (vec![(variable, value)], body),
            (_, Node::Variable(variable)) => {
                subjects.extend(group_of.get(&variable).and_then(|group| at_risk.remove(group)?));
                continue;
            }
            _ => continue,
        };
        for (variable, value) in definitions {
            group_of.insert(variable, id);
            parts.insert(value, (id, matched_binder(term, value)));
        }
        parts.insert(rest, (id, None));
    }
    subjects
}

/// The subject, if the value under its leading binders is a match on one of them.
fn matched_binder(term: &Named, value: NodeId) -> Option<NodeId> {
    let (_, body) = form::binders(term, value).last()?;
    let Spine::Form(Form::Match(form)) = form::read(term, body) else { return None };
    let is_binder = form::binders(term, value).any(|(binder, _)| term.nodes[form.subject] == Node::Variable(binder));
    is_binder.then_some(form.subject)
}
