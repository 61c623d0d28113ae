//! The binders and occurrences of a named term, in the order in which they are printed.

use super::{Named, Node, NodeId};
use crate::naming::Event;
use crate::tree::Tree;
use crate::{Name, Variable};
use distillery_limits::checkpoint;

/// What is yet to be read: a subterm, or an event.
type Pending = Vec<Result<NodeId, Event>>;

pub fn events(term: &Named) -> Vec<Event> {
    let (mut events, mut pending) = (Vec::new(), vec![Ok(term.root)]);
    while let Some(next) = pending.pop() {
        checkpoint();
        match next.map(|id| (id, term.nodes[id])) {
            Err(event) => events.push(event),
            Ok((_, Node::Numeral(_))) => {}
            Ok((_, Node::Variable(variable))) if term.names.special(term.variables[variable]).is_some() => {
                events.extend(mention(term, term.variables[variable]));
            }
            Ok((_, Node::Variable(variable))) => events.push(Event::Use(variable)),
            Ok((_, Node::Application(function, argument))) => pending.extend([Ok(argument), Ok(function)]),
            Ok((
                id,
                Node::Abstraction(variable, _) | Node::Let { variable, .. } | Node::Substitution { variable, .. },
            )) => {
                events.push(Event::Open(variable));
                pending.push(Err(Event::Close(variable)));
                pending.extend(term.parts(id).into_iter().rev().map(Ok));
            }
            Ok((_, Node::Match(subject, branches))) => {
                for branch in &term.forms.matches[branches] {
                    schedule_scope(term, &branch.fields, &[branch.body], &mut pending);
                    pending.extend(branch.constructor.and_then(|constructor| mention(term, constructor)).map(Err));
                }
                pending.push(Ok(subject));
            }
            Ok((id, Node::Group(..))) => schedule_scope(term, &term.binders(id), &term.parts(id), &mut pending),
        }
    }
    events
}

fn mention(term: &Named, special: Name) -> Option<Event> {
    term.names.find(term.names.spelling(special)).map(Event::Mention)
}

/// The variables of one pattern or group have to differ, `_` aside, so each counts as used under all the others.
fn schedule_scope(term: &Named, binders: &[Variable], parts: &[NodeId], pending: &mut Pending) {
    let distinct = binders.iter().filter(|&&binder| term.name_of(binder) != "_");
    pending.extend(binders.iter().map(|&binder| Err(Event::Close(binder))));
    pending.extend(parts.iter().rev().copied().map(Ok));
    pending.extend(distinct.map(|&binder| Err(Event::Use(binder))));
    pending.extend(binders.iter().rev().map(|&binder| Err(Event::Open(binder))));
}
