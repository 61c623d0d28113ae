//! Parses one term, with an explicit stack of the constructs that are still open.

mod data;
mod definitions;
mod matches;
mod outline;

use crate::lexer::{Kind, Lexer, Token};
use crate::scope::{Binder, Scope};
use crate::{Diagnostic, MAX_NUMERAL, Source, warnings};
use definitions::{Leading, LocalGroup, OpenGroup};
use distillery_ir::named::{Node, NodeId};
use distillery_ir::{MAX_NODES, Name, Names, Variable};
use distillery_limits::checkpoint;
use matches::OpenBranch;
use outline::Outline;

const USUAL_DEPTH: usize = 24;

/// A construct that waits for the end of the term inside it.
enum Construct {
    Parenthesis { first: NodeId },
    Substitution { first: NodeId, body: NodeId, variable: Variable },
    Abstraction { binder: Binder, first: NodeId },
    LetValue { binder: Binder },
    LetBody { binder: Binder, value: NodeId, recursive: bool },
    MemberValue(Box<OpenGroup>),
    GroupBody(Box<LocalGroup>),
    Subject { first: NodeId },
    Branch(Box<OpenBranch>),
}

impl Construct {
    /// The others reach as far to the right as they can.
    fn needs_closing_token(&self) -> bool {
        !matches!(self, Construct::Abstraction { .. } | Construct::LetBody { .. } | Construct::GroupBody(_))
    }
}

struct Open {
    construct: Construct,
    /// What the construct is an argument of.
    function: Option<NodeId>,
    offset: u32,
}

pub struct Parser<'a, 'b> {
    pub source: &'a Source,
    pub scope: &'b mut Scope,
    pub warnings: &'b mut Vec<Diagnostic>,
    pub token: Token,
    /// Where the token before it ends.
    pub previous_end: usize,
    /// Whether a token in column one starts the next item.
    pub has_items: bool,
    lexer: Lexer<'a>,
    stack: Vec<Open>,
    /// How many of the open constructs need a closing token.
    unclosed: usize,
    /// The application read so far inside the innermost open construct.
    current: Option<NodeId>,
    leading: Option<Leading>,
    /// The open definitions that have a `!`, the innermost last, each with the place of that binder.
    guards: Vec<(Variable, u32)>,
    outline: Outline,
}

type Parse<T = ()> = Result<T, Diagnostic>;

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(
        source: &'a Source,
        mut lexer: Lexer<'a>,
        scope: &'b mut Scope,
        warnings: &'b mut Vec<Diagnostic>,
    ) -> Self {
        if scope.has_data() {
            lexer.reserve_match();
        }
        scope.make_room_for_small_term();
        let token = lexer.next();
        Parser {
            source,
            scope,
            warnings,
            token,
            previous_end: 0,
            has_items: false,
            lexer,
            stack: Vec::with_capacity(USUAL_DEPTH),
            unclosed: 0,
            current: None,
            leading: None,
            guards: Vec::new(),
            outline: Outline::default(),
        }
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Token {
        self.previous_end = self.token.end;
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    /// The lexer, just after the current token.
    pub fn ahead(&self) -> Lexer<'a> {
        self.lexer
    }

    pub fn text(&self, token: Token) -> &'a str {
        &self.source.text[token.span()]
    }

    pub fn error(&self, token: Token, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.source, token.span(), message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let text = self.text(self.token);
        let message = match (self.token.kind, text.chars().next()) {
            (Kind::End, _) | (_, None) => format!("expected {what}, but the input ends"),
            (Kind::Unknown, Some(first)) => format!("unexpected character {first:?} (U+{:04X})", u32::from(first)),
            _ => format!("expected {what}, found `{}`", text.chars().take(40).collect::<String>()),
        };
        let error = self.error(self.token, message).incomplete(self.token.kind == Kind::End);
        let note = match self.token.kind {
            Kind::Unknown if text == "\0" => "is this a binary file, or UTF-16 without a byte-order mark?",
            Kind::OpenBrace if !self.scope.has_data() => {
                "for a `match`, first declare its constructors, as in `data Nat = Z | S _`"
            }
            Kind::Match => "`match` is a keyword from the first `data` item on",
            _ => return error,
        };
        error.with_note(note)
    }

    /// Passes over the current token if it is of this kind, and says whether it was.
    fn accept(&mut self, kind: Kind) -> bool {
        (self.token.kind == kind).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, kind: Kind, what: &str) -> Parse<Token> {
        if self.token.kind == kind { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    fn name(&mut self, what: &str) -> Parse<Name> {
        let token = self.expect(Kind::Name, what)?;
        Ok(self.scope.name(self.text(token)))
    }

    pub fn term(&mut self) -> Parse<NodeId> {
        let mut layout = warnings::Layout::default();
        loop {
            checkpoint();
            let could_end = self.unclosed == 0 && self.current.is_some();
            layout.see(self.token, could_end);
            let is_next_item = self.has_items && could_end && self.token.is_in_column_one;
            match self.token.kind {
                Kind::Name if !is_next_item && !self.name_starts_definition() => self.variable()?,
                Kind::OpenParenthesis if !is_next_item => {
                    self.open(Construct::Parenthesis { first: self.next_node() }, self.token);
                    self.advance();
                }
                Kind::Lambda if !is_next_item => self.abstraction()?,
                Kind::Let if !is_next_item => {
                    self.advance();
                    self.local_definition()?;
                }
                Kind::Match if !is_next_item => self.open_match()?,
                Kind::Bang => return Err(self.misplaced_guard()),
                _ => {
                    let term = self.current.take().ok_or_else(|| self.expected("a term"))?;
                    let Some(open) = self.stack.pop() else {
                        self.warnings.extend(layout.warning(self.source).filter(|_| !self.has_items));
                        return Ok(term);
                    };
                    self.close(open, term)?;
                }
            }
            if self.scope.term.nodes.len() + self.scope.numeral_nodes + self.stack.len() > MAX_NODES {
                let message = format!("the term has more than the limit of {MAX_NODES} nodes");
                return Err(self.error(self.token, message));
            }
        }
    }

    fn next_node(&self) -> NodeId {
        self.scope.term.nodes.next_key()
    }

    fn open(&mut self, construct: Construct, token: Token) {
        self.unclosed += usize::from(construct.needs_closing_token());
        self.stack.push(Open { construct, function: self.current.take(), offset: token.start as u32 });
    }

    fn apply_to(&mut self, argument: NodeId) {
        let apply = |function| self.scope.term.nodes.push(Node::Application(function, argument));
        self.current = Some(self.current.map_or(argument, apply));
    }

    fn variable(&mut self) -> Parse {
        let token = self.advance();
        let (text, first) = (self.text(token), self.next_node());
        let name = self.scope.name(text);
        if !Names::is_numeral(text) || self.scope.bound(name).is_some() {
            let node = self.scope.mention(name, token.start);
            return self.atom(node, first);
        }
        let Some(value) = text.parse().ok().filter(|&value| value <= MAX_NUMERAL) else {
            return Err(self
                .error(token, "this numeral is over the limit of ten million")
                .with_note("compute it: `(\\m n s. m (n s)) 100000 1000` is a hundred million"));
        };
        self.scope.numeral_nodes += 2 * value as usize + 2;
        let node = self.scope.term.nodes.push(Node::Numeral(value));
        self.atom(node, first)
    }

    /// Takes a finished atom, whose nodes start at `first`, and any explicit substitution that follows it.
    #[inline]
    fn atom(&mut self, body: NodeId, first: NodeId) -> Parse {
        if self.token.kind == Kind::OpenBracket {
            return self.open_substitution(body, first);
        }
        self.apply_to(body);
        Ok(())
    }

    #[cold]
    fn open_substitution(&mut self, body: NodeId, first: NodeId) -> Parse {
        let bracket = self.advance();
        if self.token.kind == Kind::Name && Names::is_numeral(self.text(self.token)) {
            return Err(self.expected("a name that is not a number"));
        }
        let name = self.name("the variable of an explicit substitution")?;
        self.expect(Kind::Gets, "`←` or `<-`")?;
        let variable = self.scope.bind_backwards(name, first);
        self.open(Construct::Substitution { first, body, variable }, bracket);
        Ok(())
    }

    fn abstraction(&mut self) -> Parse {
        let lambda = self.advance();
        self.leading = self.leading.filter(|leading| leading.offset == lambda.start);
        let mut ahead = self.lexer;
        let after_binders =
            std::iter::repeat_with(|| ahead.next().kind).find(|kind| !matches!(kind, Kind::Name | Kind::Bang));
        loop {
            self.guard_of_binder()?;
            let token = self.token;
            let name = self.name("a name to bind")?;
            let binder = self.scope.bind(name);
            self.open(Construct::Abstraction { binder, first: self.next_node() }, token);
            // With no dot there is one binder.
            if after_binders != Some(Kind::Dot) || self.accept(Kind::Dot) {
                self.leading.iter_mut().for_each(|leading| leading.offset = self.token.start);
                return Ok(());
            }
        }
    }

    fn close(&mut self, open: Open, term: NodeId) -> Parse {
        self.current = open.function;
        self.unclosed -= usize::from(open.construct.needs_closing_token());
        let offset = open.offset as usize;
        let node = match open.construct {
            Construct::Parenthesis { first } => {
                self.closing(Kind::CloseParenthesis, offset, "parenthesis")?;
                return self.atom(term, first);
            }
            Construct::Substitution { first, body, variable } => {
                self.closing(Kind::CloseBracket, offset, "bracket")?;
                let node = self.scope.term.nodes.push(Node::Substitution { body, variable, value: term });
                return self.atom(node, first);
            }
            Construct::LetValue { binder } => return self.after_local_value(binder, term),
            Construct::MemberValue(group) => return self.after_local_member(group, term),
            Construct::Subject { first } => return self.after_subject(offset, first, term),
            Construct::Branch(branch) => return self.after_branch(*branch, term),
            Construct::GroupBody(group) => self.after_group_body(&group, term),
            Construct::Abstraction { binder, first } => {
                if self.scope.latest_occurrence(binder.variable).is_none() && self.warnings.len() < warnings::MOST {
                    self.warnings.extend(warnings::run_together(
                        self.source,
                        self.scope,
                        binder.variable,
                        first,
                        open.offset,
                    ));
                }
                self.scope.unbind(binder);
                self.scope.term.nodes.push(Node::Abstraction(binder.variable, term))
            }
            Construct::LetBody { binder, value, recursive } => {
                self.scope.unbind(binder);
                self.scope.term.nodes.push(Node::Let { variable: binder.variable, value, body: term, recursive })
            }
        };
        self.apply_to(node);
        Ok(())
    }

    /// Reads the token that closes the parenthesis, bracket or brace at `offset`.
    #[inline]
    fn closing(&mut self, kind: Kind, offset: usize, what: &str) -> Parse {
        if self.accept(kind) { Ok(()) } else { Err(self.not_closed(offset, what)) }
    }

    #[cold]
    fn not_closed(&self, offset: usize, what: &str) -> Diagnostic {
        match self.token.kind {
            Kind::End | Kind::Name | Kind::In | Kind::Semicolon | Kind::Bar | Kind::CloseBrace => {
                self.never_closed(offset, what)
            }
            _ => self.expected(&format!("a closing {what}")),
        }
    }

    fn never_closed(&self, offset: usize, what: &str) -> Diagnostic {
        let error = Diagnostic::at(self.source, offset..offset + 1, format!("this {what} is never closed"));
        error.incomplete(self.token.kind == Kind::End)
    }

    pub fn skip_semicolons(&mut self) {
        while self.accept(Kind::Semicolon) {}
    }
}
