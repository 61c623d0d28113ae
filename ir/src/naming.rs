//! Chooses spellings for binders, in linear time: each keeps its name unless that would capture.
//!
//! A binder captures just when the visible variable of the same name is used again before the binder's scope ends,
//! or a special name that is spelled so.

use crate::integer::Operation;
use crate::print::{Style, write_copy_name};
use crate::{Name, Names, Variable};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_limits::{checkpoint, claim_items};
use foldhash::HashMap;

/// The binders that could not keep their names.
#[derive(Default)]
pub struct Spellings {
    fresh: Names,
    renamed: SecondaryMap<Variable, Option<Name>>,
}

impl Spellings {
    pub fn get(&self, variable: Variable) -> Option<&str> {
        self.renamed[variable].map(|name| &self.fresh[name])
    }
}

/// What a reader of the term meets.
#[derive(Clone, Copy)]
pub enum Event {
    Open(Variable),
    Use(Variable),
    Close(Variable),
    /// A use of a special name that is spelled like the variables of this name.
    Mention(Name),
}

/// Whether this is a keyword where there are integers, and nowhere else.
pub fn is_integer_keyword(text: &str) -> bool {
    matches!(text, "if" | "then" | "else" | "fast")
}

/// Whether no binder can have this spelling where there are integers. In a pattern, digits would not even bind.
fn is_reserved_by_integers(text: &str) -> bool {
    is_integer_keyword(text) || Names::is_numeral(text)
}

/// Whether a binder with this spelling might be misread, or capture an operation, because the term has integers.
pub fn may_clash_with_integers(names: &Names, text: &str) -> bool {
    names.has_integers() && (is_reserved_by_integers(text) || Operation::from_spelling(text).is_some())
}

pub fn choose(
    events: &[Event],
    variables: &PrimaryMap<Variable, Name>,
    names: &Names,
    style: Style,
    has_data: bool,
) -> Spellings {
    // Each event gets one number below, and each variable three.
    claim_items::<u32>(events.len() + 3 * variables.len());
    let mut next_use = SecondaryMap::<Variable, u32>::with_default(u32::MAX);
    let mut next_mention = SecondaryMap::<Name, u32>::with_default(u32::MAX);
    let mut scope_end = SecondaryMap::<Variable, Option<u32>>::new();
    let mut use_after = vec![u32::MAX; events.len()];
    let mut visible = SecondaryMap::<Name, Option<Variable>>::new();
    for (time, &event) in events.iter().enumerate().rev() {
        checkpoint();
        match event {
            Event::Close(variable) => scope_end[variable] = Some(time as u32),
            Event::Open(_) => {}
            Event::Mention(name) => use_after[time] = std::mem::replace(&mut next_mention[name], time as u32),
            Event::Use(variable) => {
                use_after[time] = std::mem::replace(&mut next_use[variable], time as u32);
                if scope_end[variable].is_none() {
                    visible[variables[variable]] = Some(variable);
                }
            }
        }
    }

    // Where there is data, `match` is a keyword, and `_` in a pattern binds nothing.
    let [keyword, blank] = ["match", "_"].map(|word| names.find(word).filter(|_| has_data));
    let mut spellings = Spellings::default();
    // The last suffix that an enclosing binder took for each name, and what each open binder has to restore.
    let mut suffixes = SecondaryMap::<Name, u32>::new();
    let mut hidden = Vec::new();
    let mut variants = Variants { style, taken: names, next: HashMap::default(), owners: HashMap::default() };
    for (time, &event) in events.iter().enumerate() {
        checkpoint();
        match event {
            Event::Use(variable) => next_use[variable] = use_after[time],
            Event::Mention(name) => next_mention[name] = use_after[time],
            Event::Open(variable) => {
                let name = variables[variable];
                hidden.push((visible[name], suffixes[name]));
                let is_in_scope = |time: u32| Some(time) < scope_end[variable];
                let captures =
                    visible[name].is_some_and(|outer| is_in_scope(next_use[outer])) || is_in_scope(next_mention[name]);
                let is_misread = Some(name) == keyword
                    || (Some(name) == blank && is_in_scope(next_use[variable]))
                    || (names.has_integers() && is_reserved_by_integers(&names[name]));
                if captures || is_misread {
                    let (suffix, spelling) = variants.after(name, suffixes[name], &mut spellings.fresh);
                    suffixes[name] = suffix;
                    spellings.renamed[variable] = Some(spelling);
                } else {
                    visible[name] = Some(variable);
                }
            }
            Event::Close(variable) => {
                let name = variables[variable];
                (visible[name], suffixes[name]) = hidden.pop().expect("scopes nest");
            }
        }
    }
    spellings
}

/// Hands out x1, x2, …, passing over spellings that the term has or that another name has claimed.
struct Variants<'a> {
    style: Style,
    taken: &'a Names,
    next: HashMap<(Name, u32), (u32, Name)>,
    owners: HashMap<Name, Name>,
}

impl Variants<'_> {
    fn after(&mut self, name: Name, last: u32, fresh: &mut Names) -> (u32, Name) {
        *self.next.entry((name, last)).or_insert_with(|| {
            let base = &self.taken[name];
            let candidate = |suffix: u32| {
                let mut text = String::new();
                match self.style {
                    Style::Paper => write_copy_name(base, suffix, &mut text),
                    _ if base.ends_with(|last: char| last.is_ascii_digit()) => text = format!("{base}_{suffix}"),
                    _ => text = format!("{base}{suffix}"),
                }
                let spelling = fresh.intern(&text);
                let is_taken = self.taken.find(&text).is_some() || self.taken.spells_special(&text);
                let is_free = !is_taken && *self.owners.entry(spelling).or_insert(name) == name;
                is_free.then_some((suffix, spelling))
            };
            (last + 1..).find_map(candidate).expect("a term has finitely many names")
        })
    }
}
