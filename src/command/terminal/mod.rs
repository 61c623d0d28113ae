//! What depends on there being a person: colour, the size of the screen, and the progress line.

mod layout;

pub use layout::{fold, table, wrap, wrap_within};

use crate::interrupt;
use indicatif::{HumanBytes, HumanCount};
use std::cell::Cell;
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The columns and lines of a terminal that does not tell its size.
const USUAL_SIZE: (usize, usize) = (80, 24);

static IS_OUTPUT_A_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::io::stdout().is_terminal());

/// Writes to standard error, without colour where that is not wanted. There is nowhere to report a failure.
pub fn tell(text: &str) {
    if !text.is_empty() {
        if interrupt::has_happened() {
            // The terminal has echoed ^C.
            rewrite_line("");
        }
        let folded = std::io::stderr().is_terminal().then(|| layout::fold_messages(text, size().0));
        let _ = anstream::stderr().write_all(folded.as_deref().unwrap_or(text).as_bytes());
    }
}

pub fn has_colour() -> bool {
    anstream::AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never
}

fn size() -> (usize, usize) {
    terminal_size::terminal_size().map_or(USUAL_SIZE, |(width, height)| (width.0.into(), height.0.into()))
}

/// The width of standard output, if it is a terminal.
pub fn width() -> Option<usize> {
    IS_OUTPUT_A_TERMINAL.then(|| size().0)
}

pub fn height() -> usize {
    size().1
}

/// Replaces the line that the cursor is in, if standard error is a terminal that can do so.
fn rewrite_line(text: &str) {
    if can_rewrite_lines() {
        let _ = write!(std::io::stderr(), "\r\x1b[2K{text}");
    }
}

fn can_rewrite_lines() -> bool {
    static CAN: LazyLock<bool> =
        LazyLock::new(|| std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb"));
    *CAN
}

/// A line on standard error that appears once a run has gone on for a while, and goes when it is dropped.
pub struct Progress {
    start: Instant,
    next_update: Cell<Duration>,
    is_shown: Cell<bool>,
}

impl Progress {
    pub fn on_terminal() -> Option<Progress> {
        let next_update = Cell::new(Duration::from_millis(700));
        can_rewrite_lines().then(|| Progress { start: Instant::now(), next_update, is_shown: Cell::new(false) })
    }

    pub fn update(&self, beta: u64, memory: usize) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next_update.get() {
            return;
        }
        self.next_update.set(elapsed + Duration::from_millis(100));
        let rate = HumanCount((beta as f64 / elapsed.as_secs_f64()) as u64);
        let message = format!("{} β-steps, {rate} a second, {}", HumanCount(beta), HumanBytes(memory as u64));
        // There is room left for a ^C, which would otherwise start a new line and leave this one behind.
        rewrite_line(&message.chars().take(size().0.saturating_sub(4)).collect::<String>());
        self.is_shown.set(true);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.is_shown.get() {
            rewrite_line("");
        }
    }
}
