//! Ctrl-C, with a terminal and without one.
#![cfg(target_os = "linux")]

use crate::support::*;
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

/// Runs a script in a session of its own, with the command as `$0`. The tests may have inherited an ignored SIGINT.
fn in_session(options: &[&str], script: &str) -> Command {
    let mut command = Command::new("setsid");
    command.args(options).args(["env", "--default-signal=INT", "bash", "-c", script, env!("CARGO_BIN_EXE_distill")]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Sends the signal once the command has printed a line, and so has set its handler.
fn interrupt_after_line(child: &mut Child) {
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    kill_process(Pid::from_child(child), Signal::INT).unwrap();
}

#[test]
fn without_a_terminal_the_status_is_130() {
    // The first is interrupted while it runs, and the second while it waits for input.
    for input in [format!("a\n{OMEGA}\n"), "f a\n".to_owned()] {
        let mut child = in_session(&[], r#"exec "$0" run - --lines"#).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(input.as_bytes()).unwrap();
        interrupt_after_line(&mut child);
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
}

#[test]
fn it_stops_all_jobs_of_a_check() {
    let script = format!("exec \"$0\" check --jobs 2 --json --timeout 20 -e 'a == a; {OMEGA} == a; {OMEGA} == b'");
    let mut child = in_session(&[], &script).spawn().unwrap();
    interrupt_after_line(&mut child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"), "{output:?}");
}

#[test]
fn an_ignored_interrupt_stays_ignored() {
    let script = format!("trap '' INT; exec \"$0\" run --lines --timeout 1 -e 'a\n{OMEGA}'");
    let mut child = in_session(&[], &script).spawn().unwrap();
    interrupt_after_line(&mut child);
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn at_a_terminal_it_stops_a_loop_of_runs() {
    let (mut keyboard, terminal) = pseudo_terminal();
    let run = format!("\"$0\" run --lines --timeout 20 -e 'a\n{OMEGA}' < /dev/null");
    let script = format!("for round in 1 2; do {run}; done");
    let mut shell = in_session(&["--ctty"], &script).stdin(terminal).spawn().unwrap();
    shell.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    keyboard.write_all(b"\x03").unwrap();
    let output = shell.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(Signal::INT.as_raw()), "{output:?}");
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().count(), 1, "{output:?}");
}

/// Runs the command where no thread can start, since no system has the addresses for such a stack.
fn without_threads(words: &str) -> Child {
    in_session(&[], &format!("RUST_MIN_STACK={} exec \"$0\" {words}", isize::MAX / 2)).spawn().unwrap()
}

#[test]
fn without_threads_it_still_ends_a_command() {
    let mut child = without_threads(&format!("run --lines --no-jit --timeout 20 -e 'a\n{OMEGA}'"));
    interrupt_after_line(&mut child);
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
}

#[test]
fn without_threads_it_still_stops_an_entry() {
    let mut child = without_threads("repl --no-jit --timeout 20");
    writeln!(child.stdin.take().unwrap(), "a; {OMEGA}").unwrap();
    interrupt_after_line(&mut child);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("interrupted"), "{output:?}");
}
