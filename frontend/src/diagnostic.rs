//! Errors and warnings as values, and the one place that renders them.

use crate::Source;
use codespan_reporting::diagnostic::{self as codespan, Label, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor};
use std::ops::Range;

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

/// The text without the control characters that a terminal would obey. A file's name may have any.
pub fn printable(text: &str) -> String {
    text.chars().map(shown).collect()
}

fn shown(character: char) -> char {
    if character.is_control() && character != '\t' { char::REPLACEMENT_CHARACTER } else { character }
}

#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    file: String,
    message: String,
    excerpt: Option<Excerpt>,
    notes: Vec<String>,
    is_incomplete: bool,
}

#[derive(Clone, Debug)]
struct Excerpt {
    line: usize,
    column: usize,
    text: String,
    range: Range<usize>,
}

impl Excerpt {
    fn new(source: &Source, span: Range<usize>) -> Excerpt {
        let (before, after) = source.text.split_at(span.start);
        let left = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        let right = &after[..after.find('\n').unwrap_or(after.len())];
        let column = left.chars().count() + 1;
        let mut text = String::from(if column > CONTEXT + 1 { "…" } else { "" });
        text.extend(left.chars().skip(column.saturating_sub(CONTEXT + 1)).map(shown));
        let mut range = text.len()..text.len();
        for (offset, character) in right.char_indices().take(CONTEXT) {
            text.push(shown(character));
            if offset < span.len() {
                range.end = text.len();
            }
        }
        text.extend(right.chars().nth(CONTEXT).map(|_| '…'));
        Excerpt { line: source.first_line + before.matches('\n').count(), column, text, range }
    }
}

impl Diagnostic {
    /// An error with no place in its file.
    pub fn in_file(file: &str, message: impl Into<String>) -> Diagnostic {
        let (file, message) = (printable(file), printable(&message.into()));
        Diagnostic(Box::new(Details {
            severity: Severity::Error,
            file,
            message,
            excerpt: None,
            notes: Vec::new(),
            is_incomplete: false,
        }))
    }

    pub(crate) fn at(source: &Source, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        let mut diagnostic = Diagnostic::in_file(&source.name, message);
        diagnostic.0.excerpt = Some(Excerpt::new(source, span));
        match source.guessed_encoding {
            Some(encoding) => diagnostic.with_note(format!("the file is not UTF-8, and was read as {encoding}")),
            None => diagnostic,
        }
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push(note.into());
        self
    }

    pub fn into_warning(mut self) -> Diagnostic {
        self.0.severity = Severity::Warning;
        self
    }

    pub fn incomplete(mut self, is_incomplete: bool) -> Diagnostic {
        self.0.is_incomplete = is_incomplete;
        self
    }

    /// Whether more input could mend the error.
    pub fn is_incomplete(&self) -> bool {
        self.0.is_incomplete
    }

    /// The line and the column, each counted from one.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }

    /// The whole report, with its excerpt and notes, in ANSI colours.
    pub fn render(&self) -> String {
        let Details { severity, message, excerpt, notes, .. } = &*self.0;
        let report = codespan::Diagnostic::new(*severity).with_notes(notes.clone());
        let report = match excerpt {
            Some(excerpt) => report.with_message(message).with_label(Label::primary((), excerpt.range.clone())),
            None => report.with_message(self),
        };
        let mut output = termcolor::Ansi::new(Vec::new());
        match term::emit_to_write_style(&mut output, &term::Config::default(), &*self.0, &report) {
            Ok(()) => String::from_utf8_lossy(&output.into_inner()).into_owned(),
            Err(_) => format!("{self}\n"),
        }
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.place() {
            Some((line, column)) => write!(out, "{}:{line}:{column}: {}", self.0.file, self.0.message),
            None => write!(out, "{}: {}", self.0.file, self.0.message),
        }
    }
}

impl std::error::Error for Diagnostic {}

/// Shows the excerpt as a file of one line that has the numbers of its place in the real file.
impl<'a> Files<'a> for Details {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.file)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.excerpt()?.text)
    }

    fn line_index(&'a self, (): (), _byte: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_range(&'a self, (): (), _line: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.excerpt()?.text.len())
    }

    fn line_number(&'a self, (): (), _line: usize) -> Result<usize, files::Error> {
        Ok(self.excerpt()?.line)
    }

    fn column_number(&'a self, (): (), _line: usize, _byte: usize) -> Result<usize, files::Error> {
        Ok(self.excerpt()?.column)
    }
}

impl Details {
    fn excerpt(&self) -> Result<&Excerpt, files::Error> {
        self.excerpt.as_ref().ok_or(files::Error::FileMissing)
    }
}
