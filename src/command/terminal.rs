//! Standard output and standard error: colour, the size of the screen, and the progress line.

use crate::interrupt;
use distillery_frontend::Diagnostic;
use distillery_session::layout::{Screen, bytes_to_text, count_to_text};
use distillery_session::{Failure, Progress, Report, Status};
use std::cell::Cell;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The columns and lines of a terminal that does not tell its size.
const USUAL_SIZE: (usize, usize) = (80, 24);

static IS_OUTPUT_A_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

/// Writes to standard error, without colour where that is not wanted. There is nowhere to report a failure.
pub fn tell(text: &str) {
    if !text.is_empty() {
        if interrupt::has_happened() {
            // The terminal has echoed ^C.
            rewrite_line("");
        }
        let screen = Screen { width: io::stderr().is_terminal().then(|| size().0), height: 0 };
        let _ = anstream::stderr().write_all(screen.fold_messages(text).as_bytes());
    }
}

pub fn warn(warnings: impl IntoIterator<Item = Diagnostic>) {
    warnings.into_iter().for_each(|warning| tell(&warning.render()));
}

pub fn report(failure: Failure) -> Status {
    tell(&failure.render());
    failure.status()
}

pub fn print(report: Report) -> Result<Status, Failure> {
    write(report, true, &mut io::stdout().lock())
}

/// Also flushes `out` if there are notes, which have to follow the results before them.
pub fn write(report: Report, flushes: bool, out: &mut impl Write) -> Result<Status, Failure> {
    out.write_all(report.out.as_bytes())?;
    if flushes || !report.notes.is_empty() {
        out.flush()?;
    }
    tell(&report.notes);
    Ok(report.status)
}

pub fn has_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

fn size() -> (usize, usize) {
    terminal_size::terminal_size().map_or(USUAL_SIZE, |(width, height)| (width.0.into(), height.0.into()))
}

/// The size of standard output, if it is a terminal.
pub fn screen() -> Screen {
    IS_OUTPUT_A_TERMINAL.then(size).map(|(width, height)| Screen { width: Some(width), height }).unwrap_or_default()
}

/// Replaces the line that the cursor is in, if standard error is a terminal that can do so.
fn rewrite_line(text: &str) {
    if can_rewrite_lines() {
        let _ = write!(io::stderr(), "\r\x1b[2K{text}");
    }
}

fn can_rewrite_lines() -> bool {
    static CAN: LazyLock<bool> =
        LazyLock::new(|| io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb"));
    *CAN
}

/// A line on standard error that appears once a run has gone on for a while, and goes when it is dropped.
struct ProgressLine {
    start: Instant,
    next_update: Cell<Duration>,
    is_shown: Cell<bool>,
}

pub fn progress() -> Option<Progress> {
    let next_update = Cell::new(Duration::from_millis(700));
    let line =
        can_rewrite_lines().then(|| ProgressLine { start: Instant::now(), next_update, is_shown: false.into() })?;
    Some(Box::new(move |beta, memory| line.update(beta, memory)))
}

impl ProgressLine {
    fn update(&self, beta: u64, memory: usize) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next_update.get() {
            return;
        }
        self.next_update.set(elapsed + Duration::from_millis(100));
        let rate = count_to_text((beta as f64 / elapsed.as_secs_f64()) as u64);
        let message = format!("{} β-steps, {rate} a second, {}", count_to_text(beta), bytes_to_text(memory as u64));
        // There is room left for a ^C, which would otherwise start a new line and leave this one behind.
        rewrite_line(&message.chars().take(size().0.saturating_sub(4)).collect::<String>());
        self.is_shown.set(true);
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.is_shown.get() {
            rewrite_line("");
        }
    }
}

/// The output of a command whose exit status is its answer. A closed pipe only discards the text, so that the command
/// still comes to that answer.
pub struct VerdictOutput<Out>(pub Out);

impl<Out: Write> Write for VerdictOutput<Out> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).or_else(|error| unless_closed(error).map(|()| bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().or_else(unless_closed)
    }
}

fn unless_closed(error: io::Error) -> io::Result<()> {
    if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }
}
