//! Parses `match t { C x y -> u | _ -> v }`.

use super::patterns::BranchPattern;
use super::{Construct, Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::patterns::{self, Branch, Branches, Coverage, Decisions, MAX_STEPS, Purpose, Shape, TooManySteps};
use crate::scope::Constructor;
use crate::{Diagnostic, warnings};
use distillery_ir::Name;
use distillery_ir::integer::Meaning;
use distillery_ir::named::{self, Node, NodeId};

/// A match whose closing brace is still to come.
pub struct OpenMatch {
    keyword: usize,
    brace: usize,
    /// The first node of the subject.
    first: NodeId,
    subject: NodeId,
    written: Branches,
    is_flat: bool,
}

/// A branch whose body is being read.
pub struct OpenBranch {
    within: OpenMatch,
    pattern: BranchPattern,
}

/// A branch for a constructor, in a flat match.
struct FlatBranch {
    constructor: Constructor,
    name: Token,
    branch: named::Branch,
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
        let open = OpenMatch { keyword, brace, first, subject, written: Branches::default(), is_flat: true };
        self.accept(Kind::Bar);
        if self.accept(Kind::CloseBrace) { self.close_match(open) } else { self.open_branch(open) }
    }

    fn open_branch(&mut self, mut within: OpenMatch) -> Parse {
        let start = self.token;
        let pattern = self.pattern(&mut within.written)?;
        within.is_flat &= pattern.is_flat;
        self.open(Construct::Branch(Box::new(OpenBranch { within, pattern })), start);
        Ok(())
    }

    pub(super) fn after_branch(&mut self, branch: OpenBranch, body: NodeId) -> Parse {
        let OpenBranch { mut within, pattern: BranchPattern { pattern, binders, .. } } = branch;
        binders.iter().rev().for_each(|&binder| self.unbind(binder));
        let variables = binders.iter().map(|binder| binder.variable).collect();
        within.written.branches.push(Branch { pattern, variables, body });
        if self.accept(Kind::Bar) {
            return self.open_branch(within);
        }
        if matches!(self.token.kind, Kind::Dot | Kind::Semicolon) {
            return Err(self.expected("`|` or a closing brace").with_note("put a `|` before each further pattern"));
        }
        self.closing(Kind::CloseBrace, within.brace, "brace")?;
        self.close_match(within)
    }

    fn close_match(&mut self, open: OpenMatch) -> Parse {
        let first = open.first;
        let node = if open.is_flat { self.flat_match(open) } else { self.nested_match(&open) }?;
        self.atom(node, first)
    }

    fn flat_match(&mut self, open: OpenMatch) -> Parse<NodeId> {
        let (mut branches, mut default) = (Vec::new(), None);
        for Branch { pattern, variables: fields, body } in open.written.branches {
            let pattern = &open.written.patterns[pattern];
            if let Shape::Constructor(constructor) = pattern.shape {
                let branch = named::Branch { constructor: Some(constructor.name), fields, body };
                branches.push(FlatBranch { constructor, name: pattern.token, branch });
            } else if default.replace(named::Branch { constructor: None, fields, body }).is_some() {
                return Err(self.repeated_branch(pattern.token));
            }
        }
        // The sort is stable, so the second of two branches for a constructor comes just after the first.
        self.scope.term.names.sort_constructors(&mut branches, |branch| branch.constructor.name);
        if let Some(pair) = branches.windows(2).find(|pair| pair[0].constructor == pair[1].constructor) {
            return Err(self.repeated_branch(pair[1].name));
        }
        if self.scope.has_integers() {
            self.check_overlap(&Vec::from_iter(branches.iter().map(|branch| (branch.constructor.name, branch.name))))?;
        }
        if default.is_none() && self.warnings.len() < warnings::MOST {
            let constructors = branches.iter().map(|branch| branch.constructor);
            self.warnings.extend(warnings::missing_branches(self.source, self.scope, open.keyword, constructors));
        }
        let term = &mut self.scope.term;
        let branches = term.forms.matches.push(branches.into_iter().map(|flat| flat.branch).chain(default).collect());
        Ok(term.nodes.push(Node::Match(open.subject, branches)))
    }

    fn nested_match(&mut self, open: &OpenMatch) -> Parse<NodeId> {
        let source = self.source;
        let too_large = |TooManySteps| {
            let message = format!("turning this match into flat ones takes more than the limit of {MAX_STEPS} steps");
            Diagnostic::at(source, open.keyword..open.keyword + "match".len(), message)
                .with_note("split it into several matches, each on fewer fields")
        };
        let decisions = Decisions::of(&open.written, self.scope, Purpose::Term).map_err(too_large)?;
        decisions.flat_matches().try_for_each(|constructors| self.check_overlap(&constructors))?;
        if self.warnings.len() < warnings::MOST {
            let warnings = warnings::of_coverage(source, open.keyword, Coverage::of(&open.written, self.scope));
            self.warnings.extend(warnings.take(warnings::MOST - self.warnings.len()));
        }
        patterns::write(&open.written, &decisions, open.subject, self.scope).map_err(too_large)
    }

    /// Takes the constructors of a flat match, each with the token of a pattern.
    fn check_overlap(&self, constructors: &[(Name, Token)]) -> Parse {
        let meanings = constructors.iter().map(|&(name, _)| self.scope.term.names.meaning(name));
        let Some(places) = Meaning::first_overlap(meanings) else { return Ok(()) };
        let mut pair = places.map(|place| constructors[place].1);
        pair.sort_by_key(|token| token.start);
        let [earlier, later] = pair.map(|token| self.text(token));
        let error = self.error(pair[1], format!("`{earlier}` and `{later}` could take the same integer"));
        Err(error.with_note("match on the constructors of one type"))
    }

    fn repeated_branch(&self, name: Token) -> Diagnostic {
        self.error(name, format!("this match already has a branch for `{}`", self.text(name)))
    }
}
