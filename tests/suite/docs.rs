//! The README and the docs say what the command does.

use crate::support::*;
use distillery_ir::machine::Machine;
use std::path::PathBuf;

fn pages() -> Vec<(PathBuf, String)> {
    let listed = ["docs", "docs/machines"].into_iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let paths = listed
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.chain(["README.md".into()]).map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Runs each `$ command` of a `console` block, and compares what it prints with the lines after it.
#[test]
#[cfg(unix)]
fn the_console_examples_print_what_they_show() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(std::fs::canonicalize("examples").unwrap(), folder.path("examples")).unwrap();
    let binaries = PathBuf::from(env!("CARGO_BIN_EXE_distill")).parent().unwrap().display().to_string();
    let mut checked = 0;
    for (path, page) in pages() {
        let blocks = page.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = std::process::Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; PATH='{binaries}':$PATH; {line}")])
                .current_dir(folder.0.path())
                .env("NO_COLOR", "1");
            assert_eq!(
                String::from_utf8(shell.output().unwrap().stdout).unwrap().trim_end(),
                expected.trim_end(),
                "{path:?}: {line}"
            );
            checked += 1;
        }
    }
    assert!(checked > 30);
}

#[test]
fn every_machine_has_its_table_in_the_docs() {
    let all: String = pages().into_iter().map(|(_, page)| page).collect();
    Machine::ALL
        .iter()
        .for_each(|machine| assert!(all.contains(&format!("$ distill machines {machine}\n")), "{machine}"));
}

#[test]
fn links_lead_somewhere() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(path.with_file_name(target).exists(), "{path:?}: {target}");
        }
    }
}

#[test]
fn the_example_programs_give_their_results() {
    for (name, expected) in [
        ("factorial", "720"),
        ("queens", "92"),
        ("primes", "import prelude\ncons 2 (cons 3 (cons 5 (cons 7 (cons 11 (cons 13 (cons 17 (cons 19 nil)))))))"),
    ] {
        assert_eq!(distill(&["eq", &format!("examples/{name}.lam"), "-e", expected]).quiet(), "convertible");
    }
}
