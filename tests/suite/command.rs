//! `run`: limits, exit statuses, sweeps, and what the command says about itself.

use crate::support::*;
use serde_json::json;
use std::io::{BufRead, BufReader, Read, Write};

fn backends() -> impl Iterator<Item = &'static str> {
    ["auto", "interp", "stepper", "jit"].into_iter().filter(|&backend| HAS_JIT || backend != "jit")
}

#[test]
fn json_has_the_result_and_the_counts() {
    let rows = distill(&["run", "-e", r"(\z. z (y z)) \x. x", "-m", "easy-glamour", "--json", "--stats"]).rows();
    assert_eq!(
        (&rows[0]["status"], &rows[0]["term"], &rows[0]["beta"]),
        (&json!("done"), &json!(r"y (\x. x)"), &json!(2))
    );
    assert_eq!(rows[0]["rules"], json!({"c1": 3, "c2": 2, "c3": 1, "s": 2, "beta": 2}));
    assert_eq!(distill(&["run", "-e", "(", "--json"]).rows()[0]["status"], "error");
    distill(&["run", "-e", "2 2", "--stats"]).fails(0, "β-steps");
}

#[test]
fn a_size_that_a_double_would_round_has_an_exact_key() {
    let compare = |format| distill(&["compare", "-e", &open_explosion(60, "y"), "-m", "glamour", format]);
    let (row, size) = (compare("--json").rows().remove(0), (1u64 << 61) - 1);
    assert_eq!((&row["size"], &row["size_exact"]), (&json!(size), &json!(size.to_string())));
    assert!(compare("--csv").out.starts_with("strategy,machine,status,beta,overhead,work,size,seconds,agrees\n"));
}

#[test]
fn a_loop_meets_each_limit() {
    for backend in backends() {
        let limited = |text, limit: [&str; 2]| {
            let finished = distill(&["run", "-e", text, "--backend", backend, "--json", limit[0], limit[1]]);
            assert_eq!(finished.status, 3);
            finished.rows().remove(0)
        };
        assert_eq!(limited(OMEGA, ["--fuel", "12345"])["beta"], 12345);
        assert_eq!(limited(OMEGA, ["--timeout", "0.05"])["status"], "timeout");
        for growing in [r"(\x. x x x) (\x. x x x)", "s x = a (s x)\ns b", "grow = \\n. grow (\\k. k n)\ngrow a"] {
            assert_eq!(limited(growing, ["--max-memory", "20M"])["status"], "out-of-memory");
        }
    }
}

#[test]
fn exponential_work_without_beta_steps_meets_the_limits() {
    for (backend, machine) in backends().zip(["open-glam", "strong-mam"].into_iter().cycle()) {
        let text = open_explosion(60, "y");
        distill(&["run", "-e", &text, "-m", machine, "--backend", backend, "--max-memory", "20M", "--timeout", "0.3"])
            .fails(3, "stopped");
    }
}

#[test]
fn bad_usage_and_oversized_input_are_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.lam")).unwrap().set_len((256 << 20) + 1).unwrap();
    distill(&["run", &folder.path("huge.lam")]).fails(2, "256 MiB");
    distill(&["run", &folder.path("absent.lam")]).fails(2, "absent.lam");
    distill(&["run", "-e", "a", "--max-memory", "lots"]).fails(2, "200M");
    distill(&["run", "-e", "a", "--timeout", "NaN"]).fails(2, "seconds");
    distill(&["run", "-e", "a", "-m", "mam", "--env", "list"]).fails(2, "local environments");
    distill(&["run", "-e", "a", "--verify"]).fails(2, "--machine");
    distill(&["run", "-e", "1000000", "-m", "kam", "--max-memory", "10M"]).fails(3, "out of memory while compiling");
    assert_eq!(distill(&["run", "-e", "2 2 a b", "--verify", "-m", "strong-mam"]).quiet(), "a (a (a (a b)))");
}

#[test]
fn one_bad_line_does_not_stop_the_rest() {
    let lines = format!("2 f x\r\n\r\n-- a comment\r\n(a\r\n{OMEGA}\r\nb");
    let finished = distill_with(&["run", "-", "--lines", "--json", "--fuel", "9"], &lines);
    finished.fails(2, "<stdin>:4:1");
    let summary: Vec<_> = finished.rows().iter().map(|row| json!([row["line"], row["status"]])).collect();
    assert_eq!(summary, [json!([1, "done"]), json!([4, "error"]), json!([5, "out-of-fuel"]), json!([6, "done"])]);
    let text = distill_with(&["run", "-", "--lines", "--fuel", "9"], &lines).out;
    assert!(text.starts_with("f (f x)\n-- line 4") && text.ends_with("out of fuel after 9 β-steps\nb\n"));
}

#[test]
fn jobs_keep_the_order_of_the_input() {
    let lines: String = (0..2000).map(|index| format!("{} (\\x. x) a{index}\n", index * 37 % 101)).collect();
    let expected: Vec<String> = (0..2000).map(|index| format!("a{index}")).collect();
    assert_eq!(distill_with(&["run", "-", "--lines", "--jobs", "3"], lines).quiet(), expected.join("\n"));
}

#[test]
fn a_sweep_answers_each_line_as_it_comes() {
    for jobs in ["1", "2"] {
        let mut child = command(&["run", "-", "--lines", "--jobs", jobs]).spawn().unwrap();
        let (mut input, mut output) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for name in ["a", "b"] {
            writeln!(input, "1 f {name}").unwrap();
            assert_eq!(output.next().unwrap().unwrap(), format!("f {name}"));
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn neither_an_endless_line_nor_a_comment_holds_back_an_earlier_result() {
    for rest in [OMEGA, "-- a comment"] {
        let mut child = command(&["run", "-", "--lines"]).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(format!("1 f a\n{rest}\n").as_bytes()).unwrap();
        let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(first, "f a");
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for words in [&["run", "-e", "100000"][..], &["trace", "-e", OMEGA, "--steps", "0"], &["dump", "-e", "100000"]] {
        let mut child = command(words).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_heap_fits_under_an_address_space_limit() {
    let limited = |text: &str| {
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            r#"ulimit -v 300000; exec "$0" run -e "$1" --output size"#,
            env!("CARGO_BIN_EXE_distill"),
            text,
        ]);
        let output = shell.output().unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    assert_eq!(limited("6 10"), (Some(0), "2000003\n".to_owned()));
    assert_eq!(limited(r"(\x. x x x) (\x. x x x)").0, Some(3));
}

#[test]
#[cfg(target_os = "linux")]
fn threads_share_a_small_address_space() {
    let sweep = Folder::new();
    let script = r#"ulimit -v 200000; exec "$0" run --lines "$1" --jobs 2 --output size"#;
    let words = ["-c", script, env!("CARGO_BIN_EXE_distill"), &sweep.file("sweep.lam", "2 2\n".repeat(2000))];
    let output = std::process::Command::new("sh").args(words).output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), "11\n".repeat(2000));
}

#[test]
fn help_lists_the_machines_and_has_examples() {
    let (help, list) = (distill(&["run", "--help"]).quiet(), distill(&["machines"]).quiet());
    assert!(
        distillery_ir::machine::Machine::ALL
            .iter()
            .all(|machine| help.contains(machine.name()) && list.contains(machine.name()))
    );
    for name in ["run", "compile", "dump", "trace", "eq", "machines", "compare", "growth", "repl"] {
        assert!(distill(&[name, "--help"]).quiet().contains(&format!("  distill {name}")), "{name}");
    }
    assert!(distill(&["completions", "bash"]).quiet().contains("unchaining-glamour"));
    assert!(distill(&["man"]).quiet().contains(r"\-\-max\-memory"));
}

#[test]
#[cfg(not(feature = "jit"))]
fn without_the_jit_it_says_why() {
    distill(&["run", "-e", "a", "--jit"]).fails(2, "the JIT cannot run");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let about_itself = ["--help", "--version", "help run", "run -h", "man", "completions bash", "machines", "repl"];
    let on_terms =
        ["run", "run --lines", "steps", "draw", "dump", "trace", "compare", "compile -o -", "eq -e a", "check"];
    let others = ["growth omega --max 8", r"run -e \x.x --io bytes"];
    let lines = about_itself.into_iter().chain(others).map(String::from).chain(on_terms.map(|it| format!("{it} -e a")));
    for line in lines {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let finished = finish(command(&line.split(' ').collect::<Vec<_>>()).stdout(full), b"a");
        assert!(finished.status == 2 && finished.err.contains("cannot write the output"), "{line}: {finished:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_control_character_in_the_name_of_a_file_is_never_printed() {
    let folder = Folder::new();
    let file = folder.file("odd\x1b[7m\x07/a.lam", "a == b\ndata N = Z\nZ");
    let importer = folder.file("odd\x1b[7m\x07/importer.lam", "import \"missing.lam\"");
    let (pure, missing) = (folder.file("odd\x1b[7m\x07/pure.lam", "a"), format!("{file}/missing"));
    for words in [
        &["check", &file][..],
        &["check", &file, &file],
        &["eq", &file, "-e", "b"],
        &["run", &missing],
        &["run", &importer],
        &["run", &importer, "--lines"],
        &["run", &file, "-m", "kam"],
        &["trace", &pure, "--style", "html"],
        &["compile", &file, "-o", &file],
        &["compile", &file, "-o", &missing],
        &["repl", &file],
    ] {
        // Without colour, escape sequences would be taken out of standard error.
        let finished = finish(command(words).env("CLICOLOR_FORCE", "1"), b"");
        let shown = finished.out + &finished.err;
        assert!(shown.contains("odd\u{fffd}[7m\u{fffd}") && !shown.contains('\x07'), "{words:?}: {shown:?}");
    }
}

#[test]
fn low_thresholds_change_no_output() {
    let terms: Vec<String> = crate::reference::random_trees(9, 200)
        .filter(|tree| tree.normalise(crate::reference::Tree::normal_order_step).is_some())
        .map(|tree| tree.text())
        .collect();
    let sweep = format!("import prelude\n{}\nmul 40 50 (\\x. x) a\n", terms.join("\n"));
    let runs: [(&[&str], &str); 6] = [
        (&["run", "-", "--lines", "--output", "debruijn"], &sweep),
        (&["run", "-", "--lines", "--jobs", "3", "--output", "debruijn"], &sweep),
        (&["repl"], &sweep),
        (&["run", "examples/primes.lam", "--output", "readable"], ""),
        (&["run", "examples/reverse.lam", "--io", "bytes"], "some text"),
        (&["check", "examples/equations.lam"], ""),
    ];
    for (words, input) in runs {
        let lowered = finish(command(words).env("DISTILL_TEST_THRESHOLDS", "least"), input.as_bytes());
        assert_eq!((lowered.status, lowered.out), (0, distill_with(words, input).out), "{words:?}");
    }
}
