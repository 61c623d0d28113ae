//! Finds the members of `mutual` groups ahead of the parser, since a member may mention a later one.

use crate::lexer::{Kind, Lexer, Token};
use foldhash::HashMap;

/// The names of the members of the groups that the parser is about to reach, by the offsets of their braces.
#[derive(Default)]
pub struct Outline(HashMap<usize, Vec<Token>>);

struct Braces {
    offset: usize,
    names: Vec<Token>,
    /// A definition between a `let` and its `in` is not a member.
    open_lets: usize,
}

impl Outline {
    /// The names that are defined directly inside `brace`. `lexer` is just after it.
    pub fn members(&mut self, brace: Token, lexer: Lexer<'_>) -> Vec<Token> {
        if !self.0.contains_key(&brace.start) {
            self.scan(brace, lexer);
        }
        self.0.remove(&brace.start).unwrap_or_default()
    }

    /// Notes the groups inside this one too, so that no token is scanned twice however deeply they nest.
    fn scan(&mut self, brace: Token, mut lexer: Lexer<'_>) {
        let braces = |brace: Token| Braces { offset: brace.start, names: Vec::new(), open_lets: 0 };
        let (mut open, mut previous) = (vec![braces(brace)], brace);
        while let Some(innermost) = open.last_mut() {
            let token = lexer.next();
            match token.kind {
                Kind::Equals if previous.kind == Kind::Name && innermost.open_lets == 0 => {
                    innermost.names.push(previous)
                }
                Kind::Let => innermost.open_lets += 1,
                Kind::In => innermost.open_lets = innermost.open_lets.saturating_sub(1),
                Kind::OpenBrace => open.push(braces(token)),
                Kind::CloseBrace | Kind::End => {
                    let closed = open.pop().filter(|closed| !closed.names.is_empty());
                    self.0.extend(closed.map(|closed| (closed.offset, closed.names)));
                }
                _ => {}
            }
            previous = token;
        }
    }
}
