//! The term of a compiled file: its nodes in prefix order, with its forms [spelled](crate::form::spelled).

use super::bytes::{Reader, write_number};
use super::error::FileError;
use crate::form::spelled::Head;
use crate::term::{Node, NodeId, Term};
use crate::tree::Tree;
use crate::{MAX_NODES, Name, Names, Special};
use distillery_limits::checkpoint;
use std::iter::repeat_n;
use std::sync::Arc;

const BOUND: u8 = 0;
const FREE: u8 = 1;
const ABSTRACTION: u8 = 2;
const APPLICATION: u8 = 3;
const SUBSTITUTION: u8 = 4;

/// What is yet to be written.
#[derive(Clone, Copy)]
enum Piece {
    Node(NodeId),
    Application,
    /// A tag and its name.
    Named(u8, Name),
}

/// `names` are those of the term's program, which has the heads of its forms too.
pub fn write(bytes: &mut Vec<u8>, term: &Term, names: &Names) {
    let mut pending = vec![Piece::Node(term.root)];
    while let Some(piece) = pending.pop() {
        checkpoint();
        match piece {
            Piece::Application => bytes.push(APPLICATION),
            Piece::Named(tag, name) => {
                bytes.push(tag);
                write_number(bytes, name.as_u32());
            }
            Piece::Node(id) => {
                let start = pending.len();
                spell(term, id, names, bytes, &mut pending);
                pending[start..].reverse();
            }
        }
    }
}

/// Writes an index, or adds the pieces of any other node in order.
fn spell(term: &Term, id: NodeId, names: &Names, bytes: &mut Vec<u8>, pieces: &mut Vec<Piece>) {
    let head = |head| Piece::Named(FREE, names.find_special(&Special::Head(head)).expect("each head has a name"));
    match term.nodes[id] {
        Node::Bound(index) => {
            bytes.push(BOUND);
            write_number(bytes, index);
        }
        Node::Free(name) => pieces.push(Piece::Named(FREE, name)),
        Node::Abstraction(name, body) => pieces.extend([Piece::Named(ABSTRACTION, name), Piece::Node(body)]),
        Node::Application(function, argument) => {
            pieces.extend([Piece::Application, Piece::Node(function), Piece::Node(argument)])
        }
        Node::Substitution { name, body, value } => {
            pieces.extend([Piece::Named(SUBSTITUTION, name), Piece::Node(body), Piece::Node(value)])
        }
        Node::Match(subject, branches) => {
            let branches = &term.forms.matches[branches];
            pieces.extend(repeat_n(Piece::Application, 1 + branches.len()));
            pieces.extend([head(Head::of_match(branches)), Piece::Node(subject)]);
            for branch in branches {
                pieces.extend(branch.fields.iter().map(|&field| Piece::Named(ABSTRACTION, field)));
                pieces.push(Piece::Node(branch.body));
            }
        }
        Node::Group(members, body) => {
            let members = &term.forms.groups[members];
            pieces.extend([Piece::Application, head(Head::of_group(members))]);
            pieces.extend(members.iter().map(|member| Piece::Named(ABSTRACTION, member.variable)));
            pieces.extend(repeat_n(Piece::Application, members.len() + 1).chain([head(Head::Members)]));
            for member in members {
                pieces
                    .extend(member.label.into_iter().flat_map(|label| [Piece::Application, Piece::Named(FREE, label)]));
                pieces.push(Piece::Node(member.value));
            }
            pieces.push(Piece::Node(body));
        }
    }
}

pub fn read(reader: &mut Reader<'_>, names: Names) -> Result<Term, FileError> {
    let mut term = Term { names: Arc::new(names), ..Term::default() };
    term.root = term.hole();
    let mut pending = vec![(term.root, 0)];
    while let Some((place, depth)) = pending.pop() {
        checkpoint();
        let node = match reader.byte()? {
            BOUND => {
                let index = Some(reader.number()?).filter(|&index| index < depth);
                Node::Bound(index.ok_or(FileError::Damaged("its term has an unbound index"))?)
            }
            FREE => Node::Free(read_name(reader, &term)?),
            ABSTRACTION => {
                let body = term.hole();
                pending.push((body, depth + 1));
                Node::Abstraction(read_binder(reader, &term)?, body)
            }
            APPLICATION => {
                let (function, argument) = (term.hole(), term.hole());
                pending.extend([(argument, depth), (function, depth)]);
                Node::Application(function, argument)
            }
            SUBSTITUTION => {
                let (body, value) = (term.hole(), term.hole());
                pending.extend([(value, depth), (body, depth + 1)]);
                Node::Substitution { name: read_binder(reader, &term)?, body, value }
            }
            _ => return Err(FileError::Damaged("its term has an unknown kind of node")),
        };
        term.nodes[place] = node;
        if term.nodes.len() > MAX_NODES {
            return Err(FileError::Damaged("its term is too large"));
        }
    }
    if term.names.has_specials() {
        term.decode_forms();
        check_forms(&term)?;
    }
    Ok(term)
}

fn read_name(reader: &mut Reader<'_>, term: &Term) -> Result<Name, FileError> {
    let index = reader.number()?;
    let exists = (index as usize) < term.names.len();
    exists.then(|| Name::from_u32(index)).ok_or(FileError::Damaged("its term has an unknown name"))
}

fn read_binder(reader: &mut Reader<'_>, term: &Term) -> Result<Name, FileError> {
    let name = read_name(reader, term)?;
    if term.names.special(name).is_some() { Err(FileError::Damaged("its term binds a constant")) } else { Ok(name) }
}

/// Every pass after this takes it for granted that no head or label is left over.
fn check_forms(term: &Term) -> Result<(), FileError> {
    for id in term.preorder(term.root) {
        return Err(FileError::Damaged(match term.special_at(id).map(|(_, special)| special) {
            None | Some(Special::Integer(_) | Special::Operation(_) | Special::FastCall) => continue,
            Some(Special::Constructor { fields: 0, meaning: Some(_), .. }) => "an integer is spelled as a constructor",
            Some(Special::Constructor { .. }) => continue,
            Some(Special::Head(Head::Match { .. })) => "a match lacks its subject, a branch, or the fields of a branch",
            Some(Special::Head(Head::Group { .. } | Head::Mutual { .. })) => {
                "a group does not have its members, or a member lacks its guarded binder"
            }
            Some(Special::Head(Head::Members) | Special::Label { .. }) => "a part of a group stands outside one",
        }));
    }
    Ok(())
}
