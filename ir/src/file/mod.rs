//! The compiled file, `.dbc`. `docs/bytecode.md` gives the format.
//!
//! Each format version keeps its encoding of the term for good. The bytecode after it is used only if it has
//! today's version.

mod bytes;
mod error;
mod names;
mod term;

pub use error::FileError;

use crate::bytecode::{self, Bytecode, Program, Verified};
use crate::machine::Machine;
use crate::term::Term;
use bytes::{Reader, write_number, write_text};
use distillery_limits::checkpoint;
use error::{CUT_SHORT, FORMAT_VERSION};
use postcard::de_flavors::{Flavor, Slice};
use serde::Deserialize;

pub const MAGIC: &[u8; 8] = b"\x89DBC\r\n\x1a\n";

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
    names::write(&mut bytes, &program.names);
    term::write(&mut bytes, term, &program.names);
    write_number(&mut bytes, bytecode::VERSION);
    let mut bytes = postcard::to_extend(&program.bytecode, Checked(bytes)).expect("a vector takes any bytecode").0;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn decode(bytes: &[u8]) -> Result<CompiledFile, FileError> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(FileError::NotCompiled)?;
    let (rest, checksum) = rest.split_last_chunk::<4>().ok_or(CUT_SHORT)?;
    if crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() != *checksum {
        return Err(FileError::Damaged("its checksum is wrong"));
    }
    let (version, rest) = rest.split_first_chunk::<4>().ok_or(CUT_SHORT)?;
    let version = u32::from_le_bytes(*version);
    let read_names = match version {
        0 => return Err(FileError::Damaged("it has no format version")),
        1 => names::read_variables,
        2..=FORMAT_VERSION => names::read,
        _ => return Err(FileError::TooNew(version)),
    };
    let mut reader = Reader(rest);
    let machine = reader.text()?;
    let machine =
        Machine::from_name(machine).ok_or_else(|| FileError::UnknownMachine(machine.chars().take(40).collect()))?;
    let names = read_names(&mut reader)?;
    if version < 4 && names.has_integers() {
        return Err(FileError::Damaged("it has integers, and its format version has none"));
    }
    let term = term::read(&mut reader, names)?;
    if version < 3 && term.forms.members().any(|member| member.guard.is_none()) {
        return Err(FileError::Damaged("its term has an unguarded group"));
    }
    let has_no_forms = term.is_pure() && term.forms.groups.is_empty();
    if !has_no_forms && !machine.strategy().is_production() {
        return Err(FileError::Damaged("its term has data or guards, and its machine runs only pure terms"));
    }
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
