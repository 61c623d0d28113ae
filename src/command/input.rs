//! Where a term comes from, and the stages that it goes through for a machine.

use crate::failure::{Failure, guarded};
use crate::impatient::Impatient;
use crate::terminal;
use clap::{Args, ValueEnum};
use distillery_frontend::blc::{self, Trailer};
use distillery_frontend::{Diagnostic, MAX_SOURCE_BYTES, Reader, Source, read_file, read_to_limit};
use distillery_ir::bytecode::Verified;
use distillery_ir::file;
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::named::Named;
use distillery_ir::term::Term;
use distillery_limits::Watch;
use distillery_lowering::{
    Repeats, compile, to_bytecode, to_code, to_compact_de_bruijn, to_de_bruijn, to_named, to_positive,
};
use distillery_theory::stepper::Start;
use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_COMPILED_BYTES: u64 = 2 << 30;
/// Results are matched against a file's definitions only if it has at most this many nodes.
const MOST_NODES_FOR_LABELS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// A term file
    #[value(alias = "text")]
    Lam,
    /// Binary lambda calculus, as the characters 0 and 1
    Blc,
    /// Binary lambda calculus, packed into bytes
    Blc8,
    /// A compiled file
    Dbc,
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

    pub fn name(&self) -> String {
        self.path().map_or(if self.term.is_some() { "<term>" } else { "<stdin>" }.to_owned(), |path| {
            path.display().to_string()
        })
    }

    pub fn format(&self) -> Option<Format> {
        self.format.or_else(|| Format::from_str(self.path()?.extension()?.to_str()?, true).ok())
    }

    /// Reads the input, and shows its warnings.
    pub fn load(&self, watch: &Watch<'_>) -> Result<Input, Failure> {
        guarded(watch, "reading", || self.parse(self.read(watch)?))
    }

    /// Reads an input that has to be a term file.
    pub fn load_source(&self, watch: &Watch<'_>) -> Result<Source, Failure> {
        guarded(watch, "reading", || {
            let bytes = self.read(watch)?;
            if self.format().is_some_and(|format| format != Format::Lam) || bytes.starts_with(file::MAGIC) {
                return Err(Diagnostic::in_file(
                    &self.name(),
                    "this is not a term file, and only those have equations",
                )
                .into());
            }
            Ok(self.decode(bytes))
        })
    }

    fn decode(&self, bytes: Vec<u8>) -> Source {
        let mut source = Source::decode(&self.name(), &bytes);
        source.path = self.path().map(Path::to_owned);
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

    fn parse(&self, bytes: Vec<u8>) -> Result<Input, Failure> {
        let name = self.name();
        let is_compiled = self.format.is_none() && bytes.starts_with(file::MAGIC);
        let mut input = match self.format().filter(|_| !is_compiled) {
            Some(Format::Blc8) => Input::of_bits(&name, blc::parse_packed(&name, &bytes)?),
            Some(Format::Dbc) => Input::of_compiled(&name, &bytes)?,
            None if is_compiled => Input::of_compiled(&name, &bytes)?,
            format => Input::of_source(&self.decode(bytes), format == Some(Format::Blc), terminal::width().is_some())?,
        };
        input.warnings.drain(..).for_each(|warning| terminal::tell(&warning.render()));
        Ok(input)
    }
}

enum Content {
    Source(Named),
    Compiled { machine: Machine, term: Term, program: Option<Arc<Verified>> },
}

pub struct Input {
    pub name: String,
    content: Content,
    is_pure: OnceCell<bool>,
    /// What follows a term in binary lambda calculus.
    pub trailer: Trailer,
    /// The definitions that a result may be labelled with.
    pub definitions: Option<Reader>,
    pub warnings: Vec<Diagnostic>,
}

impl Input {
    fn new(name: &str, content: Content) -> Input {
        Input {
            name: name.to_owned(),
            content,
            is_pure: OnceCell::new(),
            trailer: Trailer::default(),
            definitions: None,
            warnings: Vec::new(),
        }
    }

    pub fn of_term(name: &str, term: Named) -> Input {
        Input::new(name, Content::Source(term))
    }

    fn of_bits(name: &str, (term, trailer): (Named, Trailer)) -> Input {
        Input { trailer, ..Input::of_term(name, term) }
    }

    pub fn of_source(source: &Source, is_blc: bool, keeps_definitions: bool) -> Result<Input, Diagnostic> {
        if is_blc {
            return Ok(Input::of_bits(&source.name, blc::parse_text(source)?));
        }
        let mut reader = Reader::default();
        let root = reader.read_program(source)?;
        let warnings = std::mem::take(&mut reader.warnings);
        let definitions = (keeps_definitions && reader.node_count() <= MOST_NODES_FOR_LABELS).then(|| reader.clone());
        Ok(Input { warnings, definitions, ..Input::of_term(&source.name, reader.into_term(root)) })
    }

    fn of_compiled(name: &str, bytes: &[u8]) -> Result<Input, Diagnostic> {
        let compiled = file::decode(bytes).map_err(|error| Diagnostic::in_file(name, error.to_string()))?;
        let file::CompiledFile { machine, term, program } = compiled;
        Ok(Input::new(name, Content::Compiled { machine, term, program: program.map(Arc::new) }))
    }

    /// The machine that was asked for, or else that of a compiled file, or else the default.
    pub fn machine(&self, asked: Option<Machine>) -> Machine {
        match self.content {
            Content::Source(_) => asked.unwrap_or(Machine::StrongNeed),
            Content::Compiled { machine, .. } => asked.unwrap_or(machine),
        }
    }

    fn has_constants(&self) -> bool {
        match &self.content {
            Content::Source(named) => named.names.has_constants(),
            Content::Compiled { term, .. } => term.names.has_constants(),
        }
    }

    /// Whether the term uses no constructor, match or guard. Its file may still declare data.
    pub fn is_pure(&self, watch: &Watch<'_>) -> Result<bool, Failure> {
        if !self.has_constants() {
            return Ok(true);
        }
        let is_pure = || match &self.content {
            Content::Source(named) => to_compact_de_bruijn(named, false).is_pure(),
            Content::Compiled { term, .. } => term.is_pure(),
        };
        guarded(watch, "compiling", || Ok(*self.is_pure.get_or_init(is_pure)))
    }

    /// Refuses a term that the machine cannot run.
    pub fn check_for(&self, machine: Machine, watch: &Watch<'_>) -> Result<(), Failure> {
        if machine.strategy().is_production() { Ok(()) } else { self.require_pure(machine.name(), watch) }
    }

    /// Refuses a term that is not pure. `runner` names the machine or the calculus that needs it to be.
    pub fn require_pure(&self, runner: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        if self.is_pure(watch)? {
            return Ok(());
        }
        Err(Failure::usage(format!(
            "{} uses data, match or guards, and {runner} takes only pure terms: \
             use the machine strong-need or strong-cbv",
            self.name
        )))
    }

    /// The input with no guarded definition that prints as its name, if it could have one.
    pub fn without_labels(&self, machine: Machine) -> Option<Input> {
        let term = self.has_constants().then(|| self.term_for(machine).into_owned().without_labels())?;
        Some(Input::new(&self.name, Content::Compiled { machine, term, program: None }))
    }

    /// Warns if bits follow the term, for a command that will not read them.
    pub fn warn_of_trailer(&self) {
        if !self.trailer.is_empty() {
            let warning = Diagnostic::in_file(&self.name, "what follows the term is ignored").into_warning();
            terminal::tell(&warning.with_note("`run --io` gives it to the term as input").render());
        }
    }

    pub fn named(&self) -> Cow<'_, Named> {
        match &self.content {
            Content::Source(named) => Cow::Borrowed(named),
            Content::Compiled { term, .. } => Cow::Owned(to_named(term, true)),
        }
    }

    pub fn term(&self, is_by_value: bool) -> Cow<'_, Term> {
        match &self.content {
            Content::Source(named) => Cow::Owned(to_de_bruijn(named, is_by_value)),
            Content::Compiled { term, .. } => Cow::Borrowed(term),
        }
    }

    pub fn term_for(&self, machine: Machine) -> Cow<'_, Term> {
        self.term(machine.strategy().is_by_value())
    }

    pub fn program(&self, machine: Machine, repeats: Repeats) -> Arc<Verified> {
        match &self.content {
            Content::Compiled { program: Some(program), .. } if program.machine == machine => program.clone(),
            _ => Arc::new(self.lower(machine, repeats)),
        }
    }

    /// Takes no notice of any bytecode that the input has.
    pub fn lower(&self, machine: Machine, repeats: Repeats) -> Verified {
        match &self.content {
            Content::Source(named) => compile(named, machine, repeats),
            Content::Compiled { term, .. } => to_bytecode(term, machine),
        }
    }

    /// What the machine's stepper starts from.
    pub fn start(&self, machine: Machine) -> Start {
        let code = to_code(&self.term_for(machine));
        if machine.strategy() == Strategy::Positive { Start::Positive(to_positive(&code)) } else { Start::Code(code) }
    }
}
