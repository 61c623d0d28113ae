//! Parses the item `fast f a (x: T) = t`, and the words such as `fast.call` that a clause is printed with.

use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::scope::Binder;
use distillery_ir::integer::{Operation, Range};
use distillery_ir::named::{Clause, NodeId};
use distillery_ir::{Names, Special, Variable};

/// The term for a clause may be quadratic in the number of its parameters.
const MAX_PARAMETERS: usize = 100;

/// `fast f`
pub struct ClauseHead {
    pub name: Token,
    /// The variable that the name stands for, if any.
    pub function: Option<Variable>,
}

impl Parser<'_, '_> {
    pub fn is_at_clause(&self) -> bool {
        self.token.kind == Kind::Fast && !self.source.text[self.token.end..].starts_with('.')
    }

    pub fn clause_head(&mut self) -> Parse<ClauseHead> {
        if self.lexer.peek().kind == Kind::Equals {
            return Err(self.expected("the name of a definition"));
        }
        self.advance();
        let name = self.token;
        let function = self.name("the name of the function that the clause is for")?;
        Ok(ClauseHead { name, function: self.scope.bound(function) })
    }

    /// Reads the rest of the clause whose function has this name and variable.
    pub fn clause(&mut self, name: Token, function: Variable) -> Parse<Clause> {
        let (mut binders, mut parameters) = (Vec::new(), Vec::new());
        while !self.accept(Kind::Equals) {
            if parameters.len() == MAX_PARAMETERS {
                let message = format!("this clause has more than the limit of {MAX_PARAMETERS} parameters");
                return Err(self.error(name, message));
            }
            let is_marked = self.accept(Kind::OpenParenthesis);
            binders.push(self.clause_parameter()?);
            parameters.push(is_marked.then(|| self.range_of_parameter()).transpose()?);
        }
        if parameters.iter().all(Option::is_none) {
            let error = self.error(name, "this clause marks no parameter");
            return Err(error.with_note("give a type to each that has to be an integer, as in `fast f a (n: Nat) = …`"));
        }
        let first = self.next_node();
        let body = self.term()?;
        let value = self.abstraction_of(&binders, body);
        Ok(Clause { function, parameters, value, is_recursive: self.scope.occurs_since(function, first) })
    }

    fn clause_parameter(&mut self) -> Parse<Binder> {
        if self.token.kind != Kind::Name || Names::is_numeral(self.text(self.token)) {
            return Err(self.expected("a parameter, as `a` or `(n: Nat)`, or `=`"));
        }
        let name = self.advance();
        Ok(self.bind(self.text(name)))
    }

    /// Reads `: T)`.
    fn range_of_parameter(&mut self) -> Parse<Range> {
        self.expect(Kind::Colon, "`:` and a type")?;
        let token = self.token;
        let name = self.name("the name of a type")?;
        self.expect(Kind::CloseParenthesis, "a closing parenthesis")?;
        let text = self.text(token);
        let message = match self.scope.data_type(name).map(|place| self.scope.range_of_type(place)) {
            Some(Some(range)) => return Ok(range),
            Some(None) => format!("the constructors of `{text}` stand for no integers"),
            None => format!("`{text}` is not a type"),
        };
        Err(self.error(token, message).with_note("a clause needs a type such as `data Nat = Z: 0 | S n: n + 1` above"))
    }

    fn abstraction_of(&mut self, binders: &[Binder], body: NodeId) -> NodeId {
        binders.iter().rfold(body, |body, &binder| {
            self.unbind(binder);
            self.scope.term.under(&[binder.variable], body)
        })
    }

    /// Reads `fast.call`, or a test such as `fast.natural`.
    pub(super) fn part_of_clause(&mut self) -> Parse {
        let keyword = self.advance();
        self.advance();
        let word = Token { end: self.advance().end, ..keyword };
        let special = match self.text(word) {
            Special::FAST_CALL => Special::FastCall,
            text if let Some(operation) = Operation::from_spelling(text) => Special::Operation(operation),
            _ => {
                return Err(self.error(word, "expected `fast.natural`, `fast.positive`, `fast.integer` or `fast.call`"));
            }
        };
        let node = self.scope.mention_special(special);
        self.atom(node, node)
    }
}
