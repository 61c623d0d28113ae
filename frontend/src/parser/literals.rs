//! Parses lists and text. Both stand for terms in the encoding of streams.

use super::{Construct, Parse, Parser};
use crate::Diagnostic;
use crate::lexer::{Kind, Token};
use distillery_ir::named::NodeId;
use distillery_limits::checkpoint;

/// A byte is eight cells of four nodes, eight bits and a nil of three, and the cell that holds it.
const NODES_FOR_A_BYTE: usize = 63;

/// A list whose closing bracket is still to come.
pub struct OpenList {
    first: NodeId,
    elements: Vec<NodeId>,
}

impl Parser<'_, '_> {
    pub(super) fn open_list(&mut self) -> Parse {
        let (bracket, first) = (self.advance(), self.next_node());
        if self.accept(Kind::CloseBracket) {
            let nil = self.list(&[]);
            return self.atom(nil, first);
        }
        self.open(Construct::Element(Box::new(OpenList { first, elements: Vec::new() })), bracket);
        Ok(())
    }

    pub(super) fn after_element(&mut self, mut list: Box<OpenList>, bracket: usize, element: NodeId) -> Parse {
        list.elements.push(element);
        if self.accept(Kind::Comma) {
            self.open(Construct::Element(list), Token { start: bracket, ..self.token });
            return Ok(());
        }
        if self.token.kind == Kind::Gets {
            let note = "an explicit substitution follows a name or a parenthesis, as in `(f x)[x←a]`";
            return Err(self.expected("a comma or a closing bracket").with_note(note));
        }
        self.closing(Kind::CloseBracket, bracket, "bracket")?;
        let node = self.list(&list.elements);
        self.atom(node, list.first)
    }

    pub(super) fn text_literal(&mut self) -> Parse {
        let (bytes, first) = (self.unescape(self.token)?, self.next_node());
        self.check_room(bytes.len().saturating_mul(NODES_FOR_A_BYTE))?;
        self.advance();
        let elements: Vec<NodeId> = bytes.into_iter().map(|byte| self.byte(byte)).collect();
        let node = self.list(&elements);
        self.atom(node, first)
    }

    fn unescape(&self, token: Token) -> Parse<Vec<u8>> {
        let (mut bytes, end) = (Vec::new(), token.end - 1);
        let mut rest = &self.source.text[token.start + 1..end];
        while let Some((plain, escape)) = rest.split_once('\\') {
            checkpoint();
            let digits = escape.get(1..3).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
            let (byte, length) = match (escape.chars().next(), digits.and_then(|it| u8::from_str_radix(it, 16).ok())) {
                (Some('n'), _) => (b'\n', 1),
                (Some('t'), _) => (b'\t', 1),
                (Some('"'), _) => (b'"', 1),
                (Some('\\'), _) => (b'\\', 1),
                (Some('x'), Some(byte)) => (byte, 3),
                _ => {
                    let start = end - escape.len() - 1;
                    let error = Diagnostic::at(self.source, start..start + 2, "this is not an escape");
                    return Err(error.with_note(r#"text has the escapes \n, \t, \", \\ and \x with two hex digits"#));
                }
            };
            bytes.extend(plain.bytes().chain([byte]));
            rest = &escape[length..];
        }
        bytes.extend(rest.bytes());
        Ok(bytes)
    }

    fn byte(&mut self, byte: u8) -> NodeId {
        let bits = [7, 6, 5, 4, 3, 2, 1, 0].map(|shift| self.bit(byte >> shift & 1 == 1));
        self.list(&bits)
    }

    /// `λx y. y` for 1, which is also the empty list, and `λx y. x` for 0.
    fn bit(&mut self, is_one: bool) -> NodeId {
        let [first, second] = ["x", "y"].map(|name| self.scope.unseen_variable(name));
        let body = self.scope.term.mention(if is_one { second } else { first });
        self.scope.term.under(&[first, second], body)
    }

    /// Each cell is `λp. p head tail`.
    fn list(&mut self, elements: &[NodeId]) -> NodeId {
        elements.iter().rfold(self.bit(true), |tail, &head| {
            checkpoint();
            let selector = self.scope.unseen_variable("p");
            let term = &mut self.scope.term;
            let body = [head, tail].into_iter().fold(term.mention(selector), |call, part| term.apply(call, part));
            term.under(&[selector], body)
        })
    }
}
