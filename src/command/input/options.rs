//! Where a term comes from, and in which format.

use super::Input;
use crate::failure::{Failure, guarded};
use crate::impatient::Impatient;
use crate::terminal;
use clap::{Args, ValueEnum};
use distillery_frontend::{Diagnostic, MAX_SOURCE_BYTES, Notation, Source, blc, printable, read_file, read_to_limit};
use distillery_ir::file;
use distillery_ir::print::Style;
use distillery_limits::Watch;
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

#[derive(Args, Clone, Default)]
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
    pub fn load(&self, watch: &Watch<'_>) -> Result<Input, Failure> {
        self.load_all(false, watch).inspect(Input::warn_of_other_terms)
    }

    /// Reads the input, and shows its warnings.
    pub fn load_all(&self, keeps_definitions: bool, watch: &Watch<'_>) -> Result<Input, Failure> {
        guarded(watch, "reading", || self.parse(self.read(watch)?, keeps_definitions))
    }

    /// Reads the input as a term file. Any other kind becomes one that defines `main`.
    pub fn load_definitions(&self, watch: &Watch<'_>) -> Result<Source, Failure> {
        guarded(watch, "reading", || {
            let bytes = self.read(watch)?;
            if self.is_term_file(&bytes) {
                return Ok(self.decode(&bytes));
            }
            let text = self.parse(bytes, false)?.named().to_file_text(Style::Source);
            let (items, term) = text.rsplit_once('\n').unwrap_or(("", &text));
            Ok(Source::new(&self.name(), &format!("{items}\nmain = {term}")))
        })
    }

    fn is_term_file(&self, bytes: &[u8]) -> bool {
        self.format().is_none_or(|format| format.notation().is_some()) && !bytes.starts_with(file::MAGIC)
    }

    /// Reads an input that has to be a term file.
    pub fn load_source(&self, watch: &Watch<'_>) -> Result<Source, Failure> {
        guarded(watch, "reading", || {
            let bytes = self.read(watch)?;
            if !self.is_term_file(&bytes) {
                return Err(Diagnostic::in_file(
                    &self.name(),
                    "this is not a term file, and only those have equations",
                )
                .into());
            }
            Ok(self.decode(&bytes))
        })
    }

    fn decode(&self, bytes: &[u8]) -> Source {
        let mut source = Source::decode(&self.name(), bytes);
        (source.path, source.notation) = (self.path().map(Path::to_owned), self.notation());
        source
    }

    fn read(&self, watch: &Watch<'_>) -> Result<Vec<u8>, Failure> {
        let most = if self.format() == Some(Format::Dbc) { MAX_COMPILED_BYTES } else { MAX_SOURCE_BYTES };
        Ok(match (&self.term, self.path()) {
            (Some(term), _) => term.clone().into_bytes(),
            (None, path) if watch.limits.timeout.is_some() && !path.is_some_and(Path::is_file) => {
                self.wait(most, watch)?
            }
            (None, Some(path)) => read_file(path, most)?,
            (None, None) => read_to_limit(&self.name(), std::io::stdin().lock(), most)?,
        })
    }

    /// Reads a pipe or a terminal, which may not end before the time does.
    fn wait(&self, most: u64, watch: &Watch<'_>) -> Result<Vec<u8>, Failure> {
        let input = match self.path().map(Path::to_owned) {
            Some(path) => Impatient::new(watch, || std::fs::File::open(path)),
            None => Impatient::new(watch, || Ok(std::io::stdin())),
        };
        let input = input.map_err(|error| Diagnostic::in_file(&self.name(), format!("cannot be read: {error}")))?;
        read_to_limit(&self.name(), input, most).map_err(|error| match watch.poll(0, 0) {
            Err(limit) => Failure::of_limit(limit, watch.limits, "while reading"),
            Ok(()) => error.into(),
        })
    }

    fn parse(&self, bytes: Vec<u8>, keeps_definitions: bool) -> Result<Input, Failure> {
        let name = self.name();
        let is_compiled = self.format.is_none() && bytes.starts_with(file::MAGIC);
        let mut input = match self.format().filter(|_| !is_compiled) {
            Some(Format::Blc8) => Input::of_bits(&name, blc::parse_packed(&name, &bytes)?),
            Some(Format::Dbc) => Input::of_compiled(&name, &bytes)?,
            None if is_compiled => Input::of_compiled(&name, &bytes)?,
            Some(Format::Blc) if self.format.is_none() => {
                Input::of_bits(&name, blc::parse_either(&name, &bytes, self.extension() == Some("Blc"))?)
            }
            format => {
                let source = self.decode(&bytes);
                drop(bytes);
                Input::of_source(&source, format == Some(Format::Blc), keeps_definitions)?
            }
        };
        input.warnings.drain(..).for_each(|warning| terminal::tell(&warning.render()));
        Ok(input)
    }
}
