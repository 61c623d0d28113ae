//! Equations, `distill check`, and definitions that last in the REPL and in sweeps.

use crate::support::*;

const NATURALS: &str = r"data Nat = Z | S _
data Bool = True | False
double = \!n. match n { Z -> Z | S p -> S (S (double p)) }
power = \!n. match n { Z -> S Z | S p -> double (power p) }
even = \!n. match n { Z -> True | S p -> match even p { True -> False | False -> True } }
";

fn check(text: &str, options: &[&str]) -> Finished {
    distill_with(&[&["check", "-"], options].concat(), text)
}

fn column(text: &str, options: &[&str], key: &str) -> Vec<serde_json::Value> {
    check(text, &[&["--json"], options].concat()).rows().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn every_shortcut_is_found_within_a_million_steps() {
    for backend in ["auto", "interp"] {
        let finished = distill(&["check", "tests/suite/shortcuts.lam", "--fuel", "1000000", "--backend", backend]);
        assert_eq!((finished.status, finished.out.as_str()), (0, "35 of 35 equations hold\n"));
    }
}

#[test]
fn failures_are_reported_with_their_places() {
    let text = format!("id = \\x. x\nid a == a\nid (f a)\n  == f b\na != id a\n{OMEGA} == a\n");
    let finished = check(&text, &["--fuel", "1000"]);
    let expected = format!(
        "<stdin>:3: id (f a) == f b\n  fails: not convertible: at argument, the left has `a` and the right has `b`\n\
         <stdin>:5: a != id a\n  fails: convertible\n\
         <stdin>:6: {OMEGA} == a\n  undecided: out of fuel after 1000 β-steps\n\
         1 of 4 equations hold, 2 failed, 1 met a limit\n"
    );
    assert_eq!((finished.status, finished.out), (1, expected));
    assert_eq!(column(&text, &["--fuel", "1000"], "line"), [2, 3, 5, 6]);
    assert_eq!(check(&format!("a == a\n{OMEGA} == a"), &["--fuel", "10"]).status, 3);
}

#[test]
fn a_mistake_is_reported_before_any_equation_is_decided() {
    for (text, message) in
        [("a == b\nc = )", "expected a term"), ("a == b == c", "two sides"), ("a ==", "the input ends")]
    {
        let finished = check(text, &[]);
        finished.fails(2, message);
        assert_eq!(finished.out, "");
    }
    check("a", &[]).fails(0, "no equation");
    check("import prelude\nadd 1 1 == 2\nsuc 1 != 2", &[]).fails(0, "did you mean `succ`");
    check("a == a", &["--eta", "-m", "kam"]).fails(2, "--eta needs");
}

#[test]
fn an_equation_sees_the_definitions_above_it_and_others_pass_over_it() {
    let text = "x = a\nx == a\nx = b\nx == b; x != a\nx";
    for options in [&[][..], &["-m", "strong-cbv"], &["-m", "kam"], &["--backend", "stepper"]] {
        assert_eq!(column(text, options, "holds"), [true; 3]);
    }
    let folder = Folder::new();
    let file = folder.file("library.lam", "y = c\ny == wrong\n");
    assert_eq!(distill_with(&["run", "-"], text).quiet(), "b");
    assert_eq!(column(&format!("import \"{file}\"\ny == c"), &[], "holds"), [true]);
}

#[test]
fn a_value_serves_later_equations_however_the_earlier_ones_ended() {
    let asked = format!("slow == False\nf slow ({OMEGA}) == f True (\\x. x x) x\nslow == True\n");
    let text = format!("{NATURALS}slow = even (power (17 S Z))\n{asked}");
    assert_eq!(column(&text, &["--fuel", "3000000"], "holds"), [false, false, true]);
    let steps: Vec<u64> = column(&text, &["--fuel", "3000000"], "beta").iter().map(|it| it.as_u64().unwrap()).collect();
    assert!(steps[0] > 500_000 && steps[2] < 10_000, "{steps:?}");
}

#[test]
fn a_value_that_was_given_up_half_way_is_evaluated_again() {
    // The fuel runs out inside the tail of `list`, which is no static thunk.
    let list = "data List = Cons _ _\nmake = \\n. Cons n (even (power n))\nlist = make (17 S Z)\n";
    let tail = "match list { Cons _ t -> t }";
    let asked = format!("f (even (power (17 S Z))) ({tail}) == f True True\n{tail} == True\n{tail} != False\n");
    let holds = column(&format!("{NATURALS}{list}{asked}"), &["--fuel", "1900000"], "holds");
    assert_eq!(holds, [serde_json::Value::Null, true.into(), true.into()]);
}

#[test]
fn what_eta_has_merged_is_apart_again_without_it() {
    let sides = "wide = 5000 (\\k. g k (\\x. f x)) a\nnarrow = 5000 (\\k. g k f) a\n";
    let script = format!("{sides}:eta wide == narrow\n:eq wide == narrow\n:output size\nwide\nnarrow\n");
    let output = distill_with(&["repl"], script).quiet();
    let starts: Vec<&str> = output.lines().map(|line| line.split(':').next().unwrap()).collect();
    assert_eq!(starts, ["convertible", "not convertible", "size", "35001", "20001"]);
}

#[test]
fn a_shortcut_does_not_use_eta_where_a_match_could_tell() {
    let text = "data Nat = Z | S _\ntest = \\g. match g Z { Z -> a }\n(\\v. v) == \\v x. v x\ntest (\\v. v) != test (\\v x. v x)";
    assert_eq!(column(text, &["--eta"], "holds"), [true, true]);
}

#[test]
fn a_definition_that_is_longer_than_memory_can_be_walked() {
    let text =
        "import prelude\nlong = 7 10 (cons true) nil\nall = \\l. l (\\h t u. h (all t) false) true\nall long == true";
    assert_eq!(column(text, &["--max-memory", "48M"], "holds"), [true]);
}

#[test]
fn without_a_shortcut_the_steps_stay_near_those_of_plain_comparison() {
    let pair = Pair::new(
        r"(\m n s. m (n s)) 300 700",
        r"(\m n s. m (n s)) 700 300",
        distillery_ir::machine::Machine::StrongNeed,
    );
    let plain = pair.compare(&interpreter(), false, u64::MAX).1.counts.beta();
    let found =
        distill(&["eq", "--json", "-e", r"(\m n s. m (n s)) 300 700", "-e", r"(\m n s. m (n s)) 700 300"]).rows();
    assert!(
        found[0]["equal"] == true && found[0]["beta"].as_u64().unwrap() < 2 * plain + 20_000,
        "{found:?} and {plain}"
    );
}

#[test]
fn parts_that_a_shortcut_settles_late_do_not_have_the_engine_start_again() {
    let shared = r"20 (\t l n. n (t l n) (t l n)) (\l n. l)";
    let apart = |leaf: &str| format!(r"10 (2 (\k t l n. n (k t l n) (k t l n))) (\t. t) (\l n. {leaf})");
    let pair = Pair::new(shared, &apart("l"), distillery_ir::machine::Machine::StrongNeed);
    let plain = pair.compare(&interpreter(), false, u64::MAX).1.counts.beta();
    let found = distill(&["eq", "--json", "-e", shared, "-e", &apart("l")]).rows();
    assert!(found[0]["equal"] == true && found[0]["beta"].as_u64().unwrap() < plain + plain / 4, "{found:?}, {plain}");
    assert_eq!(distill(&["eq", "--json", "-e", shared, "-e", &apart("n")]).rows()[0]["equal"], false);
}

#[test]
fn the_repl_decides_equations_and_prints_a_hidden_function_in_full() {
    let script = "data T = A\nf = \\!x. x\ng = f\nf A == A\nf b == b\ng b\nf = c\ng b\nbad = \\!x. )\nf\n";
    let finished = distill_with(&["repl"], script);
    let difference = "fails: not convertible: at the root, the left has `f …` and the right has `b`";
    assert_eq!(finished.out, format!("holds\n{difference}\nf b\n(let f = \\!x. x in f) b\nc\n"));
}

#[test]
fn a_long_session_outlives_many_engines() {
    let entries =
        (0..1500).map(|index| format!("d = \\y. {}y{}\nd kept{index}\n", "(\\x. x) (".repeat(30), ")".repeat(30)));
    let expected: Vec<String> = (0..1500).map(|index| format!("kept{index}")).collect();
    assert_eq!(distill_with(&["repl"], entries.collect::<String>()).quiet(), expected.join("\n"));
}

#[test]
fn a_line_that_only_defines_serves_the_later_ones() {
    let lines = "x\nimport prelude\nx = a; data T = A | B\nx = b; x\nx\nbad = (\nbad\nmain = id x\nmatch A { A -> x | B -> c }\n";
    let many: String = (0..600).map(|index| format!("x = v{index}\nid x\n")).collect();
    let expected: Vec<String> = (0..600).map(|index| format!("v{index}")).collect();
    for jobs in ["1", "3"] {
        let finished = distill_with(&["run", "-", "--lines", "--jobs", jobs], format!("{lines}{many}"));
        let results: Vec<&str> = finished.out.lines().map(|line| line.split(':').next().unwrap()).collect();
        assert_eq!(results[..7], ["x", "b", "a", "-- line 6", "bad", "a", "a"]);
        assert_eq!((finished.status, results[7..].join(" ")), (2, expected.join(" ")));
    }
    assert_eq!(distill_with(&["run", "-", "--lines", "-m", "kam"], "k = \\x y. x\nk a b\n").quiet(), "a");
}

#[test]
fn a_closed_pipe_does_not_change_the_verdict() {
    let late_failure = "a == a\n".repeat(5000) + "a == b";
    for (words, status) in [
        (&["eq", "-e", "a", "-e", "b"][..], 1),
        (&["eq", "-e", "a", "-e", "a"], 0),
        (&["eq", "-e", OMEGA, "-e", "a", "--fuel", "9", "--json"], 3),
        (&["check", "-e", "a == b"], 1),
        (&["check", "-e", "a == a"], 0),
        (&["check", "-e", &late_failure, "--json"], 1),
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        assert_eq!(finish(command(words).stdout(closed), b"").status, status, "{words:?}");
    }
}

#[test]
fn the_two_sides_share_one_supply_of_fuel() {
    let text = r"600 (\x. x) a == 600 (\y. y) ((\x. x) a)";
    for options in [&["--backend", "stepper"][..], &["-m", "kam"], &["-m", "kam", "--backend", "stepper"]] {
        let within = |fuel| check(text, &[options, &["--fuel", fuel]].concat());
        assert_eq!(within("1205").quiet(), "1 of 1 equation holds");
        let stopped = within("1204");
        assert!(stopped.status == 3 && stopped.out.contains("out of fuel after 1204 β-steps"), "{stopped:?}");
    }
}

#[test]
fn a_machine_that_stops_early_warns_when_its_results_differ() {
    let (left, right) = (r"(\x. (\y. y) x)", r"(\x. x)");
    let twice = format!("{left} != {right}\n").repeat(2);
    for finished in [
        check(&twice, &["-m", "kam"]),
        check(&format!("{left} == {right}"), &["-m", "fast-glamour", "--json"]),
        distill(&["eq", "-e", left, "-e", right, "-m", "kam"]),
        distill_with(&["repl", "-m", "kam"], format!("{left} != {right}")),
        distill_with(&["repl", "-m", "kam"], format!(":eq {left} == {right}")),
    ] {
        assert_eq!(finished.err.matches("strong-need decides conversion").count(), 1, "{finished:?}");
    }
    check("a == a", &["-m", "kam"]).quiet();
    check("a != b", &["-m", "strong-mam"]).quiet();
    check("a != b", &["--backend", "stepper"]).quiet();
}

/// Equations that hold, fail and share work, between clauses, terms and definitions that hide earlier ones.
fn mixed_equations(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = format!("import integers\n{}", NATURALS.replace("Nat = Z | S _", "Nat = Z: 0 | S n: n + 1"));
    text += "first = power 1\nsecond = power 2\nvia u = even first\n";
    for _ in 0..60 {
        let (size, name) = (random.u32(8..15), ["first", "second"][random.usize(..2)]);
        text += &match random.u8(..8) {
            0 => format!("{name} = power {size}\nvia u = even {name}\n"),
            1 => format!("even {name} == True\n"),
            2 => "via a != False\n".to_owned(),
            3 => format!("even (power {size}) == False\n"),
            4 => format!("f n = {}\nfast f (n: Nat) = 0\n", size % 2),
            5 => "a\n".to_owned(),
            _ => format!("even (power {size}) == True\n"),
        };
    }
    text
}

#[test]
fn several_jobs_print_what_one_does() {
    for seed in 0..3 {
        let text = mixed_equations(seed);
        for options in [&[][..], &["--json"], &["--fuel", "20000"], &["--json", "-m", "strong-cbv"]] {
            let [one, several] = ["1", "3"].map(|jobs| check(&text, &[options, &["--jobs", jobs]].concat()));
            assert_eq!(one.status, 1, "{}", one.err);
            assert_eq!((one.status, one.out, one.err), (several.status, several.out, several.err), "{options:?}");
        }
    }
}

#[test]
fn an_equation_that_outgrows_its_share_has_all_the_memory() {
    let keeps = "keep n = match even n { True -> even n | False -> False }";
    let large = format!("keep (power {}Z{}) == True", "(S ".repeat(20), ")".repeat(20));
    let text = format!("{NATURALS}{keeps}\na == b\n{large}\nb == c\n{}", "a == a\n".repeat(8));
    let [one, several] = ["1", "8"].map(|jobs| check(&text, &["--max-memory", "120M", "--no-jit", "--jobs", jobs]));
    assert!(one.out.ends_with("9 of 11 equations hold, 2 failed\n"), "{}", one.out);
    assert_eq!(one.out, several.out);
}
