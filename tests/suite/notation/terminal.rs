//! What only a terminal shows.

use crate::support::*;
use std::io::Read;
use unicode_width::UnicodeWidthStr;

const COLUMNS: usize = 80;
const LINES: usize = 24;

/// All that a command writes to a terminal of the usual size.
fn on_screen(words: &[&str]) -> String {
    let (mut screen, terminal) = pseudo_terminal();
    let size = rustix::termios::Winsize { ws_row: LINES as u16, ws_col: COLUMNS as u16, ws_xpixel: 0, ws_ypixel: 0 };
    rustix::termios::tcsetwinsize(&terminal, size).unwrap();
    let mut command = command(words);
    command.env("NO_COLOR", "1").env("TERM", "dumb").stdout(terminal.try_clone().unwrap()).stderr(terminal);
    let mut child = command.spawn().unwrap();
    drop(command);
    // Reading ends with an error, once nothing has the terminal open.
    let mut bytes = Vec::new();
    screen.read_to_end(&mut bytes).unwrap_err();
    child.wait().unwrap();
    String::from_utf8(bytes).unwrap().replace('\r', "")
}

#[test]
fn everything_fits_eighty_columns() {
    let term = "import prelude; mul 2 (add 1 2)";
    let commands: [&[&str]; 13] = [
        &["machines"],
        &["machines", "strong-need"],
        &["compare", "-e", term],
        &["trace", "-e", term, "-m", "kam"],
        &["trace", "-e", term, "-m", "strong-mam", "--distil", "--decode"],
        &["steps", "examples/factorial.lam", "--steps", "60"],
        &["draw", "examples/factorial.lam"],
        &["run", "-e", "300 f x", "--stats", "-m", "fast-glamour"],
        &["run", "-e", "import prelude; Y", "--fuel", "99"],
        &["run", "-e", "data N = Z; Z", "-m", "kam"],
        &["run", "-e", r"\1 1"],
        &["eq", "-e", r"\x. 2 3 (x a)", "-e", r"\x. 3 2 (x a)"],
        &["check", "-e", "import prelude; mul 2 2 == 5"],
    ];
    for words in commands {
        let shown = on_screen(words);
        assert!(shown.lines().count() > 1 && shown.lines().all(|line| line.width() <= COLUMNS), "{words:?}\n{shown}");
    }
}

#[test]
fn a_result_is_readable_and_has_its_other_readings() {
    assert_eq!(on_screen(&["run", "examples/factorial.lam"]), "720\n");
    assert_eq!(on_screen(&["run", "-e", r"\x y. y"]), "0\n-- also false, []\n");
    assert_eq!(on_screen(&["run", "-e", "2", "--output", "term"]), "\\s z. s (s z)\n-- 2\n");
}

#[test]
fn a_result_longer_than_the_screen_is_cut_unless_it_is_asked_for() {
    let cut = on_screen(&["run", "-e", "2000 f x"]);
    assert!(cut.lines().count() < LINES && cut.contains("…\n-- cut: the whole has 7,999 characters"), "{cut}");
    let whole = on_screen(&["run", "-e", "2000 f x", "--output", "readable"]);
    assert_eq!(distill(&["eq", "-e", &whole, "-e", "2000 f x"]).quiet(), "convertible");
}
