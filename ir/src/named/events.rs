//! The binders and occurrences of a named term, in the order in which they are printed.

use super::{Named, Node, NodeId};
use crate::form::{self, Form, Group, Match, Spine};
use crate::naming::Event;
use crate::{Name, Variable};
use distillery_limits::checkpoint;

/// What is yet to be read: a subterm, or an event.
type Pending = Vec<Result<NodeId, Event>>;

pub fn events(term: &Named) -> Vec<Event> {
    let has_constants = term.names.has_constants();
    let (mut events, mut pending) = (Vec::new(), vec![Ok(term.root)]);
    while let Some(next) = pending.pop() {
        checkpoint();
        match next.map(|id| (id, term.nodes[id])) {
            Err(event) => events.push(event),
            Ok((_, Node::Variable(variable))) if term.names.constant(term.variables[variable]).is_some() => {
                events.extend(mention(term, term.variables[variable]));
            }
            Ok((_, Node::Variable(variable))) => events.push(Event::Use(variable)),
            Ok((id, Node::Application(..))) if has_constants => schedule_spine(term, id, &mut pending),
            Ok((_, node)) => {
                events.extend(node.binder().map(Event::Open));
                pending.extend(node.binder().map(|binder| Err(Event::Close(binder))));
                pending.extend(node.children().rev().map(Ok));
            }
        }
    }
    events
}

fn mention(term: &Named, constant: Name) -> Option<Event> {
    term.names.find(term.names.spelling(constant)).map(Event::Mention)
}

fn schedule_spine(term: &Named, id: NodeId, pending: &mut Pending) {
    match form::read(term, id) {
        Spine::Applications(count) => {
            let mut head = id;
            for (function, argument) in form::applications(term, id).take(count as usize) {
                pending.push(Ok(argument));
                head = function;
            }
            pending.push(Ok(head));
        }
        Spine::Form(Form::Match(Match { subject, branches, .. })) => {
            for branch in branches {
                schedule_scope(term, &branch.variables(term).collect::<Vec<_>>(), [branch.body], pending);
                pending.extend(branch.constructor.and_then(|constructor| mention(term, constructor)).map(Err));
            }
            pending.push(Ok(subject));
        }
        Spine::Form(Form::Group(Group { members, rest, .. })) => {
            let variables: Vec<Variable> = members.iter().map(|member| member.variable).collect();
            schedule_scope(term, &variables, members.iter().map(|member| member.value).chain([rest]), pending);
        }
    }
}

/// The variables of one pattern or group have to differ, `_` aside, so each counts as used under all the others.
fn schedule_scope(term: &Named, binders: &[Variable], parts: impl IntoIterator<Item = NodeId>, pending: &mut Pending) {
    let distinct = binders.iter().filter(|&&binder| term.name_of(binder) != "_");
    pending.extend(binders.iter().map(|&binder| Err(Event::Close(binder))));
    pending.extend(parts.into_iter().map(Ok));
    pending.extend(distinct.map(|&binder| Err(Event::Use(binder))));
    pending.extend(binders.iter().rev().map(|&binder| Err(Event::Open(binder))));
}
