//! Parses the pattern of a branch, with an explicit stack of those around the one that is being read.

use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::patterns::{Branches, Pattern, PatternId, Shape};
use crate::scope::Binder;
use crate::{Diagnostic, warnings};
use distillery_ir::Names;

/// A pattern with the fields that have been read, and the number of parentheses that were opened just before it.
struct OpenPattern {
    pattern: Pattern,
    parentheses: usize,
}

/// The pattern of a branch. Its variables are in scope.
pub struct BranchPattern {
    pub pattern: PatternId,
    pub binders: Vec<Binder>,
    /// Whether it has neither parentheses nor integers.
    pub is_flat: bool,
}

impl Parser<'_, '_> {
    /// Reads `C x (D y) ->`.
    pub(super) fn pattern(&mut self, written: &mut Branches) -> Parse<BranchPattern> {
        let (first, mut binders) = (written.patterns.len(), Vec::new());
        let (mut current, mut outer) = (self.pattern_head()?, Vec::new());
        let mut has_parentheses = false;
        let pattern = loop {
            has_parentheses |= current.parentheses > 0;
            match self.token.kind {
                Kind::Name => current.pattern.fields.push(written.patterns.push(self.field(&mut binders)?)),
                Kind::OpenParenthesis => outer.push(std::mem::replace(&mut current, self.pattern_head()?)),
                _ => {
                    self.end_pattern(&current, outer.is_empty())?;
                    let pattern = written.patterns.push(current.pattern);
                    let Some(around) = outer.pop() else { break pattern };
                    current = around;
                    current.pattern.fields.push(pattern);
                }
            }
        };
        let has_integer = written.patterns.values().skip(first).any(|own| matches!(own.shape, Shape::Integer(_)));
        Ok(BranchPattern { pattern, binders, is_flat: !has_parentheses && !has_integer })
    }

    /// Reads any opening parentheses, and then a constructor, an integer or `_`.
    fn pattern_head(&mut self) -> Parse<OpenPattern> {
        let mut parentheses = 0;
        while self.accept(Kind::OpenParenthesis) {
            parentheses += 1;
        }
        let first = self.token;
        let shape = if self.scope.has_integers() && self.text(first) == "-" {
            self.negative_pattern()?
        } else {
            self.expect(Kind::Name, "a constructor or `_`")?;
            self.shape_of_word(first)?
        };
        let token = Token { end: self.previous_end, ..first };
        Ok(OpenPattern { pattern: Pattern { shape, fields: Vec::new(), token }, parentheses })
    }

    fn negative_pattern(&mut self) -> Parse<Shape> {
        self.advance();
        let digits = self.digits_of_integer(self.token).ok_or_else(|| self.expected("an integer"))?;
        let word = self.advance();
        Ok(Shape::Integer(self.integer(word, digits)?.negated()))
    }

    fn shape_of_word(&mut self, word: Token) -> Parse<Shape> {
        if self.text(word) == "_" {
            return Ok(Shape::Any(None));
        }
        let spelling = self.scope.name(self.text(word));
        match (self.digits_of_integer(word), self.scope.constructor(spelling)) {
            (Some(digits), constructor) if constructor.is_none() || self.has_indices() => {
                self.integer(word, digits).map(Shape::Integer)
            }
            (_, constructor) => constructor.map(Shape::Constructor).ok_or_else(|| self.not_a_constructor(word)),
        }
    }

    fn not_a_constructor(&self, word: Token) -> Diagnostic {
        let text = self.text(word);
        let note = match warnings::nearest(text, self.scope.constructor_spellings()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if Names::is_numeral(text) && !self.scope.has_integers() => {
                "a pattern may be an integer after `import integers`".to_owned()
            }
            None => "a pattern starts with `_`, or with a constructor that a `data` item above declares".to_owned(),
        };
        self.error(word, format!("`{text}` is not a constructor")).with_note(note)
    }

    /// Reads a field that is a name or an integer.
    fn field(&mut self, binders: &mut Vec<Binder>) -> Parse<Pattern> {
        let token = self.advance();
        if let Some(digits) = self.digits_of_integer(token) {
            return Ok(Pattern { shape: Shape::Integer(self.integer(token, digits)?), fields: Vec::new(), token });
        }
        let (text, name) = (self.text(token), self.scope.name(self.text(token)));
        let binder = if text == "_" && !self.has_indices() { self.scope.bind_unseen(name) } else { self.bind(text) };
        binders.push(binder);
        Ok(Pattern { shape: Shape::Any(Some(binder.variable)), fields: Vec::new(), token })
    }

    fn end_pattern(&mut self, open: &OpenPattern, is_outermost: bool) -> Parse {
        for _ in 0..open.parentheses {
            if !self.accept(Kind::CloseParenthesis) {
                return Err(self.not_at_field("a closing parenthesis"));
            }
        }
        if is_outermost && (self.text(self.token) == "." || !self.accept(Kind::Dot)) {
            return Err(self.not_at_field("`->`"));
        }
        self.check_fields(&open.pattern)
    }

    fn not_at_field(&self, alternative: &str) -> Diagnostic {
        let error = self.expected(&format!("the name of a field, or {alternative}"));
        match self.text(self.token) {
            "-" if self.scope.has_integers() => error.with_note("put a negative field in parentheses, as in `C (-1)`"),
            "|" => error.with_note("each constructor has a branch of its own, and `_` stands for all the others"),
            _ => error,
        }
    }

    fn check_fields(&self, pattern: &Pattern) -> Parse {
        let fields = match pattern.shape {
            Shape::Constructor(constructor) => self.scope.term.names.fields(constructor.name),
            Shape::Any(_) | Shape::Integer(_) => None,
        };
        let (name, found) = (pattern.token, pattern.fields.len());
        let has = match fields.unwrap_or(0) as usize {
            fields if fields == found => return Ok(()),
            0 => "no fields".to_owned(),
            1 => "1 field".to_owned(),
            fields => format!("{fields} fields"),
        };
        let error = self.error(name, format!("`{}` has {has}, but this pattern has {found}", self.text(name)));
        Err(error.with_note("a pattern has a name, `_` or a pattern in parentheses for each field of its constructor"))
    }
}
