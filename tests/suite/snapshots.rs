//! Every stage of the compiler, and the runs that the papers print.

use crate::support::distill;
use insta::assert_snapshot;

const TERM: &str = r"let pair = \a b k. k a b; last = \l. l (\h t. t (\u v. last t) h) z in \w. last (pair (f w) 1)";

#[test]
fn stages() {
    for stage in ["named", "debruijn", "positive", "codes", "bytecode"] {
        assert_snapshot!(stage, distill(&["dump", "-e", TERM, "--stage", stage]).quiet());
    }
}

#[test]
fn bytecode_of_each_family() {
    for machine in ["unchaining-spam", "split-mad", "unchaining-glamour", "sliced-pom", "strong-cbv"] {
        assert_snapshot!(
            machine,
            distill(&["dump", "-e", r"(\z. z (y z)) (\x. x)", "--stage", "bytecode", "-m", machine]).quiet()
        );
    }
}

#[test]
#[cfg(feature = "jit")]
fn native_code_is_dumped() {
    assert!(distill(&["dump", "-e", TERM, "--stage", "clif"]).quiet().contains("return_call_indirect"));
    assert!(distill(&["dump", "-e", TERM, "--stage", "asm"]).quiet().contains("block0:"));
}

#[test]
fn implementing_open_call_by_value() {
    for (name, machine) in [("example 10", "easy-glamour"), ("example 18", "fast-glamour")] {
        assert_snapshot!(name, distill(&["trace", "-e", "(λz.z (y z)) λx.x", "-m", machine]).quiet());
    }
}

#[test]
fn positive_sharing() {
    let omega3 = "x[x←y z][z←y y][y←λy.x[x←y z][z←y y]]";
    for (name, term, steps) in [("omega", "x[x←y y][y←λz.w[w←z z]]", "4"), ("omega3", omega3, "5")] {
        for machine in ["natural-pom", "sliced-pom"] {
            assert_snapshot!(
                format!("{name} on {machine}"),
                distill(&["trace", "-e", term, "-m", machine, "--steps", steps]).out
            );
        }
    }
}

#[test]
fn the_notation_of_each_family() {
    for machine in ["kam", "unchaining-spam", "pointing-mad", "strong-mam", "unchaining-glamour"] {
        assert_snapshot!(
            format!("trace of {machine}"),
            distill(&["trace", "-e", r"(\x. (\y. y (a y)) x) (\z. z)", "-m", machine, "--decode"]).quiet()
        );
    }
}

#[test]
fn calculi() {
    for calculus in ["lsc", "unchaining-fbc", "positive"] {
        assert_snapshot!(
            format!("calculus {calculus}"),
            distill(&["trace", "-e", r"(\x. (\y. y a) x) (\z. z)", "--calculus", calculus]).quiet()
        );
    }
}
