//! Recognises Church numerals, and the lists and text of streams, in any representation whose variables can be told
//! apart. Binders are compared by identity, never by name.

use crate::tree::{Tree, View};
use distillery_limits::checkpoint;
use std::fmt::Write;

/// `λp. p head tail`. It is a pair if `p` occurs nowhere else, which the caller has to see to.
pub struct Cell<Node, Variable> {
    pub selector: Variable,
    /// The application `p head`.
    pub call: Node,
    pub head: Node,
    pub tail: Node,
}

pub trait Encodings: Tree<Variable: PartialEq> + Sized {
    /// For `λx y. t`: x, y and t.
    fn two_binders(&self, node: Self::Node) -> Option<(Self::Variable, Self::Variable, Self::Node)> {
        let View::Abstraction(first, inner) = self.view(node) else { return None };
        let View::Abstraction(second, body) = self.view(inner) else { return None };
        Some((first, second, body))
    }

    fn is_variable(&self, node: Self::Node, variable: Self::Variable) -> bool {
        matches!(self.view(node), View::Variable(found) if found == variable)
    }

    /// For `head a`, the a.
    fn argument_of(&self, node: Self::Node, head: Self::Variable) -> Option<Self::Node> {
        checkpoint();
        let View::Application(function, argument) = self.view(node) else { return None };
        self.is_variable(function, head).then_some(argument)
    }

    /// For `head a b`, the a and the b.
    fn arguments_of(&self, node: Self::Node, head: Self::Variable) -> Option<(Self::Node, Self::Node)> {
        let View::Application(function, second) = self.view(node) else { return None };
        Some((self.argument_of(function, head)?, second))
    }

    fn numeral(&self, node: Self::Node) -> Option<usize> {
        let (successor, zero, body) = self.two_binders(node)?;
        let calls = std::iter::successors(Some(body), |&node| self.argument_of(node, successor));
        let (count, last) = calls.enumerate().last()?;
        self.is_variable(last, zero).then_some(count)
    }

    /// 0 is `λx y. x`, which is also true. 1 is `λx y. y`, which is also false, the numeral 0 and the empty list.
    fn bit(&self, node: Self::Node) -> Option<u8> {
        let (first, second, body) = self.two_binders(node)?;
        [first, second].iter().position(|&variable| self.is_variable(body, variable)).map(|bit| bit as u8)
    }

    fn is_nil(&self, node: Self::Node) -> bool {
        self.bit(node) == Some(1)
    }

    fn cell(&self, node: Self::Node) -> Option<Cell<Self::Node, Self::Variable>> {
        let View::Abstraction(selector, body) = self.view(node) else { return None };
        let View::Application(call, tail) = self.view(body) else { return None };
        Some(Cell { selector, call, head: self.argument_of(call, selector)?, tail })
    }

    /// A cell, its tail if that is one, and so on.
    fn cells(&self, node: Self::Node) -> impl Iterator<Item = Cell<Self::Node, Self::Variable>> {
        std::iter::successors(self.cell(node), |cell| self.cell(cell.tail))
    }

    fn byte(&self, mut node: Self::Node) -> Option<u8> {
        let mut byte = 0;
        for _ in 0..8 {
            let cell = self.cell(node)?;
            (byte, node) = (byte << 1 | self.bit(cell.head)?, cell.tail);
        }
        self.is_nil(node).then_some(byte)
    }

    /// A list as it is written in quotes, if it is one of bytes and those are mostly printable.
    fn text(&self, list: Self::Node) -> Option<String> {
        quoted(&self.cells(list).map(|cell| self.byte(cell.head)).collect::<Option<Vec<u8>>>()?)
    }
}

impl<T: Tree<Variable: PartialEq>> Encodings for T {}

fn quoted(bytes: &[u8]) -> Option<String> {
    let (mut text, mut unprintable) = (String::from('"'), 0);
    let mut write_hex = |text: &mut String, bytes: &[u8]| {
        unprintable += bytes.len();
        bytes.iter().for_each(|byte| _ = write!(text, "\\x{byte:02x}"));
    };
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            checkpoint();
            match character {
                '\n' | '\t' | '"' | '\\' => text.extend(character.escape_debug()),
                _ if character == '\'' || character.escape_debug().len() == 1 => text.push(character),
                _ => write_hex(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        write_hex(&mut text, chunk.invalid());
    }
    (2 * unprintable < bytes.len()).then(|| text + "\"")
}
