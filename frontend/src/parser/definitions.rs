//! Parses definitions, as items and in a `let`: plain ones, guarded ones and `mutual` groups.

use super::{Construct, Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::scope::Binder;
use crate::{Diagnostic, warnings};
use distillery_ir::form::MAX_MEMBERS;
use distillery_ir::named::{Definition, Member, NodeId};
use distillery_ir::{Names, Variable};

/// The leading binders that the latest definition has so far.
#[derive(Clone, Copy)]
pub struct Leading {
    definition: Variable,
    binders: u32,
    /// An abstraction adds to them only if it starts here.
    pub offset: usize,
}

/// A `mutual` group whose closing brace is still to come. All its members are in scope.
pub struct OpenGroup {
    brace: Token,
    names: Vec<Token>,
    binders: Vec<Binder>,
    /// The members that have been read.
    members: Vec<Member>,
    /// The first node of the member that is being read.
    first: NodeId,
}

/// The group of a `let` whose body is being read.
pub struct LocalGroup {
    definition: Definition,
    binders: Vec<Binder>,
}

impl Parser<'_, '_> {
    /// Whether a definition starts here, in a place where no term is under way.
    pub fn is_at_definition(&self) -> bool {
        self.is_at_plain_definition() || self.is_at_group()
    }

    /// The same for a place where a definition may have parameters: at an item, or after a semicolon. Elsewhere
    /// they would be read as the end of the term before it.
    pub fn is_at_definition_with_parameters(&self) -> bool {
        let may_have_them = self.token.kind == Kind::Name && self.text(self.token) != "data";
        self.is_at_definition() || (may_have_them && self.lexer.is_before_parameters())
    }

    fn is_at_plain_definition(&self) -> bool {
        self.token.kind == Kind::Name && self.lexer.peek().kind == Kind::Equals
    }

    fn is_at_group(&self) -> bool {
        self.text(self.token) == "mutual" && self.lexer.peek().kind == Kind::OpenBrace
    }

    /// Whether the current name starts a definition, and so ends the term before it. In `match mutual { … }` it does not.
    #[inline]
    pub(super) fn name_starts_definition(&self) -> bool {
        if self.lexer.is_before_atom() {
            return false;
        }
        let mut ahead = self.lexer;
        match ahead.next().kind {
            Kind::OpenBrace => self.is_at_group() && ahead.next().kind == Kind::Name && ahead.is_before_parameters(),
            next => next == Kind::Equals,
        }
    }

    /// Reads a definition that is an item. Its names stay in scope.
    pub fn definition(&mut self) -> Parse<Definition> {
        if !self.is_at_group() {
            let variable = self.definition_name()?.variable;
            self.begin_value(variable)?;
            let value = self.term()?;
            return Ok(self.lone_definition(variable, value));
        }
        let mut group = self.open_group()?;
        self.unclosed += 1;
        while let Some(member) = self.member_name(&mut group)? {
            self.begin_value(member)?;
            let value = self.term()?;
            self.end_member(&mut group, value);
        }
        self.unclosed -= 1;
        Ok(self.close_group(group)?.definition)
    }

    /// Reads up to the first value of a definition in a `let`.
    pub(super) fn local_definition(&mut self) -> Parse {
        if self.is_at_group() {
            let group = self.open_group()?;
            return self.next_local_member(Box::new(group));
        }
        let binder = self.definition_name()?;
        self.open(Construct::LetValue { binder }, self.token);
        self.begin_value(binder.variable)
    }

    pub(super) fn after_local_value(&mut self, binder: Binder, value: NodeId) -> Parse {
        let body = match self.lone_definition(binder.variable, value) {
            Definition::Plain(_) => Construct::LetBody { binder, value },
            definition => Construct::GroupBody(Box::new(LocalGroup { definition, binders: vec![binder] })),
        };
        self.after_local_definition(body)
    }

    pub(super) fn after_local_member(&mut self, mut group: Box<OpenGroup>, value: NodeId) -> Parse {
        self.end_member(&mut group, value);
        self.next_local_member(group)
    }

    fn next_local_member(&mut self, mut group: Box<OpenGroup>) -> Parse {
        if let Some(member) = self.member_name(&mut group)? {
            self.open(Construct::MemberValue(group), self.token);
            return self.begin_value(member);
        }
        let group = self.close_group(*group)?;
        self.after_local_definition(Construct::GroupBody(Box::new(group)))
    }

    fn after_local_definition(&mut self, body: Construct) -> Parse {
        self.open(body, self.token);
        let has_semicolon = self.token.kind == Kind::Semicolon;
        self.skip_semicolons();
        if self.is_at_definition() || (has_semicolon && self.is_at_definition_with_parameters()) {
            self.local_definition()
        } else {
            self.expect(Kind::In, "`in` or another definition").map(drop)
        }
    }

    pub(super) fn after_group_body(&mut self, local: LocalGroup, body: NodeId) -> NodeId {
        local.binders.iter().rev().for_each(|&binder| self.unbind(binder));
        self.scope.term.define(local.definition, body)
    }

    /// Reads a definition's name and brings it into scope, since a definition may mention itself.
    fn definition_name(&mut self) -> Parse<Binder> {
        let token = self.expect(Kind::Name, "the name of a definition")?;
        self.warn_of_split_head(token);
        Ok(self.bind(self.text(token)))
    }

    fn warn_of_split_head(&mut self, name: Token) {
        if !name.is_first_of_line && self.warnings.len() < warnings::MOST {
            self.warnings.extend(warnings::split_head(self.source, name));
        }
    }

    /// Reads the parameters, as the abstractions that they stand for, and the `=`.
    fn begin_value(&mut self, definition: Variable) -> Parse {
        self.leading = Some(Leading { definition, binders: 0, offset: 0 });
        let has_parameters = self.token.kind != Kind::Equals && self.lexer.is_before_parameters();
        while has_parameters && matches!(self.token.kind, Kind::Name | Kind::Bang) {
            if Names::is_numeral(self.text(self.token)) {
                let note = "a definition has one equation, and its parameters are not patterns";
                return Err(self.expected("the name of a parameter").with_note(note));
            }
            self.binders_of_word()?;
        }
        self.expect(Kind::Equals, "`=`")?;
        self.continue_leading_binders();
        Ok(())
    }

    /// Lets an abstraction that starts at the current token add to the leading binders.
    pub(super) fn continue_leading_binders(&mut self) {
        self.leading.iter_mut().for_each(|leading| leading.offset = self.token.start);
    }

    /// Counts the binder that comes next if it is a leading one, and reads its `!` if it has one.
    pub(super) fn guard_of_binder(&mut self) -> Parse {
        if self.token.kind == Kind::Bang {
            let Leading { definition, binders, .. } = self.leading.ok_or_else(|| self.misplaced_guard())?;
            if self.guards.last().is_some_and(|&(guarded, _)| guarded == definition) {
                let message = format!("`{}` has a second `!`", self.scope.term.name_of(definition));
                return Err(self.error(self.token, message).with_note("a definition is guarded by one argument"));
            }
            self.guards.push((definition, binders));
            self.advance();
        }
        self.count_leading_binder();
        Ok(())
    }

    pub(super) fn count_leading_binder(&mut self) {
        self.leading.iter_mut().for_each(|leading| leading.binders += 1);
    }

    pub(super) fn misplaced_guard(&self) -> Diagnostic {
        self.error(self.token, "a `!` can stand only before one of the leading binders of a definition")
            .with_note("as in `f = \\a !n. …`, or `let f = \\!n. … in f`")
    }

    /// A definition that has just been read, with the guard that was written, or else the implied one.
    fn member(&mut self, variable: Variable, value: NodeId, is_recursive: impl FnOnce(&Self) -> bool) -> Member {
        let written = self.guards.pop_if(|(guarded, _)| *guarded == variable).map(|(_, guard)| guard);
        let implied = || self.scope.matched_binder(value).filter(|_| is_recursive(self));
        Member { guard: written.or_else(implied), ..Member::new(variable, value) }
    }

    fn lone_definition(&mut self, variable: Variable, value: NodeId) -> Definition {
        let member = self.member(variable, value, |parser| parser.scope.latest_occurrence(variable).is_some());
        if self.is_plain(member) { Definition::Plain(member) } else { Definition::Group(vec![member]) }
    }

    /// Whether a definition that has just been read has no guard, and has not mentioned itself.
    fn is_plain(&self, member: Member) -> bool {
        member.guard.is_none() && self.scope.latest_occurrence(member.variable).is_none()
    }

    /// Reads `mutual {`, and brings all the members into scope.
    fn open_group(&mut self) -> Parse<OpenGroup> {
        self.advance();
        let names = self.outline.members(self.token, self.lexer);
        let brace = self.advance();
        if let Some(&name) = names.get(MAX_MEMBERS) {
            return Err(self.error(name, format!("this group has more than the limit of {MAX_MEMBERS} members")));
        }
        let mut binders = Vec::<Binder>::new();
        for &token in &names {
            let name = self.scope.name(self.text(token));
            // Variables are numbered in order, so any from the first member's on is a member.
            if binders.first().is_some_and(|first| self.scope.bound(name) >= Some(first.variable)) {
                return Err(self.error(token, format!("`{}` is defined twice in this group", self.text(token))));
            }
            binders.push(self.bind(self.text(token)));
        }
        Ok(OpenGroup { brace, names, binders, members: Vec::new(), first: self.next_node() })
    }

    /// Reads the name of the group's next member, if it has one.
    fn member_name(&mut self, group: &mut OpenGroup) -> Parse<Option<Variable>> {
        self.skip_semicolons();
        let place = group.members.len();
        match group.names.get(place) {
            Some(&name) if name.start == self.token.start => {
                self.warn_of_split_head(name);
                self.advance();
                group.first = self.next_node();
                Ok(Some(group.binders[place].variable))
            }
            None if self.token.kind == Kind::CloseBrace && place > 0 => Ok(None),
            _ if self.token.kind == Kind::End => Err(self.never_closed(group.brace.start, "brace")),
            _ if self.accept(Kind::Name) => Err(self.expected("`=`")),
            _ if place == 0 => Err(self.expected("a definition").with_note("write `mutual { f = …; g = … }`")),
            _ => Err(self.expected("another definition or a closing brace")),
        }
    }

    fn end_member(&mut self, group: &mut OpenGroup, value: NodeId) {
        let mentions_a_member =
            |parser: &Self| group.binders.iter().any(|binder| parser.scope.occurs_since(binder.variable, group.first));
        let member = self.member(group.binders[group.members.len()].variable, value, mentions_a_member);
        group.members.push(member);
    }

    /// Reads the closing brace. The members stay in scope.
    fn close_group(&mut self, group: OpenGroup) -> Parse<LocalGroup> {
        let OpenGroup { names, binders, members, .. } = group;
        let first_with =
            |has_guard: bool| Some(names[members.iter().position(|member| member.guard.is_some() == has_guard)?]);
        if let (Some(guarded), Some(unguarded)) = (first_with(true), first_with(false)) {
            let (with, without) = (self.text(guarded), self.text(unguarded));
            let error = self.error(unguarded, format!("`{without}` has no guard, but `{with}` of the same group has"));
            return Err(error
                .with_note(format!("put a `!` before a leading binder of `{without}`, or define it outside the group"))
                .with_note(
                    "a recursive definition whose body is a match on a leading binder is guarded without a `!`",
                ));
        }
        self.advance();
        let definition = match members[..] {
            [member] if self.is_plain(member) => Definition::Plain(member),
            _ => Definition::Group(members),
        };
        Ok(LocalGroup { definition, binders })
    }
}
