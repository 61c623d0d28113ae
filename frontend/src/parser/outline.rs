//! What has to be known ahead of the parser: the members of `mutual` groups, since a member may mention a later one,
//! which `let`s have no `in`, which words of the textbook's notation are defined further down, and the patterns of a
//! file with indices.

use crate::lexer::{Kind, Lexer, Token};
use foldhash::{HashMap, HashSet};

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
        // The name after a brace or a semicolon, for as long as only what may be its parameters has followed.
        let mut head = None;
        while let Some(innermost) = open.last_mut() {
            let token = lexer.next();
            match token.kind {
                Kind::Equals if previous.kind == Kind::Name && innermost.open_lets == 0 => {
                    innermost.names.push(head.unwrap_or(previous))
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
            head = match (previous.kind, token.kind) {
                (Kind::OpenBrace | Kind::Semicolon, Kind::Name) => Some(token),
                (_, Kind::Name | Kind::Bang) => head,
                _ => None,
            };
            previous = token;
        }
    }
}

/// The offsets of the `let`s that have no `in`, from the first such that starts an item.
#[derive(Default)]
pub struct ItemLets(Vec<usize>);

impl ItemLets {
    /// Whether the `let` that starts an item has no `in`. `lexer` is just after it.
    pub fn has(&mut self, keyword: Token, lexer: Lexer<'_>) -> bool {
        if self.0.is_empty() {
            self.0 = lexer.lets_without_in(keyword.start);
        }
        self.0.binary_search(&keyword.start).is_ok()
    }
}

/// The names of the definitions that start in column one.
pub fn item_names(text: &str) -> HashSet<String> {
    let tokens = Lexer::new(text).tokens();
    let heads = tokens.filter(|(token, rest)| token.is_in_column_one && rest.is_before_parameters());
    heads.map(|(token, _)| text[token.span()].to_owned()).collect()
}

/// The constructor of each pattern, with its number of fields.
pub fn patterns(text: &str) -> impl Iterator<Item = (&str, u32)> {
    let tokens = Lexer::new(text).tokens();
    tokens.filter(|(token, _)| matches!(token.kind, Kind::OpenBrace | Kind::Bar)).filter_map(|(_, mut rest)| {
        let constructor = Some(rest.next()).filter(|name| name.kind == Kind::Name && &text[name.span()] != "_")?;
        let (fields, end) = (0..).map(|count| (count, rest.next().kind)).find(|&(_, kind)| kind != Kind::Name)?;
        (end == Kind::Dot).then_some((&text[constructor.span()], fields))
    })
}
