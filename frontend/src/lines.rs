//! Splits a stream into the terms of its lines, holding one line at a time.

use crate::lexer::{Kind, Lexer};
use crate::parser::ItemLets;
use crate::read::{LONG_LINE_BYTES, MAX_SOURCE_BYTES, make_room_for_long_line, too_large, unreadable};
use crate::reader::is_built_in;
use crate::{Diagnostic, Notation, Source};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use memchr::{memchr2, memchr2_iter};
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;

pub enum LineError {
    /// Nothing more can be read.
    Unreadable(Diagnostic),
    /// The line with this number was passed over, since there is no memory to hold it.
    NoRoom(usize),
}

/// Yields each line that is not blank or a comment.
pub struct Lines<R> {
    input: BufReader<DecodeReaderBytes<R, Vec<u8>>>,
    name: String,
    path: Option<PathBuf>,
    notation: Notation,
    /// The longest line that there is memory for.
    room: usize,
    lines_read: usize,
    is_after_return: bool,
    has_failed: bool,
    /// Lines that Unicode's own line ends split off.
    ready: VecDeque<Source>,
}

impl Source {
    /// Whether a line ends with a definition, a clause, a `data` item or an import, and not with a term. No scope
    /// can change that.
    pub fn has_only_definitions(&self) -> bool {
        if !self.text.contains('=') && !self.text.contains("import") {
            return false;
        }
        let (mut lexer, mut depth, mut is_at_item, mut is_definition) = (Lexer::new(&self.text), 0_usize, true, false);
        let mut item_lets = ItemLets::default();
        loop {
            let token = lexer.next();
            match token.kind {
                Kind::End => return is_definition,
                Kind::Semicolon => is_at_item |= depth == 0,
                Kind::Let if is_at_item && item_lets.has(token, lexer) => continue,
                _ if is_at_item => {
                    let (word, second) = (&self.text[token.span()], lexer.peek());
                    let is_import =
                        word == "import" && (second.kind == Kind::Quoted || is_built_in(&self.text[second.span()]));
                    is_definition = is_import
                        || (token.kind == Kind::Name && lexer.is_before_parameters())
                        || (word == "fast" && is_before_marked_parameter(lexer))
                        || (word, second.kind) == ("mutual", Kind::OpenBrace);
                    is_at_item = is_import && lexer.next().kind != Kind::End;
                }
                _ => {}
            }
            match token.kind {
                Kind::Let | Kind::OpenBrace => depth += 1,
                Kind::In | Kind::CloseBrace => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
    }

    /// The text before and after the first `==` or comma that is outside all brackets and conditions.
    pub fn two_sides(&self) -> Option<(&str, &str)> {
        // An `if` or a `match` may be a name, so it takes back the separators after it only once it is closed.
        let (mut depth, mut separators, mut open_words) = (0, Vec::new(), Vec::new());
        for (token, _) in Lexer::new(&self.text).tokens() {
            match &self.text[token.span()] {
                _ if depth > 0 => {}
                "==" | "," => separators.push(token),
                "if" => open_words.push(("else", separators.len())),
                "match" => open_words.push(("{", separators.len())),
                "let" => open_words.push(("in", separators.len())),
                word if let Some((_, before)) = open_words.pop_if(|(closing, _)| *closing == word) => {
                    separators.truncate(before)
                }
                _ => {}
            }
            depth += nesting(token.kind);
        }
        let separator = separators.first()?;
        Some((&self.text[..separator.start], &self.text[separator.end..]))
    }

    /// How many more `let`s than `in`s there are.
    pub fn open_lets(&self) -> isize {
        let kinds = Lexer::new(&self.text).tokens().map(|(token, _)| token.kind);
        kinds.map(|kind| isize::from(kind == Kind::Let) - isize::from(kind == Kind::In)).sum()
    }
}

/// Follows an entry from line to line, to tell where it cannot end without reading all of it again.
#[derive(Default)]
pub struct Ending {
    open_brackets: isize,
    awaits_more: bool,
}

impl Ending {
    pub fn see(&mut self, text: &str) {
        use Kind::*;
        for (token, _) in Lexer::new(text).tokens() {
            self.open_brackets += nesting(token.kind);
            self.awaits_more =
                matches!(token.kind, Lambda | Dot | Bar | Equals | Convertible | Inconvertible | Operator | Colon | In);
        }
    }

    /// Whether the text so far is either unfinished or wrong. It may say no in error.
    pub fn is_impossible(&self) -> bool {
        self.open_brackets > 0 || self.awaits_more
    }
}

/// What a token adds to the number of open brackets, of all three kinds.
fn nesting(kind: Kind) -> isize {
    match kind {
        Kind::OpenParenthesis | Kind::OpenBracket | Kind::OpenBrace => 1,
        Kind::CloseParenthesis | Kind::CloseBracket | Kind::CloseBrace => -1,
        _ => 0,
    }
}

/// Whether any names and then `(x:` come next, as they do only in a fast clause.
fn is_before_marked_parameter(lexer: Lexer<'_>) -> bool {
    let kinds = lexer.tokens().map(|(token, _)| token.kind).skip_while(|&kind| kind == Kind::Name);
    kinds.take(3).eq([Kind::OpenParenthesis, Kind::Name, Kind::Colon])
}

/// Whether there are only spaces and comments.
fn is_blank(text: &str) -> bool {
    Lexer::new(text).next().kind == Kind::End
}

impl<R: Read> Lines<R> {
    pub fn new(name: &str, path: Option<PathBuf>, notation: Notation, input: R, room: usize) -> Lines<R> {
        let input = BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input));
        Lines {
            input,
            name: name.to_owned(),
            path,
            notation,
            room,
            lines_read: 0,
            is_after_return: false,
            has_failed: false,
            ready: VecDeque::new(),
        }
    }

    /// Whether a further term has arrived whole, so that the next call does not wait. It may say no in error.
    pub fn has_term_ready(&self) -> bool {
        let (buffer, mut start) = (self.input.buffer(), 0);
        let has_term = |end: usize| {
            let line = &buffer[std::mem::replace(&mut start, end)..end];
            str::from_utf8(line).is_ok_and(|text| !is_blank(text))
        };
        !self.ready.is_empty() || memchr2_iter(b'\n', b'\r', buffer).any(has_term)
    }

    fn read_line(&mut self) -> Result<Option<Vec<u8>>, LineError> {
        let (mut line, mut total) = (Vec::new(), 0);
        loop {
            let buffer =
                self.input.fill_buf().map_err(|error| LineError::Unreadable(unreadable(&self.name, &error)))?;
            let Some(&first) = buffer.first() else {
                if total == 0 {
                    return Ok(None);
                }
                break;
            };
            if std::mem::take(&mut self.is_after_return) && first == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            total += length;
            if total <= self.room {
                if line.len() > LONG_LINE_BYTES {
                    make_room_for_long_line(&mut line, self.room);
                }
                line.extend(&buffer[..length]);
            }
            self.is_after_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if total as u64 > MAX_SOURCE_BYTES {
                let place = format!("{}:{}", self.name, self.lines_read + 1);
                return Err(LineError::Unreadable(too_large(&place, MAX_SOURCE_BYTES)));
            }
            if end.is_some() {
                break;
            }
        }
        if total > self.room {
            self.lines_read += 1;
            return Err(LineError::NoRoom(self.lines_read));
        }
        Ok(Some(line))
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<Source, LineError>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !self.has_failed {
            let mut decoded = match self.read_line().transpose()? {
                Ok(bytes) => {
                    Source { path: self.path.clone(), notation: self.notation, ..Source::decode(&self.name, &bytes) }
                }
                Err(error) => {
                    self.has_failed = matches!(error, LineError::Unreadable(_));
                    return Some(Err(error));
                }
            };
            if !decoded.text.contains('\n') && !is_blank(&decoded.text) {
                self.lines_read += 1;
                return Some(Ok(Source { first_line: self.lines_read, ..decoded }));
            }
            for text in std::mem::take(&mut decoded.text).split('\n') {
                self.lines_read += 1;
                if !is_blank(text) {
                    self.ready.push_back(Source {
                        text: text.to_owned(),
                        first_line: self.lines_read,
                        ..decoded.clone()
                    });
                }
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
