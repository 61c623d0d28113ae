//! Recursive values and unguarded groups, against their spelling as fixed points.

use crate::support::*;
use distillery_frontend::Source;
use distillery_ir::bytecode::{Operand, StaticId, Verified};
use distillery_ir::machine::Machine::{self, StrongCbv, StrongNeed};
use distillery_ir::path::Path;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Limits, Watch};
use distillery_lowering::{Recursion, to_bytecode, to_de_bruijn};
use distillery_runtime::{Engine, Slot, Stopped};
use distillery_theory::stepper::EnvironmentKind;
use fastrand::Rng;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

const FUEL: u64 = 3000;

/// Streams of bits as data, and the same as functions.
const DATA: &str = r"data Bit = Off | On
data Stream = More _ _ | End
first s = match s { More h _ -> h | End -> Off }
rest s = match s { More _ t -> t | End -> End }
choose b x y = match b { Off -> x | On -> y }
";
const ENCODED: &str = r"Off = \x y. x
On = \x y. y
More h t = \k. k h t
End = \k. k Off stop
first s = s (\h t. h)
rest s = s (\h t. t)
choose b x y = b x y
";
const BITS: &str = r"differ a b = choose a b (choose b On Off)
mix a b = More (differ (first a) (first b)) (mix (rest a) (rest b))
";

/// Writes terms that stand for streams, with groups anywhere in them.
struct Writer {
    random: Rng,
    /// The streams in scope. A function among them comes with its argument.
    streams: Vec<String>,
    names: usize,
}

impl Writer {
    fn new(seed: u64) -> Writer {
        Writer { random: Rng::with_seed(seed), streams: vec!["End".to_owned()], names: 0 }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn bit(&mut self, depth: u32) -> String {
        match self.random.u8(..if depth == 0 { 5 } else { 7 }) {
            0 | 1 => "On".to_owned(),
            2 | 3 => "Off".to_owned(),
            4 => "free".to_owned(),
            _ => format!("(first {})", self.stream(depth - 1)),
        }
    }

    fn stream(&mut self, depth: u32) -> String {
        let (scope, inner) = (self.streams.len(), depth.saturating_sub(1));
        let stream = match self.random.u8(..if depth == 0 { 1 } else { 9 }) {
            0..3 => self.streams[self.random.usize(scope.saturating_sub(4)..scope)].clone(),
            3 | 4 => format!("More {} {}", self.bit(inner), self.stream(inner)),
            5 => format!("rest {}", self.stream(inner)),
            6 => format!("choose {} {} {}", self.bit(inner), self.stream(inner), self.stream(inner)),
            7 => format!("let {} in {}", self.group(inner), self.stream(inner)),
            _ => {
                let (name, argument) = (self.name(), self.stream(inner));
                self.streams.push(name.clone());
                format!(r"(\f. f {argument}) (\{name}. let {} in {})", self.group(inner), self.stream(inner))
            }
        };
        self.streams.truncate(scope);
        format!("({stream})")
    }

    /// Leaves its members in scope.
    fn group(&mut self, depth: u32) -> String {
        let heads: Vec<String> = (0..self.random.usize(1..4))
            .map(|_| self.name() + if self.random.u8(..3) == 0 { " unit" } else { "" })
            .collect();
        self.streams.extend(heads.iter().cloned());
        let member = |head: &String| match self.random.u8(..5) {
            0 => format!("{head} = {}", self.stream(depth)),
            _ => format!("{head} = More {} {}", self.bit(depth), self.stream(depth)),
        };
        let members: Vec<String> = heads.iter().map(member).collect();
        if let [member] = &members[..] { member.clone() } else { format!("mutual {{ {} }}", members.join("; ")) }
    }

    /// Definitions at the top, and then two streams.
    fn program(&mut self) -> (String, [String; 2]) {
        let basis = if self.random.bool() { DATA } else { ENCODED };
        (format!("{basis}{}\n{}\n", self.group(2), self.group(2)), [self.stream(3), self.stream(3)])
    }
}

/// The program with combinators in place of its groups, as the papers' machines get it.
fn with_combinators(text: &str, machine: Machine) -> Arc<Verified> {
    let named = distillery_frontend::Reader::default().parse(&Source::new("test", text)).unwrap();
    let recursion = Recursion::Combinators { is_by_value: machine.strategy().is_by_value() };
    Arc::new(to_bytecode(&to_de_bruijn(&named, recursion), machine))
}

fn is_cycle<T>(outcome: &Result<T, Limit>) -> bool {
    matches!(outcome, Err(Limit::Cycle(_)))
}

/// Gives how many programs had a result, and how many a cycle.
fn check_results(seeds: Range<u64>) -> [usize; 2] {
    let (mut engines, mut reached) = (engines(), [0; 2]);
    for seed in seeds {
        let (definitions, [left, right]) = Writer::new(seed).program();
        let shown = if seed % 4 == 0 { right } else { format!("(first (3 rest {right}))") };
        let text = format!("{definitions}result (first (rest {left})) {shown}");
        for machine in [StrongNeed, StrongCbv] {
            let expected = evaluate(&mut interpreter(), &with_combinators(&text, machine), &limits(10 * FUEL));
            let (expected, program) = (expected.unless_out_of_fuel(), compile(&text, machine));
            let mut outcomes = vec![step(&text, machine, FUEL)];
            outcomes.extend(engines.iter_mut().map(|engine| evaluate(engine, &program, &limits(FUEL))));
            for outcome in &outcomes {
                match (&outcome.result, &expected) {
                    (Ok(found), Some(expected)) => assert!(found.is_alpha_equal(expected), "{machine}: {text}"),
                    (Err(Limit::Fuel), None) => {}
                    (Err(Limit::Cycle(_)), None) => assert_eq!(machine, StrongNeed, "{text}"),
                    _ => panic!("{machine}: {outcome:?} against {expected:?}: {text}"),
                }
            }
            if expected.is_some() {
                outcomes[2..].iter().for_each(|outcome| outcome.assert_same(&outcomes[1], &text));
            }
            reached[0] += usize::from(expected.is_some());
            reached[1] += usize::from(outcomes.iter().all(|outcome| is_cycle(&outcome.result)));
        }
    }
    reached
}

#[test]
fn results_are_those_of_the_fixed_points() {
    let [results, cycles] = check_results(0..100);
    assert!(results > 40 && cycles > 10, "{results} results and {cycles} cycles");
}

#[test]
fn results_are_the_same_with_low_thresholds() {
    with_low_thresholds(100..148, |seeds| _ = check_results(seeds));
}

/// An engine that outlives its jobs, with a symbol for each free name.
struct Lasting {
    engine: Engine,
    symbols: HashMap<String, StaticId>,
}

impl Lasting {
    fn new(mut engine: Engine, machine: Machine) -> Lasting {
        engine.open(&compile("a", machine), true, &Watch::start(&limits(0))).unwrap();
        Lasting { engine, symbols: HashMap::new() }
    }

    fn link(&mut self, unit: &Verified) -> Slot {
        let symbol = |&name| {
            *self.symbols.entry(unit.names[name].to_owned()).or_insert_with(|| self.engine.add_symbol().unwrap())
        };
        let imports: Vec<StaticId> = unit.bytecode.free.iter().map(symbol).collect();
        let entry = Operand(unit.bytecode.entry).as_static().unwrap();
        let entry = self.engine.link(unit, &imports, &[entry]).unwrap()[0];
        self.engine.hold_static(entry).unwrap()
    }

    /// Compares the two parts of a program that is a pair. Gives the path to a difference.
    fn compare(&mut self, pair: &Verified, fuel: u64) -> Result<Option<Path>, Stopped> {
        let slot = self.link(pair);
        let sides = [r"\x y. x", r"\x y. y"].map(|side| {
            let side = self.link(&compile(side, pair.machine));
            self.engine.call(&slot, &side).unwrap()
        });
        let limits = limits(fuel);
        self.engine.start_comparison(vec![sides], false, &Watch::start(&limits))?;
        Ok(self.engine.resume_comparison(limits.fuel, &Watch::start(&limits))?.map(|difference| difference.path))
    }
}

fn verdict(engine: Engine, pair: &Verified, fuel: u64) -> Result<Option<Path>, Limit> {
    Lasting::new(engine, pair.machine).compare(pair, fuel).map_err(|stopped| match stopped {
        Stopped::Limit(limit @ (Limit::Fuel | Limit::Cycle(_))) => limit,
        other => panic!("{other}"),
    })
}

/// Gives how many pairs were convertible, how many differed, and how many had a cycle.
fn check_verdicts(seeds: Range<u64>) -> [usize; 3] {
    let mut reached = [0; 3];
    for seed in seeds {
        let (definitions, [left, right]) = Writer::new(seed).program();
        let text = format!(r"{definitions}\k. k (More On (rest {left})) (More On (rest {right}))");
        for machine in [StrongNeed, StrongCbv] {
            let spelled = with_combinators(&text, machine);
            let expected = verdict(interpreter(), &spelled, 10 * FUEL);
            let is_endless = || evaluate(&mut interpreter(), &spelled, &limits(10 * FUEL)).result.is_err();
            for engine in engines() {
                let found = verdict(engine, &compile(&text, machine), FUEL);
                match (&found, &expected) {
                    // An endless value equals itself at once where it is one object, and the spellings share others.
                    (Ok(None), Err(_)) | (Err(_), Ok(None)) => assert!(is_endless(), "{machine}: {text}"),
                    (Err(_), Err(_)) => {}
                    _ => assert_eq!(found, expected, "{machine}: {text}"),
                }
                let kinds = [found == Ok(None), matches!(found, Ok(Some(_))), is_cycle(&found)];
                reached.iter_mut().zip(kinds).for_each(|(count, is_kind)| *count += usize::from(is_kind));
            }
        }
    }
    reached
}

#[test]
fn verdicts_are_those_of_the_fixed_points() {
    let reached = check_verdicts(200..280);
    assert!(reached.iter().all(|&count| count > 20), "{reached:?}");
}

#[test]
fn verdicts_are_the_same_with_low_thresholds() {
    with_low_thresholds(300..336, |seeds| _ = check_verdicts(seeds));
}

#[test]
fn two_cycles_are_equal_only_if_finitely_many_steps_show_it() {
    for basis in [DATA, ENCODED] {
        let definitions =
            format!("{basis}ones = More On ones\ntwos = More On (More On twos)\nloop = f loop\nknot = f knot\n");
        let compared = |sides: &str| {
            let pair = compile(&format!(r"{definitions}\k. k {sides}"), StrongNeed);
            engines().into_iter().map(move |engine| verdict(engine, &pair, u64::MAX))
        };
        for sides in ["ones (More On ones)", "(More On (More On ones)) ones", "(f (f loop)) loop"] {
            compared(sides).for_each(|found| assert_eq!(found, Ok(None), "{sides}"));
        }
        for sides in ["ones twos", "twos ones", "loop knot", "(g ones a) (g twos b)"] {
            compared(sides).for_each(|found| assert!(is_cycle(&found), "{sides}: {found:?}"));
        }
        compared("ones (5 (More On) End)").for_each(|found| assert!(matches!(found, Ok(Some(_)))));
    }
}

#[test]
fn native_code_from_before_the_first_knot_accepts_no_cycle() {
    for engine in engines() {
        let mut lasting = Lasting::new(engine, StrongNeed);
        assert_eq!(lasting.compare(&compile(r"\k. k (900 f a) (30 (30 f) a)", StrongNeed), u64::MAX).unwrap(), None);
        let outcome = lasting.compare(&compile(r"x = f x; y = f y; \k. k x y", StrongNeed), u64::MAX);
        assert!(matches!(outcome, Err(Stopped::Limit(Limit::Cycle(_)))), "{outcome:?}");
    }
}

#[test]
fn each_kind_of_cycle_stops_with_its_name() {
    let mut engines = engines();
    for term in [
        "it = it; it",
        "it = it a; it",
        "it = f it; it",
        "it = More On it; it",
        r"it = More On ((\x. x) it); it",
        "it = More (first it) End; first it",
        r"it = (\h t k. k h t) a it; it",
        "ones = More On ones; it = More (first ones) it; it",
        r"\x. let it = More x it in it",
        r"\x. let mutual { it = f x; f = \y. it y } in f a",
        r"it = match a { On -> it }; it",
        r"it = let go = \!n. go it in More go End; it",
    ] {
        let text = format!("{DATA}{term}");
        let program = compile(&text, StrongNeed);
        let outcomes = engines.iter_mut().map(|engine| evaluate(engine, &program, &limits(100_000)));
        for outcome in outcomes.chain([step(&text, StrongNeed, 100)]) {
            assert_eq!(outcome.result.err(), Some(Limit::Cycle("it".into())), "{term}");
        }
    }
}

#[test]
fn the_command_reports_a_cycle() {
    distill(&["run", "-e", "ones = f ones; ones"]).fails(3, "cycle in `ones`");
    assert_eq!(distill(&["run", "-e", "ones = f ones; ones", "--json"]).rows()[0]["status"], "cycle");
}

#[test]
fn functions_that_hold_one_another_run_out_of_fuel() {
    let group = r"mutual { f = \k. k g x; g = \k. k f }";
    for text in [format!("{group} f"), format!(r"\x. let {group} in f")] {
        for machine in [StrongNeed, StrongCbv] {
            assert_eq!(run_everywhere(&mut engines(), &text, machine, 500).result.err(), Some(Limit::Fuel));
            assert_eq!(step(&text, machine, 500).result.err(), Some(Limit::Fuel));
        }
    }
}

#[test]
fn a_stream_that_uses_itself_takes_linear_time() {
    let bits = "bits = More Off (More On (mix bits (rest bits)))";
    let pair = "mutual { bits = More Off later; later = More On (mix bits later) }";
    for (before, after) in [
        (format!("{bits}\n"), ""),
        (format!("{pair}\n"), ""),
        (format!("f (let {bits} in "), ")"),
        (format!(r"\x. let {} in ", bits.replace("Off", "(first (More Off x))")), ""),
        (format!(r"\x. let {pair} in "), ""),
    ] {
        let text = |length: u64| format!("{DATA}{BITS}{before}first ({length} rest bits){after}");
        for length in [100, 1000] {
            let outcome = run_everywhere(&mut engines(), &text(length), StrongNeed, 40 * length);
            step(&text(length), StrongNeed, 40 * length).assert_same_result(&outcome, &before);
            assert!(outcome.result.unwrap().unfold().to_text(Style::Source).ends_with("On"));
        }
    }
}

#[test]
fn a_cycle_that_nothing_mentions_is_freed() {
    let many_cycles = r"again b = let ring = More b (More On ring) in first (rest (rest ring))
loop n = n (\next b. match again b { Off -> next On | On -> next Off }) (\b. b) On
loop 1000000";
    let long_stream = r"flip s = match s { More h t -> match h { Off -> More On (flip t) | On -> More Off (flip t) } }
flips = More On (flip flips)
1000000 (\next s. match s { More _ t -> next t }) first flips";
    for text in [many_cycles, long_stream] {
        let named =
            distillery_frontend::Reader::default().parse(&Source::new("test", &format!("{DATA}{text}"))).unwrap();
        let program = distillery_lowering::compile(&named, StrongNeed, distillery_lowering::Repeats::InHugeTerms);
        let limits = Limits { memory: 4 << 20, ..limits(u64::MAX) };
        let result = evaluate(&mut Engine::default(), &Arc::new(program), &limits).result.unwrap();
        assert_eq!(result.unfold().to_text(Style::Source), "On");
    }
}

#[test]
fn every_state_of_a_stepper_decodes_to_a_term_with_the_same_result() {
    let group = r"mutual { xs = More a (f ys); ys = More (first xs) ((\x. x) xs); f = \s. s }";
    let text = format!(r"{ENCODED}\a. let {group} in g (first (rest xs)) (first (rest (rest ys)))");
    for machine in [StrongNeed, StrongCbv] {
        let text = if machine == StrongCbv { text.replace("(first xs)", "a") } else { text.clone() };
        let expected = run(&mut interpreter(), &text, machine, FUEL);
        with_stepper(&text, machine, EnvironmentKind::default(), FUEL, |mut stepped| {
            while stepped.step().unwrap().is_some() {
                stepped.stepper.check().unwrap();
                let state = stepped.stepper.decode().unfold().to_text(Style::Source);
                run(&mut interpreter(), &state, machine, FUEL).assert_same_result(&expected, &state);
            }
        });
    }
}
