//! The state of the interactive loop, and its commands.

use crate::choices::Choice;
use crate::input::InputOptions;
use crate::{dump, terminal, trace};
use clap::ValueEnum;
use distillery_frontend::{Source, Statement};
use distillery_ir::Names;
use distillery_ir::integer::Operation;
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::Watch;
use distillery_runtime::Tier;
use distillery_session::layout::wrap;
use distillery_session::sink::Sink;
use distillery_session::{
    Columns, Ending, Entry, Evaluator, Failure, Input, Reduction, Session, Settings, Subject, Tracer, Verdict,
};
use distillery_theory::calculus::textbook::Order;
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

pub struct Repl {
    session: Session,
    /// The term that `:step` is in, and the next state to show.
    stepping: Option<(Input, u64)>,
}

fn say(text: impl std::fmt::Display) -> Result<(), Failure> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

/// The value that `argument` names, or the current one if there is no argument.
fn choose<T: Choice>(argument: &str, current: T) -> Result<T, Failure> {
    let chosen = if argument.is_empty() { Some(current) } else { T::named(&argument.to_lowercase()) };
    let chosen = chosen.ok_or_else(|| Failure::usage(format!("`{argument}` is none of {}", T::names().join(", "))))?;
    say(chosen.spelling())?;
    Ok(chosen)
}

impl Repl {
    pub fn new(settings: Settings) -> Repl {
        Repl { session: Session::new(settings), stepping: None }
    }

    pub fn names(&self) -> Vec<String> {
        let defined = || self.session.reader.definitions().map(|(name, ..)| name);
        let hiding: HashSet<&str> = defined().collect();
        let operations = Operation::WRITTEN.into_iter().map(|(_, spelling)| spelling);
        let operations = operations.filter(|spelling| self.session.reader.has_integers() && Names::is_valid(spelling));
        let declared = operations.chain(self.session.reader.constructors()).filter(|name| !hiding.contains(name));
        declared.chain(defined()).map(str::to_owned).collect()
    }

    fn settings(&mut self) -> &mut Settings {
        &mut self.session.evaluator.settings
    }

    /// Says whether the loop goes on.
    /// A limit ends only this entry. What an entry has read is forgotten, unless it has asked for it to be kept.
    pub fn execute(&mut self, entry: &str, watch: &Watch<'_>) -> Result<ControlFlow<()>, Failure> {
        self.settings().screen = terminal::screen();
        let reply = self.dispatch(entry, watch);
        self.session.forget();
        self.session.evaluator.free_unused_heap();
        watch.end();
        reply
    }

    fn dispatch(&mut self, entry: &str, watch: &Watch<'_>) -> Result<ControlFlow<()>, Failure> {
        let Some(command) = entry.trim().strip_prefix(':').or_else(|| self.bare_command(entry.trim())) else {
            return self.enter(entry, watch).map(ControlFlow::Continue);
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
                let backend = choose(argument, self.settings().backend)?;
                self.session.evaluator = Evaluator::new(Settings { backend, ..*self.settings() });
            }
            "output" => self.settings().output = choose(argument, self.settings().output)?,
            "names" => say(wrap(&self.names().join(" "), terminal::screen().width.unwrap_or(usize::MAX - 1)))?,
            "help" => say(help())?,
            _ => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// A word that is meant as a command though it has no colon, unless it has been defined.
    fn bare_command<'a>(&self, word: &'a str) -> Option<&'a str> {
        (matches!(word, "help" | "quit" | "exit") && !self.names().iter().any(|name| name == word)).then_some(word)
    }

    /// Reads an entry, and shows its warnings.
    fn read(&mut self, source: &Source, watch: &Watch<'_>) -> Result<Entry, Failure> {
        self.session.read(source, watch).inspect(|_| terminal::warn(self.session.reader.warnings.drain(..)))
    }

    fn node(&mut self, text: &str, watch: &Watch<'_>) -> Result<NodeId, Failure> {
        let term = self.read(&Source::new("<input>", text), watch)?.term;
        Ok(self.session.reader.under_own_lets(term.ok_or_else(|| Failure::usage("this command needs a term"))?))
    }

    fn term(&mut self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        let term = self.node(text, watch)?;
        self.session.input("<input>", term, watch)
    }

    /// A term that the current machine can run.
    fn runnable_term(&mut self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        let input = self.term(text, watch)?;
        input.check_for(self.settings().machine(), watch).map(|()| input)
    }

    pub fn load(&mut self, path: &Path, watch: &Watch<'_>) -> Result<(), Failure> {
        // A file that ends too soon is wrong, and not an entry to be continued.
        let ended =
            |failure| if let Failure::Input(error) = failure { error.incomplete(false).into() } else { failure };
        let before = self.session.reader.name_count();
        let file =
            InputOptions { file: Some(if path == "-" { "./-".into() } else { path.into() }), ..Default::default() };
        self.read(&file.load_definitions(watch)?, watch).map_err(ended)?;
        self.session.keep(watch)?;
        say(format!("-- {} definitions from {}", self.session.reader.name_count() - before, file.name()))
    }

    /// Data, definitions and imports are kept, equations are decided, and a term is run. Its `let`s end with it.
    fn enter(&mut self, entry: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let source = Source::new("<input>", entry);
        let Entry { mut term, equations, earlier_terms } = self.read(&source, watch)?;
        if equations + earlier_terms > 0 {
            let last = self.session.go_through(&source, |session, statement, _| respond(session, statement, watch))?;
            term = last.map(|(term, _)| term);
        }
        let term = term.map(|term| self.session.reader.under_own_lets(term));
        self.session.keep(watch)?;
        term.map_or(Ok(()), |term| run(&mut self.session, term, watch))
    }

    fn show(&mut self, name: &str) -> Result<(), Failure> {
        let text = self.session.reader.describe(name).ok_or_else(|| match name {
            "" => Failure::usage(":show needs a name"),
            _ => Failure::usage(format!("`{name}` is not defined; :names lists what is")),
        })?;
        say(terminal::screen().width.map_or_else(|| text.clone(), |width| wrap(&text, width)))
    }

    fn steps(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        // The prelude has `head`, so a word that is defined is part of the term.
        let is_defined = |word: &str| self.names().iter().any(|name| name == word);
        let words = argument.split_once(char::is_whitespace).filter(|(word, _)| !is_defined(word));
        let ordered = words.and_then(|(order, term)| Some((Order::named(order)?, term)));
        let (order, term) = ordered.unwrap_or((Order::Normal, argument));
        let input = self.term(term, watch)?;
        input.require_pure(":steps", watch)?;
        show_trace(&input, Reduction::Textbook { order, has_eta: false }, watch)
    }

    fn choose_machine(&mut self, name: &str) -> Result<(), Failure> {
        if !name.is_empty() {
            let unknown = || Failure::usage(format!("there is no machine `{name}`; `distill machines` lists them"));
            self.settings().machine = Some(Machine::from_name(name).ok_or_else(unknown)?);
            self.stepping = None;
        }
        let machine = self.settings().machine();
        say(format!("{machine}: {}", machine.strategy().name()))
    }

    fn stats(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        self.settings().has_stats = match argument {
            "" => !self.settings().has_stats,
            "on" | "off" => argument == "on",
            term => {
                let term = self.node(term, watch)?;
                let had_stats = std::mem::replace(&mut self.settings().has_stats, true);
                let outcome = run(&mut self.session, term, watch);
                self.settings().has_stats = had_stats;
                return outcome;
            }
        };
        say(if self.settings().has_stats { "stats on" } else { "stats off" })
    }

    fn trace(&mut self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        show_trace(&self.runnable_term(term, watch)?, Reduction::Machine(self.settings(), Columns::default()), watch)
    }

    /// The machine is run again from the start each time, which is quicker than anyone types.
    fn step(&mut self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let started = if term.is_empty() { self.stepping.take() } else { Some((self.runnable_term(term, watch)?, 0)) };
        let (input, step) =
            started.ok_or_else(|| Failure::usage("there is no run to step through: start one with :step TERM"))?;
        let (tracer, mut sink) = (Tracer { input: &input, watch, steps: step..step }, trace::Text::new());
        let columns = Columns { decodes: true, distillery: None };
        let ending = tracer.rows(Reduction::Machine(self.settings(), columns), &mut sink);
        sink.finish(None)?;
        self.stepping = (ending? == Ending::Bound).then_some((input, step + 1));
        if self.stepping.is_none() { say("-- the state is final") } else { Ok(()) }
    }

    fn dump(&mut self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let staged = argument
            .split_once(char::is_whitespace)
            .and_then(|(stage, term)| Some((dump::Stage::from_str(stage, false).ok()?, term)));
        let (stage, term) = staged.unwrap_or((dump::Stage::Bytecode, argument));
        dump::print(&self.term(term, watch)?, self.settings().machine(), stage, Tier::Jit, watch).map(drop)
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
        let verdict = decide(&mut self.session, sides, has_eta, watch)?;
        say(terminal::screen().fold(&verdict.to_text("", ""), "", "  "))
    }
}

fn run(session: &mut Session, term: NodeId, watch: &Watch<'_>) -> Result<(), Failure> {
    let measures = session.evaluator.settings.new_measures();
    terminal::print(session.run(Ok(Subject::Read(term)), watch, measures, None)).map(drop)
}

fn decide(session: &mut Session, sides: [NodeId; 2], has_eta: bool, watch: &Watch<'_>) -> Result<Verdict, Failure> {
    // η is for this question only, and no later result is reduced by it.
    session.evaluator.settings.has_eta = has_eta;
    let answer = session.decide(sides.map(Subject::Read), watch, Default::default());
    session.evaluator.settings.has_eta = false;
    terminal::warn(answer.warning());
    answer.verdict
}

/// Decides an equation, or runs a term that other items follow. A false clause is an error, so its entry is forgotten.
fn respond(session: &mut Session, statement: &Statement<'_>, watch: &Watch<'_>) -> Result<(), Failure> {
    match statement {
        Statement::Term { term, .. } => run(session, *term, watch),
        Statement::Clause(clause) => match session.test_clause(clause, watch, Default::default()).verdict? {
            verdict if verdict.is_equal() => Ok(()),
            verdict => Err(Failure::usage(format!("the clause fails {}", verdict.to_text("", "")))),
        },
        Statement::Equation(equation) => match decide(session, equation.sides, false, watch)? {
            verdict if verdict.is_equal() == equation.is_positive => say("holds"),
            verdict => say(terminal::screen().fold(&verdict.to_text("", ""), "fails: ", "  ")),
        },
    }
}

fn show_trace(input: &Input, reduction: Reduction<'_>, watch: &Watch<'_>) -> Result<(), Failure> {
    Tracer { input, watch, steps: 0..trace::DEFAULT_STEPS }.trace(reduction, &mut trace::Text::new()).map(drop)
}

fn help() -> String {
    let entries = [
        ("TERM", "run it"),
        ("NAME = TERM", "define a name; parameters may follow it"),
        ("mutual { … }", "define names that see one another"),
        ("data T = C _ | D", "declare constructors, for use in a match"),
        ("A == B", "say whether an equation holds; also A != B"),
        ("import prelude", "add the built-in definitions"),
        ("import integers", "make numerals integers, with + - * / % and if"),
    ];
    let entries = entries.into_iter().map(|(form, meaning)| [form.to_owned(), meaning.to_owned()]);
    let commands =
        COMMANDS.iter().map(|(name, arguments, meaning)| [format!(":{name} {arguments}"), meaning.to_string()]);
    let screen = terminal::screen();
    let advice = "An unfinished entry goes on in the next line. Tab completes, and Ctrl-C stops a run.";
    screen.table(&["type", "to"], entries.chain(commands), 0..0) + &screen.fold(advice, "\n", "")
}
