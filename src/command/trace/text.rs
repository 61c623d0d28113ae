//! A trace as aligned text. Rows are printed a screenful at a time, and a column only ever widens.
//!
//! Once the columns are too wide for a terminal, each state is laid out one component a line.

use crate::terminal;
use anstyle::{AnsiColor, Style};
use distillery_ir::Rule;
use distillery_session::layout::wrap_within;
use distillery_session::sink::{MOST_BYTES_WAITING, Row, Sink};
use std::io::{self, Write};
use std::time::{Duration, Instant};
use unicode_width::UnicodeWidthStr;

const ROWS_AT_A_TIME: usize = 50;
const LONGEST_WAIT: Duration = Duration::from_millis(200);
/// A cell wider than this pushes its own row out of line, and not the whole column.
const WIDEST_COLUMN: usize = 160;

/// A component that is laid out by itself is cut after this many lines.
const MOST_LINES: usize = 4;

const HEADER: Style = Style::new().bold().underline();
const STEP: Style = Style::new().dimmed();
const BETA: Style = AnsiColor::Yellow.on_default().bold();
const OVERHEAD: Style = AnsiColor::Cyan.on_default();
const REDEX: Style = AnsiColor::Yellow.on_default().underline();

pub struct Text {
    has_colour: bool,
    widths: Vec<usize>,
    /// Is there once the columns have not fitted a terminal of this width.
    narrow: Option<usize>,
    waiting: Vec<Row>,
    last_print: Instant,
}

impl Text {
    pub fn new() -> Text {
        Text {
            has_colour: terminal::has_colour(),
            widths: Vec::new(),
            narrow: None,
            waiting: Vec::new(),
            last_print: Instant::now(),
        }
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

    /// A term goes on below, in its own column.
    fn wrapped_term(&self, mut row: Vec<(String, Style)>, width: usize) -> String {
        row[2].0 = fit(&row[2].0, self.widths[0] + self.widths[1] + 4, width);
        self.line(row.into_iter())
    }

    /// The step and its rule, and then a line for each component.
    fn components(&self, mut row: Vec<(String, Style)>, titles: &[&str], width: usize) -> String {
        let (components, titles) = (row.split_off(2), &titles[2..]);
        let longest = titles.iter().map(|title| title.width()).max().unwrap_or(0);
        let lines = titles.iter().zip(components).map(|(title, (text, _))| {
            let title = format!("  {title:longest$}  ");
            let text = fit(&text, title.width(), width);
            format!("{}{text}\n", if self.has_colour { self.paint(&title, STEP) } else { title })
        });
        self.line(row.into_iter()) + &lines.collect::<String>()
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
        let last = titles.len() - 1;
        let longest = rows.iter().map(|row| row.iter().map(|(text, _)| text.width()).max().unwrap_or(0)).max();
        let needed = (widths.iter().sum::<usize>() + 2 * last).max(longest.unwrap_or(0) + widths[0] + widths[1] + 4);
        self.narrow = self.narrow.or(terminal::screen().width.filter(|&width| needed > width));
        let has_moved = self.widths.is_empty() || widths[..last] != self.widths[..last];
        self.widths = widths;
        let mut text = String::new();
        if has_moved && (self.narrow.is_none() || last == 2) {
            text += &self.line(titles.iter().map(|title| (title.to_string(), HEADER)));
        }
        text.extend(rows.into_iter().map(|row| match self.narrow {
            None => self.line(row.into_iter()),
            Some(width) if last == 2 => self.wrapped_term(row, width),
            Some(width) => self.components(row, &titles, width),
        }));
        self.last_print = Instant::now();
        io::stdout().write_all(text.as_bytes())
    }
}

/// Wraps a cell that starts in the column `margin`. If it has to be cut, the start of its redex stays in sight.
fn fit(text: &str, margin: usize, width: usize) -> String {
    let room = width.saturating_sub(margin).max(MOST_LINES * 2);
    let (mut lines, is_cut) = wrap_within(text, room, MOST_LINES);
    if let Some(redex) = text.find('⟦').filter(|_| is_cut && !lines.contains('⟦')) {
        let start = text[..redex].rmatch_indices(' ').nth(3).map_or(redex, |(place, _)| place + 1);
        lines = wrap_within(&format!("… {}", &text[start..]), room, MOST_LINES).0;
    }
    lines.replace('\n', &format!("\n{:margin$}", ""))
}

fn cells(mut row: Row) -> Vec<(String, Style)> {
    if let Some(redex) = row.redex.take() {
        row.cells[0].1.insert(redex.end, '⟧');
        row.cells[0].1.insert(redex.start, '⟦');
    }
    // What is piped keeps one word for a rule, so that its columns can be split at spaces.
    let cause = if terminal::screen().width.is_some() { row.cause() } else { row.rule.map(|rule| rule.to_string()) };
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
