//! `distill repl`: the loop, and where its lines come from.

mod commands;
mod completion;
mod pipe;

use crate::options::EngineOptions;
use crate::{interrupt, terminal};
use clap::Args;
use commands::Repl;
use completion::Completion;
use distillery_limits::{Limit, Watch};
use distillery_session::{Failure, Status};
use pipe::Pipe;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};
use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

/// An entry is held as its last line, as a whole and as a source, and the process needs some memory besides.
const COPIES_OF_AN_ENTRY: usize = 4;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  distill repl examples/factorial.lam\n  printf 'import prelude\\nadd 2 3\\n' | distill repl"
)]
pub struct Options {
    /// Files whose definitions to load first
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineOptions,
}

enum Line {
    Text(String),
    Interrupted,
    TooLong,
    NotUtf8,
    End,
}

enum Lines {
    Terminal(Box<Editor<Completion, FileHistory>>),
    /// A terminal that the editor could prompt on only through standard output, which leads elsewhere.
    Unedited,
    Pipe(Pipe),
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("distill/history"))
}

/// On the kinds of terminal that it does not support, the editor always prompts on standard output.
fn can_edit_without_standard_output() -> bool {
    let kind = std::env::var("TERM").unwrap_or_default().to_lowercase();
    !matches!(&*kind, "dumb" | "cons25" | "emacs") && File::options().read(true).write(true).open("/dev/tty").is_ok()
}

fn editor() -> Option<Editor<Completion, FileHistory>> {
    let behaviour = match std::io::stdout().is_terminal() {
        true => Behavior::Stdio,
        false => can_edit_without_standard_output().then_some(Behavior::PreferTerm)?,
    };
    let config = Config::builder().completion_type(CompletionType::List).behavior(behaviour).build();
    let mut editor = Editor::with_config(config).ok()?;
    editor.set_helper(Some(Completion::default()));
    // History is a convenience: the loop works where it cannot be read or kept.
    let _ = history_file().map(|file| editor.load_history(&file));
    Some(editor)
}

fn read_unedited(prompt: &str) -> rustyline::Result<String> {
    let _ = std::io::stderr().write_all(prompt.as_bytes());
    Ok(std::io::stdin().lines().next().ok_or(ReadlineError::Eof)??)
}

impl Lines {
    fn open() -> Lines {
        if !std::io::stdin().is_terminal() {
            return Lines::Pipe(Pipe::default());
        }
        terminal::tell(&format!(
            "Distillery {}. :help lists the commands, and Ctrl-D leaves.\n",
            env!("CARGO_PKG_VERSION")
        ));
        editor().map_or(Lines::Unedited, |editor| Lines::Terminal(Box::new(editor)))
    }

    /// `room` is the longest line that there is memory for.
    fn read(&mut self, entry: &str, repl: &Repl, room: usize) -> Result<Line, Failure> {
        let unreadable = |error: &dyn std::fmt::Display| Failure::usage(format!("cannot read the input: {error}"));
        let prompt = if entry.is_empty() { "λ> " } else { ".. " };
        let typed = match self {
            Lines::Terminal(editor) => {
                editor.helper_mut().into_iter().for_each(|helper| helper.names = repl.names());
                editor.readline(prompt)
            }
            Lines::Unedited => read_unedited(prompt),
            Lines::Pipe(pipe) => return pipe.read(entry, room).map_err(|error| unreadable(&error)),
        };
        match typed {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => Ok(Line::NotUtf8),
            Err(error) => Err(unreadable(&error)),
        }
    }

    fn remember(&mut self, entry: &str) {
        if let (Lines::Terminal(editor), false) = (self, entry.trim().is_empty()) {
            let _ = editor.add_history_entry(entry.trim_end());
            let _ =
                history_file().map(|file| (file.parent().map(std::fs::create_dir_all), editor.append_history(&file)));
        }
    }
}

pub fn repl(options: &Options) -> Result<Status, Failure> {
    let mut repl = Repl::new(options.engine.settings());
    let limits = options.engine.limits.limits();
    options.files.iter().try_for_each(|file| repl.load(file, &Watch::start(&limits)))?;
    let (mut lines, mut entry) = (Lines::open(), String::new());
    loop {
        let room = (limits.memory / COPIES_OF_AN_ENTRY).saturating_sub(entry.len());
        let line = lines.read(&entry, &repl, room)?;
        let may_continue = matches!(&line, Line::Text(text) if !text.trim().is_empty());
        match &line {
            Line::Text(text) => entry.extend([text, "\n"]),
            Line::Interrupted => entry.clear(),
            Line::TooLong => {
                entry.clear();
                terminal::report(Failure::of_limit(Limit::Memory, &limits, "while reading"));
            }
            Line::NotUtf8 => {
                entry.clear();
                terminal::report(Failure::usage("the terminal sent a byte that is not UTF-8, so the entry is dropped"));
            }
            Line::End => {}
        }
        interrupt::flag().store(false, Ordering::Relaxed);
        match repl.execute(&entry, &Watch::start(&limits)) {
            Err(Failure::Input(error)) if error.is_incomplete() && may_continue => continue,
            Err(Failure::Input(_))
                if let Lines::Pipe(pipe) = &mut lines
                    && pipe.take_back(&mut entry) =>
            {
                continue;
            }
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => terminal::tell(&failure.render()),
            Ok(ControlFlow::Break(())) => return Ok(Status::Done),
            Ok(ControlFlow::Continue(())) => {}
        }
        lines.remember(&std::mem::take(&mut entry));
        if matches!(line, Line::End) {
            return Ok(Status::Done);
        }
    }
}
