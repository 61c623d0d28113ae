//! The term of a compiled file: its nodes in prefix order.

use super::bytes::{Reader, write_number};
use super::error::FileError;
use crate::form::{self, Tree};
use crate::term::{Node, Term};
use crate::{Constant, MAX_NODES, Name, Names};
use distillery_limits::checkpoint;
use std::sync::Arc;

const BOUND: u8 = 0;
const FREE: u8 = 1;
const ABSTRACTION: u8 = 2;
const APPLICATION: u8 = 3;
const SUBSTITUTION: u8 = 4;

pub fn write(bytes: &mut Vec<u8>, term: &Term) {
    for node in term.preorder() {
        let (tag, number) = match node {
            Node::Bound(index) => (BOUND, Some(index)),
            Node::Free(name) => (FREE, Some(name.as_u32())),
            Node::Abstraction(name, _) => (ABSTRACTION, Some(name.as_u32())),
            Node::Application(..) => (APPLICATION, None),
            Node::Substitution { name, .. } => (SUBSTITUTION, Some(name.as_u32())),
        };
        bytes.push(tag);
        number.into_iter().for_each(|number| write_number(bytes, number));
    }
}

pub fn read(reader: &mut Reader<'_>, names: Names) -> Result<Term, FileError> {
    let mut term = Term { names: Arc::new(names), ..Term::default() };
    term.root = term.hole();
    let mut pending = vec![(term.root, 0)];
    while let Some((place, depth)) = pending.pop() {
        checkpoint();
        let node = match reader.byte()? {
            BOUND => Node::Bound(reader.number()?),
            FREE => Node::Free(read_name(reader, &term)?),
            ABSTRACTION => Node::Abstraction(read_binder(reader, &term)?, term.hole()),
            APPLICATION => Node::Application(term.hole(), term.hole()),
            SUBSTITUTION => {
                Node::Substitution { name: read_binder(reader, &term)?, body: term.hole(), value: term.hole() }
            }
            _ => return Err(FileError::Damaged("its term has an unknown kind of node")),
        };
        match node {
            Node::Bound(index) if index >= depth => {
                return Err(FileError::Damaged("its term has an unbound index"));
            }
            Node::Bound(_) | Node::Free(_) => {}
            Node::Abstraction(_, body) => pending.push((body, depth + 1)),
            Node::Application(function, argument) => pending.extend([(argument, depth), (function, depth)]),
            Node::Substitution { body, value, .. } => pending.extend([(value, depth), (body, depth + 1)]),
        }
        term.nodes[place] = node;
        if term.nodes.len() > MAX_NODES {
            return Err(FileError::Damaged("its term is too large"));
        }
    }
    check_constants(&term)?;
    Ok(term)
}

fn read_name(reader: &mut Reader<'_>, term: &Term) -> Result<Name, FileError> {
    let index = reader.number()?;
    let exists = (index as usize) < term.names.len();
    exists.then(|| Name::from_u32(index)).ok_or(FileError::Damaged("its term has an unknown name"))
}

fn read_binder(reader: &mut Reader<'_>, term: &Term) -> Result<Name, FileError> {
    let name = read_name(reader, term)?;
    if term.names.constant(name).is_some() { Err(FileError::Damaged("its term binds a constant")) } else { Ok(name) }
}

/// Every pass after this takes the forms of a term for granted. Only a constructor may stand outside a whole form.
fn check_constants(term: &Term) -> Result<(), FileError> {
    if !term.has_constants() {
        return Ok(());
    }
    for (node, form) in form::subterms(term, term.root) {
        let problem = match (form, term.constant_at(node).map(|(_, constant)| constant)) {
            (Some(form::Form::Group(group)), _) if group.members[0].guard.is_none() => {
                "its term has an unguarded group"
            }
            (_, None | Some(Constant::Constructor { .. })) => continue,
            (_, Some(Constant::Match { .. })) => "a match lacks its subject, a branch, or the fields of a branch",
            (_, Some(Constant::Group { .. } | Constant::Mutual { .. })) => {
                "a group does not have its members, or a member lacks its guarded binder"
            }
            (_, Some(Constant::Members | Constant::Defined { .. })) => "a part of a group stands outside one",
        };
        return Err(FileError::Damaged(problem));
    }
    Ok(())
}
