//! A sweep walks its tiny terms, and prints what it would if it compiled them.

use crate::support::*;
use fastrand::Rng;

/// Few names, so that results have binders to rename. Some terms have a fixed point or a shared partial application.
fn random_term(random: &mut Rng, size: usize, scope: &mut Vec<&'static str>, is_affine: bool) -> String {
    const PIECES: [&str; 4] = [
        r"(\f. (\x. f (x x)) (\x. f (x x)))",
        r"(\f x. f (f (f x)))",
        r"((\p. p (p (p a))) ((\u v w x y z. z) a a a a a))",
        r"(\x. x x)",
    ];
    match size {
        0 | 1 if !is_affine && random.u8(..8) == 0 => PIECES[random.usize(..PIECES.len())].to_owned(),
        0 | 1 if scope.is_empty() || random.u8(..8) == 0 => ["a", "x", "y1"][random.usize(..3)].to_owned(),
        0 | 1 if is_affine => scope.swap_remove(random.usize(..scope.len())).to_owned(),
        0 | 1 => scope[random.usize(..scope.len())].to_owned(),
        _ if random.bool() => {
            let name = ["x", "y", "z", "y1", "x'", "f"][random.usize(..6)];
            scope.push(name);
            let body = random_term(random, size - 1, scope, is_affine);
            scope.retain(|other| *other != name);
            format!("(\\{name}. {body})")
        }
        _ => {
            let left = random.usize(1..size);
            let function = random_term(random, left, scope, is_affine);
            format!("({function} {})", random_term(random, size - left, scope, is_affine))
        }
    }
}

fn assert_same_as_compiled(lines: &str, options: &str) {
    let words: Vec<&str> = ["run", "-", "--lines"].into_iter().chain(options.split(' ')).collect();
    let walked = distill_with(&words, lines);
    // Nothing is walked in so little memory. Lowered thresholds would also change how the engine counts and shares.
    let compiled = distill_with(&[&words[..], &["--max-memory", "3M"]].concat(), lines);
    for ((line, walked), compiled) in lines.lines().zip(walked.out.lines()).zip(compiled.out.lines()) {
        assert_eq!(walked, compiled, "{line} with {options}");
    }
    assert_eq!(walked.out.lines().count(), lines.lines().count());
    assert_eq!((walked.status, walked.err), (compiled.status, compiled.err));
}

#[test]
fn nothing_shows_whether_a_term_was_walked() {
    let mut random = Rng::with_seed(1);
    let term =
        |index: usize| random_term(&mut random, 2 + index % 23, &mut Vec::new(), !index.is_multiple_of(3)) + "\n";
    let lines: String = (0..1000).map(term).collect();
    for options in ["", " --json", " -m strong-cbv", " -m strong-cbv --json", " --output shared", " --eta"] {
        assert_same_as_compiled(&lines, &format!("--fuel 2000{options}"));
    }
    let words = ["run", "-", "--lines", "--fuel", "2000"];
    let lowered = finish(command(&words).env("DISTILL_TEST_THRESHOLDS", "least"), lines.as_bytes());
    assert_eq!(distill_with(&words, &lines).out, lowered.out);
}

#[test]
fn steps_are_counted_as_the_engine_counts_them() {
    // The engine pays for the five arguments at each of the nine calls, and the walking machine only once.
    let calls = format!("(\\p. {}a{}) ((\\u v w x y z. z) a a a a a)\n", "p (".repeat(9), ")".repeat(9));
    let dropped = "(\\x. a) ((\\y. y) ((\\y. y) a))\n";
    // The engine pays nothing for a partial application that it only reads back, or that it builds at once.
    for partial in [r"(\f. f a) (\x y. x)", r"(\f. (\g. g b) (f a)) (\x y. y x)"] {
        assert_same_as_compiled(partial, "--json");
    }
    for fuel in [1, 2, 30, 54, 55, 200] {
        assert_same_as_compiled(&calls, &format!("--fuel {fuel}"));
        assert_same_as_compiled(dropped, &format!("--fuel {fuel} -m strong-cbv"));
    }
}
