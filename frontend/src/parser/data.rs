//! Parses the item `data T = C a b | D`.

use super::{Parse, Parser, outline};
use crate::lexer::Kind;
use crate::scope::Scope;
use distillery_ir::Name;

/// A result that is printed with indices has no `data` items, so in that notation each pattern declares its constructor.
pub fn declare_patterns(text: &str, scope: &mut Scope) {
    for (constructor, fields) in outline::patterns(text) {
        let spelling = scope.name(constructor);
        if scope.constructor(spelling).is_none() {
            scope.declare(spelling, &[(spelling, fields)]);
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
        self.lexer.reserve_match();
        self.advance();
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
        self.scope.declare(type_name, &constructors);
        Ok(())
    }

    /// Reads a constructor's spelling, and counts its fields.
    fn declared_constructor(&mut self) -> Parse<(Name, u32)> {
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
        let mut fields = 0;
        while !self.is_at_end_of_data() && self.accept(Kind::Name) {
            fields += 1;
        }
        Ok((spelling, fields))
    }

    fn is_at_end_of_data(&self) -> bool {
        matches!(self.token.kind, Kind::End | Kind::Semicolon)
            || (self.token.is_in_column_one && self.token.kind != Kind::Bar)
            || self.is_at_definition()
            || self.is_at_data()
    }
}
