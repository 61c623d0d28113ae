//! Parses `match t { C x y -> u | _ -> v }`.

use super::{Construct, Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::scope::{Binder, Constructor};
use crate::{Diagnostic, warnings};
use distillery_ir::Variable;
use distillery_ir::integer::Meaning;
use distillery_ir::named::{self, Node, NodeId};

/// A match whose closing brace is still to come.
pub struct OpenMatch {
    keyword: usize,
    brace: usize,
    /// The first node of the subject.
    first: NodeId,
    subject: NodeId,
    branches: Vec<Branch>,
    default: Option<NodeId>,
}

struct Branch {
    constructor: Constructor,
    name: Token,
    fields: Vec<Variable>,
    body: NodeId,
}

/// A branch whose body is being read, with its fields in scope.
pub struct OpenBranch {
    within: OpenMatch,
    /// Is absent for `_`.
    constructor: Option<Constructor>,
    name: Token,
    fields: Vec<Binder>,
}

impl Parser<'_, '_> {
    pub(super) fn open_match(&mut self) -> Parse {
        if self.lexer.peek().kind == Kind::Equals {
            return Err(self.expected("the name of a definition"));
        }
        let keyword = self.advance();
        self.open(Construct::Subject { first: self.next_node() }, keyword);
        Ok(())
    }

    pub(super) fn after_subject(&mut self, keyword: usize, first: NodeId, subject: NodeId) -> Parse {
        let brace = self.expect(Kind::OpenBrace, "`{` and the branches of the match")?.start;
        let open = OpenMatch { keyword, brace, first, subject, branches: Vec::new(), default: None };
        self.accept(Kind::Bar);
        if self.accept(Kind::CloseBrace) { self.close_match(open) } else { self.pattern(open) }
    }

    /// Reads `C x y ->`.
    fn pattern(&mut self, within: OpenMatch) -> Parse {
        let name = self.expect(Kind::Name, "a constructor or `_`")?;
        let constructor = if self.text(name) == "_" { None } else { Some(self.constructor(name)?) };
        if constructor.is_none() && within.default.is_some() {
            return Err(self.repeated_branch(name));
        }
        let mut fields = Vec::new();
        while self.token.kind == Kind::Name {
            let text = self.text(self.token);
            let field = self.scope.name(text);
            fields.push(if text == "_" && !self.has_indices() {
                self.scope.bind_unseen(field)
            } else {
                self.bind(text)
            });
            self.advance();
        }
        self.arrow()?;
        self.check_fields(name, constructor, fields.len())?;
        self.open(Construct::Branch(Box::new(OpenBranch { within, constructor, name, fields })), name);
        Ok(())
    }

    fn constructor(&mut self, token: Token) -> Parse<Constructor> {
        let spelling = self.scope.name(self.text(token));
        self.scope.constructor(spelling).ok_or_else(|| {
            let text = self.text(token);
            let note = match warnings::nearest(text, self.scope.constructor_spellings()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "a pattern starts with `_`, or with a constructor that a `data` item above declares".to_owned(),
            };
            self.error(token, format!("`{text}` is not a constructor")).with_note(note)
        })
    }

    fn arrow(&mut self) -> Parse {
        if self.text(self.token) != "." && self.accept(Kind::Dot) {
            return Ok(());
        }
        let error = self.expected("the name of a field, or `->`");
        Err(match self.token.kind {
            Kind::OpenParenthesis => {
                error.with_note("patterns are flat: name the field, and match on it in the branch")
            }
            Kind::Bar => error.with_note("each constructor has a branch of its own, and `_` stands for all the others"),
            _ => error,
        })
    }

    fn check_fields(&self, name: Token, constructor: Option<Constructor>, found: usize) -> Parse {
        let fields = constructor.and_then(|constructor| self.scope.term.names.fields(constructor.name));
        let has = match fields.unwrap_or(0) as usize {
            fields if fields == found => return Ok(()),
            0 => "no fields".to_owned(),
            1 => "1 field".to_owned(),
            fields => format!("{fields} fields"),
        };
        let error = self.error(name, format!("`{}` has {has}, but this pattern has {found}", self.text(name)));
        Err(error.with_note("a pattern has one name or `_` for each field of its constructor"))
    }

    pub(super) fn after_branch(&mut self, branch: OpenBranch, body: NodeId) -> Parse {
        let OpenBranch { mut within, constructor, name, fields } = branch;
        fields.iter().rev().for_each(|&field| self.unbind(field));
        let fields = fields.iter().map(|field| field.variable).collect();
        match constructor {
            Some(constructor) => within.branches.push(Branch { constructor, name, fields, body }),
            None => within.default = Some(body),
        }
        if self.accept(Kind::Bar) {
            return self.pattern(within);
        }
        if matches!(self.token.kind, Kind::Dot | Kind::Semicolon) {
            return Err(self.expected("`|` or a closing brace").with_note("put a `|` before each further pattern"));
        }
        self.closing(Kind::CloseBrace, within.brace, "brace")?;
        self.close_match(within)
    }

    fn close_match(&mut self, open: OpenMatch) -> Parse {
        let OpenMatch { keyword, first, subject, mut branches, default, .. } = open;
        // The sort is stable, so the second of two branches for a constructor comes just after the first.
        self.scope.term.names.sort_constructors(&mut branches, |branch| branch.constructor.name);
        if let Some(pair) = branches.windows(2).find(|pair| pair[0].constructor == pair[1].constructor) {
            return Err(self.repeated_branch(pair[1].name));
        }
        self.check_overlap(branches.iter().map(|branch| (branch.constructor, branch.name)))?;
        let constructors = branches.iter().map(|branch| branch.constructor);
        if default.is_none() && self.warnings.len() < warnings::MOST {
            self.warnings.extend(warnings::missing_branches(self.source, self.scope, keyword, constructors));
        }
        let branch = |Branch { constructor, fields, body, .. }| named::Branch {
            constructor: Some(constructor.name),
            fields,
            body,
        };
        let default = default.map(|body| named::Branch { constructor: None, fields: Vec::new(), body });
        let term = &mut self.scope.term;
        let branches = term.forms.matches.push(branches.into_iter().map(branch).chain(default).collect());
        let node = term.nodes.push(Node::Match(subject, branches));
        self.atom(node, first)
    }

    /// Takes the constructors of a flat match, each with the token of a pattern.
    fn check_overlap(&self, branches: impl Iterator<Item = (Constructor, Token)> + Clone) -> Parse {
        let meanings = branches.clone().map(|(constructor, _)| self.scope.term.names.meaning(constructor.name));
        let Some(places) = Meaning::first_overlap(meanings) else { return Ok(()) };
        let tokens: Vec<Token> = branches.map(|(_, token)| token).collect();
        let mut pair = places.map(|place| tokens[place]);
        pair.sort_by_key(|token| token.start);
        let [earlier, later] = pair.map(|token| self.text(token));
        let error = self.error(pair[1], format!("`{earlier}` and `{later}` could take the same integer"));
        Err(error.with_note("match on the constructors of one type"))
    }

    fn repeated_branch(&self, name: Token) -> Diagnostic {
        self.error(name, format!("this match already has a branch for `{}`", self.text(name)))
    }
}
