//! A term that has been read, and the stages that it goes through for a machine.

use crate::failure::{Failure, guarded};
use crate::settings::Settings;
use distillery_frontend::blc::Trailer;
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

/// What a file holds.
#[derive(Clone)]
pub enum Contents {
    Text(Source),
    /// One term, from binary lambda calculus or a compiled file.
    Term(Box<Input>),
}

impl Contents {
    pub fn into_input(self, settings: &Settings, watch: &Watch<'_>) -> Result<Input, Failure> {
        match self {
            Contents::Text(source) => guarded(watch, "reading", || Input::of_source(&source, settings)),
            Contents::Term(input) => Ok(*input),
        }
    }
}

pub(crate) fn refusal(input: &str, used: &str, runner: &str) -> Failure {
    Failure::usage(format!(
        "{input} uses {used}, and {runner} takes only pure terms: use the machine strong-need or strong-cbv"
    ))
}

#[derive(Clone)]
enum Stage {
    Source(Box<Named>),
    Compiled { machine: Machine, term: Term, program: Option<Arc<Verified>> },
}

#[derive(Clone)]
pub struct Input {
    pub name: String,
    stage: Stage,
    is_pure: OnceCell<bool>,
    /// What follows a term in binary lambda calculus.
    pub trailer: Trailer,
    /// The definitions whose names a result may be printed with.
    pub definitions: Option<Box<Reader>>,
    /// The text, if its term is not its only one or not its last item. Each term is then run where it stands.
    pub several_terms: Option<Source>,
    has_other_terms: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Input {
    fn new(name: &str, stage: Stage) -> Input {
        Input {
            name: name.to_owned(),
            stage,
            is_pure: OnceCell::new(),
            trailer: Trailer::default(),
            definitions: None,
            several_terms: None,
            has_other_terms: false,
            warnings: Vec::new(),
        }
    }

    pub fn of_term(name: &str, term: Named) -> Input {
        Input::new(name, Stage::Source(Box::new(term)))
    }

    pub fn of_bits(name: &str, (term, trailer): (Named, Trailer)) -> Input {
        Input { trailer, ..Input::of_term(name, term) }
    }

    /// Reads a term file by itself.
    pub fn of_source(source: &Source, settings: &Settings) -> Result<Input, Failure> {
        let mut reader = settings.new_reader();
        let Program { term: root, terms, is_last_item } = reader.read_terms(source)?;
        let warnings = std::mem::take(&mut reader.warnings);
        let has_names = settings.shows_names() && reader.named().nodes.len() <= MOST_NODES_FOR_NAMES;
        let definitions = has_names.then(|| Box::new(reader.clone()));
        let several_terms = (terms > 1 || !is_last_item).then(|| source.clone());
        // The production engines evaluate no unused definition. By value, that takes leaving it out.
        let is_strict = settings.machine() == Machine::StrongCbv;
        let term = if is_strict { reader.into_needed_term(root) } else { reader.into_term(root) };
        Ok(Input {
            warnings,
            definitions,
            several_terms,
            has_other_terms: terms > 1,
            ..Input::of_term(&source.name, term)
        })
    }

    pub fn of_compiled(name: &str, bytes: &[u8]) -> Result<Input, Diagnostic> {
        let compiled = file::decode(bytes).map_err(|error| Diagnostic::in_file(name, error.to_string()))?;
        let file::CompiledFile { machine, term, program } = compiled;
        Ok(Input::new(name, Stage::Compiled { machine, term, program: program.map(Arc::new) }))
    }

    /// The machine that was asked for, or else that of a compiled file, or else the default.
    pub fn machine(&self, asked: Option<Machine>) -> Machine {
        asked.unwrap_or(if let Stage::Compiled { machine, .. } = self.stage { machine } else { Machine::StrongNeed })
    }

    fn has_data(&self) -> bool {
        match &self.stage {
            Stage::Source(named) => named.has_data(),
            Stage::Compiled { term, .. } => term.names.has_data(),
        }
    }

    /// Whether the term uses no integer, constructor, match or guard. Its file may still declare data.
    pub fn is_pure(&self, watch: &Watch<'_>) -> Result<bool, Failure> {
        if !self.has_data() {
            return Ok(true);
        }
        let is_pure = || match &self.stage {
            Stage::Source(named) => to_compact_de_bruijn(named, Recursion::Groups).is_pure(),
            Stage::Compiled { term, .. } => term.is_pure(),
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
        Err(refusal(&self.name, self.impurities(), runner))
    }

    /// What a term that is not pure may use.
    pub fn impurities(&self) -> &'static str {
        let has_integers = match &self.stage {
            Stage::Source(named) => named.names.has_integers(),
            Stage::Compiled { term, .. } => term.names.has_integers(),
        };
        if has_integers { "integers, data, match or guards" } else { "data, match or guards" }
    }

    /// The input with no guarded definition that prints as its name.
    pub fn without_labels(self, machine: Machine) -> Input {
        if !self.has_data() {
            return self;
        }
        let term = self.term_for(machine).into_owned().without_labels();
        Input::new(&self.name, Stage::Compiled { machine, term, program: None })
    }

    /// For a command that takes only the last term.
    pub fn warning_of_other_terms(&self) -> Option<Diagnostic> {
        let warning = Diagnostic::in_file(&self.name, "of its several terms, only the last is taken").into_warning();
        self.has_other_terms.then(|| warning.with_note("`distill run` prints the result of each"))
    }

    /// For a command that will not read the bits that follow the term.
    pub fn warning_of_trailer(&self) -> Option<Diagnostic> {
        let warning = Diagnostic::in_file(&self.name, "what follows the term is ignored").into_warning();
        (!self.trailer.is_empty()).then(|| warning.with_note("`run --io` gives it to the term as input"))
    }

    pub fn named(&self) -> Cow<'_, Named> {
        match &self.stage {
            Stage::Source(named) => Cow::Borrowed(named),
            Stage::Compiled { term, .. } => Cow::Owned(to_named(term, true)),
        }
    }

    pub(crate) fn named_mut(&mut self) -> Option<&mut Named> {
        if let Stage::Source(named) = &mut self.stage { Some(named) } else { None }
    }

    pub fn term(&self, recursion: Recursion) -> Cow<'_, Term> {
        match &self.stage {
            Stage::Source(named) => Cow::Owned(to_de_bruijn(named, recursion)),
            Stage::Compiled { term, .. } => with_recursion(term, recursion),
        }
    }

    pub fn term_for(&self, machine: Machine) -> Cow<'_, Term> {
        self.term(Recursion::on(machine))
    }

    pub fn program(&self, machine: Machine, repeats: Repeats) -> Arc<Verified> {
        match &self.stage {
            Stage::Compiled { program: Some(program), .. } if program.machine == machine => program.clone(),
            _ => Arc::new(self.lower(machine, repeats)),
        }
    }

    /// Takes no notice of any bytecode that the input has.
    pub fn lower(&self, machine: Machine, repeats: Repeats) -> Verified {
        match &self.stage {
            Stage::Source(named) => compile(named, machine, repeats),
            Stage::Compiled { .. } => to_bytecode(&self.term_for(machine), machine),
        }
    }

    /// What the machine's stepper starts from.
    pub fn start(&self, machine: Machine, settings: &Settings) -> Start {
        let code = code_for(&self.term_for(machine), machine);
        match machine.strategy() {
            Strategy::Positive => Start::Positive(to_positive(&code)),
            _ if settings.is_iterated(machine) => Start::Iterated(code),
            _ => Start::Code(code),
        }
    }
}
