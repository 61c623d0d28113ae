//! Tokens. The lexer is a position in the text, so the parser looks ahead by copying it.

use distillery_ir::Names;
use distillery_limits::checkpoint;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Lambda,
    /// `.`, `->` or `→`
    Dot,
    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Bar,
    /// The `!` of a guard.
    Bang,
    /// `←` or `<-`
    Gets,
    /// `=` or `:=`
    Equals,
    /// `==` and `!=`
    Convertible,
    Inconvertible,
    /// Any other operator on integers.
    Operator,
    Colon,
    Semicolon,
    Comma,
    Let,
    In,
    /// These five are names, except where they are [keywords](Keywords).
    Match,
    If,
    Then,
    Else,
    Fast,
    /// Text or a file name, in double quotes.
    Quoted,
    Unknown,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    pub is_first_of_line: bool,
    pub is_in_column_one: bool,
}

impl Token {
    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }
}

/// Which words are reserved. Each level adds to the one before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keywords {
    Pure,
    Data,
    Integers,
}

#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    position: usize,
    keywords: Keywords,
}

/// For each byte, whether it is an ASCII character that a name may have.
static IS_IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = Names::allows_ascii(byte);
        byte += 1;
    }
    table
};

/// Characters that take no room, which pastes and old editors leave behind.
fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' | '\u{1a}')
}

pub fn is_space(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

/// The bytes up to and with the closing quote, if that is on the same line.
fn quoted_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let mut line = text.bytes().skip(1).take_while(|&byte| byte != b'\n');
    let closing = line.position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    closing.map(|place| place + 2)
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { text, position: 0, keywords: Keywords::Pure }
    }

    /// The same lexer at the end of an earlier token.
    pub fn at(self, position: usize) -> Lexer<'a> {
        Lexer { position, ..self }
    }

    pub fn position(self) -> usize {
        self.position
    }

    /// Reserves these words from here on.
    pub fn reserve(&mut self, keywords: Keywords) {
        self.keywords = self.keywords.max(keywords);
    }

    pub fn peek(mut self) -> Token {
        self.next()
    }

    /// The tokens up to the end, each with the lexer just after it.
    pub fn tokens(mut self) -> impl Iterator<Item = (Token, Lexer<'a>)> {
        std::iter::repeat_with(move || (self.next(), self)).take_while(|(token, _)| token.kind != Kind::End)
    }

    /// Whether the parameters of a definition come next, if it has any, and then its `=`.
    pub fn is_before_parameters(mut self) -> bool {
        let mut tokens = std::iter::repeat_with(|| self.next());
        let end = tokens.find(|token| token.is_in_column_one || !matches!(token.kind, Kind::Name | Kind::Bang));
        end.is_some_and(|end| end.kind == Kind::Equals)
    }

    /// The offsets, in order, of the `let`s that have no `in`. There is one `let` behind the lexer, at `first`, and
    /// the search ends if that one turns out to have its `in`.
    pub fn lets_without_in(mut self, first: usize) -> Vec<usize> {
        let mut open = vec![first];
        while !open.is_empty() {
            let token = self.next();
            match token.kind {
                Kind::Let => open.push(token.start),
                Kind::In => _ = open.pop(),
                Kind::End => break,
                _ => {}
            }
        }
        open
    }

    /// Whether the next token surely is a name or a parenthesis. It may say no in error.
    #[inline]
    pub fn is_before_atom(&self) -> bool {
        let start = self.past_space();
        self.text
            .as_bytes()
            .get(start)
            .is_some_and(|&byte| matches!(byte, b'(' | b')') || IS_IN_NAME[usize::from(byte)])
    }

    #[inline]
    fn past_space(&self) -> usize {
        self.position + usize::from(self.text.as_bytes().get(self.position) == Some(&b' '))
    }

    #[inline]
    pub fn next(&mut self) -> Token {
        self.next_if_plain().unwrap_or_else(|| self.next_of_any_kind())
    }

    /// Writes the token where it goes. Copying one that has just been written field by field stalls the processor.
    #[inline(always)]
    pub fn next_into(&mut self, token: &mut Token) {
        match self.next_if_plain() {
            Some(plain) => *token = plain,
            None => *token = self.next_of_any_kind(),
        }
    }

    /// The tokens that nearly all of a large term consists of: those in ASCII that follow at most one space.
    #[inline(always)]
    fn next_if_plain(&mut self) -> Option<Token> {
        checkpoint();
        let (start, bytes) = (self.past_space(), self.text.as_bytes());
        let (kind, end) = match *bytes.get(start).filter(|_| self.position > 0)? {
            b'(' => (Kind::OpenParenthesis, start + 1),
            b')' => (Kind::CloseParenthesis, start + 1),
            b'\\' => (Kind::Lambda, start + 1),
            b'.' => (Kind::Dot, start + 1),
            _ => {
                let end = start + bytes[start..].iter().take_while(|&&byte| IS_IN_NAME[usize::from(byte)]).count();
                (end > start && bytes.get(end).is_none_or(u8::is_ascii))
                    .then(|| (self.word(&bytes[start..end]), end))?
            }
        };
        self.position = end;
        Some(Token { kind, start, end, is_first_of_line: false, is_in_column_one: false })
    }

    #[inline]
    fn word(&self, letters: &[u8]) -> Kind {
        match letters {
            b"let" => Kind::Let,
            b"in" => Kind::In,
            _ if self.keywords == Keywords::Pure => Kind::Name,
            b"match" => Kind::Match,
            _ if self.keywords == Keywords::Data => Kind::Name,
            b"if" => Kind::If,
            b"then" => Kind::Then,
            b"else" => Kind::Else,
            b"fast" => Kind::Fast,
            _ => Kind::Name,
        }
    }

    #[inline(never)]
    fn next_of_any_kind(&mut self) -> Token {
        let previous_end = self.position;
        let is_first_of_line = self.skip_blanks() || previous_end == 0;
        let start = self.position;
        let rest = &self.text[start..];
        let Some(first) = rest.chars().next() else {
            // The end is reported just after the last token, which is where something is missing.
            return Token {
                kind: Kind::End,
                start: previous_end,
                end: previous_end,
                is_first_of_line,
                is_in_column_one: false,
            };
        };
        let (kind, length) = self.classify(first, rest);
        self.position += length;
        let is_in_column_one = is_first_of_line
            && self.text[..start]
                .trim_end_matches(is_invisible)
                .chars()
                .next_back()
                .is_none_or(|before| before == '\n');
        Token { kind, start, end: self.position, is_first_of_line, is_in_column_one }
    }

    fn classify(&self, first: char, rest: &str) -> (Kind, usize) {
        let kind = match first {
            '.' | '→' => Kind::Dot,
            '(' => Kind::OpenParenthesis,
            ')' => Kind::CloseParenthesis,
            '[' => Kind::OpenBracket,
            ']' => Kind::CloseBracket,
            '{' => Kind::OpenBrace,
            '}' => Kind::CloseBrace,
            '|' => Kind::Bar,
            '!' if rest.starts_with("!=") => return (Kind::Inconvertible, 2),
            '!' => Kind::Bang,
            '←' => Kind::Gets,
            '=' if rest.starts_with("==") => return (Kind::Convertible, 2),
            '=' => Kind::Equals,
            ':' if rest.starts_with(":=") => return (Kind::Equals, 2),
            ':' => Kind::Colon,
            ';' => Kind::Semicolon,
            ',' => Kind::Comma,
            '-' if rest.starts_with("->") => return (Kind::Dot, 2),
            '<' if rest.starts_with("<-") => return (Kind::Gets, 2),
            '<' | '>' if rest[1..].starts_with('=') => return (Kind::Operator, 2),
            '+' | '-' | '*' | '/' | '%' | '<' | '>' => Kind::Operator,
            '"' if let Some(length) = quoted_length(rest) => return (Kind::Quoted, length),
            _ if Names::is_lambda(first) => Kind::Lambda,
            _ if Names::allows(first) => {
                let length = rest.find(|next| !Names::allows(next)).unwrap_or(rest.len());
                return (self.word(&rest.as_bytes()[..length]), length);
            }
            _ => Kind::Unknown,
        };
        (kind, first.len_utf8())
    }

    /// Skips spaces and comments, and says whether a line ended among them.
    fn skip_blanks(&mut self) -> bool {
        let mut has_line_end = false;
        loop {
            checkpoint();
            let rest = &self.text[self.position..];
            match rest.chars().next() {
                Some(space) if is_space(space) => {
                    has_line_end |= space == '\n';
                    self.position += space.len_utf8();
                }
                Some('#') => self.position += rest.find('\n').unwrap_or(rest.len()),
                Some('-') if rest.starts_with("--") => self.position += rest.find('\n').unwrap_or(rest.len()),
                _ => return has_line_end,
            }
        }
    }
}
