//! The state of the interactive loop, and its commands.

use crate::evaluate::{Evaluator, Settings};
use crate::failure::Failure;
use crate::input::{Input, InputOptions};
use crate::measures::Measures;
use crate::options::{Backend, name_of};
use crate::question::Question;
use crate::run::{self, Report, Subject};
use crate::session::Session;
use crate::trace::steps::Order;
use crate::trace::{self, Columns, Ending, Sink, Tracer};
use crate::{dump, terminal};
use clap::ValueEnum;
use distillery_frontend::{Equation, Source, Statement};
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::Watch;
use distillery_runtime::Tier;
use std::collections::HashSet;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

/// Each command's name, its arguments, and what it does.
pub const COMMANDS: [(&str, &str, &str); 15] = [
    ("load", "FILE", "add a file's definitions"),
    ("machine", "[M]", "show or choose the machine"),
    ("trace", "TERM", "show each state of the machine"),
    ("step", "[TERM]", "show the machine's first state; with no term, the next"),
    ("steps", "[ORDER] TERM", "show each step of a term's reduction, as a textbook does"),
    ("dump", "[STAGE] TERM", "show a stage of the compiler"),
    ("eq", "A == B", "decide whether two terms are β-convertible"),
    ("eta", "A == B", "the same for βη"),
    ("stats", "[on|off|TERM]", "switch the figures on or off, or show them for one term"),
    ("show", "NAME", "show a definition, or a constructor's type"),
    ("backend", "[B]", "show or choose the back end"),
    ("output", "[O]", "show or choose how results are printed"),
    ("names", "", "list the constructors and the definitions"),
    ("help", "", "show this"),
    ("quit", "", "leave"),
];

pub enum Reply {
    GoOn,
    Quit,
}

pub struct Repl {
    session: Session,
    options: run::Options,
    evaluator: Evaluator,
    /// The term that `:step` is in, and the next state to show.
    stepping: Option<(Input, u64)>,
}

fn say(text: impl std::fmt::Display) -> Result<(), Failure> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

/// The value that `argument` names, or the current one if there is no argument.
fn choose<T: ValueEnum>(argument: &str, current: T) -> Result<T, Failure> {
    let names = || T::value_variants().iter().map(name_of).collect::<Vec<_>>().join(", ");
    let chosen = if argument.is_empty() { Ok(current) } else { T::from_str(argument, true) };
    let chosen = chosen.map_err(|_| Failure::usage(format!("`{argument}` is none of {}", names())))?;
    say(name_of(&chosen))?;
    Ok(chosen)
}

impl Repl {
    pub fn new(options: run::Options) -> Repl {
        Repl { session: Session::new(), evaluator: Evaluator::new(options.settings()), options, stepping: None }
    }

    pub fn names(&self) -> Vec<String> {
        let defined = || self.session.reader.definitions().map(|(name, ..)| name);
        let hiding: HashSet<&str> = defined().collect();
        let constructors = self.session.reader.constructors().filter(|name| !hiding.contains(name));
        constructors.chain(defined()).map(str::to_owned).collect()
    }

    fn machine(&self) -> Machine {
        self.options.machine.machine.unwrap_or(Machine::StrongNeed)
    }

    /// A limit ends only this entry. What an entry has read is forgotten, unless it has asked for it to be kept.
    pub fn execute(&mut self, entry: &str, watch: &Watch<'_>) -> Result<Reply, Failure> {
        let reply = self.dispatch(entry, watch);
        self.session.forget();
        self.evaluator.free_unused_heap();
        watch.end();
        reply
    }

    fn dispatch(&mut self, entry: &str, watch: &Watch<'_>) -> Result<Reply, Failure> {
        let Some(command) = entry.trim().strip_prefix(':').or_else(|| self.bare_command(entry.trim())) else {
            return self.enter(entry, watch).map(|()| Reply::GoOn);
        };
        let (typed, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        let typed = if typed == "exit" { "quit" } else { typed };
        let name = COMMANDS.iter().map(|(name, ..)| *name).find(|name| !typed.is_empty() && name.starts_with(typed));
        let argument = argument.trim();
        match name.ok_or_else(|| Failure::usage(format!("there is no command :{typed}; :help lists them")))? {
            "load" if argument.is_empty() => return Err(Failure::usage(":load needs a file")),
            "load" => self.load(Path::new(argument.trim_matches('"')), watch)?,
            "machine" => self.choose_machine(argument)?,
            "trace" => self.trace(argument, watch)?,
            "step" => self.step(argument, watch)?,
            "steps" => self.steps(argument, watch)?,
            "show" => self.show(argument)?,
            "dump" => self.dump(argument, watch)?,
            name @ ("eq" | "eta") => self.compare(argument, name == "eta", watch)?,
            "stats" => self.stats(argument, watch)?,
            "backend" => {
                let backend: Backend = choose(argument, self.evaluator.settings.backend)?;
                self.evaluator = Evaluator::new(Settings { backend, ..self.evaluator.settings });
            }
            "output" => self.options.output = choose(argument, self.options.output)?,
            "names" => say(terminal::wrap(&self.names().join(" "), terminal::width().unwrap_or(usize::MAX - 1)))?,
            "help" => say(help())?,
            _ => return Ok(Reply::Quit),
        }
        Ok(Reply::GoOn)
    }

    /// A word that is meant as a command though it has no colon, unless it has been defined.
    fn bare_command<'a>(&self, word: &'a str) -> Option<&'a str> {
        (matches!(word, "help" | "quit" | "exit") && !self.names().iter().any(|name| name == word)).then_some(word)
    }

    /// Reads an entry, and shows its warnings. Gives its term, and whether it has other statements.
    fn read(&mut self, source: &Source, watch: &Watch<'_>) -> Result<(Option<NodeId>, bool), Failure> {
        let entry = self.session.read(source, watch)?;
        entry.warnings.iter().for_each(|warning| terminal::tell(&warning.render()));
        Ok((entry.term, entry.equations + entry.earlier_terms > 0))
    }

    fn node(&mut self, text: &str, watch: &Watch<'_>) -> Result<NodeId, Failure> {
        let term = self.read(&Source::new("<input>", text), watch)?.0;
        Ok(self.session.reader.under_own_lets(term.ok_or_else(|| Failure::usage("this command needs a term"))?))
    }

    fn term(&mut self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        let term = self.node(text, watch)?;
        self.session.input("<input>", term, watch)
    }

    /// A term that the current machine can run.
    fn runnable_term(&mut self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        let input = self.term(text, watch)?;
        input.check_for(self.machine(), watch).map(|()| input)
    }

    pub fn load(&mut self, path: &Path, watch: &Watch<'_>) -> Result<(), Failure> {
        // A file that ends too soon is wrong, and not an entry to be continued.
        let ended = |failure: Failure| {
            if let Failure::Input(error) = failure { error.incomplete(false).into() } else { failure }
        };
        let before = self.session.reader.name_count();
        let file =
            InputOptions { file: Some(if path == "-" { "./-".into() } else { path.into() }), ..Default::default() };
        self.read(&file.load_definitions(watch)?, watch).map_err(ended)?;
        self.session.define(watch)?;
        self.session.keep();
        say(format!("-- {} definitions from {}", self.session.reader.name_count() - before, file.name()))
    }

    /// Data, definitions and imports are kept, equations are decided, and a term is run. Its `let`s end with it.
    fn enter(&mut self, entry: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let source = Source::new("<input>", entry);
        let (mut term, has_statements) = self.read(&source, watch)?;
        if has_statements {
            term = self.go_through(&source, watch)?;
        }
        let term = term.map(|term| self.session.reader.under_own_lets(term));
        if self.session.has_grown() {
            self.session.define(watch)?;
            self.session.keep();
        }
        term.map_or(Ok(()), |term| self.run(term, self.options.stats, watch))
    }

    /// Decides an entry's equations and runs its earlier terms, in order. Gives its last term.
    fn go_through(&mut self, source: &Source, watch: &Watch<'_>) -> Result<Option<NodeId>, Failure> {
        let (question, mut outcome) = (Question { machine: self.machine(), has_eta: false }, Ok(()));
        let Repl { session, options, evaluator, .. } = self;
        let term = session.read_again(source, |session, statement| {
            outcome = match statement {
                Statement::Equation(equation) => decide(equation, question, session, evaluator, watch),
                Statement::Term { term, .. } => run_term(*term, options, session, evaluator, watch),
            };
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome.map(|()| term)
    }

    fn run(&mut self, term: NodeId, stats: bool, watch: &Watch<'_>) -> Result<(), Failure> {
        run_term(term, &run::Options { stats, ..self.options.clone() }, &mut self.session, &mut self.evaluator, watch)
    }

    fn show(&mut self, name: &str) -> Result<(), Failure> {
        let text = self.session.reader.describe(name).ok_or_else(|| match name {
            "" => Failure::usage(":show needs a name"),
            _ => Failure::usage(format!("`{name}` is not defined; :names lists what is")),
        })?;
        say(terminal::width().map_or_else(|| text.clone(), |width| terminal::wrap(&text, width)))
    }

    fn steps(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        // The prelude has `head`, so a word that is defined is part of the term.
        let is_defined = |word: &str| self.names().iter().any(|name| name == word);
        let words = argument.split_once(char::is_whitespace).filter(|(word, _)| !is_defined(word));
        let ordered = words.and_then(|(order, term)| Some((Order::from_str(order, false).ok()?, term)));
        let (order, term) = ordered.unwrap_or((Order::Normal, argument));
        let (input, mut sink) = (self.term(term, watch)?, trace::Text::new());
        input.require_pure(":steps", watch)?;
        let tracer = Tracer { input: &input, watch, steps: 0..trace::DEFAULT_STEPS };
        trace::conclude(tracer.textbook(order.into(), false, &mut sink), &mut sink, trace::DEFAULT_STEPS).map(drop)
    }

    fn choose_machine(&mut self, name: &str) -> Result<(), Failure> {
        if !name.is_empty() {
            let unknown = || Failure::usage(format!("there is no machine `{name}`; `distill machines` lists them"));
            (self.options.machine.machine, self.stepping) = (Some(Machine::from_name(name).ok_or_else(unknown)?), None);
        }
        say(format!("{}: {}", self.machine(), self.machine().strategy().name()))
    }

    fn stats(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        self.options.stats = match argument {
            "" => !self.options.stats,
            "on" | "off" => argument == "on",
            term => return self.node(term, watch).and_then(|term| self.run(term, true, watch)),
        };
        say(if self.options.stats { "stats on" } else { "stats off" })
    }

    fn trace(&mut self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let (input, mut sink) = (self.runnable_term(term, watch)?, trace::Text::new());
        let tracer = Tracer { input: &input, watch, steps: 0..trace::DEFAULT_STEPS };
        trace::conclude(
            tracer.machine(self.machine(), Settings::default(), Columns::default(), &mut sink),
            &mut sink,
            trace::DEFAULT_STEPS,
        )
        .map(drop)
    }

    /// The machine is run again from the start each time, which is quicker than anyone types.
    fn step(&mut self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let started = if term.is_empty() { self.stepping.take() } else { Some((self.runnable_term(term, watch)?, 0)) };
        let (input, step) =
            started.ok_or_else(|| Failure::usage("there is no run to step through: start one with :step TERM"))?;
        let (tracer, mut sink) = (Tracer { input: &input, watch, steps: step..step }, trace::Text::new());
        let columns = Columns { decodes: true, distillery: None };
        let ending = tracer.machine(self.machine(), Settings::default(), columns, &mut sink);
        sink.finish(None)?;
        self.stepping = (ending? == Ending::Bound).then_some((input, step + 1));
        if self.stepping.is_none() { say("-- the state is final") } else { Ok(()) }
    }

    fn dump(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let staged = argument
            .split_once(char::is_whitespace)
            .and_then(|(stage, term)| Some((dump::Stage::from_str(stage, false).ok()?, term)));
        let (stage, term) = staged.unwrap_or((dump::Stage::Bytecode, argument));
        dump::print(&self.term(term, watch)?, self.machine(), stage, Tier::Jit, watch).map(drop)
    }

    fn compare(&mut self, argument: &str, has_eta: bool, watch: &Watch<'_>) -> Result<(), Failure> {
        let source = Source::new("", argument);
        let sides = match source.two_sides() {
            Some((left, right)) => [self.node(left, watch)?, self.node(right, watch)?],
            None => {
                let both = self.node(argument, watch)?;
                self.session.reader.halves(both).ok_or_else(|| Failure::usage("give two terms, as in :eq 2 2 == 4"))?
            }
        };
        let (question, mut measures) = (Question { machine: self.machine(), has_eta }, Measures::default());
        measures.skips_phases = true;
        let verdict = self.session.decide(sides, question, &mut self.evaluator, watch, &mut measures)?;
        verdict.warn_if_inconclusive(self.evaluator.settings);
        say(terminal::fold(&verdict.to_text("", ""), "", "  "))
    }
}

fn run_term(
    term: NodeId,
    options: &run::Options,
    session: &mut Session,
    evaluator: &mut Evaluator,
    watch: &Watch<'_>,
) -> Result<(), Failure> {
    let subject = Subject::InSession { session, term, warnings: Vec::new() };
    let measures = Measures { skips_phases: !options.stats, ..Measures::default() };
    Report::of(options, Ok(subject), evaluator, watch, measures, None).print().map(drop)
}

fn decide(
    equation: &Equation<'_>,
    question: Question,
    session: &mut Session,
    evaluator: &mut Evaluator,
    watch: &Watch<'_>,
) -> Result<(), Failure> {
    let mut measures = Measures { skips_phases: true, ..Measures::default() };
    let verdict = session.decide(equation.sides, question, evaluator, watch, &mut measures)?;
    verdict.warn_if_inconclusive(evaluator.settings);
    match verdict.is_equal() == equation.is_positive {
        true => say("holds"),
        false => say(terminal::fold(&verdict.to_text("", ""), "fails: ", "  ")),
    }
}

fn help() -> String {
    let entries = [
        ("TERM", "run it"),
        ("NAME = TERM", "define a name; parameters may follow it"),
        ("mutual { … }", "define names that see one another"),
        ("data T = C _ | D", "declare constructors, for use in a match"),
        ("A == B", "say whether an equation holds; also A != B"),
        ("import prelude", "add the built-in definitions"),
    ];
    let entries = entries.into_iter().map(|(form, meaning)| [form.to_owned(), meaning.to_owned()]);
    let commands =
        COMMANDS.iter().map(|(name, arguments, meaning)| [format!(":{name} {arguments}"), meaning.to_string()]);
    terminal::table(&["type", "to"], entries.chain(commands), 0..0)
        + &terminal::fold(
            "An unfinished entry goes on in the next line. Tab completes, and Ctrl-C stops a run.",
            "\n",
            "",
        )
}
