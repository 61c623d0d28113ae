//! The compiled file, `.dbc`. `docs/bytecode.md` gives the format.
//!
//! The encoding of the term never changes. The bytecode after it is used only if it has today's version.

use crate::bytecode::{self, Bytecode, Malformed, Program, Verified};
use crate::machine::Machine;
use crate::term::{Node, Term};
use crate::{MAX_NODES, Name, Names};
use distillery_limits::{checkpoint, claim};
use postcard::de_flavors::{Flavor, Slice};
use serde::Deserialize;
use std::sync::Arc;

pub const MAGIC: &[u8; 8] = b"\x89DBC\r\n\x1a\n";
const FORMAT_VERSION: u32 = 1;

const BOUND: u8 = 0;
const FREE: u8 = 1;
const ABSTRACTION: u8 = 2;
const APPLICATION: u8 = 3;
const SUBSTITUTION: u8 = 4;

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("this is not a compiled file: it does not start as one")]
    NotCompiled,
    #[error("the compiled file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the compiled file has format version {0}, and this release reads up to {FORMAT_VERSION}")]
    TooNew(u32),
    #[error("the compiled file is for the machine {0:?}, which this release does not have")]
    UnknownMachine(String),
    #[error("the compiled file is damaged: {0}")]
    Malformed(#[from] Malformed),
}

pub struct CompiledFile {
    pub machine: Machine,
    pub term: Term,
    /// Absent if the file has another version of the bytecode.
    pub program: Option<Verified>,
}

/// Encodes a term and the program that was lowered from it.
pub fn encode(term: &Term, program: &Program) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    bytes.extend(FORMAT_VERSION.to_le_bytes());
    write_text(&mut bytes, program.machine.name());
    write_number(&mut bytes, program.names.len() as u32);
    program.names.iter().for_each(|name| write_text(&mut bytes, name));
    for node in term.preorder() {
        let (tag, number) = match node {
            Node::Bound(index) => (BOUND, Some(index)),
            Node::Free(name) => (FREE, Some(name.as_u32())),
            Node::Abstraction(name, _) => (ABSTRACTION, Some(name.as_u32())),
            Node::Application(..) => (APPLICATION, None),
            Node::Substitution { name, .. } => (SUBSTITUTION, Some(name.as_u32())),
        };
        bytes.push(tag);
        number.into_iter().for_each(|number| write_number(&mut bytes, number));
    }
    write_number(&mut bytes, bytecode::VERSION);
    let mut bytes = postcard::to_extend(&program.bytecode, Checked(bytes)).expect("a vector takes any bytecode").0;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn write_number(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn write_text(bytes: &mut Vec<u8>, text: &str) {
    claim(text.len());
    write_number(bytes, text.len() as u32);
    bytes.extend(text.as_bytes());
}

pub fn decode(bytes: &[u8]) -> Result<CompiledFile, FileError> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(FileError::NotCompiled)?;
    let (rest, checksum) = rest.split_last_chunk::<4>().ok_or(CUT_SHORT)?;
    if crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() != *checksum {
        return Err(FileError::Damaged("its checksum is wrong"));
    }
    let (version, rest) = rest.split_first_chunk::<4>().ok_or(CUT_SHORT)?;
    match u32::from_le_bytes(*version) {
        0 => return Err(FileError::Damaged("it has no format version")),
        FORMAT_VERSION => {}
        version => return Err(FileError::TooNew(version)),
    }
    let mut reader = Reader(rest);
    let machine = reader.text()?;
    let machine =
        Machine::from_name(machine).ok_or_else(|| FileError::UnknownMachine(machine.chars().take(40).collect()))?;
    let names = reader.names()?;
    let term = reader.term(names)?;
    let program = if reader.number()? == bytecode::VERSION {
        let bytecode = read_bytecode(reader.0).ok_or(FileError::Damaged("its bytecode cannot be read"))?;
        Some(Program { machine, names: term.names.clone(), bytecode }.verify()?)
    } else {
        None
    };
    Ok(CompiledFile { machine, term, program })
}

/// Gives nothing unless the bytes are exactly one encoding.
fn read_bytecode(bytes: &[u8]) -> Option<Bytecode> {
    let mut decoder = postcard::Deserializer::from_flavor(Checked(Slice::new(bytes)));
    let bytecode = Bytecode::deserialize(&mut decoder).ok()?;
    decoder.finalize().ok()?.is_empty().then_some(bytecode)
}

/// Puts checkpoints among the bytes that postcard writes or reads.
struct Checked<Bytes>(Bytes);

impl Extend<u8> for Checked<Vec<u8>> {
    fn extend<Bytes: IntoIterator<Item = u8>>(&mut self, bytes: Bytes) {
        checkpoint();
        self.0.extend(bytes);
    }
}

impl<'a> Flavor<'a> for Checked<Slice<'a>> {
    type Remainder = &'a [u8];
    type Source = &'a [u8];

    fn pop(&mut self) -> postcard::Result<u8> {
        checkpoint();
        self.0.pop()
    }

    fn size_hint(&self) -> Option<usize> {
        self.0.size_hint()
    }

    fn try_take_n(&mut self, count: usize) -> postcard::Result<&'a [u8]> {
        self.0.try_take_n(count)
    }

    fn finalize(self) -> postcard::Result<&'a [u8]> {
        self.0.finalize()
    }
}

const CUT_SHORT: FileError = FileError::Damaged("it is cut short");

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn byte(&mut self) -> Result<u8, FileError> {
        self.0.split_off_first().copied().ok_or(CUT_SHORT)
    }

    fn number(&mut self) -> Result<u32, FileError> {
        let mut number = 0u64;
        for shift in (0..35).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if let (0..0x80, Ok(number)) = (byte, u32::try_from(number)) {
                return Ok(number);
            }
        }
        Err(FileError::Damaged("a number is too large"))
    }

    fn text(&mut self) -> Result<&'a str, FileError> {
        let length = self.number()? as usize;
        let bytes = self.0.split_off(..length).ok_or(CUT_SHORT)?;
        std::str::from_utf8(bytes).map_err(|_| FileError::Damaged("a name is not UTF-8"))
    }

    fn names(&mut self) -> Result<Names, FileError> {
        let mut names = Names::default();
        for index in 0..self.number()? {
            let text = self.text()?;
            if !Names::is_valid(text) || names.intern(text).as_u32() != index {
                return Err(FileError::Damaged("a name is repeated or is not a name"));
            }
        }
        Ok(names)
    }

    fn name(&mut self, term: &Term) -> Result<Name, FileError> {
        let index = self.number()?;
        let exists = (index as usize) < term.names.len();
        exists.then(|| Name::from_u32(index)).ok_or(FileError::Damaged("its term has an unknown name"))
    }

    fn term(&mut self, names: Names) -> Result<Term, FileError> {
        let mut term = Term { names: Arc::new(names), ..Term::default() };
        term.root = term.hole();
        let mut pending = vec![(term.root, 0)];
        while let Some((place, depth)) = pending.pop() {
            checkpoint();
            let node = match self.byte()? {
                BOUND => Node::Bound(self.number()?),
                FREE => Node::Free(self.name(&term)?),
                ABSTRACTION => Node::Abstraction(self.name(&term)?, term.hole()),
                APPLICATION => Node::Application(term.hole(), term.hole()),
                SUBSTITUTION => Node::Substitution { name: self.name(&term)?, body: term.hole(), value: term.hole() },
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
        Ok(term)
    }
}
