//! Parses one term, with an explicit stack of the constructs that are still open.

mod clauses;
mod data;
mod definitions;
mod integers;
mod literals;
mod matches;
mod outline;
mod patterns;
mod variables;

pub use clauses::ClauseHead;
pub use data::declare_patterns;
pub use outline::ItemLets;
pub use variables::{binder_name, first_letter};

use crate::lexer::{Keywords, Kind, Lexer, Token};
use crate::scope::{Binder, Scope};
use crate::warnings::{self, Slips};
use crate::{Diagnostic, Notation, Source};
use definitions::{Leading, LocalGroup, OpenGroup};
use distillery_ir::integer::Operation;
use distillery_ir::named::{Node, NodeId};
use distillery_ir::{MAX_NODES, Name, Names, Variable};
use distillery_limits::{checkpoint, claim};
use foldhash::HashSet;
use literals::OpenList;
use matches::OpenBranch;
use outline::Outline;

const USUAL_DEPTH: usize = 24;

/// A construct that waits for the end of the term inside it.
enum Construct {
    Parenthesis { first: NodeId },
    Substitution { first: NodeId, body: NodeId, variable: Variable },
    Abstraction { binder: Binder, first: NodeId },
    LetValue { binder: Binder },
    LetBody { binder: Binder, value: NodeId },
    MemberValue(Box<OpenGroup>),
    GroupBody(Box<LocalGroup>),
    Subject { first: NodeId },
    Branch(Box<OpenBranch>),
    Element(Box<OpenList>),
    RightOperand { operation: Operation, left: NodeId },
    Negation,
    Condition,
    Then { condition: NodeId },
    Else { condition: NodeId, yes: NodeId },
}

impl Construct {
    /// The others reach as far to the right as they can.
    fn needs_closing_token(&self) -> bool {
        use Construct::*;
        !matches!(
            self,
            Abstraction { .. } | LetBody { .. } | GroupBody(_) | RightOperand { .. } | Negation | Else { .. }
        )
    }
}

struct Open {
    construct: Construct,
    /// What the construct is an argument of.
    function: Option<NodeId>,
    offset: u32,
}

/// What has been seen of one file, which lasts from one of its parsers to the next.
#[derive(Default)]
pub struct File {
    /// Whether a token in column one starts the next item.
    pub has_items: bool,
    /// Whether its latest item is one that no fast clause can follow.
    pub is_past_definition: bool,
    /// The spellings of its own constructors.
    declared: HashSet<Name>,
    item_lets: ItemLets,
    item_names: Option<HashSet<String>>,
    pub slips: Slips,
}

pub struct Parser<'a, 'b> {
    pub source: &'a Source,
    pub scope: &'b mut Scope,
    pub warnings: &'b mut Vec<Diagnostic>,
    pub file: &'b mut File,
    pub token: Token,
    /// Where the token before it ends.
    pub previous_end: usize,
    /// Whether the item is no definition, so that `==` and `!=` at its top make an equation.
    pub may_be_equation: bool,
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
    /// What de Bruijn indices count through, the nearest last.
    nameless: Vec<Variable>,
}

type Parse<T = ()> = Result<T, Diagnostic>;

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(
        source: &'a Source,
        mut lexer: Lexer<'a>,
        scope: &'b mut Scope,
        warnings: &'b mut Vec<Diagnostic>,
        file: &'b mut File,
    ) -> Self {
        if scope.has_integers() {
            lexer.reserve(Keywords::Integers);
        } else if scope.has_data()
            || (matches!(source.notation, Notation::DeBruijn { .. }) && source.text.contains('{'))
        {
            lexer.reserve(Keywords::Data);
        }
        scope.make_room_for_small_term();
        let (previous_end, token) = (lexer.position(), lexer.next());
        Parser {
            source,
            scope,
            warnings,
            file,
            token,
            previous_end,
            may_be_equation: false,
            lexer,
            stack: Vec::with_capacity(USUAL_DEPTH),
            unclosed: 0,
            current: None,
            leading: None,
            guards: Vec::new(),
            outline: Outline::default(),
            nameless: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Token {
        let passed = self.token;
        self.previous_end = passed.end;
        self.lexer.next_into(&mut self.token);
        passed
    }

    /// The lexer, just before the current token.
    pub fn rest(&self) -> Lexer<'a> {
        self.lexer.at(self.previous_end)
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
        let needs_import = matches!(self.token.kind, Kind::Operator | Kind::Colon) && !self.scope.has_integers();
        let message = match (self.token.kind, text.chars().next()) {
            (Kind::End, _) | (_, None) => format!("expected {what}, but the input ends"),
            (kind, Some(first)) if kind == Kind::Unknown || needs_import => {
                format!("unexpected character {first:?} (U+{:04X})", u32::from(first))
            }
            _ => format!("expected {what}, found `{}`", text.chars().take(40).collect::<String>()),
        };
        let error = self.error(self.token, message).incomplete(self.token.kind == Kind::End);
        let note = match self.token.kind {
            Kind::Unknown if text == "\0" => "is this a binary file, or UTF-16 without a byte-order mark?",
            Kind::Unknown if text == "\"" => "text ends with a second `\"` on the same line",
            Kind::OpenBrace if !self.scope.has_data() => {
                "for a `match`, first declare its constructors, as in `data Nat = Z | S _`"
            }
            Kind::Match => "`match` is a keyword from the first `data` item on",
            Kind::If | Kind::Then | Kind::Else | Kind::Fast => {
                "`if`, `then`, `else` and `fast` are keywords from `import integers` on"
            }
            Kind::Operator if needs_import => integers::FOR_OPERATORS,
            Kind::Colon if needs_import => "meanings of constructors, and fast clauses, come with `import integers`",
            Kind::Operator if self.token.is_in_column_one => "indent a line that continues an item",
            _ => return error,
        };
        error.with_note(note)
    }

    /// Passes over the current token if it is of this kind, and says whether it was.
    #[inline(always)]
    fn accept(&mut self, kind: Kind) -> bool {
        let is_there = self.token.kind == kind;
        if is_there {
            self.advance();
        }
        is_there
    }

    #[inline(always)]
    fn expect(&mut self, kind: Kind, what: &str) -> Parse<Token> {
        if self.token.kind == kind { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    fn name(&mut self, what: &str) -> Parse<Name> {
        let token = self.expect(Kind::Name, what)?;
        Ok(self.scope.name(self.text(token)))
    }

    pub fn term(&mut self) -> Parse<NodeId> {
        let (mut layout, mut rounds) = (warnings::Layout::default(), 0_u16);
        loop {
            checkpoint();
            rounds = rounds.wrapping_add(1);
            if rounds == 0 {
                self.claim_room_to_grow();
            }
            let could_end = self.unclosed == 0 && self.current.is_some();
            layout.see(self.token, could_end);
            let is_next_item = self.file.has_items && could_end && self.token.is_in_column_one;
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
                Kind::OpenBracket if !is_next_item => self.open_list()?,
                Kind::Quoted if !is_next_item => self.text_literal()?,
                Kind::If if !is_next_item => self.open_condition()?,
                Kind::Fast if !is_next_item && !self.is_at_clause() => self.part_of_clause()?,
                Kind::Operator | Kind::Convertible | Kind::Inconvertible | Kind::Gets
                    if !is_next_item && self.is_at_operator() =>
                {
                    self.operator()?
                }
                Kind::Bang => return Err(self.misplaced_guard()),
                _ => {
                    let term = self.current.take().ok_or_else(|| self.expected("a term"))?;
                    let Some(open) = self.stack.pop() else {
                        // Making a warning counts the lines before it, so one is made only if it will be shown.
                        if !self.file.has_items {
                            self.warnings.extend(layout.warning(self.source));
                        }
                        return Ok(term);
                    };
                    self.close(open, term)?;
                }
            }
            self.check_room(0)?;
        }
    }

    /// A table that grows may be copied in one step, so a large term keeps room for a copy of its largest.
    #[cold]
    fn claim_room_to_grow(&self) {
        claim(size_of_val(&self.stack[..]).max(self.scope.term.nodes.len() * size_of::<Node>()));
    }

    /// Refuses a term that would be too large with so many more nodes.
    #[inline]
    fn check_room(&self, more: usize) -> Parse {
        if self.scope.term.nodes.len() + self.scope.numeral_nodes + self.stack.len() + more > MAX_NODES {
            return Err(self.error(self.token, format!("the term has more than the limit of {MAX_NODES} nodes")));
        }
        Ok(())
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

    /// Takes a finished atom, whose nodes start at `first`, and any explicit substitution that follows it.
    #[inline]
    fn atom(&mut self, body: NodeId, first: NodeId) -> Parse {
        if self.token.kind == Kind::OpenBracket && self.is_at_substitution() {
            return self.open_substitution(body, first);
        }
        self.apply_to(body);
        Ok(())
    }

    /// At a bracket: whether it opens `[x←u]`, and not a list.
    #[cold]
    fn is_at_substitution(&self) -> bool {
        let mut ahead = self.lexer;
        ahead.next().kind == Kind::Gets || ahead.next().kind == Kind::Gets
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
            Construct::Element(list) => return self.after_element(list, offset, term),
            Construct::RightOperand { operation, left } => self.scope.operate(operation, left, term),
            Construct::Negation => self.negation(term),
            Construct::Condition => return self.after_condition(term),
            Construct::Then { condition } => return self.after_then(condition, term),
            Construct::Else { condition, yes } => self.scope.term.choice(condition, yes, term),
            Construct::GroupBody(group) => self.after_group_body(*group, term),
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
                self.unbind(binder);
                self.scope.term.nodes.push(Node::Abstraction(binder.variable, term))
            }
            Construct::LetBody { binder, value } => {
                self.unbind(binder);
                self.scope.term.nodes.push(Node::Let { variable: binder.variable, value, body: term })
            }
        };
        self.apply_to(node);
        Ok(())
    }

    /// Reads the token that closes the parenthesis, bracket or brace at `offset`.
    #[inline(always)]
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

    /// Passes over a `let` that has no `in`, which only starts a definition, and says whether there was one.
    pub fn skip_item_let(&mut self) -> bool {
        self.token.kind == Kind::Let && self.file.item_lets.has(self.token, self.lexer) && self.accept(Kind::Let)
    }

    pub fn skip_semicolons(&mut self) {
        while self.accept(Kind::Semicolon) {}
    }
}
