//! Parses the item `data T = C a b | D`, and what its constructors stand for.

use super::{Parse, Parser, outline};
use crate::lexer::{Keywords, Kind, Token};
use crate::scope::{Declaration, Scope};
use distillery_ir::integer::{Meaning, Range};

const SHAPES: &str = "the constructors of a type stand for one of these, in any order and with any names:\n\
    `Z: 0 | S n: n + 1`\n\
    `H: 1 | O p: 2 * p | I p: 2 * p + 1`\n\
    `Z: 0 | Plus p: p | Minus p: -p`, or its first two";

/// A result that is printed with indices has no `data` items, so in that notation each pattern declares its constructor.
pub fn declare_patterns(text: &str, scope: &mut Scope) {
    for (constructor, fields) in outline::patterns(text) {
        let spelling = scope.name(constructor);
        if scope.constructor(spelling).is_none() {
            scope.declare(spelling, &[Declaration { spelling, fields, meaning: None }]);
        }
    }
}

impl Parser<'_, '_> {
    /// Whether `data T =` is here. Where an item starts, that cannot be anything else, so `data` need not be a keyword.
    pub fn is_at_data(&self) -> bool {
        let mut ahead = self.lexer;
        self.text(self.token) == "data" && {
            let name = ahead.next();
            matches!(name.kind, Kind::Name | Kind::Match) && !name.is_in_column_one && ahead.next().kind == Kind::Equals
        }
    }

    /// Reads the item, and brings its constructors into scope.
    pub fn data(&mut self) -> Parse {
        self.lexer.reserve(Keywords::Data);
        self.advance();
        let type_token = self.token;
        let type_name = self.name("the name of a type")?;
        self.expect(Kind::Equals, "`=`")?;
        let mut constructors = vec![self.declared_constructor()?];
        while self.accept(Kind::Bar) {
            constructors.push(self.declared_constructor()?);
        }
        if !self.is_at_end_of_data() {
            let note = "the names after a constructor only count its fields, as in `data List = Nil | Cons head tail`";
            return Err(self.expected("the name of a field, `|`, or the end of the item").with_note(note));
        }
        let meanings: Vec<Meaning> = constructors.iter().filter_map(|constructor| constructor.meaning).collect();
        let has_shape = meanings.len() == constructors.len() && Range::of(meanings.iter().copied()).is_some();
        if !meanings.is_empty() && !has_shape {
            let message = format!("`{}` has none of the shapes that stand for integers", self.text(type_token));
            return Err(self.error(type_token, message).with_note(SHAPES));
        }
        self.scope.declare(type_name, &constructors);
        Ok(())
    }

    fn declared_constructor(&mut self) -> Parse<Declaration> {
        let token = self.token;
        if self.text(token) == "_" || self.is_at_end_of_data() {
            return Err(self
                .expected("a constructor")
                .with_note("write `data Nat = Z | S _`, and indent further lines"));
        }
        let spelling = self.name("a constructor")?;
        if !self.file.declared.insert(spelling) {
            let message = format!("the constructor `{}` is declared twice in this file", self.text(token));
            return Err(self
                .error(token, message)
                .with_note("constructors need different names, even in different types"));
        }
        let (mut fields, first_field) = (0, self.token);
        while !self.is_at_end_of_data() && self.accept(Kind::Name) {
            fields += 1;
        }
        let has_meaning = self.scope.has_integers() && self.accept(Kind::Colon);
        let meaning = has_meaning.then(|| self.meaning(fields, first_field)).transpose()?;
        Ok(Declaration { spelling, fields, meaning })
    }

    /// Reads the formula after a colon.
    fn meaning(&mut self, fields: u32, first_field: Token) -> Parse<Meaning> {
        let is_at_end = |parser: &Self| parser.token.kind == Kind::Bar || parser.is_at_end_of_data();
        if is_at_end(self) {
            return Err(self.expected("what the constructor stands for").with_note(SHAPES));
        }
        let (first, field, mut formula) = (self.token, self.text(first_field), String::new());
        while !is_at_end(self) {
            let token = self.advance();
            formula += self.text(token);
        }
        let is_written = |meaning: &Meaning| {
            meaning.fields() == fields && meaning.formula().replace(' ', "").replace('n', field) == formula
        };
        Meaning::ALL.into_iter().find(is_written).ok_or_else(|| {
            let whole = Token { end: self.previous_end, ..first };
            self.error(whole, "this constructor cannot stand for that").with_note(SHAPES)
        })
    }

    fn is_at_end_of_data(&self) -> bool {
        matches!(self.token.kind, Kind::End | Kind::Semicolon)
            || (self.token.is_in_column_one && self.token.kind != Kind::Bar)
            || self.is_at_definition()
            || self.is_at_data()
    }
}
