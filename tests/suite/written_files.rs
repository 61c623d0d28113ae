//! What `compile -o` and `growth --svg` do to whatever their path leads to.
#![cfg(unix)]

use crate::support::*;
use std::process::Command;

/// Each command up to its path, and a word that its file has.
const WRITERS: [(&str, &str); 2] = [("compile -e a -o", "DBC"), ("growth omega --max 8 --csv --svg", "<svg")];

/// Runs a script in an empty folder, once for each writer as the command `write`, and checks what it prints.
#[track_caller]
fn prints(script: &str, is_right: impl Fn(&str, &str) -> bool) {
    for (writer, word) in WRITERS {
        let (folder, script) = (Folder::new(), format!("set -e; write() {{ \"$0\" {writer} \"$1\"; }}; {script}"));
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
