//! Terms, and the programs that they compile to.

use crate::Error;
use distillery_frontend::{Reader, Source};
use distillery_ir::bytecode::Verified;
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_lowering::{BYTES_PER_NODE, Recursion, expanded_size, to_bytecode, to_compact_de_bruijn};
use std::sync::Arc;

/// A λ-term, possibly open, which may use constructors, matches, guarded definitions and integers.
///
/// It is cheap to clone, and prints as text that parses to the same term, after the `data` items that it needs.
#[derive(Clone, Debug)]
pub struct Term(pub(crate) Arc<Named>);

impl Term {
    /// Parses the text of a term file. It may `import prelude`, but reads no files.
    ///
    /// ```
    /// # use distillery::{Error, Term};
    /// assert_eq!(Term::parse("λf x. f (f x)")?.to_string(), r"\f x. f (f x)");
    /// assert!(matches!(Term::parse("a (b"), Err(Error::Input { place: Some((1, 3)), .. })));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Term, Error> {
        if text.len() as u64 > distillery_frontend::MAX_SOURCE_BYTES {
            return Err(Error::input("the text is larger than the limit of 256 MiB"));
        }
        Term::read(Reader::without_files(), &Source::new("<term>", text))
    }

    /// Reads a term file, and the files that it imports.
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Term, Error> {
        Term::read(Reader::default(), &Source::open(path.as_ref()).map_err(Error::of_diagnostic)?)
    }

    fn read(reader: Reader, source: &Source) -> Result<Term, Error> {
        Ok(Term(Arc::new(reader.parse(source).map_err(Error::of_diagnostic)?)))
    }

    pub(crate) fn check_room(&self) -> Result<(), Error> {
        check_room(expanded_size(&self.0))
    }
}

/// Refuses a term of this many nodes if compiling it could exhaust the computer's memory.
pub(crate) fn check_room(nodes: u64) -> Result<(), Error> {
    let fits = nodes.saturating_mul(BYTES_PER_NODE) <= distillery_limits::default_memory() as u64;
    if fits && nodes <= distillery_ir::MAX_NODES as u64 { Ok(()) } else { Err(Error::OutOfMemory) }
}

impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0.to_file_text(Style::Source))
    }
}

/// The order of evaluation. Both reach the full normal form, and normalise a shared value once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Call-by-need, which finds the normal form whenever there is one.
    #[default]
    Need,
    /// Call-by-value, which loops if an argument does.
    Value,
}

/// A term compiled to bytecode. It is cheap to clone, and engines on any thread can run it.
#[derive(Clone, Debug)]
pub struct Program(pub(crate) Arc<Verified>);

impl Program {
    /// Compiles a term, in time linear in its size.
    pub fn compile(term: &Term, strategy: Strategy) -> Result<Program, Error> {
        let machine = match strategy {
            Strategy::Need => Machine::StrongNeed,
            Strategy::Value => Machine::StrongCbv,
        };
        term.check_room()?;
        // A normal form has no file around it, so a guarded function in it cannot go by a definition's name.
        let term = to_compact_de_bruijn(&term.0, Recursion::on(machine)).without_labels();
        Ok(Program(Arc::new(to_bytecode(&term, machine))))
    }
}
