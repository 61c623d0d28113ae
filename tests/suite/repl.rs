//! The interactive loop, from a pipe and at a terminal.

use crate::support::*;

#[test]
fn definitions_last_and_errors_lose_none() {
    let finished = distill_with(
        &["repl"],
        "twice = \\f x.\n  f (f x)\nbad = )\n:nonsense\nlet local = a\nin twice f local\nlocal\ntwice g (b\n",
    );
    assert_eq!(finished.out, "f (f a)\nlocal\n");
    ["expected a term", "no command :nonsense", "never closed"]
        .into_iter()
        .for_each(|message| finished.fails(0, message));
}

#[test]
fn every_command_works() {
    let folder = Folder::new();
    let file = folder.file("more.lam", "import prelude\nfour = add 2 2");
    for (script, expected) in [
        (format!(":load {file}\n:eq four == 4"), "\nconvertible\n"),
        (":eq (1 a) a".to_owned(), "not convertible"),
        (":eta (1 a) a".to_owned(), "convertible\n"),
        (":machine kam\n2 f".to_owned(), "kam: weak head\n\\z. f (f z)\n"),
        (":m mam\n:trace 1 f".to_owned(), "beta"),
        (":machine mam\n:step 1 f\n:step\n:step".to_owned(), "the state is final"),
        (":dump debruijn 1".to_owned(), "\\ \\ 1 0"),
        (":backend stepper\n:output size\n3".to_owned(), "stepper\nsize\n9\n"),
        ("x = a\n:names\n:quit\nx".to_owned(), "x\n"),
        (":help".to_owned(), ":step"),
        ("help".to_owned(), ":steps"),
        ("i x = x\n:steps value i (i a)".to_owned(), "0            i (⟦i⟧ a)"),
        ("twice f x = f (f x)\n:show twice".to_owned(), "twice = \\f x. f (f x)\n"),
        ("data N = Z | S _\n:show S".to_owned(), "data N = Z | S _\n"),
        (":eq [a, b], [a, b]".to_owned(), "convertible\n"),
        ("let i x = x\ni a == a; i b; i != i".to_owned(), "holds\nb\nfails: convertible\n"),
    ] {
        let output = distill_with(&["repl"], &script).quiet() + "\n";
        assert!(output.contains(expected), "{script}: {output}");
    }
    distill_with(&["repl"], ":stats\n1 f x").fails(0, "β-steps");
}

#[test]
fn a_let_in_a_script_is_a_definition_unless_its_in_follows() {
    for (script, expected) in [
        ("let a = f\nx\nin let b = y\nin a b\na", "f x y\na"),
        ("let a = f\na\nlet b = y\nin a b\nb", "f\nf y\nb"),
        ("g = h; let a = f\nin g a", "h f"),
        ("let a = f\n:names\na", "a\nf"),
    ] {
        assert_eq!(distill_with(&["repl"], script).quiet(), expected, "{script}");
    }
}

#[test]
fn a_bare_word_leaves_unless_it_is_defined() {
    for word in ["quit", "exit"] {
        assert_eq!(distill_with(&["repl"], format!("a\n{word}\nb")).quiet(), "a");
        assert_eq!(distill_with(&["repl"], format!("{word} = a\n{word}\nb")).quiet(), "a\nb");
    }
}

#[test]
fn a_limit_stops_the_run_and_not_the_loop() {
    let finished = distill_with(&["repl", "--fuel", "100"], format!("loop = {OMEGA}\nloop\n1 f x"));
    finished.fails(0, "out of fuel");
    assert_eq!(finished.out, "f x\n");
}

#[test]
fn printing_a_hidden_member_of_a_group_does_not_change_later_verdicts() {
    let group =
        r"mutual { even = \!n. match n { Z -> Z | S m -> odd m }; odd = \!n. match n { Z -> n | S m -> even m } }";
    let copy = group.replace("even", "pair").replace("odd", "impair");
    let script = format!(
        "data Nat = Z | S _\n{group}\n{copy}\nfirst = \\n. even (S n)\nodd = hidden\nfirst\n\
         :eq (\\n. 100000 (\\x. x) (first n)) == (\\n. impair n)\n"
    );
    assert!(distill_with(&["repl"], script).quiet().ends_with("\nconvertible"));
}

/// Types each line once its prompt has come, and then Ctrl-D. Gives what the screen showed, and standard output.
#[cfg(target_os = "linux")]
fn typed(kind_of_terminal: &str, session: &[&str], lines: &[&[u8]]) -> (String, String) {
    use std::io::{Read, Write};
    let ((mut person, terminal), folder) = (pseudo_terminal(), Folder::new());
    let mut command = std::process::Command::new("setsid");
    // The timeout only turns a hang into a failure.
    command.args(session).args(["timeout", "--foreground", "20", env!("CARGO_BIN_EXE_distill"), "repl"]);
    command.env("TERM", kind_of_terminal).env("XDG_STATE_HOME", folder.0.path());
    command.stdin(terminal.try_clone().unwrap()).stderr(terminal).stdout(std::process::Stdio::piped());
    let child = command.spawn().unwrap();
    drop(command);
    let mut screen = String::new();
    for line in lines.iter().chain([&&b"\x04"[..]]) {
        let mut shown = Vec::new();
        while !String::from_utf8_lossy(&shown).split_once('\n').is_some_and(|(_, rest)| rest.contains("λ> ")) {
            let mut byte = [0];
            person.read_exact(&mut byte).unwrap_or_else(|_| panic!("no prompt came after {screen:?}"));
            shown.extend(byte);
        }
        screen += &String::from_utf8_lossy(&shown);
        person.write_all(line).unwrap();
    }
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{screen}");
    (screen, String::from_utf8(output.stdout).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn a_session_at_a_terminal_survives_a_stray_byte_and_logs_only_its_results() {
    for (kind, session) in [("xterm", &["--ctty"][..]), ("dumb", &["--ctty"]), ("xterm", &[])] {
        let (screen, log) = typed(kind, session, &[b"kept = a\n", b"f \xff\n", b"f kept\n"]);
        assert!(screen.contains("not UTF-8"), "{screen}");
        assert_eq!(log, "f a\n", "{kind}, {session:?}");
    }
}
