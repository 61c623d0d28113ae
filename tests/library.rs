//! The public crate, as an embedder uses it. These tests are a program of their own so that they run without `cli`.

use distillery::*;
use std::collections::HashSet;

const OMEGA: &str = r"(\x. x x) (\x. x x)";
const HAS_JIT: bool = cfg!(feature = "jit");

fn program(text: &str) -> Program {
    Program::compile(&Term::parse(text).unwrap(), Strategy::Need).unwrap()
}

#[test]
fn resuming_in_any_slices_gives_the_same_result_and_count() {
    let program = program("import prelude\nchurch (smul (scott 20) (scott 20))");
    let mut engine = Engine::new();
    let (expected, steps) = (engine.normalise(&program, &Limits::new()), engine.beta_steps());
    for backend in [Backend::Interpreter, Backend::Auto].into_iter().chain(HAS_JIT.then_some(Backend::Jit)) {
        for fuel in [1, 7, 1500] {
            let (mut engine, limits) = (Engine::with_backend(backend), Limits::new().fuel(fuel));
            let (mut outcome, mut slices) = (engine.normalise(&program, &limits), 1);
            while outcome == Err(Error::OutOfFuel) {
                assert_eq!(engine.beta_steps(), slices * fuel);
                (outcome, slices) = (engine.resume_normalising(&limits), slices + 1);
            }
            assert_eq!((&outcome, engine.beta_steps()), (&expected, steps));
            assert_eq!(engine.resume_normalising(&limits), Err(Error::NothingToResume));
        }
    }
}

#[test]
fn a_comparison_resumes() {
    let [left, right] = ["3 5", "5 3"].map(|text| Term::parse(text).unwrap());
    let mut engine = Engine::new();
    assert_eq!(engine.compare(&left, &right, Equality::Beta, &Limits::new().fuel(5)), Err(Error::OutOfFuel));
    assert_eq!(engine.resume_normalising(&Limits::new()), Err(Error::NothingToResume));
    assert_eq!(engine.resume_comparing(&Limits::new()).unwrap().unwrap().path().count(), 2 + 125);
}

#[test]
fn an_engine_is_usable_after_every_limit() {
    let mut engine = Engine::new();
    let timeout = Limits::new().timeout(std::time::Duration::from_millis(5));
    assert_eq!(engine.normalise(&program(OMEGA), &timeout), Err(Error::TimedOut));
    let endless = program("s x = a (s x)\ns b");
    assert_eq!(engine.normalise(&endless, &Limits::new().memory(8 << 20)), Err(Error::OutOfMemory));
    assert_eq!(engine.normalise(&program("s = a s\ns"), &Limits::new()), Err(Error::Cycle("s".to_owned())));
    assert_eq!(engine.normalise(&program("1 a b"), &Limits::new()).unwrap().to_string(), "a b");
}

#[test]
fn engines_on_other_threads_are_independent() {
    let program = program("5 10");
    let threads = [Engine::new(), Engine::new(), Engine::new()].map(|mut engine| {
        let program = program.clone();
        std::thread::spawn(move || engine.normalise(&program, &Limits::new()).unwrap())
    });
    assert!(threads.into_iter().all(|thread| thread.join().unwrap().size() == Some(200_003)));
}

#[test]
fn dropping_an_engine_frees_its_address_space() {
    // Together these reserve more than a 47-bit address space holds.
    let program = program("2 2");
    for _ in 0..10_000 {
        assert_eq!(Engine::new().normalise(&program, &Limits::new()).unwrap().size(), Some(11));
    }
}

#[test]
fn a_shared_result_is_walked_once() {
    let explosion = format!("{}y{}", r"(\x. x x) (".repeat(100), ")".repeat(100));
    let normal = Engine::new().normalise(&program(&explosion), &Limits::new()).unwrap();
    let (mut seen, mut pending) = (HashSet::new(), vec![normal.root()]);
    while let Some(node) = pending.pop() {
        if let (true, View::Application { function, argument }) = (seen.insert(node.id()), node.view()) {
            pending.extend([function, argument]);
        }
    }
    assert_eq!((seen.len(), normal.size()), (101, None));
    assert_eq!(
        Engine::new().normalise(&Program::compile(&normal.to_term(), Strategy::Value).unwrap(), &Limits::new()),
        Ok(normal)
    );
}

#[test]
fn mistakes_in_building_are_values() {
    let finish = |build: fn(&mut Builder) -> Part| {
        let mut builder = Builder::new();
        let root = build(&mut builder);
        builder.finish(root).map(|term| term.to_string()).map_err(|error| error.to_string())
    };
    assert!(finish(|builder| builder.bound(0)).unwrap_err().contains("no abstraction"));
    assert!(finish(|builder| builder.free("a b")).unwrap_err().contains("cannot be the name"));
    assert!(finish(|_| Builder::new().free("a")).unwrap_err().contains("another builder"));
    assert_eq!(
        finish(|builder| (0..99).fold(builder.free("a"), |part, _| builder.application(part, part))),
        Err("out of memory".to_owned())
    );
    assert_eq!(
        finish(|builder| (0..2).fold(builder.free("a"), |body, _| builder.abstraction("a", body))).unwrap(),
        r"\a1 a2. a"
    );
    assert!(matches!(Term::parse("import \"Cargo.toml\"\na"), Err(Error::Input { .. })));
}

#[test]
fn terms_with_data_print_as_text_that_parses_back() {
    let text = "data Nat = Z | S _\nadd = \\m n. match m { Z -> n | S p -> S (add p n) }\nadd (S x) Z";
    let normalise = |text: &str| Engine::new().normalise(&program(text), &Limits::new()).unwrap();
    let normal = normalise(text);
    assert_eq!(normalise(&Term::parse(text).unwrap().to_string()), normal);
    assert_eq!(normalise(&normal.to_term().to_string()), normal);
    let View::Application { function, .. } = normal.root().view() else { panic!("{normal}") };
    assert!(matches!(function.view(), View::Free { name: "S" }));
}

#[test]
fn guarded_functions_in_results_are_compared_by_structure() {
    let normalise = |text: &str| Engine::new().normalise(&program(text), &Limits::new()).unwrap();
    assert_eq!(normalise(r"f = \!x. a; f y"), normalise(r"g = \!x. a; g y"));
    assert_ne!(normalise(r"f = \!x. a; f y"), normalise(r"f = \!x. b; f y"));
}
