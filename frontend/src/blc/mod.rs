//! Reads Tromp's binary lambda calculus: `00` is an abstraction, `01` an application, and `1ⁿ0` the nth binder out.

mod stream;

pub use stream::{TextInput, decoded, read_program};

use crate::lexer::is_space;
use crate::parser::binder_name;
use crate::{Diagnostic, Source};
use distillery_ir::named::{Named, Node};
use distillery_ir::{MAX_NODES, Variable};
use distillery_limits::{checkpoint, claim};

/// What follows the term in its file. A program reads it before its standard input.
#[derive(Clone, Debug)]
pub enum Trailer {
    Bits(Vec<bool>),
    Bytes(Vec<u8>),
}

impl Default for Trailer {
    fn default() -> Trailer {
        Trailer::Bytes(Vec::new())
    }
}

impl Trailer {
    pub fn is_empty(&self) -> bool {
        match self {
            Trailer::Bits(bits) => bits.is_empty(),
            Trailer::Bytes(bytes) => bytes.is_empty(),
        }
    }
}

/// Reads the characters 0 and 1, with any spaces between them.
pub fn parse_text(source: &Source) -> Result<(Named, Trailer), Diagnostic> {
    let characters =
        || source.text.char_indices().inspect(|_| checkpoint()).filter(|&(_, character)| !is_space(character));
    if let Some((offset, other)) = characters().find(|&(_, character)| !matches!(character, '0' | '1')) {
        let error =
            Diagnostic::at(source, offset..offset + other.len_utf8(), format!("expected 0 or 1, found {other:?}"));
        return Err(error.with_note("for bits packed into bytes, use the extension .blc8 or `--format blc8`"));
    }
    let mut bits = characters().map(|(_, character)| character == '1');
    let term = parse_bits(&mut bits).map_err(|(read, problem)| {
        let offset = characters().take(read).last().map_or(0, |(offset, _)| offset);
        Diagnostic::at(source, offset..offset + 1, problem)
    })?;
    Ok((term, Trailer::Bits(bits.collect())))
}

/// Reads bits packed into bytes, the most significant first. The rest of the term's last byte is padding.
pub fn parse_packed(name: &str, bytes: &[u8]) -> Result<(Named, Trailer), Diagnostic> {
    let mut rest = bytes.iter();
    let mut bits =
        rest.by_ref().inspect(|_| checkpoint()).flat_map(|&byte| (0..8).rev().map(move |shift| byte >> shift & 1 == 1));
    let term = parse_bits(&mut bits)
        .map_err(|(read, problem)| Diagnostic::in_file(name, format!("{problem}, at bit {read}")))?;
    claim(rest.len());
    Ok((term, Trailer::Bytes(rest.copied().collect())))
}

/// Reads a file that may be text or packed. `is_likely_packed` says which its extension suggests.
pub fn parse_either(name: &str, bytes: &[u8], is_likely_packed: bool) -> Result<(Named, Trailer), Diagnostic> {
    // No closed term starts with the bits of the characters 0 or 1, so only text that starts with a space can be both.
    if is_likely_packed && !matches!(bytes.first(), Some(b'0' | b'1')) {
        return parse_packed(name, bytes).or_else(|error| parse_text(&Source::decode(name, bytes)).map_err(|_| error));
    }
    parse_text(&Source::decode(name, bytes)).or_else(|error| {
        // Text with a slip in it must not be taken for a short packed program and its input.
        let is_text = |text: &str| {
            let is_printable = text.chars().all(|character| is_space(character) || !character.is_control());
            is_printable && text.contains(['0', '1', '\n'])
        };
        if bytes.is_empty() || str::from_utf8(bytes).is_ok_and(is_text) {
            Err(error)
        } else {
            parse_packed(name, bytes)
        }
    })
}

/// On failure, gives the number of bits read and the problem.
fn parse_bits(bits: &mut impl Iterator<Item = bool>) -> Result<Named, (usize, &'static str)> {
    let mut term = Named::default();
    let mut binders: Vec<Variable> = Vec::new();
    let read = std::cell::Cell::new(0);
    let mut next =
        || bits.next().inspect(|_| read.set(read.get() + 1)).ok_or((read.get(), "the bits end before the term does"));
    term.root = term.hole();
    let mut pending = vec![(term.root, 0)];
    while let Some((place, depth)) = pending.pop() {
        binders.truncate(depth);
        term.nodes[place] = if next()? {
            let mut outward = binders.iter().rev();
            let mut variable = outward.next();
            while next()? {
                variable = outward.next();
            }
            Node::Variable(*variable.ok_or((read.get(), "this variable has no binder"))?)
        } else if next()? {
            let (function, argument) = (term.hole(), term.hole());
            pending.extend([(argument, depth), (function, depth)]);
            Node::Application(function, argument)
        } else {
            let (variable, body) = (term.new_variable(&binder_name(depth)), term.hole());
            binders.push(variable);
            pending.push((body, depth + 1));
            Node::Abstraction(variable, body)
        };
        if term.nodes.len() > MAX_NODES {
            return Err((read.get(), "the term has more than the limit of a hundred million nodes"));
        }
    }
    Ok(term)
}
