//! Warnings about likely slips.

use crate::lexer::{Kind, Token};
use crate::scope::Scope;
use crate::{Diagnostic, Source};
use distillery_ir::named::{Node, NodeId};
use distillery_ir::{EntityRef, Names, Variable};
use distillery_limits::{checkpoint, claim};

/// The most warnings for one file.
pub const MOST: usize = 20;

/// The most pairs of names to compare, so that a large open term stays quick to read.
const MOST_COMPARISONS: usize = 200_000;

fn at_name(source: &Source, offset: u32, message: String) -> Diagnostic {
    let (start, rest) = (offset as usize, &source.text[offset as usize..]);
    let length = rest.find(|next| !Names::allows(next)).unwrap_or(rest.len());
    Diagnostic::at(source, start..start + length, message).into_warning()
}

/// `λxy.x`: an unused binder, one of whose letters is free in its body, which starts at the node `first`.
pub fn run_together(
    source: &Source,
    scope: &Scope,
    binder: Variable,
    first: NodeId,
    offset: u32,
) -> Option<Diagnostic> {
    let name = scope.term.name_of(binder);
    if scope.latest_occurrence(binder).is_some()
        || name.chars().nth(1).is_none()
        || !name.chars().all(char::is_alphabetic)
    {
        return None;
    }
    let letter = name.chars().find(|letter| {
        let free = scope.term.names.find(letter.encode_utf8(&mut [0; 4])).and_then(|name| scope.free(name));
        free.and_then(|free| scope.latest_occurrence(free)).is_some_and(|occurrence| occurrence.node >= first)
    })?;
    // The name is copied into the warning, and twice more with a space after each letter.
    claim(5 * name.len());
    let apart: String = name.chars().flat_map(|letter| [' ', letter]).skip(1).collect();
    let warning = at_name(source, offset, format!("`{name}` is one name, so `{letter}` is free in its body"));
    Some(warning.with_note(format!("for several binders, write `\\{apart}.`")))
}

/// Free variables read since the node `first` whose names are, or nearly are, those of definitions.
pub fn near_misses(
    source: &Source,
    scope: &Scope,
    first: NodeId,
    defined: impl Iterator<Item = Variable>,
) -> Vec<Diagnostic> {
    let occurrence =
        |variable| Some((variable, scope.latest_occurrence(variable).filter(|found| found.node >= first)?));
    let free: Vec<_> = scope.free_variables().inspect(|_| checkpoint()).filter_map(occurrence).collect();
    if free.is_empty() {
        return Vec::new();
    }
    let local = scope
        .term
        .nodes
        .values()
        .skip(first.index())
        .inspect(|_| checkpoint())
        .filter(|node| matches!(node, Node::Let { .. }));
    let defined: Vec<&str> =
        defined.chain(local.filter_map(|node| node.binder())).map(|variable| scope.term.name_of(variable)).collect();
    let warning = |(variable, occurrence): (Variable, crate::scope::Occurrence)| {
        let name = scope.term.name_of(variable);
        let note = if defined.contains(&name) {
            "a definition is in scope only from where it stands to the end of its `let` or file".to_owned()
        } else {
            format!("did you mean `{}`?", defined.iter().find(|defined| is_near(name, defined))?)
        };
        Some(at_name(source, occurrence.offset, format!("`{name}` is a free variable")).with_note(note))
    };
    free.into_iter().take(MOST_COMPARISONS / defined.len().max(1)).filter_map(warning).take(MOST).collect()
}

/// Short names and numbered names differ in one character on purpose.
fn is_near(free: &str, defined: &str) -> bool {
    let stem = |name: &'_ str| name.trim_end_matches(|last: char| last.is_numeric() || last == '\'').len();
    let is_comparable = (3..40).contains(&free.len()) && defined.len() >= 3 && free.len().abs_diff(defined.len()) <= 1;
    is_comparable
        && free[..stem(free)] != defined[..stem(defined)]
        && (free.eq_ignore_ascii_case(defined) || strsim::osa_distance(free, defined) == 1)
}

/// Notices a file in which every line is a whole term.
#[derive(Default)]
pub struct Layout {
    last_line_start: Option<usize>,
    second_line: Option<Token>,
    has_continuation: bool,
}

impl Layout {
    pub fn see(&mut self, token: Token, could_end: bool) {
        if !token.is_first_of_line || token.kind == Kind::End {
            return;
        }
        if self.last_line_start.replace(token.start).is_some_and(|last| last != token.start) {
            self.has_continuation |= !could_end || !token.is_in_column_one;
            self.second_line.get_or_insert(token);
        }
    }

    pub fn warning(&self, source: &Source) -> Option<Diagnostic> {
        let token = self.second_line.filter(|_| !self.has_continuation)?;
        let warning = Diagnostic::at(source, token.span(), "each line is a whole term, but the file is read as one");
        Some(
            warning
                .into_warning()
                .with_note("use `--lines` to run each line, or indent a line that continues the last"),
        )
    }
}
