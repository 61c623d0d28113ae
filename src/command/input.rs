//! Where a term comes from, and in which format.

use crate::impatient::Impatient;
use crate::terminal;
use clap::{Args, ValueEnum};
use distillery_frontend::{Diagnostic, MAX_SOURCE_BYTES, Notation, Source, blc, printable, read_file, read_to_limit};
use distillery_ir::file;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_limits::Watch;
use distillery_session::{Contents, Failure, Input, Settings, guarded};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MAX_COMPILED_BYTES: u64 = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// A term file
    #[value(alias = "text")]
    Lam,
    /// A term file in the textbook's notation, where a variable is one letter: (λxy.x(xy))ab
    Compact,
    /// A term file with de Bruijn indices from 0: λλ1 0
    Debruijn,
    /// The same with indices from 1: λλ2 1
    Debruijn1,
    /// Binary lambda calculus, as the characters 0 and 1
    Blc,
    /// Binary lambda calculus, packed into bytes
    Blc8,
    /// A compiled file
    Dbc,
}

impl Format {
    /// Is absent if this is no kind of term file.
    pub fn notation(self) -> Option<Notation> {
        match self {
            Format::Lam => Some(Notation::Named),
            Format::Compact => Some(Notation::Compact),
            Format::Debruijn => Some(Notation::DeBruijn { first: 0 }),
            Format::Debruijn1 => Some(Notation::DeBruijn { first: 1 }),
            Format::Blc | Format::Blc8 | Format::Dbc => None,
        }
    }
}

#[derive(Args, Default)]
pub struct InputOptions {
    /// The file, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "term")]
    pub file: Option<PathBuf>,
    /// A term, in place of the file
    #[arg(short = 'e', long = "term", value_name = "TERM", conflicts_with = "file", allow_hyphen_values = true)]
    pub term: Option<String>,
    /// The format of the input [default: by its extension]
    #[arg(long, value_name = "F")]
    pub format: Option<Format>,
}

impl InputOptions {
    /// The file, unless the input is standard input or a term.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// What messages call the input.
    pub fn name(&self) -> String {
        self.path().map_or(if self.term.is_some() { "<term>" } else { "<stdin>" }.to_owned(), |path| {
            printable(&path.to_string_lossy())
        })
    }

    fn extension(&self) -> Option<&str> {
        self.path()?.extension()?.to_str()
    }

    /// No extension chooses a notation.
    pub fn format(&self) -> Option<Format> {
        let by_extension =
            || Format::from_str(self.extension()?, true).ok().filter(|format| format.notation().is_none());
        self.format.or_else(by_extension)
    }

    pub fn notation(&self) -> Notation {
        self.format.and_then(Format::notation).unwrap_or_default()
    }

    /// Reads the input for a command that takes one term, and shows its warnings.
    pub fn load(&self, machine: Option<Machine>, watch: &Watch<'_>) -> Result<Input, Failure> {
        parse(self.contents(watch)?, machine, watch).inspect(show_warnings)
    }

    /// Reads the input as a term file. Any other kind becomes one that defines `main`.
    pub fn load_definitions(&self, watch: &Watch<'_>) -> Result<Source, Failure> {
        match self.contents(watch)? {
            Contents::Text(source) => Ok(source),
            Contents::Term(input) => guarded(watch, "reading", || {
                let text = input.named().to_file_text(Style::Source);
                let (items, term) = text.rsplit_once('\n').unwrap_or(("", &text));
                Ok(Source::new(&self.name(), &format!("{items}\nmain = {term}")))
            }),
        }
    }

    pub fn contents(&self, watch: &Watch<'_>) -> Result<Contents, Failure> {
        guarded(watch, "reading", || Ok(self.decode(&self.read(watch)?)?))
    }

    fn decode(&self, bytes: &[u8]) -> Result<Contents, Diagnostic> {
        let name = &self.name();
        let source = || {
            let mut source = Source::decode(name, bytes);
            source.path = self.path().map(Path::to_owned);
            source.notation = self.notation();
            source
        };
        let is_compiled = self.format.is_none() && bytes.starts_with(file::MAGIC);
        let input = match if is_compiled { Some(Format::Dbc) } else { self.format() } {
            Some(Format::Dbc) => Input::of_compiled(name, bytes)?,
            Some(Format::Blc8) => Input::of_bits(name, blc::parse_packed(name, bytes)?),
            Some(Format::Blc) if self.format.is_some() => Input::of_bits(name, blc::parse_text(&source())?),
            Some(Format::Blc) => Input::of_bits(name, blc::parse_either(name, bytes, self.extension() == Some("Blc"))?),
            _ => return Ok(Contents::Text(source())),
        };
        Ok(Contents::Term(Box::new(input)))
    }

    /// What opens the input, which may be left to another thread.
    pub fn opener(&self) -> impl FnOnce() -> io::Result<Box<dyn Read + Send>> + use<> {
        let (term, path) = (self.term.clone(), self.path().map(Path::to_owned));
        || {
            Ok(match (term, path) {
                (Some(text), _) => Box::new(io::Cursor::new(text)),
                (None, Some(path)) => Box::new(File::open(path)?),
                (None, None) => Box::new(io::stdin()),
            })
        }
    }

    pub fn unreadable(&self, error: io::Error) -> Diagnostic {
        Diagnostic::in_file(&self.name(), format!("cannot be read: {error}"))
    }

    fn read(&self, watch: &Watch<'_>) -> Result<Vec<u8>, Failure> {
        let most = if self.format() == Some(Format::Dbc) { MAX_COMPILED_BYTES } else { MAX_SOURCE_BYTES };
        let unreadable = |error| self.unreadable(error);
        let input: Box<dyn Read> = match self.path() {
            Some(path) if path.is_file() => return Ok(read_file(path, most)?),
            // A pipe or a terminal may not end before the time does.
            _ if self.term.is_none() && watch.limits.timeout.is_some() => {
                Box::new(Impatient::new(watch, self.opener()).map_err(unreadable)?)
            }
            _ => self.opener()().map_err(unreadable)?,
        };
        read_to_limit(&self.name(), input, most).map_err(|error| limit_or(error, watch))
    }
}

/// An input that has waited too long fails as if it could not be read, and the limit is the better explanation.
pub fn limit_or(error: Diagnostic, watch: &Watch<'_>) -> Failure {
    watch.poll(0, 0).map_or_else(|limit| Failure::of_limit(limit, watch.limits, "while reading"), |()| error.into())
}

/// The term that a machine would run, for a command that prints no names.
pub fn parse(contents: Contents, machine: Option<Machine>, watch: &Watch<'_>) -> Result<Input, Failure> {
    contents.into_input(&Settings { machine, imports_files: true, ..Settings::default() }, watch)
}

/// Shows an input's warnings, for a command that takes only its last term.
pub fn show_warnings(input: &Input) {
    terminal::warn(input.warnings.iter().cloned().chain(input.warning_of_other_terms()));
}
