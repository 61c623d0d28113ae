//! What `compile -o` and `growth --svg` do to whatever their path leads to.
#![cfg(unix)]

use crate::support::*;
use std::process::Command;

/// Each command up to its path, and a word that its file has.
const WRITERS: [(&str, &str); 2] = [("compile -e a -o", "DBC"), ("growth omega --max 8 --csv --svg", "<svg")];

/// Runs a script in an empty folder, once for each writer as the command `write`, and checks what it prints. The
/// script may set `wrapper` to a command that runs the writer.
#[track_caller]
fn prints(script: &str, is_right: impl Fn(&str, &str) -> bool) {
    for (writer, word) in WRITERS {
        let (folder, script) =
            (Folder::new(), format!("set -e; wrapper=; write() {{ $wrapper \"$0\" {writer} \"$1\"; }}; {script}"));
        let mut shell = Command::new("sh");
        let output =
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_distill")]).current_dir(&folder.0).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && is_right(&printed, word), "{script}: {output:?}");
    }
}

#[test]
fn an_open_file_is_written_where_it_stands() {
    for script in [
        "echo before > log; write /dev/fd/1 >> log; echo after >> log",
        "echo before > log; write /dev/stderr 2>> log > /dev/null; echo after >> log",
        "ln -s /dev/stdout link; { echo before; write link; echo after; } > log",
        "{ echo before >&5; write /dev/fd/5; echo after >&5; } 5> log > /dev/null",
    ] {
        prints(&format!("{script}; cat log"), |log, word| {
            log.starts_with("before\n") && log.contains(word) && log.ends_with("after\n")
        });
    }
}

#[test]
fn links_are_followed_and_stay_links() {
    for target in ["echo old > inner/file", "true"] {
        let links = "ln -s file inner/second; ln -s inner/second first";
        let script = "write first > /dev/null; test -L first; test -L inner/second; cat inner/file";
        prints(&format!("mkdir inner; {target}; {links}; {script}"), |file, word| file.contains(word));
    }
    prints("ln -s loop loop; write loop 2>&1 || test -L loop", |error, _| error.contains("cannot be written"));
}

#[test]
fn a_regular_file_is_replaced_and_a_pipe_is_not() {
    prints("echo old > file; exec 5< file; write file > /dev/null; cat - file <&5", |both, word| {
        both.starts_with("old\n") && both.contains(word)
    });
    prints("mkfifo pipe; cat pipe & write pipe > /dev/null; wait; test -p pipe", |file, word| file.contains(word));
}

#[test]
#[cfg(target_os = "linux")]
fn the_permissions_of_the_file_decide_and_not_those_of_its_folder() {
    let start = "[ $(id -u) != 0 ] || wrapper='setpriv --bounding-set=-dac_override --inh-caps=-all'; seq 9999 > file";
    prints(&format!("{start}; chmod 444 file; write file 2>&1 || tail -n 1 file"), |printed, _| {
        printed.contains("cannot be written") && printed.ends_with("9999\n")
    });
    prints(&format!("{start}; chmod 555 .; write file > /dev/null; chmod 755 .; cat file"), |file, word| {
        file.contains(word) && !file.ends_with("9999\n")
    });
}

#[test]
fn a_file_has_its_permissions_before_it_has_its_contents() {
    let start = "umask 022; echo old > file; chmod 640 file";
    prints(&format!("{start}; write file > /dev/null; ls -l file"), |list, _| list.starts_with("-rw-r-----"));
    // The first byte kills the writer, which leaves its temporary file.
    let killed = "(ulimit -c 0; ulimit -f 0; write file > /dev/null) || ls -l .tmp*";
    prints(&format!("{start}; {killed}"), |list, _| list.starts_with("-rw-r-----"));
}
