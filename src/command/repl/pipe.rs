//! The lines of a script on standard input.
//!
//! A `let` with no `in` is a definition, but in a script the `in` may be on a later line. So a line with an open `let`
//! waits for the lines after it, up to a blank one or a command, and is joined with them if its `in` is there.

use super::Line;
use distillery_frontend::{LONG_LINE_BYTES, Source, make_room_for_long_line};
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

#[derive(Default)]
pub struct Pipe {
    ahead: VecDeque<Line>,
}

impl Pipe {
    /// `room` is the longest line that there is memory for.
    pub fn read(&mut self, room: usize) -> io::Result<Line> {
        if self.ahead.is_empty() {
            self.read_ahead(room)?;
        }
        Ok(self.ahead.pop_front().unwrap_or(Line::End))
    }

    fn read_ahead(&mut self, room: usize) -> io::Result<()> {
        // Each entry is kept with the number of `let`s that are open before it.
        let (mut entries, mut open, mut bytes) = (Vec::<(String, isize)>::new(), 0, 0);
        let last = loop {
            let text = match read_line(room)? {
                Line::Text(text) if entries.is_empty() || !ends_the_wait(&text) => text,
                line => break Some(line),
            };
            let has_keywords = !entries.is_empty() || text.contains("let");
            let before = open;
            open += if has_keywords { Source::new("", &text).open_lets() } else { 0 };
            bytes += text.len();
            entries.push((text, before));
            if open < before {
                join_closed_lets(&mut entries, open);
            }
            if open <= 0 || bytes > room {
                break None;
            }
        };
        self.ahead.extend(entries.into_iter().map(|(text, _)| Line::Text(text)).chain(last));
        Ok(())
    }
}

fn ends_the_wait(line: &str) -> bool {
    line.is_empty() || line.trim_start().starts_with(':')
}

/// Makes one entry of those from the outermost `let` that the last has closed. `open` of them are still open.
fn join_closed_lets(entries: &mut Vec<(String, isize)>, open: isize) {
    let first = entries.iter().rposition(|&(_, before)| before <= open).unwrap_or(0);
    for (text, _) in entries.split_off(first + 1) {
        entries[first].0.extend(["\n", &text]);
    }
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
