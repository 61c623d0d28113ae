//! A dependent type checker that leaves all evaluation to the library.
//!
//! ```sh
//! cargo run --release --example type_checker -- examples/type_checker/proofs.tt
//! ```
//!
//! Its theory has Π-types, `let`, the naturals with their eliminator, and one universe. That universe is its own type,
//! which keeps the checker short, and means that a paradox could be written in it. `proofs.tt` shows the syntax.

mod checker;
mod print;
mod syntax;

use checker::Checker;
use distillery::Limits;
use std::process::ExitCode;
use std::time::Duration;
use syntax::Problem;

/// Each question to the library gets this long.
const PATIENCE: Duration = Duration::from_secs(60);

fn main() -> ExitCode {
    let Some(path) = std::env::args().nth(1) else {
        eprintln!("usage: type_checker FILE");
        return ExitCode::from(2);
    };
    let text = std::fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"));
    match text.and_then(|text| check(&path, &text, Limits::new().timeout(PATIENCE))) {
        Ok(count) => println!("{path}: all {count} declarations are well typed"),
        Err(report) => {
            eprintln!("{report}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

/// Gives the number of declarations, or a report of the first error.
fn check(path: &str, text: &str, limits: Limits) -> Result<usize, String> {
    Checker::new(limits)
        .and_then(|mut checker| checker.check_file(text))
        .map_err(|problem| report(path, text, &problem))
}

fn report(path: &str, text: &str, problem: &Problem) -> String {
    let before = &text[..problem.offset];
    let (line, start) = (before.matches('\n').count() + 1, before.rfind('\n').map_or(0, |end| end + 1));
    let (column, excerpt) = (before[start..].chars().count() + 1, text[start..].lines().next().unwrap_or(""));
    format!("{path}:{line}:{column}: {}\n\n    {excerpt}\n    {:>column$}", problem.message, "^")
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROOFS: &str = include_str!("proofs.tt");

    /// The report for one more declaration after the light ones of the file.
    fn refusal(declaration: &str) -> String {
        let light = PROOFS.split("-- A proof by computation").next().unwrap();
        check("more", &format!("{light}\n{declaration}"), Limits::new().fuel(1_000_000)).unwrap_err()
    }

    #[test]
    fn the_proofs_are_accepted() {
        let declarations = PROOFS.lines().filter(|line| line.starts_with("def ") || line.starts_with("theorem "));
        assert_eq!(check("proofs.tt", PROOFS, Limits::new()), Ok(declarations.count()));
    }

    #[test]
    fn wrong_proofs_are_refused() {
        for (declaration, expected) in [
            ("theorem t : Eq Nat (add 2 2) 5 = refl Nat 4", "they differ in `0` and `1`"),
            ("theorem t : (n : Nat) -> Eq Nat (add n 0) n = fun n => refl Nat n", "expected: Eq Nat (add n 0) n"),
            ("theorem t : (m n : Nat) -> Eq Nat (add m n) (add m n) = addComm", "has the wrong type"),
            ("theorem t : (m n : Nat) -> Eq Nat m n = fun m n => refl Nat m", "they differ in `m` and `n`"),
            ("theorem t : Eq Nat (mul 100 100) (mul 101 99) = refl Nat (mul 100 100)", "has the wrong type"),
            ("theorem k : Nat = 1\ntheorem t : Eq Nat k 1 = refl Nat 1", "they differ in `1` and `k`"),
            ("def t : Nat = t", "`t` is not defined"),
            ("def t : Nat = zero zero", "is not a function"),
            ("def t : Nat = fun x => x", "a function cannot have the type `Nat`"),
            ("def t : zero = zero", "has the wrong type"),
            ("def t : Nat = (succ zero", "expected `)`"),
            ("theorem t : Eq Nat (mul 5000 5000) (mul 2500 10000) = refl Nat (mul 5000 5000)", "out of fuel"),
        ] {
            let report = refusal(declaration);
            assert!(report.contains(expected), "{declaration}\n{report}");
        }
    }

    #[test]
    fn a_wrong_result_of_the_heavy_computation_is_refused() {
        let report = check("proofs.tt", &PROOFS.replace("4093", "4092"), Limits::new()).unwrap_err();
        assert!(report.contains("expected: Eq Nat (ackermann 3 9) 4092"), "{report}");
    }

    #[test]
    fn a_report_points_to_its_place() {
        let report = check("a.tt", "-- A comment\ndef one : Nat = succ Type\n", Limits::new()).unwrap_err();
        let expected = "a.tt:2:22: this has the wrong type\n  expected: Nat\n  found:    Type\n\n    \
            def one : Nat = succ Type\n                         ^";
        assert_eq!(report, expected);
    }
}
