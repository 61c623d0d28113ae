//! The state of the interactive loop, and its commands.

use crate::evaluate::{Evaluator, Measures, Settings};
use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::options::{Backend, name_of};
use crate::run::{self, Report};
use crate::trace::{self, Ending, Sink, Tracer};
use crate::{dump, eq, terminal};
use clap::ValueEnum;
use distillery_frontend::{Reader, Source};
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use distillery_runtime::Tier;
use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

/// Each command's name, its arguments, and what it does.
pub const COMMANDS: [(&str, &str, &str); 13] = [
    ("load", "FILE", "add a file's definitions"),
    ("machine", "[M]", "show or choose the machine"),
    ("trace", "TERM", "show each state of the machine"),
    ("step", "[TERM]", "show a term's first state; without a term, the next one"),
    ("dump", "[STAGE] TERM", "show a stage of the compiler"),
    ("eq", "A == B", "decide whether two terms are β-convertible"),
    ("eta", "A == B", "the same for βη"),
    ("stats", "[on|off|TERM]", "switch the figures after each result, or show them for one term"),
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

pub struct Session {
    reader: Reader,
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

impl Session {
    pub fn new(options: run::Options) -> Session {
        Session { reader: Reader::default(), evaluator: Evaluator::new(options.settings()), options, stepping: None }
    }

    pub fn names(&self) -> Vec<String> {
        let defined = || self.reader.definitions().map(|(name, ..)| name);
        let hiding: HashSet<&str> = defined().collect();
        let constructors = self.reader.constructors().filter(|name| !hiding.contains(name));
        constructors.chain(defined()).map(str::to_owned).collect()
    }

    fn machine(&self) -> Machine {
        self.options.machine.machine.unwrap_or(Machine::StrongNeed)
    }

    /// A limit ends only this entry. The session is changed only by work that has ended, so it stays sound.
    pub fn execute(&mut self, entry: &str, watch: &Watch<'_>) -> Result<Reply, Failure> {
        let reply = self.dispatch(entry, watch);
        self.evaluator.free_unused_heap();
        reply
    }

    fn dispatch(&mut self, entry: &str, watch: &Watch<'_>) -> Result<Reply, Failure> {
        let Some(command) = entry.trim().strip_prefix(':') else {
            return self.enter(entry, watch).map(|()| Reply::GoOn);
        };
        let (typed, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        let name = COMMANDS.iter().map(|(name, ..)| *name).find(|name| !typed.is_empty() && name.starts_with(typed));
        let argument = argument.trim();
        match name.ok_or_else(|| Failure::usage(format!("there is no command :{typed}; :help lists them")))? {
            "load" if argument.is_empty() => return Err(Failure::usage(":load needs a file")),
            "load" => self.load(Path::new(argument.trim_matches('"')), watch)?,
            "machine" => self.choose_machine(argument)?,
            "trace" => self.trace(argument, watch)?,
            "step" => self.step(argument, watch)?,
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

    /// Reads on a copy of the definitions, so that an error loses none.
    fn read(&self, source: &Source, watch: &Watch<'_>) -> Result<(Reader, Option<Input>), Failure> {
        guarded(watch, "reading", || {
            let mut reader = self.reader.copy();
            let root = reader.read(source)?;
            reader.warnings.drain(..).for_each(|warning| terminal::tell(&warning.render()));
            let input = root.map(|root| {
                let mut input = Input::of_term(&source.name, reader.copy().into_term(root));
                input.definitions = terminal::width().map(|_| reader.copy());
                input
            });
            reader.make_definitions_optional();
            Ok((reader, input))
        })
    }

    fn term(&self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        self.read(&Source::new("<input>", text), watch)?.1.ok_or_else(|| Failure::usage("this command needs a term"))
    }

    /// A term that the current machine can run.
    fn runnable_term(&self, text: &str, watch: &Watch<'_>) -> Result<Input, Failure> {
        let input = self.term(text, watch)?;
        input.check_for(self.machine(), watch).map(|()| input)
    }

    pub fn load(&mut self, path: &Path, watch: &Watch<'_>) -> Result<(), Failure> {
        // A file that ends too soon is wrong, and not an entry to be continued.
        let ended = |failure: Failure| {
            if let Failure::Input(error) = failure { error.incomplete(false).into() } else { failure }
        };
        let before = self.reader.name_count();
        self.reader = self.read(&guarded(watch, "reading", || Ok(Source::open(path)?))?, watch).map_err(ended)?.0;
        say(format!("-- {} definitions from {}", self.reader.name_count() - before, path.display()))
    }

    /// Data, definitions and imports are kept, and a term is run. The definitions of its `let` end with it.
    fn enter(&mut self, entry: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let (mut reader, input) = self.read(&Source::new("<input>", entry), watch)?;
        reader.forget_definitions_of_term();
        // The reader holds the term's nodes too, which would count against every later entry's limits.
        if reader.name_count() > self.reader.name_count() || entry.contains("import") {
            self.reader = reader;
        } else {
            drop(reader);
        }
        input.map_or(Ok(()), |input| self.run(input, self.options.stats, watch))
    }

    fn run(&mut self, input: Input, stats: bool, watch: &Watch<'_>) -> Result<(), Failure> {
        let options = run::Options { stats, ..self.options.clone() };
        Report::of(&options, Ok(input), &mut self.evaluator, watch, Measures::default(), None).print().map(drop)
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
            term => return self.run(self.term(term, watch)?, true, watch),
        };
        say(if self.options.stats { "stats on" } else { "stats off" })
    }

    fn trace(&self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let (input, mut sink) = (self.runnable_term(term, watch)?, trace::Text::new());
        let tracer = Tracer { input: &input, watch, steps: 0..trace::DEFAULT_STEPS };
        trace::conclude(tracer.machine(self.machine(), None, false, &mut sink), &mut sink, trace::DEFAULT_STEPS)
            .map(drop)
    }

    /// The machine is run again from the start each time, which is quicker than anyone types.
    fn step(&mut self, term: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let started = if term.is_empty() { self.stepping.take() } else { Some((self.runnable_term(term, watch)?, 0)) };
        let (input, step) =
            started.ok_or_else(|| Failure::usage("there is no run to step through: start one with :step TERM"))?;
        let (tracer, mut sink) = (Tracer { input: &input, watch, steps: step..step }, trace::Text::new());
        let ending = tracer.machine(self.machine(), None, true, &mut sink);
        sink.finish(None)?;
        self.stepping = (ending? == Ending::Bound).then_some((input, step + 1));
        if self.stepping.is_none() { say("-- the state is final") } else { Ok(()) }
    }

    fn dump(&self, argument: &str, watch: &Watch<'_>) -> Result<(), Failure> {
        let staged = argument
            .split_once(char::is_whitespace)
            .and_then(|(stage, term)| Some((dump::Stage::from_str(stage, false).ok()?, term)));
        let (stage, term) = staged.unwrap_or((dump::Stage::Bytecode, argument));
        dump::print(&self.term(term, watch)?, self.machine(), stage, Tier::Jit, watch).map(drop)
    }

    fn compare(&mut self, argument: &str, has_eta: bool, watch: &Watch<'_>) -> Result<(), Failure> {
        let sides = match ["==", ","].iter().find_map(|separator| argument.split_once(separator)) {
            Some((left, right)) => [self.term(left, watch)?, self.term(right, watch)?],
            None => guarded(watch, "reading", || self.halves(argument))?,
        };
        let machine = self.machine();
        let verdict = eq::decide(&mut self.evaluator, &sides, machine, has_eta, watch, &mut Measures::default())?;
        say(verdict.to_text(&sides[0].name, &sides[1].name))
    }

    /// Reads `A B` as two terms.
    fn halves(&self, text: &str) -> Result<[Input; 2], Failure> {
        let mut reader = self.reader.copy();
        let halves = reader.read(&Source::new("<input>", text))?.and_then(|root| reader.halves(root));
        let halves = halves.ok_or_else(|| Failure::usage("give two terms, as in :eq 2 2 == 4"))?;
        Ok(halves.map(|side| Input::of_term("<input>", reader.copy().into_term(side))))
    }
}

fn help() -> String {
    let entries = [
        ("TERM", "run it"),
        ("NAME = TERM", "define a name"),
        ("mutual { … }", "define names that see one another"),
        ("data T = C _ | D", "declare constructors, for use in a match"),
        ("import prelude", "add the built-in definitions"),
    ];
    let entries = entries.into_iter().map(|(form, meaning)| [form.to_owned(), meaning.to_owned()]);
    let commands =
        COMMANDS.iter().map(|(name, arguments, meaning)| [format!(":{name} {arguments}"), meaning.to_string()]);
    terminal::table(&["type", "to"], entries.chain(commands), 0..0)
        + "\nAn unfinished entry goes on in the next line. Tab completes, and Ctrl-C stops a run."
}
