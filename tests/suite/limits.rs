//! `--max-memory` and `--timeout` in every phase of every command.
#![cfg(target_os = "linux")]

use crate::support::*;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

const ENDLESS_GROWTH: &str = r"(\x. x x x) (\x. x x x)";
/// Has a small graph whose size has a million bits.
const SLOW_TO_MEASURE: &str = r"6 10 (\x. x x) y";

fn nested(depth: usize) -> String {
    format!("{}a{}", "f (".repeat(depth), ")".repeat(depth))
}

#[track_caller]
fn within_limit(words: &[&str], input: &str) -> Finished {
    within_mebibytes(64, words, input)
}

/// Runs the command under a limit, and checks its peak. The peak that `wait4` gives is no use here, because
/// it starts at that of the parent, which the other tests make large.
#[track_caller]
fn within_mebibytes(limit: u64, words: &[&str], input: &str) -> Finished {
    let mut child = command(&[words, &["--max-memory", &format!("{limit}M")]].concat()).spawn().unwrap();
    let (status_file, mut pipe, text) =
        (format!("/proc/{}/status", child.id()), child.stdin.take().unwrap(), input.to_owned());
    std::thread::spawn(move || pipe.write_all(text.as_bytes()));
    let watcher = std::thread::spawn(move || last_peak(&status_file));
    let output = child.wait_with_output().unwrap();
    // On a busy computer a short run may end before it has been looked at.
    let Some(peak) = watcher.join().unwrap() else { return within_mebibytes(limit, words, input) };
    assert!(peak <= limit * 1024 * 11 / 10, "{peak} KiB for {words:?}");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code().unwrap(), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Reads a process's high-water mark until the process ends.
fn last_peak(status_file: &str) -> Option<u64> {
    let peak = || {
        std::thread::sleep(std::time::Duration::from_micros(500));
        let status = std::fs::read_to_string(status_file).ok()?;
        status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
    };
    std::iter::from_fn(peak).last()
}

/// A short text that the production engines write out as this many thousand applications.
fn written_out(thousands: usize) -> String {
    format!("f{}", " 1000".repeat(thousands))
}

#[test]
fn memory_is_limited_in_every_phase() {
    let folder = Folder::new();
    let deep = folder.file("deep.lam", nested(3_000_000));
    let padded = folder.file("padded.lam", " ".repeat(80 << 20) + "a");
    let bits = folder.file("bits.blc", "00".repeat(5_000_000) + "10");
    let long_name = format!("5 10 {} a", "f".repeat(10_000));
    let large = written_out(2000);
    for (words, phase) in [
        (&["run", &deep][..], "reading"),
        (&["run", &padded], "reading"),
        (&["run", &bits], "reading"),
        (&["run", "-e", &large], "compiling"),
        (&["run", "-e", "1000000", "-m", "kam"], "compiling"),
        (&["run", "-e", "3000000", "--backend", "stepper"], "compiling"),
        (&["run", "-e", &large, "--io", "bytes"], "compiling"),
        (&["run", "-e", "6 14 f a"], "printing"),
        (&["run", "-e", &long_name], "printing"),
        (&["compile", "-e", &large, "-o", "-"], "compiling"),
        (&["eq", "-e", &large, "-e", &large], "compiling"),
        (&["dump", "-e", "1000000", "--stage", "positive"], "dumping"),
        (&["trace", "-e", "3000000"], "tracing"),
    ] {
        within_limit(words, "").fails(3, &format!("out of memory while {phase}"));
    }
}

#[test]
fn a_machine_gets_only_what_the_rest_of_the_process_leaves() {
    let text = format!("{ENDLESS_GROWTH} 60000");
    for backend in ["auto", "interp", "stepper"] {
        within_limit(&["run", "-e", &text, "--backend", backend], "").fails(3, "out of memory");
    }
}

#[test]
fn a_limit_ends_one_item_and_the_next_has_the_memory() {
    // The last line needs over a third of the limit, which is more than a thread's share.
    let too_large = [&written_out(2000), ENDLESS_GROWTH, &nested(2_000_000), &"a".repeat(70 << 20)].join("\n");
    let input = format!("{too_large}\n23 2 f a\n");
    for jobs in ["1", "3"] {
        let finished = within_limit(&["run", "-", "--lines", "--json", "--output", "size", "--jobs", jobs], &input);
        let statuses: Vec<_> = finished.rows().iter().map(|row| row["status"].clone()).collect();
        assert_eq!(statuses, ["out-of-memory", "out-of-memory", "out-of-memory", "out-of-memory", "done"], "{jobs}");
    }
    let finished = within_limit(&["repl"], &format!("kept = f\n:output size\n{too_large}\n23 2 kept a\n"));
    assert_eq!((finished.err.matches("out of memory").count(), &*finished.out), (4, "size\n16777217\n"));
}

#[test]
fn the_terms_of_a_session_do_not_add_up() {
    let entries = format!("(\\x. a) ({})\n", nested(40_000)).repeat(20);
    assert_eq!(within_limit(&["repl"], &entries).quiet(), ["a"; 20].join("\n"));
    // Together these numerals have more nodes than one term may.
    let finished = within_limit(&["repl", "-m", "kam"], &"10000000\n".repeat(6));
    assert_eq!(finished.err.matches("out of memory").count(), 6, "{finished:?}");
}

#[test]
fn a_survey_goes_on_after_a_limit() {
    let words =
        ["compare", "-e", &open_explosion(40, "y"), "-m", "strong-mam,strong-need", "--json", "--timeout", "60"];
    let rows = within_limit(&words, "").rows();
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["out-of-memory", "done"]);
    let words = ["growth", "rnrn", "--sizes", "1,10000000", "-m", "fast-glamour", "--timeout", "60"];
    within_limit(&words, "").fails(0, "stopped at n = 10000000: out of memory");
}

#[test]
fn time_is_limited_in_every_phase() {
    let deep = nested(1_000_000);
    for (words, input, phase) in [
        (&["run", "-", "--timeout", "0"][..], &*deep, "reading"),
        (&["run", "-e", "5000000", "-m", "kam", "--timeout", "0.02"], "", "compiling"),
        (&["run", "-e", SLOW_TO_MEASURE, "--output", "size", "--timeout", "6"], "", "printing"),
    ] {
        distill_with(words, input).fails(3, &format!("timed out while {phase}"));
    }
    let row = distill(&["eq", "-e", "a", "-e", &nested(20_000), "--json", "--timeout", "0"]).rows().remove(0);
    assert_eq!(row["status"], "timeout");
}

#[test]
fn time_runs_out_while_input_is_awaited() {
    for words in [&["run", "-"][..], &["run", "/dev/stdin"], &["run", "-e", r"\x. x", "--io", "bytes"]] {
        let mut child = command(&[words, &["--timeout", "0.1"]].concat()).spawn().unwrap();
        let _open = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(3), "{words:?}");
    }
    assert_eq!(distill_with(&["run", "-e", r"\x. x", "--io", "bytes", "--timeout", "60"], "echo").quiet(), "echo");
}

#[test]
fn ctrl_c_stops_the_printing_of_an_entry_and_not_the_loop() {
    let mut repl = Command::new("env");
    repl.args(["--default-signal=INT", env!("CARGO_BIN_EXE_distill"), "repl"]);
    let mut child = repl.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    write!(child.stdin.take().unwrap(), ":output size\n{SLOW_TO_MEASURE}\nf a\n").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "size");
    std::thread::sleep(std::time::Duration::from_secs(1));
    rustix::process::kill_process(rustix::process::Pid::from_child(&child), rustix::process::Signal::INT).unwrap();
    assert!(lines.eq(["3"]));
    assert!(String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap().contains("interrupted"));
}

#[test]
fn collecting_under_many_binders_takes_no_memory_of_its_own() {
    within_limit(&["run", "-e", r"8 10 (\r x. r) a", "--output", "size"], "").fails(3, "out of memory");
}

#[test]
fn a_large_result_is_not_copied_as_it_grows() {
    let run = |limit, term| within_mebibytes(limit, &["run", "-e", term, "--output", "size"], "");
    assert_eq!(run(100, "import prelude; mul 5000 3700").quiet(), "37000003");
    // This limit is large enough for huge pages, and the deep stack leaves no room for a copy.
    run(140, r"import prelude; f (6 10 (\r x. r) a) (mul 5000 8000)").fails(3, "out of memory");
}

#[test]
fn the_peak_that_is_reported_is_not_the_parents() {
    let ballast = std::hint::black_box(vec![1u8; 64 << 20]);
    let row = distill(&["run", "-e", "a", "--stats", "--json"]).rows().remove(0);
    assert!((1 << 20..ballast.len() as u64).contains(&row["memory"]["run"].as_u64().unwrap()), "{row}");
}
