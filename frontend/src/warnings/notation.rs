//! Warnings about a file that was meant for another notation or another tool, or that lacks the prelude.

use super::{MOST, at_name};
use crate::lexer::{Kind, Token, is_space};
use crate::parser::first_letter;
use crate::scope::Scope;
use crate::{Diagnostic, Notation, PRELUDE, Source};
use distillery_ir::named::{Node, NodeId};
use distillery_ir::{EntityRef, Name, Names};
use distillery_limits::checkpoint;
use foldhash::HashSet;
use std::sync::LazyLock;

/// Fewer 0s and 1s than this are more likely numerals than a program.
const FEWEST_BITS: usize = 8;
/// A longer name is not taken for a row of variables.
const LONGEST_RUN: usize = 64;
/// A numeral counts as a name's argument if it is among so many of the first.
const MOST_ARGUMENTS: usize = 4;

const FOR_INDICES: &str = "for de Bruijn indices, use `--format debruijn`, or `--format debruijn1` if they start at 1";
const FOR_BITS: &str = "for binary lambda calculus, use `--format blc`";

/// Whether the prelude defines this name, and it is more than one letter.
pub fn is_in_prelude(name: &str) -> bool {
    static NAMES: LazyLock<HashSet<&str>> =
        LazyLock::new(|| PRELUDE.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect());
    name.len() > 1 && NAMES.contains(name)
}

/// What the parser has noticed in one file.
#[derive(Default)]
pub struct Slips {
    /// The first binder that is a number or is missing, and whether any has been an ordinary one.
    index_like: Option<Token>,
    has_named_binder: bool,
    /// The free names that have been warned of, or may yet be, each with the offset of its first mention.
    runs_of_letters: Vec<Box<str>>,
    from_prelude: Vec<(Box<str>, usize)>,
}

impl Slips {
    /// Is given the token after a `λ`.
    #[inline]
    pub fn see_binder(&mut self, text: &str, token: Token, has_dot: bool) {
        if self.has_named_binder {
            return;
        }
        match token.kind {
            Kind::Name if !has_dot && Names::is_numeral(text) => _ = self.index_like.get_or_insert(token),
            Kind::Lambda | Kind::OpenParenthesis | Kind::Dot => self.index_like = Some(token),
            _ => self.has_named_binder = true,
        }
    }

    #[inline]
    pub fn see_free_name(
        &mut self,
        source: &Source,
        scope: &Scope,
        name: Name,
        token: Token,
        warnings: &mut Vec<Diagnostic>,
    ) {
        let text = &scope.term.names[name];
        if text.len() == 1 || text.len() > LONGEST_RUN {
            return;
        }
        if is_in_prelude(text) && self.from_prelude.iter().all(|(known, _)| **known != *text) {
            self.from_prelude.push((text.into(), token.start));
        }
        if warnings.len() < MOST
            && let Some(letters) = letters_in_scope(scope, text).filter(|_| source.notation == Notation::Named)
            && self.runs_of_letters.iter().all(|known| **known != *text)
        {
            self.runs_of_letters.push(text.into());
            let warning = at_name(source, token.start as u32, format!("`{text}` is one name, and is free"));
            warnings
                .push(warning.with_note(format!("for an application, write `{letters}`, or use `--format compact`")));
        }
    }

    fn first_index(&self) -> Option<Token> {
        self.index_like.filter(|_| !self.has_named_binder)
    }

    /// Adds to an error what the file may have been meant as.
    pub fn explain(&self, source: &Source, error: Diagnostic) -> Diagnostic {
        match self.first_index() {
            Some(_) => error.with_note(FOR_INDICES),
            None if is_bits(source) => error.with_note(FOR_BITS),
            None => error,
        }
    }

    /// The warnings about a whole file, which starts at the node `first`.
    pub fn at_end(&self, source: &Source, scope: &Scope, first: NodeId, has_definitions: bool) -> Vec<Diagnostic> {
        let indices = self.first_index().map(|token| {
            at_name(source, token.start as u32, "this number is read as the name of a binder".to_owned())
                .with_note(FOR_INDICES)
        });
        let bits = is_bits(source).then(|| {
            Diagnostic::in_file(&source.name, "these 0s and 1s are read as numerals").into_warning().with_note(FOR_BITS)
        });
        let prelude = self.missing_prelude(source, scope, first, has_definitions);
        [macro_line(source), indices, bits, prelude].into_iter().flatten().collect()
    }

    fn missing_prelude(
        &self,
        source: &Source,
        scope: &Scope,
        first: NodeId,
        has_definitions: bool,
    ) -> Option<Diagnostic> {
        self.from_prelude.first()?;
        let nodes = || scope.term.nodes.values().skip(first.index()).inspect(|_| checkpoint());
        let definitions = scope.term.nodes.keys().skip(first.index()).filter_map(|id| scope.term.definition_at(id));
        let defined = definitions.flat_map(|(definition, _)| definition.members().to_vec());
        let lets: HashSet<&str> = defined.map(|member| scope.term.name_of(member.variable)).collect();
        let given_numerals: HashSet<&str> = nodes().filter_map(|&node| head_before_numeral(scope, node)).collect();
        let applied: HashSet<&str> = nodes().filter_map(|&node| applied_name(scope, node)).collect();
        // Beside data, a bare `zero` is more likely a placeholder than an encoding, unless `Zero` was meant.
        let is_placeholder = |name: &str| {
            scope.has_data()
                && !applied.contains(name)
                && !scope.constructor_spellings().any(|constructor| constructor.eq_ignore_ascii_case(name))
        };
        let is_missing = |name: &str| {
            let is_defined =
                lets.contains(name) || scope.term.names.find(name).and_then(|name| scope.bound(name)).is_some();
            !is_defined
                && !is_placeholder(name)
                && (has_definitions || !lets.is_empty() || given_numerals.contains(name))
        };
        let (name, offset) = self.from_prelude.iter().find(|(name, _)| is_missing(name))?;
        let warning = at_name(source, *offset as u32, format!("`{name}` is a free variable"));
        Some(warning.with_note("the prelude defines it: put `import prelude` above, or before a semicolon"))
    }
}

/// The name with spaces between its letters, if it has several and each is in scope.
fn letters_in_scope(scope: &Scope, mut rest: &str) -> Option<String> {
    let mut letters = Vec::new();
    while !rest.is_empty() {
        let letter;
        (letter, rest) = rest.split_at(first_letter(rest));
        scope.bound(scope.term.names.find(letter)?)?;
        letters.push(letter);
    }
    Some(letters.join(" "))
}

/// For `f a`, the name of `f`.
fn applied_name(scope: &Scope, node: Node) -> Option<&str> {
    let Node::Application(function, _) = node else { return None };
    if let Node::Variable(head) = scope.term.nodes[function] { Some(scope.term.name_of(head)) } else { None }
}

/// For `f … 3`, where `f` is free, its name.
fn head_before_numeral(scope: &Scope, node: Node) -> Option<&str> {
    let nodes = &scope.term.nodes;
    let Node::Application(_, argument) = node else { return None };
    matches!(nodes[argument], Node::Numeral(_)).then_some(())?;
    let function = |node: &Node| if let Node::Application(function, _) = *node { Some(nodes[function]) } else { None };
    let Node::Variable(head) = std::iter::successors(Some(node), function).take(MOST_ARGUMENTS + 1).last()? else {
        return None;
    };
    (scope.free(scope.term.variables[head]) == Some(head)).then(|| scope.term.name_of(head))
}

/// Every term of binary lambda calculus that is closed starts with a 0.
fn is_bits(source: &Source) -> bool {
    let digits = || source.text.chars().filter(|&character| !is_space(character));
    source.notation == Notation::Named
        && digits().next() == Some('0')
        && digits().all(|digit| matches!(digit, '0' | '1'))
        && digits().count() >= FEWEST_BITS
}

fn macro_line(source: &Source) -> Option<Diagnostic> {
    const MACROS: [(&str, &str); 2] = [
        ("#define ", "write a definition as `name = term`"),
        ("#include", "bring in a file with `import \"file.lam\"`"),
    ];
    source.text.match_indices('#').find_map(|(start, _)| {
        checkpoint();
        let (word, advice) = MACROS.into_iter().find(|(word, _)| source.text[start..].starts_with(word))?;
        let starts_line =
            source.text[..start].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|last| last == '\n');
        let message = format!("a `{}` line is a comment here", word.trim_end());
        starts_line.then(|| {
            Diagnostic::at(source, start..start + word.trim_end().len(), message).into_warning().with_note(advice)
        })
    })
}
