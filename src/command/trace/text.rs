//! A trace as aligned text. Rows are printed a screenful at a time, and a column only ever widens.

use super::sink::{MOST_BYTES_WAITING, Row, Sink};
use crate::terminal;
use anstyle::{AnsiColor, Style};
use distillery_ir::Rule;
use std::io::{self, Write};
use std::time::{Duration, Instant};
use unicode_width::UnicodeWidthStr;

const ROWS_AT_A_TIME: usize = 50;
const LONGEST_WAIT: Duration = Duration::from_millis(200);
/// A cell wider than this pushes its own row out of line, and not the whole column.
const WIDEST_COLUMN: usize = 160;

const HEADER: Style = Style::new().bold().underline();
const STEP: Style = Style::new().dimmed();
const BETA: Style = AnsiColor::Yellow.on_default().bold();
const OVERHEAD: Style = AnsiColor::Cyan.on_default();
const REDEX: Style = AnsiColor::Yellow.on_default().underline();

pub struct Text {
    has_colour: bool,
    widths: Vec<usize>,
    waiting: Vec<Row>,
    last_print: Instant,
}

impl Text {
    pub fn new() -> Text {
        Text { has_colour: terminal::has_colour(), widths: Vec::new(), waiting: Vec::new(), last_print: Instant::now() }
    }

    fn line(&self, cells: impl Iterator<Item = (String, Style)>) -> String {
        let mut line = String::new();
        for ((text, style), width) in cells.zip(&self.widths) {
            let padding = width.saturating_sub(text.width()) + 2;
            line += &if self.has_colour { self.paint(&text, style) } else { text };
            line += &" ".repeat(padding);
        }
        line.trim_end().to_owned() + "\n"
    }

    fn paint(&self, text: &str, style: Style) -> String {
        format!("{style}{}{style:#}", text.replace('⟦', &format!("{REDEX}⟦")).replace('⟧', &format!("⟧{REDEX:#}")))
    }

    fn print(&mut self) -> io::Result<()> {
        let Some(first) = self.waiting.first() else { return Ok(()) };
        let titles: Vec<&str> =
            ["Step", "Rule"].into_iter().chain(first.cells.iter().map(|(title, _)| *title)).collect();
        let rows: Vec<Vec<(String, Style)>> = self.waiting.drain(..).map(cells).collect();
        let width = |column: usize| {
            rows.iter().map(|row| row[column].0.width().min(WIDEST_COLUMN)).fold(titles[column].width(), usize::max)
        };
        let widths: Vec<usize> =
            (0..titles.len()).map(|column| width(column).max(self.widths.get(column).copied().unwrap_or(0))).collect();
        let has_moved = self.widths.is_empty() || widths[..titles.len() - 1] != self.widths[..titles.len() - 1];
        self.widths = widths;
        let mut text = String::new();
        if has_moved {
            text += &self.line(titles.iter().map(|title| (title.to_string(), HEADER)));
        }
        text.extend(rows.into_iter().map(|row| self.line(row.into_iter())));
        self.last_print = Instant::now();
        io::stdout().write_all(text.as_bytes())
    }
}

fn cells(mut row: Row) -> Vec<(String, Style)> {
    if let Some(redex) = row.redex.take() {
        row.cells[0].1.insert(redex.end, '⟧');
        row.cells[0].1.insert(redex.start, '⟦');
    }
    // What is piped keeps one word for a rule, so that its columns can be split at spaces.
    let cause = if terminal::width().is_some() { row.cause() } else { row.rule.map(|rule| rule.to_string()) };
    let rule = (cause.unwrap_or_default(), if row.rule.is_some_and(Rule::is_beta) { BETA } else { OVERHEAD });
    [(row.step.to_string(), STEP), rule]
        .into_iter()
        .chain(row.cells.into_iter().map(|(_, text)| (text, Style::new())))
        .collect()
}

impl Sink for Text {
    fn row(&mut self, row: Row) -> io::Result<()> {
        self.waiting.push(row);
        let bytes: usize = self.waiting.iter().map(Row::bytes).sum();
        if self.waiting.len() >= ROWS_AT_A_TIME
            || bytes > MOST_BYTES_WAITING
            || self.last_print.elapsed() > LONGEST_WAIT
        {
            self.print()
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, _stop: Option<&str>) -> io::Result<()> {
        self.print()
    }
}
