//! `run --io`.

use crate::support::*;
use std::io::{Read, Write};

fn backends() -> impl Iterator<Item = &'static str> {
    ["interp", "auto", "jit"].into_iter().filter(|&backend| HAS_JIT || backend != "jit")
}

#[test]
fn bytes_and_bits_go_through() {
    for backend in backends() {
        for machine in ["strong-need", "strong-cbv"] {
            let stream = |text, unit, input: &[u8]| {
                distill_with(&["run", "-e", text, "--io", unit, "--backend", backend, "-m", machine], input).quiet()
            };
            assert_eq!(stream("import prelude\nreverse", "bytes", b"stressed"), "desserts");
            assert_eq!(stream("import prelude\nmap not", "bits", b"0011a"), "11000");
        }
    }
}

#[test]
fn what_follows_the_term_comes_first() {
    let folder = Folder::new();
    assert_eq!(
        distill_with(&["run", &folder.file("cat.blc8", b"\x2aone "), "--io", "bytes"], "two").quiet(),
        "one two"
    );
    assert_eq!(distill_with(&["run", &folder.file("cat.blc", "0010 110\n"), "--io", "bits"], "01").quiet(), "11001");
    assert_eq!(distill_with(&["run", &folder.file("cat.blc", "0010 01000001"), "--io", "bytes"], "B").quiet(), "AB");
}

#[test]
fn an_endless_stream_takes_constant_memory() {
    let programs = [
        "import prelude\nones = cons false ones\n\\input. ones",
        "import prelude\ngo = \\b. cons b (b (go false) (go true))\nK (go true)",
    ];
    for (text, backend) in programs.into_iter().cycle().zip(backends()) {
        let mut child =
            command(&["run", "-e", text, "--io", "bits", "--max-memory", "8M", "--backend", backend]).spawn().unwrap();
        let outcome = child.stdout.take().unwrap().read_exact(&mut vec![0; 1_000_000]);
        let output = child.wait_with_output().unwrap();
        assert!(outcome.is_ok() && output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
    let input = "x".repeat(300_000);
    assert_eq!(
        distill_with(&["run", "-e", r"\input. input", "--io", "bytes", "--max-memory", "8M"], &input).quiet(),
        input
    );
}

#[test]
fn output_comes_before_the_next_read_and_before_a_long_wait() {
    let text = format!("import prelude\n\\input. cons (head input) (cons (head (tail input)) ({OMEGA}))");
    let mut child = command(&["run", "-e", &text, "--io", "bytes"]).spawn().unwrap();
    for byte in *b"hi" {
        child.stdin.as_mut().unwrap().write_all(&[byte]).unwrap();
        let mut echo = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut echo).unwrap();
        assert_eq!(echo, [byte]);
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_result_that_is_no_stream_is_an_error_after_the_output_so_far() {
    for (rest, problem) in [
        ("a", "what follows element 2 is stuck on a free variable, but a stream is a list"),
        ("[3]", "element 3 is a numeral, or a function that starts like one, but a byte is a list of eight bits"),
        ("[[true]]", "element 3 has fewer than eight bits, only 1"),
        ("[[true, 3]]", "bit 2 of element 3 is a numeral"),
        ("[map (K true) (range 9)]", "element 3 has more than eight bits"),
    ] {
        let finished = distill_with(
            &["run", "-e", &format!("import prelude\n\\input. append input ({rest})"), "--io", "bytes"],
            "ok",
        );
        finished.fails(2, problem);
        assert_eq!(finished.out, "ok");
    }
    distill(&["run", "-e", "a", "--io", "bytes", "-m", "kam"]).fails(2, "strong-need");
}

#[test]
fn a_stream_that_is_only_looked_at_is_charged_as_if_it_ran() {
    // Each of the ten bytes is nine pairs, a nil and eight bits, and the list ends with a nil.
    let needed = 1 + 10 * (9 + 2 + 8 * 2) + 2;
    let copy =
        |fuel: u32| distill_with(&["run", "-e", r"\x. x", "--io", "bytes", "--fuel", &fuel.to_string()], "0123456789");
    assert_eq!(copy(needed).quiet(), "0123456789");
    copy(needed - 1).fails(3, "out of fuel");
    assert_eq!(copy(1 + 3 * 27).out, "012");
}

#[test]
fn what_only_resembles_a_pair_or_a_bit_is_run() {
    let bits = |text: &str| distill_with(&["run", "-e", text, "--io", "bits"], "");
    assert_eq!(bits(r"\i z. z (\x y. (\v. v) y) (\z. z (\x y. x) (\x y. y))").quiet(), "10");
    for text in [r"\i z. z z (\x y. y)", r"\i z. z (\x y. y) z", r"\i x y. x", r"\i z. z (\z. z i i) i"] {
        bits(text).fails(2, "not a stream");
    }
}
