//! What depends on there being a person: colour, the progress line, tables and wrapping.

use comfy_table::{CellAlignment, Table, presets};
use distillery_limits::claim;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use std::cell::{Cell, OnceCell};
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use unicode_width::UnicodeWidthStr;

/// Writes to standard error, without colour where that is not wanted. There is nowhere to report a failure.
pub fn tell(text: &str) {
    if !text.is_empty() {
        let _ = anstream::stderr().write_all(text.as_bytes());
    }
}

pub fn has_colour() -> bool {
    anstream::AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never
}

/// The width of standard output, if it is a terminal.
pub fn width() -> Option<usize> {
    let known = || terminal_size::terminal_size_of(std::io::stdout()).map_or(80, |(width, _)| usize::from(width.0));
    static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::io::stdout().is_terminal());
    IS_TERMINAL.then(known)
}

/// A line on standard error that appears once a run has gone on for a while, and goes when it is dropped.
pub struct Progress {
    start: Instant,
    next_update: Cell<Duration>,
    line: OnceCell<ProgressBar>,
}

impl Progress {
    pub fn on_terminal() -> Option<Progress> {
        static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::io::stderr().is_terminal());
        let next_update = Cell::new(Duration::from_millis(700));
        IS_TERMINAL.then(|| Progress { start: Instant::now(), next_update, line: OnceCell::new() })
    }

    pub fn update(&self, beta: u64, memory: usize) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next_update.get() {
            return;
        }
        self.next_update.set(elapsed + Duration::from_millis(100));
        let style = || ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let rate = HumanCount((beta as f64 / elapsed.as_secs_f64()) as u64);
        let message = format!("{} β-steps, {rate} a second, {}", HumanCount(beta), HumanBytes(memory as u64));
        self.line.get_or_init(|| ProgressBar::new_spinner().with_style(style())).set_message(message);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.line.get().inspect(|line| line.finish_and_clear());
    }
}

/// Aligns rows under a header. The columns in `numeric` go to the right.
pub fn table<Row: IntoIterator<Item = String>>(
    header: &[&str],
    rows: impl IntoIterator<Item = Row>,
    numeric: std::ops::Range<usize>,
) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(header);
    table.add_rows(rows.into_iter().map(|row| row.into_iter().collect::<Vec<String>>()));
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2)).set_cell_alignment(if numeric.contains(&index) {
            CellAlignment::Right
        } else {
            CellAlignment::Left
        });
    }
    table.trim_fmt() + "\n"
}

/// Breaks a term at spaces, where it is least deeply nested. Further lines are indented, so it reads back as one.
pub fn wrap(term: &str, width: usize) -> String {
    let mut wrapped = String::new();
    // The words of the current line, each with the depth of parentheses and braces before it.
    let (mut line, mut used, mut depth) = (Vec::<(&str, usize)>::new(), 0, 0);
    let indentation = |depth: usize| (2 + depth).min(width / 4);
    for word in term.split(' ') {
        claim(word.len());
        line.push((word, depth));
        used += word.width() + 1;
        depth = (depth + word.matches(['(', '{']).count()).saturating_sub(word.matches([')', '}']).count());
        while used > width + 1 && line.len() > 1 {
            let starts_a_part = |index: usize| line[index - 1].0.ends_with(';') || line[index].0 == "|";
            let rank = |&index: &usize| (!starts_a_part(index), line[index].1);
            let split = (line.len().div_ceil(2)..line.len()).rev().min_by_key(rank).unwrap_or(1);
            wrapped += &line.drain(..split).map(|(word, _)| word).collect::<Vec<_>>().join(" ");
            wrapped += &format!("\n{:1$}", "", indentation(line[0].1));
            used = indentation(line[0].1) + line.iter().map(|(word, _)| word.width() + 1).sum::<usize>();
        }
    }
    wrapped + &line.into_iter().map(|(word, _)| word).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn wrapping_keeps_the_words_and_the_width() {
        let term = format!("f {}", "(g (h aaa bbb) ccc) ".repeat(20).trim_end());
        let wrapped = super::wrap(&term, 40);
        assert!(wrapped.lines().all(|line| line.len() <= 40));
        assert!(wrapped.lines().skip(1).all(|line| line.starts_with("  ")));
        assert!(wrapped.split_whitespace().eq(term.split_whitespace()));
    }

    #[test]
    fn a_match_is_wrapped_between_its_branches() {
        let wrapped = super::wrap("match x { A -> f a a a a a | B -> g b b b b b | C -> h c c c c c }", 32);
        assert_eq!(wrapped, "match x { A -> f a a a a a\n   | B -> g b b b b b\n   | C -> h c c c c c }");
    }
}
