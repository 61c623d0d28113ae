//! Parses variables, numerals and binders, which is where the notations differ.

use super::{Construct, Parse, Parser, outline};
use crate::lexer::{Kind, Token};
use crate::scope::Binder;
use crate::{MAX_NUMERAL, Notation};
use distillery_ir::Names;
use distillery_ir::named::{Node, NodeId};
use distillery_limits::checkpoint;

/// The length of the first variable of a word in the textbook's notation: a letter, with any digits and primes after it.
pub fn first_letter(word: &str) -> usize {
    word.char_indices().skip(1).find(|(_, next)| next.is_alphabetic()).map_or(word.len(), |(length, _)| length)
}

/// The name of a binder that was written with none: a to z, then a1 to z1, and so on.
pub fn binder_name(depth: usize) -> String {
    let letter = char::from(b'a' + (depth % 26) as u8);
    if depth < 26 { letter.to_string() } else { format!("{letter}{}", depth / 26) }
}

impl Parser<'_, '_> {
    pub(super) fn has_indices(&self) -> bool {
        matches!(self.source.notation, Notation::DeBruijn { .. })
    }

    /// Whether a word stands for a row of variables.
    #[inline]
    fn is_run_of_letters(&mut self, word: Token) -> bool {
        self.source.notation == Notation::Compact && {
            let name = self.scope.name(self.text(word));
            self.scope.bound(name).is_none() && !self.is_item_name(word)
        }
    }

    /// Whether an item of the file defines the word. That may be further down.
    fn is_item_name(&mut self, word: Token) -> bool {
        let text = self.text(word);
        self.file.item_names.get_or_insert_with(|| outline::item_names(&self.source.text)).contains(text)
    }

    /// Takes the first variable off a run of letters, unless it is the last.
    fn split_letter(&self, word: &mut Token) -> Option<Token> {
        checkpoint();
        let end = word.start + first_letter(self.text(*word));
        (end < word.end).then(|| Token { start: std::mem::replace(&mut word.start, end), end, ..*word })
    }

    #[inline]
    pub(super) fn variable(&mut self) -> Parse {
        let mut word = self.advance();
        if self.is_run_of_letters(word) {
            while let Some(letter) = self.split_letter(&mut word) {
                let node = self.mention(letter)?;
                self.apply_to(node);
            }
        }
        let node = self.mention(word)?;
        self.atom(node, node)
    }

    #[inline]
    fn mention(&mut self, token: Token) -> Parse<NodeId> {
        let text = self.text(token);
        let name = self.scope.name(text);
        match (Names::is_numeral(text), self.source.notation) {
            (true, Notation::DeBruijn { first }) => self.index(token, first),
            _ if self.scope.has_integers()
                && let Some(digits) = self.digits_of_integer(token)
                && (self.has_indices() || self.scope.bound(name).is_none()) =>
            {
                let integer = self.integer(token, digits)?;
                Ok(self.scope.mention_integer(integer))
            }
            _ if self.scope.bound(name).is_some() => Ok(self.scope.mention(name, token.start)),
            (true, _) => self.numeral(token),
            (false, _) => {
                self.file.slips.see_free_name(self.source, self.scope, name, token, self.warnings);
                Ok(self.scope.mention(name, token.start))
            }
        }
    }

    fn numeral(&mut self, token: Token) -> Parse<NodeId> {
        let Some(value) = self.text(token).parse().ok().filter(|&value| value <= MAX_NUMERAL) else {
            return Err(self
                .error(token, "this numeral is over the limit of ten million")
                .with_note("compute it: `(\\m n s. m (n s)) 100000 1000` is a hundred million"));
        };
        self.scope.numeral_nodes += 2 * value as usize + 2;
        Ok(self.scope.term.nodes.push(Node::Numeral(value)))
    }

    fn index(&mut self, token: Token, first: usize) -> Parse<NodeId> {
        let distance = self.text(token).parse::<usize>().ok().and_then(|index| index.checked_sub(first));
        if let Some(&variable) = distance.and_then(|distance| self.nameless.iter().nth_back(distance)) {
            return Ok(self.scope.mention_variable(variable, token.start));
        }
        let range = match self.nameless.len() {
            0 => "there is no binder around it".to_owned(),
            binders => format!("the indices here run from {first} to {}", first + binders - 1),
        };
        Err(self
            .error(token, format!("this index has no binder: {range}"))
            .with_note("`--format debruijn` counts from 0, and `--format debruijn1` from 1")
            .with_note("put a space between two indices, and give a free variable a name"))
    }

    pub(super) fn abstraction(&mut self) -> Parse {
        let lambda = self.advance();
        self.leading = self.leading.filter(|leading| leading.offset == lambda.start);
        if self.has_indices() {
            self.guard_of_binder()?;
            self.open_abstraction("_", lambda);
            self.accept(Kind::Dot);
        } else {
            self.named_binders()?;
        }
        self.continue_leading_binders();
        Ok(())
    }

    fn named_binders(&mut self) -> Parse {
        let mut ahead = self.lexer;
        let after_binders =
            std::iter::repeat_with(|| ahead.next().kind).find(|kind| !matches!(kind, Kind::Name | Kind::Bang));
        let has_dot = after_binders == Some(Kind::Dot);
        self.file.slips.see_binder(self.text(self.token), self.token, has_dot);
        self.binders_of_word()?;
        // With no dot there is one binder.
        while has_dot && !self.accept(Kind::Dot) {
            self.binders_of_word()?;
        }
        Ok(())
    }

    /// Reads a binder with its `!`, or a run of them in the textbook's notation.
    #[inline]
    pub(super) fn binders_of_word(&mut self) -> Parse {
        self.guard_of_binder()?;
        let mut word = self.expect(Kind::Name, "a name to bind")?;
        if self.is_run_of_letters(word) {
            while let Some(letter) = self.split_letter(&mut word) {
                self.open_abstraction(self.text(letter), letter);
                self.count_leading_binder();
            }
        }
        self.open_abstraction(self.text(word), word);
        Ok(())
    }

    #[inline]
    fn open_abstraction(&mut self, text: &str, token: Token) {
        let binder = self.bind(text);
        self.open(Construct::Abstraction { binder, first: self.next_node() }, token);
    }

    /// Where there are indices, `_` is a binder that they count.
    #[inline]
    pub(super) fn bind(&mut self, text: &str) -> Binder {
        if !(self.has_indices() && text == "_") {
            let name = self.scope.name(text);
            return self.scope.bind(name);
        }
        let name = self.scope.name(&binder_name(self.nameless.len()));
        let binder = self.scope.bind_unseen(name);
        self.nameless.push(binder.variable);
        binder
    }

    #[inline]
    pub(super) fn unbind(&mut self, binder: Binder) {
        self.nameless.pop_if(|nearest| *nearest == binder.variable);
        self.scope.unbind(binder);
    }
}
