//! Reads the checker's files.

/// The parser and the checker recurse on the host's stack, which this keeps them within.
const DEEPEST: usize = 200;
const KEYWORDS: [&str; 6] = ["def", "theorem", "axiom", "fun", "let", "in"];

pub struct Problem {
    /// Where it is in the file, in bytes.
    pub offset: usize,
    pub message: String,
}

#[derive(Clone)]
pub struct Term<'a> {
    pub offset: usize,
    pub kind: Box<Kind<'a>>,
}

#[derive(Clone)]
pub enum Kind<'a> {
    Name(&'a str),
    Numeral(u16),
    Function(&'a str, Term<'a>),
    Application(Term<'a>, Vec<Term<'a>>),
    /// The names that have the first type, and the type of the result.
    Pi(Vec<&'a str>, Term<'a>, Term<'a>),
    Let {
        name: &'a str,
        declared: Term<'a>,
        value: Term<'a>,
        body: Term<'a>,
    },
}

pub struct Declaration<'a> {
    pub name: &'a str,
    pub declared: Term<'a>,
    /// An axiom has none.
    pub value: Option<Term<'a>>,
    /// Whether it is a theorem, whose proof later declarations cannot look into.
    pub is_opaque: bool,
}

#[derive(Clone)]
pub struct Parser<'a> {
    text: &'a str,
    /// The current token, which is empty at the end, and where it starts.
    token: &'a str,
    offset: usize,
    depth: usize,
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Parser<'a> {
        let mut parser = Parser { text, token: "", offset: 0, depth: 0 };
        parser.advance();
        parser
    }

    fn advance(&mut self) -> &'a str {
        let mut rest = self.text[self.offset + self.token.len()..].trim_start();
        while rest.starts_with("--") {
            rest = rest.trim_start_matches(|next| next != '\n').trim_start();
        }
        let length = match rest.chars().next() {
            Some(first) if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
            _ if rest.starts_with("->") || rest.starts_with("=>") => 2,
            first => first.map_or(0, char::len_utf8),
        };
        self.offset = self.text.len() - rest.len();
        std::mem::replace(&mut self.token, &rest[..length])
    }

    fn expected(&self, what: &str) -> Problem {
        let found = if self.token.is_empty() { "the end of the file".to_owned() } else { format!("`{}`", self.token) };
        Problem { offset: self.offset, message: format!("expected {what}, found {found}") }
    }

    fn accept(&mut self, token: &str) -> bool {
        (self.token == token).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn is_at_word(&self) -> bool {
        self.token.starts_with(is_in_word) && !KEYWORDS.contains(&self.token)
    }

    fn name(&mut self) -> Result<&'a str, Problem> {
        if self.is_at_word() { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    /// Gives nothing at the end of the file.
    pub fn declaration(&mut self) -> Result<Option<Declaration<'a>>, Problem> {
        let keyword = match self.token {
            "" => return Ok(None),
            "def" | "theorem" | "axiom" => self.advance(),
            _ => return Err(self.expected("`def`, `theorem` or `axiom`")),
        };
        let (name, declared) = (self.name()?, self.after(":")?);
        let value = if keyword == "axiom" { None } else { Some(self.after("=")?) };
        Ok(Some(Declaration { name, declared, value, is_opaque: keyword == "theorem" }))
    }

    fn after(&mut self, token: &str) -> Result<Term<'a>, Problem> {
        self.expect(token)?;
        self.term()
    }

    pub fn term(&mut self) -> Result<Term<'a>, Problem> {
        self.nested(|parser| {
            if parser.accept("fun") {
                parser.function()
            } else if parser.accept("let") {
                let (name, declared, value) = (parser.name()?, parser.after(":")?, parser.after("=")?);
                Ok(Kind::Let { name, declared, value, body: parser.after("in")? })
            } else if let Some(names) = parser.binders() {
                let domain = parser.term()?;
                parser.expect(")")?;
                Ok(Kind::Pi(names, domain, parser.after("->")?))
            } else {
                let left = parser.application()?;
                Ok(if parser.accept("->") { Kind::Pi(vec!["_"], left, parser.term()?) } else { *left.kind })
            }
        })
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result<Kind<'a>, Problem>) -> Result<Term<'a>, Problem> {
        let offset = self.offset;
        if self.depth == DEEPEST {
            return Err(Problem { offset, message: format!("terms are nested deeper than {DEEPEST}") });
        }
        self.depth += 1;
        let kind = Box::new(read(self)?);
        self.depth -= 1;
        Ok(Term { offset, kind })
    }

    /// Reads `x y => body`.
    fn function(&mut self) -> Result<Kind<'a>, Problem> {
        let name = self.name()?;
        Ok(Kind::Function(name, if self.is_at_word() { self.nested(Parser::function)? } else { self.after("=>")? }))
    }

    /// Reads `(x y :` if that comes next.
    fn binders(&mut self) -> Option<Vec<&'a str>> {
        let mut ahead = self.clone();
        ahead.accept("(").then_some(())?;
        let names: Vec<&str> = std::iter::from_fn(|| ahead.name().ok()).collect();
        (!names.is_empty() && ahead.accept(":")).then(|| *self = ahead)?;
        Some(names)
    }

    fn application(&mut self) -> Result<Term<'a>, Problem> {
        let (function, mut arguments) = (self.atom()?, Vec::new());
        while self.is_at_word() || self.token == "(" {
            arguments.push(self.atom()?);
        }
        let offset = function.offset;
        Ok(if arguments.is_empty() {
            function
        } else {
            Term { offset, kind: Box::new(Kind::Application(function, arguments)) }
        })
    }

    fn atom(&mut self) -> Result<Term<'a>, Problem> {
        if self.accept("(") {
            let inner = self.term()?;
            return self.expect(")").map(|()| inner);
        }
        let (offset, word) = (self.offset, self.name().map_err(|_| self.expected("a term"))?);
        Ok(Term { offset, kind: Box::new(word.parse().map_or(Kind::Name(word), Kind::Numeral)) })
    }
}
