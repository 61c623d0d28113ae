//! Warnings about likely slips.

mod notation;

pub use notation::{Slips, is_in_prelude};

use crate::lexer::{Kind, Token};
use crate::patterns::Coverage;
use crate::scope::{Constructor, Occurrence, Scope};
use crate::{Diagnostic, Source};
use distillery_ir::named::{DataType, Node, NodeId};
use distillery_ir::{EntityRef, Name, Names, Variable};
use distillery_limits::{checkpoint, claim};
use foldhash::HashSet;

/// The most warnings for one file.
pub const MOST: usize = 20;

/// The most pairs of names to compare, so that a large open term stays quick to read.
const MOST_COMPARISONS: usize = 200_000;
/// Each further file or entry allows this many more, so that a long session does too.
const COMPARISONS_PER_ENTRY: usize = 32;

/// How many comparisons have been made, beyond those that entries have allowed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort(usize);

impl Effort {
    /// Says for how many of the wanted names there are comparisons left, if each takes this many, and takes those.
    fn take(&mut self, wanted: usize, each: usize) -> usize {
        self.0 = self.0.saturating_sub(COMPARISONS_PER_ENTRY);
        let allowed = wanted.min((MOST_COMPARISONS - self.0) / each.max(1));
        self.0 += allowed * each;
        allowed
    }
}

/// The most constructors that a warning names.
const MOST_LISTED: usize = 6;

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
    if name.chars().nth(1).is_none() || !name.chars().all(char::is_alphabetic) {
        return None;
    }
    let letter = name.chars().find(|letter| {
        let free = scope.term.names.find(letter.encode_utf8(&mut [0; 4])).and_then(|name| scope.free(name));
        free.is_some_and(|free| scope.occurs_since(free, first))
    });
    let free = letter.map(String::from).or_else(|| Some(word_of_letters(scope, name, first)?.to_owned()))?;
    // The name is copied into the warning, and twice more with a space after each letter.
    claim(5 * name.len());
    let apart: String = name.chars().flat_map(|letter| [' ', letter]).skip(1).collect();
    let warning = at_name(source, offset, format!("`{name}` is one name, so `{free}` is free in its body"));
    Some(warning.with_note(format!("for several binders, write `\\{apart}.`, or use `--format compact`")))
}

/// `λxyz.xz`: a free name that is spelled from a binder's letters, if those are a few in the order of the alphabet.
fn word_of_letters<'a>(scope: &'a Scope, binder: &str, first: NodeId) -> Option<&'a str> {
    let is_row = binder.chars().count() <= 4 && binder.chars().is_sorted_by(|left, right| left < right);
    let mut names = scope.latest_free_variables(first).map(|variable| scope.term.name_of(variable));
    is_row.then(|| names.find(|name| name.chars().all(|letter| binder.contains(letter))))?
}

/// A line `g y = …` where no parameters can stand, so that `g` ends the definition above and `name` is the `y`.
pub fn split_head(source: &Source, name: Token) -> Option<Diagnostic> {
    let before = source.text[..name.start].trim_end_matches(|last: char| last == ' ' || Names::allows(last));
    let words = source.text[before.len()..name.start].trim();
    let has_keyword = words.split(' ').any(|word| matches!(word, "let" | "in" | "data"));
    (before.trim_end_matches(['\t', ' ']).ends_with('\n') && !words.is_empty() && !has_keyword).then(|| {
        let message = format!("this defines `{}`, and `{words}` ends the definition above", &source.text[name.span()]);
        let note = "for a definition with parameters, end the one above with a semicolon";
        at_name(source, name.start as u32, message).with_note(note)
    })
}

/// Free variables read since the node `first` whose names are, or nearly are, those of definitions or constructors.
/// The definitions come with the number of items that they are in.
pub fn near_misses(
    source: &Source,
    scope: &Scope,
    first: NodeId,
    (items, defined): (usize, impl Iterator<Item = Variable>),
    effort: &mut Effort,
) -> Vec<Diagnostic> {
    let has_local_definitions =
        || scope.term.nodes.values().skip(first.index()).any(|node| matches!(node, Node::Let { .. } | Node::Group(..)));
    if items == 0 && !scope.term.names.has_data() && !has_local_definitions() {
        return Vec::new();
    }
    let mut free = scope.free_variables_since(first);
    let allowed = effort.take(free.len(), items + scope.term.types.len());
    if allowed == 0 {
        return Vec::new();
    }
    // Code that comes from a typed language passes the names of its types around as free variables.
    let types: HashSet<&str> = scope.term.types.iter().map(|declared| &*declared.spelling).collect();
    free.retain(|&(variable, _)| !types.contains(scope.term.name_of(variable)));
    let mut defined: Vec<&str> = defined.map(|variable| scope.term.name_of(variable)).collect();
    for id in scope.term.nodes.keys().skip(first.index()) {
        checkpoint();
        if let Some((local, _)) = scope.term.definition_at(id) {
            defined.extend(local.members().iter().map(|member| scope.term.name_of(member.variable)));
        }
    }
    // The prelude's names have a warning of their own.
    free.retain(|&(variable, _)| {
        let name = scope.term.name_of(variable);
        !is_in_prelude(name) || defined.contains(&name)
    });
    let definition_count = defined.len();
    defined.extend(scope.constructor_spellings());
    let (definitions, constructors) = defined.split_at(definition_count);
    let warning = |(variable, occurrence): (Variable, Occurrence)| {
        let name = scope.term.name_of(variable);
        let note = if defined.contains(&name) {
            "a definition is in scope only from where it stands to the end of its `let` or file;\n\
             move it up, or put definitions that use one another in `mutual { … }`"
                .to_owned()
        } else {
            // `False` beside the constructor `false` is more likely a type than a slip.
            let is_capitalised = name.starts_with(char::is_uppercase);
            let constructors =
                constructors.iter().filter(|other| !(is_capitalised && name.eq_ignore_ascii_case(other)));
            format!("did you mean `{}`?", definitions.iter().chain(constructors).find(|other| is_near(name, other))?)
        };
        Some(at_name(source, occurrence.offset, format!("`{name}` is a free variable")).with_note(note))
    };
    free.into_iter().take(allowed.min(MOST_COMPARISONS / defined.len().max(1))).filter_map(warning).take(MOST).collect()
}

/// The candidate that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    candidates
        .inspect(|_| checkpoint())
        .find(|candidate| typed.eq_ignore_ascii_case(candidate) || is_near(typed, candidate))
}

/// Short names and numbered names differ in one character on purpose.
fn is_near(free: &str, defined: &str) -> bool {
    let stem = |name: &'_ str| name.trim_end_matches(|last: char| last.is_numeric() || last == '\'').len();
    let is_comparable = (3..40).contains(&free.len()) && defined.len() >= 3 && free.len().abs_diff(defined.len()) <= 1;
    is_comparable
        && free[..stem(free)] != defined[..stem(defined)]
        && (free.eq_ignore_ascii_case(defined) || strsim::osa_distance(free, defined) == 1)
}

/// A type of which these branches take some constructors and not all, with those that they leave out.
pub fn missing_constructors(
    scope: &Scope,
    branches: impl Iterator<Item = Constructor>,
) -> Option<(&DataType, Vec<Name>)> {
    let (present, mut places): (HashSet<Name>, Vec<usize>) =
        branches.map(|branch| (branch.name, branch.data_type)).unzip();
    places.sort_unstable();
    places.dedup();
    let types = || places.iter().map(|&place| &scope.term.types[place]);
    let is_covered = |declared: &DataType| declared.constructors.iter().all(|constant| present.contains(constant));
    // Types from different files may share constructors, and it is enough that the branches are just those of one.
    if types().any(|declared| declared.constructors.len() == present.len() && is_covered(declared)) {
        return None;
    }
    let declared = types().find(|declared| !is_covered(declared))?;
    Some((declared, declared.constructors.iter().copied().filter(|constant| !present.contains(constant)).collect()))
}

/// The warnings about a match with nested patterns, whose keyword is at `offset`.
pub fn of_coverage(source: &Source, offset: usize, coverage: Coverage) -> impl Iterator<Item = Diagnostic> {
    let missing = coverage.missing.map(|example| {
        at_name(source, offset as u32, format!("this match has no branch for `{example}`"))
            .with_note("it is inert on such a value; a branch `_ -> …` takes all others")
    });
    let unreached = coverage.unreached.into_iter().map(|pattern| {
        let warning = Diagnostic::at(source, pattern.span(), "no value reaches this branch").into_warning();
        warning.with_note("a match takes the first branch that fits")
    });
    missing.into_iter().chain(unreached)
}

/// A match with no `_`, whose keyword is at `offset`, that leaves out a constructor of a type that it has a branch for.
pub fn missing_branches(
    source: &Source,
    scope: &Scope,
    offset: usize,
    branches: impl Iterator<Item = Constructor>,
) -> Option<Diagnostic> {
    let (declared, missing) = missing_constructors(scope, branches)?;
    let quoted = |&constant: &Name| format!("`{}`", scope.term.names.spelling(constant));
    let mut listed = missing.iter().take(MOST_LISTED).map(quoted).collect::<Vec<_>>().join(", ");
    if missing.len() > MOST_LISTED {
        listed += &format!(" and {} more", missing.len() - MOST_LISTED);
    }
    let warning = at_name(source, offset as u32, format!("this match has no branch for {listed}"));
    let name = &declared.spelling;
    Some(warning.with_note(format!("it is inert on the rest of `{name}`; a branch `_ -> …` takes all others")))
}

/// Notices a file in which every line is a whole term.
#[derive(Default)]
pub struct Layout {
    last_line_start: Option<usize>,
    second_line: Option<Token>,
    has_continuation: bool,
}

impl Layout {
    #[inline]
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
                .with_note("end each term with a semicolon, or use `--lines`; indent a line that continues the last"),
        )
    }
}
