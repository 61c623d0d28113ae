//! The lines of a script on standard input.
//!
//! A `let` with no `in` is a definition, but in a script the `in` may be on a later line. So a line with an open `let`
//! waits for the lines after it, up to a blank one or a command, and is joined with them if its `in` is there.
//!
//! An unfinished entry is read again from its start whenever it has grown. So a long one grows by a *batch* of lines
//! after which it cannot end. If a batch has an error, it is taken back and given in smaller ones, so that the error
//! ends the entry at the same line as it would at a terminal.

use super::Line;
use distillery_frontend::{Ending, LONG_LINE_BYTES, Source, make_room_for_long_line};
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

/// A batch has at most one line for so many of its entry.
const LINES_PER_BATCHED_LINE: usize = 4;

#[derive(Default)]
pub struct Pipe {
    ahead: VecDeque<Line>,
    batch: Vec<String>,
    /// The most lines in a batch, once one of this entry has been taken back.
    longest_batch: Option<usize>,
}

impl Pipe {
    /// Gives the next lines of an entry, which is empty or unfinished. `room` is the most that there is memory for.
    pub fn read(&mut self, entry: &str, room: usize) -> io::Result<Line> {
        self.batch.clear();
        self.longest_batch.take_if(|_| entry.is_empty());
        let most_lines = self.longest_batch.unwrap_or_else(|| entry.lines().count() / LINES_PER_BATCHED_LINE);
        if most_lines < 2 {
            return self.next_line(room);
        }
        let (mut ending, mut bytes) = (Ending::default(), 0);
        ending.see(entry);
        while self.batch.len() < most_lines && (self.batch.is_empty() || ending.is_impossible()) {
            match self.next_line(room.saturating_sub(bytes))? {
                Line::Text(text) if !text.is_empty() => {
                    ending.see(&text);
                    bytes += text.len() + 1;
                    self.batch.push(text);
                }
                line if self.batch.is_empty() => return Ok(line),
                line => {
                    self.ahead.push_front(line);
                    break;
                }
            }
        }
        Ok(Line::Text(self.batch.join("\n")))
    }

    /// Takes the last batch off an entry that has an error, if it had several lines. Says whether it had.
    pub fn take_back(&mut self, entry: &mut String) -> bool {
        if self.batch.len() < 2 {
            return false;
        }
        self.longest_batch = Some(self.batch.len() / 2);
        for text in self.batch.drain(..).rev() {
            entry.truncate(entry.len() - text.len() - 1);
            self.ahead.push_front(Line::Text(text));
        }
        true
    }

    fn next_line(&mut self, room: usize) -> io::Result<Line> {
        if self.ahead.is_empty() {
            self.read_ahead(room)?;
        }
        Ok(self.ahead.pop_front().unwrap_or(Line::End))
    }

    fn read_ahead(&mut self, room: usize) -> io::Result<()> {
        let (mut lines, mut starts, mut open, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
        let last = loop {
            let text = match read_line(room)? {
                Line::Text(text) if lines.is_empty() || !ends_the_wait(&text) => text,
                line => break Some(line),
            };
            let has_keywords = !lines.is_empty() || text.contains("let");
            let open_before = open;
            open += if has_keywords { Source::new("", &text).open_lets() } else { 0 };
            bytes += text.len();
            starts.push(Start { line: lines.len(), open_before });
            lines.push(text);
            if open < open_before {
                // The entry goes back to the outermost `let` that this line has closed.
                starts.truncate(starts.iter().rposition(|start| start.open_before <= open).unwrap_or(0) + 1);
            }
            if open <= 0 || bytes > room {
                break None;
            }
        };
        last.into_iter().for_each(|line| self.ahead.push_front(line));
        for start in starts.into_iter().rev() {
            self.ahead.push_front(Line::Text(joined(lines.drain(start.line..))));
        }
        Ok(())
    }
}

/// Where an entry starts among the lines that have been read ahead, and how many `let`s are open there.
struct Start {
    line: usize,
    open_before: isize,
}

/// The first line is not copied, since it may fill most of the memory.
fn joined(lines: impl Iterator<Item = String>) -> String {
    lines.reduce(|text, line| text + "\n" + &line).unwrap_or_default()
}

fn ends_the_wait(line: &str) -> bool {
    line.is_empty() || line.trim_start().starts_with(':')
}

fn read_line(room: usize) -> io::Result<Line> {
    let (mut input, mut bytes) = (io::stdin().lock(), Vec::new());
    let mut within_room = input.by_ref().take(room as u64 + 1);
    within_room.by_ref().take(LONG_LINE_BYTES as u64).read_until(b'\n', &mut bytes)?;
    if bytes.len() == LONG_LINE_BYTES && !bytes.ends_with(b"\n") {
        make_room_for_long_line(&mut bytes, room);
        within_room.read_until(b'\n', &mut bytes)?;
    }
    if bytes.len() > room && !bytes.ends_with(b"\n") {
        return input.skip_until(b'\n').map(|_| Line::TooLong);
    }
    let mut text = Source::decode("", &bytes).text;
    text.truncate(text.trim_end().len());
    Ok(if bytes.is_empty() { Line::End } else { Line::Text(text) })
}
