//! What a run says when it meets a limit.

use crate::support::*;

const FACTORIAL: &str = "fact n = if (iszero n) 1 (mul n (fact (pred n)))";

#[test]
fn a_limit_comes_with_its_likely_cause() {
    let program = |term: &str| format!("import prelude\n{FACTORIAL}\n{term}");
    for (text, machine, cause) in [
        (program("fact"), "strong-need", "`fact` is recursive, so it has no normal form until"),
        (program("main = fact"), "strong-need", "`fact` is recursive, so it has no normal form until"),
        (program("fact 2"), "strong-cbv", "both branches of a choice in `fact`"),
        (program("fact n"), "strong-need", "the free variable `n`"),
        (program("Y (K I) a"), "strong-cbv", "`Y` loops by value"),
        (format!("{FACTORIAL}\nfact 2"), "strong-need", "Is `import prelude` missing?"),
        (OMEGA.to_owned(), "kam", "`distill steps` shows"),
        ("data N = Z\nf !n = f n\nf Z".to_owned(), "strong-need", "A guard does not promise"),
    ] {
        let finished = distill(&["run", "-e", &text, "-m", machine, "--fuel", "500"]);
        finished.fails(3, cause);
        assert_eq!(finished.out, "");
    }
}
