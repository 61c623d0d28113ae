//! A term that has been read, and the stages that it goes through for a machine.

mod options;

pub use options::{Format, InputOptions};

use crate::failure::{Failure, guarded};
use crate::terminal;
use distillery_frontend::blc::{self, Trailer};
use distillery_frontend::{Diagnostic, Program, Reader, Source};
use distillery_ir::bytecode::Verified;
use distillery_ir::file;
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::named::Named;
use distillery_ir::term::Term;
use distillery_limits::Watch;
use distillery_lowering::{
    Recursion, Repeats, code_for, compile, to_bytecode, to_compact_de_bruijn, to_de_bruijn, to_named, to_positive,
    with_recursion,
};
use distillery_theory::stepper::Start;
use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

/// A result is matched against a file's definitions only if that has at most this many nodes.
const MOST_NODES_FOR_NAMES: usize = 1_000_000;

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
    /// The definitions whose names a result may be printed with.
    pub definitions: Option<Reader>,
    /// The text, if its term is not its only one or not its last item. Each term is then run where it stands.
    pub several_terms: Option<Source>,
    pub has_other_terms: bool,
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
            several_terms: None,
            has_other_terms: false,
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
        let Program { term: root, terms, is_last_item } = reader.read_terms(source)?;
        let warnings = std::mem::take(&mut reader.warnings);
        let definitions =
            (keeps_definitions && reader.named().nodes.len() <= MOST_NODES_FOR_NAMES).then(|| reader.clone());
        let (several_terms, has_other_terms) = ((terms > 1 || !is_last_item).then(|| source.clone()), terms > 1);
        Ok(Input {
            warnings,
            definitions,
            several_terms,
            has_other_terms,
            ..Input::of_term(&source.name, reader.into_term(root))
        })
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

    fn has_data(&self) -> bool {
        match &self.content {
            Content::Source(named) => named.has_data(),
            Content::Compiled { term, .. } => term.names.has_data(),
        }
    }

    /// Whether the term uses no constructor, match or guard. Its file may still declare data.
    pub fn is_pure(&self, watch: &Watch<'_>) -> Result<bool, Failure> {
        if !self.has_data() {
            return Ok(true);
        }
        let is_pure = || match &self.content {
            Content::Source(named) => to_compact_de_bruijn(named, Recursion::Groups).is_pure(),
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
        let term = self.has_data().then(|| self.term_for(machine).into_owned().without_labels())?;
        Some(Input::new(&self.name, Content::Compiled { machine, term, program: None }))
    }

    /// Warns if the file has several terms, for a command that takes only the last.
    pub fn warn_of_other_terms(&self) {
        if self.has_other_terms {
            let warning =
                Diagnostic::in_file(&self.name, "of its several terms, only the last is taken").into_warning();
            terminal::tell(&warning.with_note("`distill run` prints the result of each").render());
        }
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

    pub fn term(&self, recursion: Recursion) -> Cow<'_, Term> {
        match &self.content {
            Content::Source(named) => Cow::Owned(to_de_bruijn(named, recursion)),
            Content::Compiled { term, .. } => with_recursion(term, recursion),
        }
    }

    pub fn term_for(&self, machine: Machine) -> Cow<'_, Term> {
        self.term(Recursion::on(machine))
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
            Content::Compiled { .. } => to_bytecode(&self.term_for(machine), machine),
        }
    }

    /// What the machine's stepper starts from.
    pub fn start(&self, machine: Machine) -> Start {
        let code = code_for(&self.term_for(machine), machine);
        if machine.strategy() == Strategy::Positive { Start::Positive(to_positive(&code)) } else { Start::Code(code) }
    }
}
