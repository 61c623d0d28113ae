//! The fuzz target for an environment that has had any sequence of definitions, questions and limits.

use super::graphs::{VARIABLES, graph_of, under_binders, written_out};
use super::terms::{Language, text_of};
use super::{engine, limits, read, step};
use distillery_environment::term::Term;
use distillery_environment::{Bindings, Context, Environment, ReadBackError, Settings, Value, View};
use distillery_frontend::{Reader, Source};
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Thresholds, Watch};
use distillery_lowering::{Recursion, to_de_bruijn};
use distillery_runtime::{Stopped, Tier};
use std::sync::Arc;

/// A term that the stepper does not normalise with this much is taken to have no normal form.
const FUEL: u64 = 200;
/// Enough for any question about terms that it does normalise.
const AMPLE_FUEL: u64 = 1_000_000;
/// A byte that ends a step. What is before it has the kind of step, an amount, and a term.
const SEPARATOR: u8 = 0xff;
const MOST_STEPS: usize = 8;
const LONGEST_TERM: usize = 24;
const LONGEST_TEXT: usize = 2000;
/// What the context of a graph holds, the outermost first.
const CONTEXT: [&str; VARIABLES as usize] = ["a", "b", "c", "d"];

/// A value, with a term that stands for the same after these definitions.
struct Known {
    value: Value,
    definitions: String,
    term: String,
    /// The stepper's normal form.
    normal_form: Option<Graph>,
}

struct Trial {
    settings: Settings,
    language: Language,
    environment: Environment,
    reader: Reader,
    bindings: Bindings,
    definitions: String,
    known: Vec<Known>,
    /// How many verdicts have been held against a reference.
    checked: usize,
}

/// Each verdict is that of the stepper where both sides have a normal form, and otherwise does not contradict a fresh
/// environment with no shortcuts. The first two bytes choose how the environment works. Random terms mention `a` and
/// `b`, which get defined. Gives the number of verdicts that had a reference.
pub fn environment(bytes: &[u8]) -> usize {
    let Some((&[choice, lowered], steps)) = bytes.split_first_chunk() else { return 0 };
    let engine =
        engine(if choice & 7 == 0 && lowered & 12 == 0 { Tier::Auto } else { Tier::Interpreter }, choice & 8 != 0);
    let first_turn = Some([2, 12, 60, 1000][usize::from(choice >> 4 & 3)]);
    let settings = Settings { tier: engine.tier, tuning: engine.tuning, first_turn, ..Settings::default() };
    let mixed = Thresholds::Mixed(lowered.into());
    [Thresholds::Usual, Thresholds::Least, mixed, mixed][usize::from(lowered % 4)].during(|| {
        let mut trial = Trial::new(settings, Language::chosen_by(choice));
        for step in steps.split(|&byte| byte == SEPARATOR).take(MOST_STEPS) {
            if let [kind, amount, term @ ..] = step {
                trial.take_step(*kind, *amount, &term[..term.len().min(LONGEST_TERM)]);
            }
        }
        trial.checked
    })
}

fn ample_limits() -> Limits {
    Limits { fuel: Some(AMPLE_FUEL), memory: 64 << 20, ..Limits::default() }
}

/// Gives nothing if a limit was met.
fn unless_stopped<T>(outcome: Result<T, Stopped>) -> Option<T> {
    outcome.inspect_err(|stopped| assert!(matches!(stopped, Stopped::Limit(_)), "{stopped}")).ok()
}

impl Known {
    fn program(&self) -> distillery_ir::named::Named {
        let text = format!("{}{}", self.definitions, self.term);
        read(&Source::new("input", &text)).unwrap_or_else(|| panic!("this is no term: {text}"))
    }
}

/// Gives nothing if a limit was met.
fn compare_plainly(sides: [&Known; 2], has_eta: bool) -> Option<bool> {
    let settings =
        Settings { tier: Tier::Interpreter, is_single_use: true, first_turn: Some(0), ..Settings::default() };
    let (mut environment, mut bindings) = (Environment::new(settings), Bindings::default());
    let values = sides.map(|side| bindings.load_program(&mut environment, &side.program()).unwrap());
    unless_stopped(environment.compare(values, has_eta, &Watch::start(&limits(FUEL)))).map(|it| it.is_none())
}

impl Trial {
    fn new(settings: Settings, language: Language) -> Trial {
        let (reader, bindings, definitions, known) = Default::default();
        let environment = Environment::new(settings);
        let mut trial = Trial { settings, language, environment, reader, bindings, definitions, known, checked: 0 };
        if language != Language::Pure {
            trial.define(&language.items());
        }
        trial
    }

    fn define(&mut self, text: &str) {
        let first = self.reader.item_count();
        self.reader.read(&Source::new("input", text)).unwrap_or_else(|error| panic!("{error}: {text}"));
        for place in first..self.reader.item_count() {
            let item = self.reader.item(place);
            self.bindings.define(&mut self.environment, self.reader.named(), item).unwrap();
        }
        self.definitions += text;
    }

    fn value_of(&mut self, term: &str) -> Value {
        let root = self.reader.read(&Source::new("input", term)).unwrap_or_else(|error| panic!("{error}: {term}"));
        let root = self.reader.under_own_lets(root.unwrap());
        self.bindings.delay(&mut self.environment, self.reader.named(), root).unwrap()
    }

    fn add(&mut self, term: String) {
        let value = self.value_of(&term);
        let mut known = Known { value, definitions: self.definitions.clone(), term, normal_form: None };
        let term = to_de_bruijn(&known.program(), Recursion::on(Machine::StrongNeed)).without_labels();
        known.normal_form = step(&term, Machine::StrongNeed, &limits(FUEL)).ok();
        self.known.push(known);
    }

    /// Adds a term with shared parts, after its copy with none. It is evaluated in a context, or defined and called.
    fn add_graph(&mut self, bytes: &[u8], is_defined: bool) {
        let graph = graph_of(bytes, self.language, &mut self.environment);
        let closed = under_binders(&graph, VARIABLES);
        let text = format!("({}) {}", written_out(&closed), CONTEXT.join(" "));
        self.add(text.clone());
        let variables = CONTEXT.map(|name| self.value_of(name));
        let value = if is_defined {
            let name = Term::constant(self.environment.define("graph", &closed).unwrap());
            let function = self.environment.delay(&name, &Context::default());
            variables.iter().fold(function, |function, argument| function.applied_to(argument))
        } else {
            self.environment.delay(&graph, &variables.into_iter().fold(Context::default(), Context::with))
        };
        let normal_form = self.known[self.known.len() - 1].normal_form.clone();
        self.known.push(Known { value, definitions: self.definitions.clone(), term: text, normal_form });
    }

    fn take_step(&mut self, kind: u8, amount: u8, bytes: &[u8]) {
        let (term, is_limited) = (text_of(bytes, self.language), kind & 0x80 != 0);
        let mut limits = limits(if is_limited { amount.into() } else { FUEL });
        limits.cancel = (kind & 0xe0 == 0xe0).then(|| Arc::new(true.into()));
        let place = usize::from(amount) % self.known.len().max(1);
        let earlier = self.known.get(place).map(|known| known.term.clone());
        let last = self.known.last().map(|known| known.term.clone());
        match (kind % 16, earlier.zip(last).filter(|(earlier, last)| earlier.len() + last.len() < LONGEST_TEXT)) {
            (0, _) => self.define(&format!("a = {term}\n")),
            (1, _) => self.define(&format!("b = {term}\n")),
            (2, _) => self.environment.configure(self.settings),
            // Two calls of one function are what shortcuts are tried on.
            (3 | 4, Some((earlier, last))) => [earlier, last].iter().for_each(|it| self.add(format!("{term} ({it})"))),
            (5, Some((earlier, _))) => self.add(format!(r"\y. ({earlier}) y")),
            (6, Some((earlier, _))) => self.add(format!(r"(\x y. y) {term} ({earlier})")),
            (7, Some(_)) => self.look_into(place, &limits),
            (8 | 9, Some(_)) => self.read_back(place, kind.is_multiple_of(2), &limits, is_limited),
            (10..=12, _) => self.add_graph(bytes, kind % 16 == 12),
            _ => self.add(term),
        }
        if let Some(last) = self.known.len().checked_sub(1) {
            let other = if kind % 16 >= 10 && amount.is_multiple_of(2) { last.saturating_sub(1) } else { place };
            self.compare([other, last], kind & 0x10 != 0, &limits, is_limited);
        }
    }

    fn look_into(&mut self, place: usize, limits: &Limits) {
        let mut pending = vec![self.known[place].value.clone()];
        for _ in 0..6 {
            let Some(value) = pending.pop() else { return };
            match unless_stopped(self.environment.view(&value, &Watch::start(limits))) {
                Some(View::Abstraction(name)) => pending.push(value.applied_to(&Value::variable(name))),
                Some(View::Construct(_, parts) | View::Inert(_, parts)) => pending.extend(parts),
                Some(View::Integer(_)) | None => {}
            }
        }
    }

    /// What is read back has to stand for the same, and so takes the value's place. With definitions folded it may
    /// have no end, since an argument that one of them drops may have no normal form.
    fn read_back(&mut self, place: usize, is_folded: bool, limits: &Limits, is_limited: bool) {
        let (known, context) = (&mut self.known[place], Context::default());
        let has_to_end = known.normal_form.is_some() && !is_folded && !is_limited;
        let limits = if has_to_end { &ample_limits() } else { limits };
        match self.environment.read_back(&known.value, &context, is_folded, &Watch::start(limits)) {
            Ok(term) => known.value = self.environment.delay(&term, &context),
            Err(ReadBackError::Stopped(Stopped::Limit(_))) if !has_to_end => {}
            Err(error) => panic!("{error:?}: {}{}", known.definitions, known.term),
        }
    }

    fn compare(&mut self, places: [usize; 2], has_eta: bool, limits: &Limits, is_limited: bool) {
        let sides = places.map(|place| &self.known[place]);
        let [left, right] = sides.map(|side| format!("{}{}", side.definitions, side.term));
        let context = format!("η {has_eta}\n{left}\nagainst\n{right}");
        let is_equal = sides[0]
            .normal_form
            .as_ref()
            .zip(sides[1].normal_form.as_ref())
            .map(|(left, right)| left.is_alpha_equal(right));
        let has_to_end = is_equal.is_some() && !is_limited;
        let limits = if has_to_end { &ample_limits() } else { limits };
        let values = sides.map(|side| side.value.clone());
        let verdict = unless_stopped(self.environment.compare(values.clone(), has_eta, &Watch::start(limits)));
        assert!(verdict.is_some() || !has_to_end, "no verdict: {context}");
        let Some(difference) = verdict else { return };
        // The stepper knows nothing of η, which only makes more terms equal.
        let by_stepper = is_equal.filter(|&is_equal| is_equal || !has_eta).or((left == right).then_some(true));
        if let Some(expected) = by_stepper.or_else(|| compare_plainly(sides, has_eta)) {
            assert_eq!(difference.is_none(), expected, "{context}");
            self.checked += 1;
        }
        if let Some(difference) = difference {
            let found = unless_stopped(self.environment.subterms(values, &difference.path, &Watch::start(limits)));
            assert!(found.is_some() || !has_to_end, "no subterms: {context}");
        }
    }
}
