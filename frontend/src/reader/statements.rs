//! The items that define nothing: `t == u`, `t != u`, a fast clause, and a term that is not the last item.

use super::Reader;
use crate::lexer::Kind;
use crate::parser::Parser;
use crate::{Diagnostic, Source};
use distillery_ir::named::NodeId;
use distillery_ir::{Variable, integer};
use std::ops::{ControlFlow, Range};

/// An equation that has just been read. Its nodes last only until the reader goes on.
pub struct Equation<'a> {
    pub sides: [NodeId; 2],
    /// Whether it says that the sides are convertible.
    pub is_positive: bool,
    pub source: &'a Source,
    span: Range<usize>,
}

/// A fast clause that has just been read, and that its item has from now on.
pub struct Clause<'a> {
    pub function: Variable,
    /// The range of each parameter that is marked.
    pub parameters: Vec<Option<integer::Range>>,
    /// The names of the parameters.
    pub names: Vec<String>,
    /// The clause as an abstraction of its parameters.
    pub value: NodeId,
    /// The place of its [item](Reader::item).
    pub place: usize,
    /// How many clauses that item had before.
    pub earlier: usize,
    pub source: &'a Source,
    pub(super) span: Range<usize>,
}

pub enum Statement<'a> {
    Equation(Equation<'a>),
    Clause(Clause<'a>),
    /// A term that other items follow, and where it starts in its source, in bytes.
    Term {
        term: NodeId,
        offset: usize,
    },
}

/// Is given each statement of a file, with the reader as it is there, and says whether to read on.
pub type Visitor<'v> = &'v mut dyn FnMut(&mut Reader, &Statement<'_>) -> ControlFlow<()>;

impl<'a> Equation<'a> {
    /// Reads the rest of an equation, if the term that started at `start` turns out to be its left side.
    pub(super) fn after(left: NodeId, start: usize, parser: &mut Parser<'a, '_>) -> Result<Option<Self>, Diagnostic> {
        let is_relation =
            |parser: &Parser<'_, '_>| matches!(parser.token.kind, Kind::Convertible | Kind::Inconvertible);
        if !is_relation(parser) {
            return Ok(None);
        }
        let is_positive = parser.advance().kind == Kind::Convertible;
        parser.file.has_items = true;
        let right = parser.term()?;
        if is_relation(parser) {
            return Err(parser.expected("the end of the equation").with_note("an equation has two sides"));
        }
        Ok(Some(Equation {
            sides: [left, right],
            is_positive,
            source: parser.source,
            span: start..parser.previous_end,
        }))
    }

    /// Where it starts in its source, in bytes.
    pub fn offset(&self) -> usize {
        self.span.start
    }

    /// The start of its text, on one line.
    pub fn excerpt(&self) -> String {
        excerpt(&self.source.text[self.span.clone()])
    }
}

impl Clause<'_> {
    /// Where it starts in its source, in bytes.
    pub fn offset(&self) -> usize {
        self.span.start
    }

    /// The start of its text, on one line.
    pub fn excerpt(&self) -> String {
        excerpt(&self.source.text[self.span.clone()])
    }
}

fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 100;
    let words = text.split_whitespace();
    let mut characters = words.flat_map(|word| " ".chars().chain(word.chars())).skip(1).filter(|it| !it.is_control());
    let start: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    start + characters.next().map_or("", |_| "…")
}
