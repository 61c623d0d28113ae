//! The fuzz target for an environment that has had any sequence of definitions, questions and limits.

use super::terms::{ITEMS, text_of};
use super::{engine, limits, read, step};
use distillery_environment::{Bindings, Context, Environment, Settings, Value, View};
use distillery_frontend::{Reader, Source};
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Watch};
use distillery_lowering::to_de_bruijn;
use distillery_runtime::{Stopped, Tier};
use std::sync::Arc;

const AMPLE_FUEL: u64 = 1000;
/// A byte that ends a step. What is before it has the kind of step, an amount, and a term.
const SEPARATOR: u8 = 0xff;

/// A value, with a program that stands for the same.
struct Known {
    value: Value,
    program: String,
    term: String,
}

struct Trial {
    settings: Settings,
    environment: Environment,
    reader: Reader,
    bindings: Bindings,
    definitions: String,
    known: Vec<Known>,
}

/// Each answer is that of a fresh environment with no shortcuts, and that of the stepper where both sides have a normal
/// form. The first byte chooses how the environment works. Random terms mention `a` and `b`, which get defined.
pub fn environment(bytes: &[u8]) {
    let Some((&choice, steps)) = bytes.split_first() else { return };
    let engine = engine(if choice & 7 == 0 { Tier::Auto } else { Tier::Interpreter }, choice & 8 != 0);
    let first_turn = Some([2, 12, 60, 1000][usize::from(choice >> 4 & 3)]);
    let settings = Settings { tier: engine.tier, tuning: engine.tuning, first_turn, ..Settings::default() };
    let (reader, bindings, definitions, known) = Default::default();
    let mut trial = Trial { settings, environment: Environment::new(settings), reader, bindings, definitions, known };
    trial.define(ITEMS);
    for step in steps.split(|&byte| byte == SEPARATOR).take(12) {
        if let [kind, amount, term @ ..] = step {
            trial.take_step(*kind, *amount, &text_of(&term[..term.len().min(24)], choice >= 0x80));
        }
    }
}

fn normal_form(program: &str) -> Option<Graph> {
    let term = to_de_bruijn(&read(&Source::new("input", program))?, false).without_labels();
    step(&term, Machine::StrongNeed, &limits(AMPLE_FUEL)).ok()
}

/// Gives nothing if a limit was met.
fn unless_stopped<T>(outcome: Result<T, Stopped>) -> Option<T> {
    outcome.inspect_err(|stopped| assert!(matches!(stopped, Stopped::Limit(_)), "{stopped}")).ok()
}

fn compare_plainly(sides: [&Known; 2], has_eta: bool) -> Option<bool> {
    let settings =
        Settings { tier: Tier::Interpreter, is_single_use: true, first_turn: Some(0), ..Settings::default() };
    let (mut environment, mut bindings) = (Environment::new(settings), Bindings::default());
    let load =
        |side: &Known| bindings.load_program(&mut environment, &read(&Source::new("input", &side.program))?).ok();
    let [left, right] = sides.map(load);
    unless_stopped(environment.compare([left?, right?], has_eta, &Watch::start(&limits(AMPLE_FUEL))))
        .map(|it| it.is_none())
}

impl Trial {
    fn define(&mut self, text: &str) {
        let first = self.reader.item_count();
        self.reader.read(&Source::new("input", text)).unwrap_or_else(|error| panic!("{error}: {text}"));
        for place in first..self.reader.item_count() {
            let item = self.reader.item(place);
            self.bindings.define(&mut self.environment, self.reader.named(), item).unwrap();
        }
        self.definitions += text;
    }

    fn add(&mut self, term: String) {
        let root = self.reader.read(&Source::new("input", &term)).unwrap_or_else(|error| panic!("{error}: {term}"));
        let root = self.reader.under_own_lets(root.unwrap());
        let value = self.bindings.delay(&mut self.environment, self.reader.named(), root).unwrap();
        self.known.push(Known { value, program: format!("{}{term}", self.definitions), term });
    }

    fn take_step(&mut self, kind: u8, amount: u8, term: &str) {
        let mut limits = limits(if kind & 0x80 == 0 { AMPLE_FUEL } else { amount.into() });
        limits.cancel = (kind & 0x60 == 0x60).then(|| Arc::new(true.into()));
        let earlier = self.known.get(usize::from(amount) % self.known.len().max(1)).map(|known| known.term.clone());
        let last = self.known.last().map(|known| known.term.clone());
        match (kind % 16, earlier.zip(last).filter(|(earlier, last)| earlier.len() + last.len() < 2000)) {
            (0, _) => self.define(&format!("a = {term}\n")),
            (1, _) => self.define(&format!("b = {term}\n")),
            (2, _) => self.environment.configure(self.settings),
            // Two calls of one function are what shortcuts are tried on.
            (3..=5, Some((earlier, last))) => [earlier, last].iter().for_each(|it| self.add(format!("{term} ({it})"))),
            (6, Some((earlier, _))) => self.add(format!(r"\y. ({earlier}) y")),
            (7, Some((earlier, _))) => self.add(format!(r"(\x y. y) {term} ({earlier})")),
            (8 | 9, Some(_)) => self.look_into(usize::from(amount) % self.known.len(), &limits),
            (10 | 11, Some(_)) => {
                self.read_back(usize::from(amount) % self.known.len(), kind.is_multiple_of(2), &limits)
            }
            _ => self.add(term.to_owned()),
        }
        if let Some(last) = self.known.len().checked_sub(1) {
            for other in [last.saturating_sub(1), usize::from(amount) % self.known.len()] {
                self.compare([other, last], kind & 0x10 != 0, &limits);
            }
        }
    }

    fn look_into(&mut self, place: usize, limits: &Limits) {
        let mut pending = vec![self.known[place].value.clone()];
        for _ in 0..6 {
            let Some(value) = pending.pop() else { return };
            match unless_stopped(self.environment.view(&value, &Watch::start(limits))) {
                Some(View::Abstraction(name)) => pending.push(value.applied_to(&Value::variable(name))),
                Some(View::Construct(_, parts) | View::Inert(_, parts)) => pending.extend(parts),
                None => {}
            }
        }
    }

    /// What is read back has to stand for the same, and so takes the value's place.
    fn read_back(&mut self, place: usize, is_folded: bool, limits: &Limits) {
        let (known, context) = (&mut self.known[place], Context::default());
        if let Ok(term) = self.environment.read_back(&known.value, &context, is_folded, &Watch::start(limits)) {
            known.value = self.environment.delay(&term, &context);
        }
    }

    fn compare(&mut self, places: [usize; 2], has_eta: bool, limits: &Limits) {
        let sides = places.map(|place| &self.known[place]);
        let values = sides.map(|side| side.value.clone());
        let Some(difference) = unless_stopped(self.environment.compare(values.clone(), has_eta, &Watch::start(limits)))
        else {
            return;
        };
        let context = format!("η {has_eta}\n{}\nagainst\n{}", sides[0].program, sides[1].program);
        if let Some(expected) = compare_plainly(sides, has_eta) {
            assert_eq!(difference.is_none(), expected, "{context}");
        }
        if let (Some(left), Some(right)) = (normal_form(&sides[0].program), normal_form(&sides[1].program)) {
            let is_equal = left.is_alpha_equal(&right);
            assert!(difference.is_none() == is_equal || (has_eta && !is_equal), "{context}");
        }
        if let Some(difference) = difference {
            unless_stopped(self.environment.subterms(values, &difference.path, &Watch::start(limits)));
        }
    }
}
