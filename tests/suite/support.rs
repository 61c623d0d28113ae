//! Ways to run terms, inside this process and through the command.

use crate::reference::Tree;
use distillery_environment::{Bindings, Difference, Environment, Settings};
use distillery_frontend::Source;
use distillery_ir::Counts;
use distillery_ir::bytecode::Verified;
use distillery_ir::graph::Graph;
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_ir::term::Term;
use distillery_limits::{Limit, Limits, Thresholds, Watch};
use distillery_lowering::{Recursion, code_for, to_bytecode, to_de_bruijn, to_positive};
use distillery_runtime::{Engine, Statistics, Stopped, Tier, Tuning};
use distillery_theory::stepper::{Arena, EnvironmentKind, Run, Start};
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;

pub const OMEGA: &str = r"(\x. x x) (\x. x x)";
pub const HAS_JIT: bool = cfg!(feature = "jit");
pub const AMPLE_MEMORY: usize = 256 << 20;

pub fn term(text: &str, is_by_value: bool) -> Term {
    to_de_bruijn(
        &distillery_frontend::Reader::default().parse(&Source::new("test", text)).unwrap(),
        Recursion::Combinators { is_by_value },
    )
}

pub fn term_for(text: &str, machine: Machine) -> Term {
    to_de_bruijn(
        &distillery_frontend::Reader::default().parse(&Source::new("test", text)).unwrap(),
        Recursion::on(machine),
    )
}

pub fn paper_machines() -> impl Iterator<Item = Machine> {
    Machine::ALL.iter().copied().filter(|machine| !machine.strategy().is_production())
}

pub fn limits(fuel: u64) -> Limits {
    // The timeout only turns a hang into a failure.
    Limits {
        fuel: Some(fuel),
        memory: AMPLE_MEMORY,
        timeout: Some(std::time::Duration::from_secs(60)),
        ..Limits::default()
    }
}

/// Runs a test with all thresholds at their least, and with some mixtures. Each run is given seeds of its own.
pub fn with_low_thresholds(seeds: Range<u64>, test: impl Fn(Range<u64>)) {
    const RUNS: u64 = 6;
    let share = (seeds.end - seeds.start) / RUNS;
    for run in 0..RUNS {
        let first = seeds.start + run * share;
        let thresholds = if run < 2 { Thresholds::Least } else { Thresholds::Mixed(first) };
        println!("{thresholds:?}");
        thresholds.during(|| test(first..first + share));
    }
}

pub fn interpreter() -> Engine {
    Engine::new(Tier::Interpreter, Tuning::default())
}

/// The interpreter, the JIT, and both mixed; and each again with a tiny nursery and a collection at every chance.
/// The last one compiles on another thread, so its blocks arrive at any moment, or when the next term is running.
pub fn engines() -> Vec<Engine> {
    let tiers = [Tier::Interpreter, Tier::Auto, Tier::Jit].into_iter().filter(|&tier| HAS_JIT || tier != Tier::Jit);
    let tuning =
        |is_stressed| Tuning { is_stressed, threshold: Some(3), waits_for_compiler: true, ..Tuning::default() };
    let in_background = Engine::new(Tier::Auto, Tuning { waits_for_compiler: false, ..tuning(false) });
    tiers
        .flat_map(|tier| [false, true].map(|is_stressed| Engine::new(tier, tuning(is_stressed))))
        .chain([in_background])
        .collect()
}

#[derive(Debug)]
pub struct Outcome {
    pub result: Result<Graph, Limit>,
    pub counts: Counts,
}

impl Outcome {
    fn of(result: Result<Graph, Stopped>, engine: &Engine) -> Outcome {
        let result = result.map_err(|stopped| match stopped {
            Stopped::Limit(limit) => limit,
            other => panic!("{other}"),
        });
        Outcome { result, counts: engine.statistics().counts }
    }

    /// The result, of a term that need not have one. Only the fuel may have stopped the run.
    #[track_caller]
    pub fn unless_out_of_fuel(self) -> Option<Graph> {
        assert!(matches!(self.result, Ok(_) | Err(Limit::Fuel)), "{self:?}");
        self.result.ok()
    }

    #[track_caller]
    pub fn printed(&self) -> String {
        self.result.as_ref().unwrap().unfold().to_text(Style::Source)
    }

    pub fn tree(&self) -> Tree {
        unfolded(self.result.as_ref().unwrap())
    }

    #[track_caller]
    pub fn assert_same(&self, other: &Outcome, context: &str) {
        self.assert_same_result(other, context);
        assert_eq!(self.counts, other.counts, "{context}");
    }

    #[track_caller]
    pub fn assert_same_result(&self, other: &Outcome, context: &str) {
        match (&self.result, &other.result) {
            (Ok(left), Ok(right)) => assert!(left.is_alpha_equal(right), "results differ: {context}"),
            (left, right) => assert_eq!(left.as_ref().err(), right.as_ref().err(), "{context}"),
        }
    }
}

pub fn unfolded(graph: &Graph) -> Tree {
    Tree::of(&to_de_bruijn(&graph.unfold(), Recursion::Groups))
}

pub fn compile(text: &str, machine: Machine) -> Arc<Verified> {
    Arc::new(to_bytecode(&term_for(text, machine), machine))
}

/// Two programs to compare.
pub struct Pair([Named; 2], Machine);

pub type Verdict = Result<Option<Difference>, Stopped>;

impl Pair {
    pub fn new(left: &str, right: &str, machine: Machine) -> Pair {
        Pair(
            [left, right].map(|text| distillery_frontend::Reader::default().parse(&Source::new("test", text)).unwrap()),
            machine,
        )
    }

    /// With no shortcuts, on an engine that is set up like this one: in a lasting heap, and in one that is used once.
    pub fn compare(&self, like: &Engine, has_eta: bool, fuel: u64) -> (Verdict, Statistics) {
        let settings = Settings { tier: like.tier, tuning: like.tuning, first_turn: Some(0), ..Settings::default() };
        let [lasting, once] =
            [false, true].map(|is_single_use| self.compare_with(Settings { is_single_use, ..settings }, has_eta, fuel));
        let summary = |verdict: &Verdict| verdict.as_ref().map(Option::is_none).map_err(Stopped::to_string);
        assert_eq!(summary(&lasting.0), summary(&once.0));
        once
    }

    pub fn compare_with(&self, settings: Settings, has_eta: bool, fuel: u64) -> (Verdict, Statistics) {
        let mut environment = Environment::new(Settings { is_by_value: self.1.strategy().is_by_value(), ..settings });
        let mut bindings = Bindings::default();
        let sides = self.0.each_ref().map(|side| bindings.load_program(&mut environment, side).unwrap());
        (
            environment.compare(sides, has_eta, &Watch::start(&limits(fuel))),
            environment.statistics().unwrap_or_default(),
        )
    }
}

pub fn evaluate(engine: &mut Engine, program: &Arc<Verified>, limits: &Limits) -> Outcome {
    Outcome::of(engine.evaluate(program.clone(), &Watch::start(limits)), engine)
}

pub fn resume(engine: &mut Engine, limits: &Limits) -> Outcome {
    Outcome::of(engine.resume(&Watch::start(limits)), engine)
}

pub fn run(engine: &mut Engine, text: &str, machine: Machine, fuel: u64) -> Outcome {
    evaluate(engine, &compile(text, machine), &limits(fuel))
}

/// Runs a term on every engine, checks that all agree, and gives the outcome.
pub fn run_everywhere(engines: &mut [Engine], text: &str, machine: Machine, fuel: u64) -> Outcome {
    let first = run(&mut engines[0], text, machine, fuel);
    for (index, engine) in engines.iter_mut().enumerate().skip(1) {
        run(engine, text, machine, fuel)
            .assert_same(&first, &format!("engine {index}, {machine}, fuel {fuel}: {text}"));
    }
    first
}

fn stepper_limits(fuel: u64) -> Limits {
    Limits { memory: 16 << 20, ..limits(fuel) }
}

pub fn with_stepper<T>(
    text: &str,
    machine: Machine,
    kind: EnvironmentKind,
    fuel: u64,
    drive: impl FnOnce(Run<'_>) -> T,
) -> T {
    with_stepper_within(text, machine, kind, &stepper_limits(fuel), drive)
}

fn with_stepper_within<T>(
    text: &str,
    machine: Machine,
    kind: EnvironmentKind,
    limits: &Limits,
    drive: impl FnOnce(Run<'_>) -> T,
) -> T {
    drive(Run::new(&Arena::default(), machine, &start(text, machine), kind, &Watch::start(limits)))
}

pub fn start(text: &str, machine: Machine) -> Start {
    let code = code_for(&term_for(text, machine), machine);
    if machine.strategy() == Strategy::Positive { Start::Positive(to_positive(&code)) } else { Start::Code(code) }
}

pub fn step(text: &str, machine: Machine, fuel: u64) -> Outcome {
    step_within(text, machine, &stepper_limits(fuel))
}

pub fn step_within(text: &str, machine: Machine, limits: &Limits) -> Outcome {
    with_stepper_within(text, machine, EnvironmentKind::default(), limits, |mut run| Outcome {
        result: run.finish().map(|()| run.stepper.decode()),
        counts: run.counts,
    })
}

pub fn open_explosion(size: usize, leaf: &str) -> String {
    format!("{}{leaf}{}", r"(\x. x x) (".repeat(size), ")".repeat(size))
}

pub fn abstraction_explosion(size: usize) -> String {
    format!(r"({}\x y. y x x{}) (\x. x)", r"\x. (".repeat(size - 1), r") (\y. y x x)".repeat(size - 1))
}

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Finished {
    /// The output of a command that has to succeed without a word on standard error.
    #[track_caller]
    pub fn quiet(self) -> String {
        assert_eq!((self.status, self.err.as_str()), (0, ""), "{self:?}");
        self.out.trim_end().to_owned()
    }

    #[track_caller]
    pub fn fails(&self, status: i32, message: &str) {
        assert!(self.status == status && self.err.contains(message), "expected {status} and {message:?}: {self:?}");
    }

    pub fn rows(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

pub fn command(words: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_distill"));
    command.args(words).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(command: &mut Command, input: &[u8]) -> Finished {
    let mut child = command.spawn().unwrap();
    let (mut pipe, input) = (child.stdin.take().unwrap(), input.to_vec());
    std::thread::spawn(move || pipe.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code().expect("no signal"), out: text(&output.stdout), err: text(&output.stderr) }
}

pub fn distill(words: &[&str]) -> Finished {
    distill_with(words, b"")
}

pub fn distill_with(words: &[&str], input: impl AsRef<[u8]>) -> Finished {
    finish(&mut command(words), input.as_ref())
}

/// The side that a person would be at, and the side that a command takes for its terminal.
#[cfg(target_os = "linux")]
pub fn pseudo_terminal() -> (std::fs::File, std::os::fd::OwnedFd) {
    use rustix::pty::{self, OpenptFlags};
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let outside = pty::openpt(flags).unwrap();
    pty::unlockpt(&outside).unwrap();
    let terminal = pty::ioctl_tiocgptpeer(&outside, flags).unwrap();
    (outside.into(), terminal)
}

pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::create_dir_all(PathBuf::from(self.path(name)).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}
