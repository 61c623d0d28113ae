//! One environment has any sequence of definitions, questions, limits and cancellations, and answers as the reference does.

use super::cases::{AMPLE_FUEL, Case, ending_cases};
use super::conversion::{partners, reference};
use super::results::tree_of;
use super::syntax::Program;
use crate::support::*;
use distillery_environment::{Bindings, Context, Environment, Inert, Settings, Value, View};
use distillery_frontend::Source;
use distillery_limits::{Limit, Limits, Watch};
use distillery_runtime::{Engine, Stopped};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::sync::Arc;

struct Known {
    program: Program,
    value: Value,
}

struct Trial {
    settings: Settings,
    environment: Environment,
    bindings: Bindings,
    random: Rng,
    /// Each family has a program and its changes. The first of its members is the program itself.
    families: Vec<(Case, Vec<Known>)>,
    reached: BTreeSet<&'static str>,
}

impl Trial {
    fn new(engine: &Engine, first_turn: Option<u64>, is_by_value: bool, seed: u64) -> Trial {
        let settings =
            Settings { tier: engine.tier, tuning: engine.tuning, is_by_value, first_turn, ..Settings::default() };
        let (bindings, families, reached) = Default::default();
        Trial {
            settings,
            environment: Environment::new(settings),
            bindings,
            random: Rng::with_seed(seed),
            families,
            reached,
        }
    }

    fn add(&mut self, case: Case) {
        let programs =
            [case.program.clone()].into_iter().chain(partners(&case).into_iter().map(|(_, program)| program));
        let load = |program: Program| {
            let named = distillery_frontend::Reader::default().parse(&Source::new("test", &program.text())).unwrap();
            Known { value: self.bindings.load_program(&mut self.environment, &named).unwrap(), program }
        };
        let family = programs.map(load).collect();
        self.families.push((case, family));
    }

    /// Mostly ample, but often short of fuel or cancelled.
    fn limits(&mut self) -> Limits {
        match self.random.u8(..8) {
            0 | 1 => limits(self.random.u64(..40)),
            2 => Limits { cancel: Some(Arc::new(true.into())), ..limits(AMPLE_FUEL) },
            _ => limits(AMPLE_FUEL),
        }
    }

    fn unless_stopped<T>(&mut self, outcome: Result<T, Stopped>, limits: &Limits) -> Option<T> {
        match outcome {
            Ok(answer) => return Some(answer),
            Err(Stopped::Limit(Limit::Fuel)) if limits.fuel < Some(AMPLE_FUEL) => self.reached.insert("out of fuel"),
            Err(Stopped::Limit(Limit::Cancelled)) if limits.cancel.is_some() => self.reached.insert("cancelled"),
            Err(stopped) => panic!("{stopped}"),
        };
        None
    }

    fn ask(&mut self) {
        let family = self.random.usize(..self.families.len());
        let member = self.random.usize(..self.families[family].1.len());
        match self.random.u8(..20) {
            0 => self.environment.configure(self.settings),
            1..4 => self.normalise(family, member),
            4..10 if !self.settings.is_by_value => self.rebuild(family, member),
            _ => self.compare(family, member),
        }
    }

    fn compare(&mut self, family: usize, member: usize) {
        let (limits, has_eta, (case, known)) = (self.limits(), self.random.bool(), &self.families[family]);
        let mut sides = [&known[0], &known[member]];
        sides.rotate_left(self.random.usize(..2));
        let Ok(expected) = reference(case).are_convertible(&sides[0].program, &sides[1].program, has_eta) else {
            return;
        };
        let (texts, values) = (sides.map(|side| side.program.text()), sides.map(|side| side.value.clone()));
        let (context, machine) = (format!("η {has_eta}, {case}\n{}\nagainst\n{}", texts[0], texts[1]), case.machine);
        let verdict = self.environment.compare(values.clone(), has_eta, &Watch::start(&limits));
        let Some(difference) = self.unless_stopped(verdict, &limits) else { return };
        assert_eq!(difference.is_none(), expected, "{context}");
        self.reached.insert(if expected { "convertible" } else { "different" });
        let (fresh, _) = Pair::new(&texts[0], &texts[1], machine).compare(&interpreter(), has_eta, AMPLE_FUEL);
        assert_eq!(fresh.unwrap().is_none(), expected, "{context}");
        if let Some(difference) = difference.filter(|_| !self.settings.is_by_value) {
            let ample = crate::support::limits(AMPLE_FUEL);
            let parts = self.environment.subterms(values, &difference.path, &Watch::start(&ample)).unwrap();
            assert!(
                self.environment.compare(parts.values, has_eta, &Watch::start(&ample)).unwrap().is_some(),
                "{context}"
            );
        }
    }

    fn normalise(&mut self, family: usize, member: usize) {
        let (limits, (case, known)) = (self.limits(), &self.families[family]);
        let Ok(expected) = reference(case).written_out(&known[member].program) else { return };
        let (context, graph) = (
            known[member].program.text(),
            self.environment.normalise(&known[member].value, |_| false, &Watch::start(&limits)),
        );
        if let Some(graph) = self.unless_stopped(graph, &limits) {
            assert_eq!(tree_of(&graph).to_string(), expected.to_string(), "{context}");
            self.reached.insert("normalised");
        }
    }

    /// Puts in a value's place one that has been made from its parts or from its read-back.
    fn rebuild(&mut self, family: usize, member: usize) {
        let (limits, value, context) =
            (self.limits(), self.families[family].1[member].value.clone(), Context::default());
        let rebuilt = if self.random.bool() {
            self.with_parts_seen(&value, &limits, 3)
        } else {
            let term = self.environment.read_back(&value, &context, self.random.bool(), &Watch::start(&limits));
            assert!(
                term.is_ok()
                    || limits.fuel < Some(AMPLE_FUEL)
                    || limits.cancel.is_some()
                    || self.is_endless_folded(&value)
            );
            self.reached.extend(term.is_ok().then_some("read back"));
            term.map_or(value, |term| self.environment.delay(&term, &context))
        };
        self.families[family].1[member].value = rebuilt;
    }

    /// An argument that a definition drops may have no normal form.
    fn is_endless_folded(&mut self, value: &Value) -> bool {
        self.environment.read_back(value, &Context::default(), false, &Watch::start(&limits(AMPLE_FUEL))).is_ok()
    }

    fn with_parts_seen(&mut self, value: &Value, limits: &Limits, depth: u32) -> Value {
        let view = self.environment.view(value, &Watch::start(limits));
        let (head, parts) = match self.unless_stopped(view, limits).filter(|_| depth > 0) {
            Some(View::Construct(constant, parts) | View::Inert(Inert::Constant(constant), parts)) => {
                let term = distillery_environment::term::Term::constant(constant);
                (self.environment.delay(&term, &Context::default()), parts)
            }
            Some(View::Inert(Inert::Other(head), parts)) => (head, parts),
            _ => return value.clone(),
        };
        self.reached.insert("taken apart");
        parts.iter().fold(head, |function, part| function.applied_to(&self.with_parts_seen(part, limits, depth - 1)))
    }
}

fn run_trial(
    engine: &Engine,
    first_turn: Option<u64>,
    is_by_value: bool,
    seeds: std::ops::Range<u64>,
) -> BTreeSet<&'static str> {
    let mut trial = Trial::new(engine, first_turn, is_by_value, seeds.start);
    for case in ending_cases(seeds).filter(|case| case.machine.strategy().is_by_value() == is_by_value) {
        trial.add(case);
        (0..25).for_each(|_| trial.ask());
    }
    trial.reached
}

#[test]
fn answers_do_not_depend_on_what_was_asked_before() {
    for (first, first_turn) in [(9000, None), (9100, Some(0)), (9200, Some(5)), (9300, Some(40))] {
        let reached = run_trial(&interpreter(), first_turn, false, first..first + 24);
        let wanted = ["convertible", "different", "normalised", "out of fuel", "read back", "taken apart"];
        assert!(wanted.iter().all(|it| reached.contains(it)), "{reached:?}");
        assert!(reached.contains("cancelled") || first_turn.is_none());
    }
}

#[test]
fn nor_do_they_by_value() {
    assert!(run_trial(&interpreter(), None, true, 9400..9424).is_superset(&["convertible", "different"].into()));
}

#[test]
fn nor_with_low_thresholds() {
    with_low_thresholds(21_000..21_054, |seeds| {
        let reached = run_trial(&interpreter(), Some(5), false, seeds.clone());
        assert!(reached.is_superset(&["convertible", "different", "read back"].into()), "{reached:?}");
        assert!(run_trial(&interpreter(), None, true, seeds).contains("different"));
    });
}

#[test]
fn nor_on_any_engine() {
    for (engine, first) in engines().iter().zip((9500..).step_by(10)) {
        assert!(run_trial(engine, Some(3), false, first..first + 3).contains("convertible"));
    }
}

#[test]
fn the_search_finds_the_difference_that_the_engine_does() {
    let mut compared = 0;
    for case in ending_cases(9600..9660).filter(|case| !case.machine.strategy().is_by_value()) {
        for (_, other) in partners(&case) {
            let pair = Pair::new(&case.text, &other.text(), case.machine);
            let (expected, _) = pair.compare(&interpreter(), false, AMPLE_FUEL);
            let (found, _) = pair.compare_with(Settings::default(), false, AMPLE_FUEL);
            let [expected, found] = [expected, found].map(|verdict| verdict.unwrap().map(|difference| difference.path));
            compared += usize::from(expected.is_some());
            assert_eq!(found, expected, "{case}against\n{}", other.text());
        }
    }
    assert!(compared > 100, "{compared}");
}
