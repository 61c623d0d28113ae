//! Every command goes through one session, which needs no terminal, file system or clock.

use crate::support::*;
use distillery_frontend::Source;
use distillery_limits::Watch;
use distillery_session::layout::{bytes_to_text, count_to_text};
use distillery_session::{Contents, Session, Settings};

/// Asserts whether `term` comes to `a` by value after `definitions`, or runs out of fuel, in each way of asking.
fn assert_all_commands(definitions: &str, term: &str, ends: bool) {
    let program = format!("{definitions}; {term}");
    let (after_a_line, after_a_term) = (format!("q = z\n{program}"), format!("z; {program}"));
    let (on_two_lines, equation) = (format!("{definitions}\n{term}"), format!("{definitions}; ({term}) == a"));
    let ways: [(&[&str], &str, &str); 9] = [
        (&["run", "-"], &program, "a\n"),
        (&["run", "-"], &after_a_term, "z\na\n"),
        (&["run", "-", "--lines"], &program, "a\n"),
        (&["run", "-", "--lines"], &after_a_line, "a\n"),
        (&["run", "-", "--lines", "--jobs", "2"], &on_two_lines, "a\n"),
        (&["eq", "-", "-e", "a"], &program, "convertible\n"),
        (&["check", "-"], &equation, "1 of 1 equation holds\n"),
        (&["repl"], &program, "a\n"),
        (&["repl"], &equation, "holds\n"),
    ];
    for backend in ["auto", "stepper"] {
        for (words, input, expected) in ways {
            let options = ["-m", "strong-cbv", "--fuel", "1000", "--backend", backend];
            let finished = distill_with(&[words, &options].concat(), input);
            let text = format!("{}{}", finished.out, finished.err);
            let context = format!("{words:?} on {backend} with {input:?}: {text}");
            assert_eq!(text.contains("out of fuel"), !ends, "{context}");
            assert_eq!(text.replace("the same result on strong-cbv", "convertible") == expected, ends, "{context}");
        }
    }
}

#[test]
fn no_command_evaluates_an_unused_definition() {
    assert_all_commands(&format!("w = {OMEGA}"), "a", true);
    assert_all_commands(&format!("w = {OMEGA}; v = w; id x = x"), "id a", true);
    assert_all_commands(&format!("mutual {{ u = {OMEGA}; v = u }}"), "a", true);
    assert_all_commands(&format!("w = {OMEGA}; w = a"), "w", true);
}

#[test]
fn every_command_evaluates_a_let_of_the_term_and_a_used_definition() {
    assert_all_commands("b = c", &format!("let w = {OMEGA} in a"), false);
    assert_all_commands(&format!("w = {OMEGA}"), "let v = w in a", false);
    assert_all_commands(&format!("w = {OMEGA}"), r"(\x. a) w", false);
    assert_all_commands(&format!("w = {OMEGA}"), r"(\x. a) (\y. w)", false);
}

#[test]
fn only_the_papers_machines_evaluate_a_files_unused_definitions() {
    let program = format!("w = {OMEGA}; a");
    let rows = distill(&["compare", "-e", &program, "-m", "glamour,strong-cbv", "--fuel", "100", "--json"]).rows();
    let status_of = |machine: &str| &rows.iter().find(|row| row["machine"] == machine).unwrap()["status"];
    assert_eq!([status_of("glamour"), status_of("strong-cbv")], ["out-of-fuel", "done"]);
    distill(&["run", "-e", &program, "-m", "glamour", "--fuel", "100"]).fails(3, "out of fuel");
    distill(&["trace", "-e", &program, "-m", "strong-cbv"]).quiet();
    let compiled = Folder::new();
    distill(&["compile", "-e", &program, "-m", "strong-cbv", "-o", &compiled.path("a.dbc")]).quiet();
    assert_eq!(distill(&["run", &compiled.path("a.dbc"), "--fuel", "100"]).quiet(), "a");
}

/// All that a session reports on a file.
fn reports(text: &str, settings: Settings) -> String {
    let limits = limits(1000);
    let watch = Watch::start(&limits);
    let input = Contents::Text(Source::new("test", text)).into_input(&settings, &watch);
    let mut all = String::new();
    let collect = |report: distillery_session::Report| {
        all.extend([report.out, report.notes]);
        Ok(report.status)
    };
    Session::new(settings).run_file(input, &watch, settings.new_measures(), collect).unwrap();
    all
}

#[test]
fn a_session_imports_files_only_if_it_is_allowed_to() {
    let settings = Settings { imports_files: true, ..Settings::default() };
    assert_eq!(reports("import \"examples/factorial.lam\"; a; b", settings), "a\nb\n");
    assert!(reports("import \"examples/factorial.lam\"; a", Settings::default()).contains("can import files"));
    assert_eq!(reports("import prelude; I a", Settings::default()), "a\n");
}

#[test]
fn figures_are_written_for_people() {
    assert_eq!(
        [0, 1023, 1024, 3 << 19, u64::MAX].map(bytes_to_text),
        ["0 B", "1023 B", "1.00 KiB", "1.50 MiB", "16.00 EiB"]
    );
    assert_eq!([0, 999, 1000, 12_003_045].map(count_to_text), ["0", "999", "1,000", "12,003,045"]);
}
