//! Parses integers, operators and `if`.

use super::{Construct, Parse, Parser};
use crate::lexer::{Kind, Token};
use distillery_ir::integer::{Integer, Level, MAX_BITS, Operation};
use distillery_ir::named::NodeId;
use distillery_ir::tree::Tree;
use distillery_ir::{Names, Special};

pub const FOR_OPERATORS: &str = "for integers and their operators, put `import integers` above, or before a semicolon";

impl<'a> Parser<'a, '_> {
    /// The digits of a word that is written as an integer. Where plain digits are an index, an `i` follows them.
    pub(super) fn digits_of_integer(&self, word: Token) -> Option<&'a str> {
        let text = self.text(word);
        let digits = if self.has_indices() { text.strip_suffix('i')? } else { text };
        (self.scope.has_integers() && !digits.is_empty() && Names::is_numeral(digits)).then_some(digits)
    }

    pub(super) fn integer(&self, word: Token, digits: &str) -> Parse<Integer> {
        Integer::from_digits(digits)
            .ok_or_else(|| self.error(word, format!("this integer has more than the limit of {MAX_BITS} bits")))
    }

    /// Whether a token that may be an operator is one here.
    pub(super) fn is_at_operator(&self) -> bool {
        match self.token.kind {
            Kind::Convertible | Kind::Inconvertible => self.unclosed > 0 || !self.may_be_equation,
            Kind::Gets => self.scope.has_integers() && self.text(self.token) == "<-",
            _ => self.scope.has_integers(),
        }
    }

    pub(super) fn operator(&mut self) -> Parse {
        if !self.scope.has_integers() {
            let error = self.expected(if self.current.is_some() { "the end of the term" } else { "a term" });
            return Err(error.with_note("an equation is an item of its own").with_note(FOR_OPERATORS));
        }
        if self.token.kind == Kind::Gets {
            // Outside a substitution, `x<-1` is `x < -1`.
            self.token.end = self.token.start + 1;
            self.lexer = self.lexer.at(self.token.end);
        }
        let operation = Operation::from_spelling(self.text(self.token)).expect("each operator is an operation");
        if self.current.is_none() {
            return self.operator_without_left_operand(operation);
        }
        let left = self.left_operand(operation.level())?;
        let operator = self.advance();
        self.open(Construct::RightOperand { operation, left }, operator);
        Ok(())
    }

    /// The level of the operator whose operand is being read, if that is the innermost open construct.
    fn open_level(&self) -> Option<Level> {
        match self.stack.last()?.construct {
            Construct::RightOperand { operation, .. } => operation.level(),
            Construct::Negation => Some(Level::Sum),
            _ => None,
        }
    }

    /// Ends the open operations that bind at least as tightly as this, and takes the term that they make.
    fn left_operand(&mut self, level: Option<Level>) -> Parse<NodeId> {
        loop {
            let operand = self.current.take().expect("a term has been read");
            let open_level = self.open_level();
            if open_level == Some(Level::Comparison) && open_level == level {
                let note = "for `a < b < c`, write `if a < b then b < c else False`";
                return Err(self.error(self.token, "comparisons do not chain").with_note(note));
            }
            let Some(open) = self.stack.pop_if(|_| open_level >= level) else { return Ok(operand) };
            self.close(open, operand)?;
        }
    }

    /// Reads the operator of `(+)`, or the sign of `-t`.
    fn operator_without_left_operand(&mut self, operation: Operation) -> Parse {
        let is_after_parenthesis =
            self.stack.last().is_some_and(|open| matches!(open.construct, Construct::Parenthesis { .. }));
        if is_after_parenthesis && self.lexer.peek().kind == Kind::CloseParenthesis {
            self.current = Some(self.scope.mention_special(Special::Operation(operation)));
        } else if operation != Operation::Subtract {
            let note = format!("the operation by itself is `({})`", operation.spelling());
            return Err(self.expected("a term").with_note(note));
        } else if self.open_level() >= Some(Level::Sum) {
            return Err(self.expected("a term").with_note("put a negative operand in parentheses, as in `a * (-b)`"));
        } else {
            self.open(Construct::Negation, self.token);
        }
        self.advance();
        Ok(())
    }

    /// `-3` is a literal, and any other `-t` is `0 - t`.
    pub(super) fn negation(&mut self, operand: NodeId) -> NodeId {
        if let Some((_, Special::Integer(literal))) = self.scope.term.special_at(operand)
            && !literal.is_negative()
        {
            let negated = Integer::clone(literal).negated();
            return self.scope.mention_integer(negated);
        }
        let zero = self.scope.mention_integer(Integer::default());
        self.scope.operate(Operation::Subtract, zero, operand)
    }

    pub(super) fn open_condition(&mut self) -> Parse {
        if self.lexer.is_before_parameters() {
            return Err(self.expected("the name of a definition"));
        }
        let keyword = self.advance();
        self.open(Construct::Condition, keyword);
        Ok(())
    }

    pub(super) fn after_condition(&mut self, condition: NodeId) -> Parse {
        let keyword = self.expect(Kind::Then, "`then`")?;
        self.open(Construct::Then { condition }, keyword);
        Ok(())
    }

    pub(super) fn after_then(&mut self, condition: NodeId, yes: NodeId) -> Parse {
        let keyword = self.expect(Kind::Else, "`else`")?;
        self.open(Construct::Else { condition, yes }, keyword);
        Ok(())
    }
}
