//! Chooses spellings for binders, in linear time: each keeps its name unless that would capture.
//!
//! A binder captures just when the visible variable of the same name is used again before the binder's scope ends,
//! or a constant that is spelled so.

use super::{Named, Node, NodeId};
use crate::form::{self, Form, Group, Match, Spine};
use crate::print::{Style, write_copy_name};
use crate::{Name, Names, Variable};
use cranelift_entity::SecondaryMap;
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

#[derive(Clone, Copy)]
enum Event {
    Open(Variable),
    Use(Variable),
    Close(Variable),
    /// A use of a constant that is spelled like the variables of this name.
    Mention(Name),
}

/// What is yet to be read: a subterm, or an event.
type Pending = Vec<Result<NodeId, Event>>;

/// The term's binders and occurrences in reading order.
fn events(term: &Named) -> Vec<Event> {
    let has_constants = term.names.has_constants();
    let (mut events, mut pending) = (Vec::new(), vec![Ok(term.root)]);
    while let Some(next) = pending.pop() {
        checkpoint();
        match next.map(|id| (id, term.nodes[id])) {
            Err(event) => events.push(event),
            Ok((_, Node::Variable(variable))) if term.names.constant(term.variables[variable]).is_some() => {
                events.extend(mention(term, term.variables[variable]));
            }
            Ok((_, Node::Variable(variable))) => events.push(Event::Use(variable)),
            Ok((id, Node::Application(..))) if has_constants => schedule_spine(term, id, &mut pending),
            Ok((_, node)) => {
                events.extend(node.binder().map(Event::Open));
                pending.extend(node.binder().map(|binder| Err(Event::Close(binder))));
                pending.extend(node.children().rev().map(Ok));
            }
        }
    }
    events
}

fn mention(term: &Named, constant: Name) -> Option<Event> {
    term.names.find(term.names.spelling(constant)).map(Event::Mention)
}

fn schedule_spine(term: &Named, id: NodeId, pending: &mut Pending) {
    match form::read(term, id) {
        Spine::Applications(count) => {
            let mut head = id;
            for (function, argument) in form::applications(term, id).take(count as usize) {
                pending.push(Ok(argument));
                head = function;
            }
            pending.push(Ok(head));
        }
        Spine::Form(Form::Match(Match { subject, branches, .. })) => {
            for branch in branches {
                schedule_scope(term, &branch.variables(term).collect::<Vec<_>>(), [branch.body], pending);
                pending.extend(branch.constructor.and_then(|constructor| mention(term, constructor)).map(Err));
            }
            pending.push(Ok(subject));
        }
        Spine::Form(Form::Group(Group { members, rest, .. })) => {
            let variables: Vec<Variable> = members.iter().map(|member| member.variable).collect();
            schedule_scope(term, &variables, members.iter().map(|member| member.value).chain([rest]), pending);
        }
    }
}

/// The variables of one pattern or group have to differ, `_` aside, so each counts as used under all the others.
fn schedule_scope(term: &Named, binders: &[Variable], parts: impl IntoIterator<Item = NodeId>, pending: &mut Pending) {
    let distinct = binders.iter().filter(|&&binder| term.name_of(binder) != "_");
    pending.extend(binders.iter().map(|&binder| Err(Event::Close(binder))));
    pending.extend(parts.into_iter().map(Ok));
    pending.extend(distinct.map(|&binder| Err(Event::Use(binder))));
    pending.extend(binders.iter().rev().map(|&binder| Err(Event::Open(binder))));
}

pub fn choose(term: &Named, style: Style) -> Spellings {
    let events = events(term);
    // Each event gets one number below, and each variable three.
    claim_items::<u32>(events.len() + 3 * term.variables.len());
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
                    visible[term.variables[variable]] = Some(variable);
                }
            }
        }
    }

    // Where there is data, `match` is a keyword, and `_` in a pattern binds nothing.
    let [keyword, blank] = ["match", "_"].map(|word| term.names.find(word).filter(|_| term.names.has_constants()));
    let mut spellings = Spellings::default();
    // The last suffix that an enclosing binder took for each name, and what each open binder has to restore.
    let mut suffixes = SecondaryMap::<Name, u32>::new();
    let mut hidden = Vec::new();
    let mut variants = Variants { style, taken: &term.names, next: HashMap::default(), owners: HashMap::default() };
    for (time, &event) in events.iter().enumerate() {
        checkpoint();
        match event {
            Event::Use(variable) => next_use[variable] = use_after[time],
            Event::Mention(name) => next_mention[name] = use_after[time],
            Event::Open(variable) => {
                let name = term.variables[variable];
                hidden.push((visible[name], suffixes[name]));
                let is_in_scope = |time: u32| Some(time) < scope_end[variable];
                let captures =
                    visible[name].is_some_and(|outer| is_in_scope(next_use[outer])) || is_in_scope(next_mention[name]);
                let is_misread = Some(name) == keyword || (Some(name) == blank && is_in_scope(next_use[variable]));
                if captures || is_misread {
                    let (suffix, spelling) = variants.after(name, suffixes[name], &mut spellings.fresh);
                    suffixes[name] = suffix;
                    spellings.renamed[variable] = Some(spelling);
                } else {
                    visible[name] = Some(variable);
                }
            }
            Event::Close(variable) => {
                let name = term.variables[variable];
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
                let is_taken = self.taken.find(&text).is_some() || self.taken.spells_constant(&text);
                let is_free = !is_taken && *self.owners.entry(spelling).or_insert(name) == name;
                is_free.then_some((suffix, spelling))
            };
            (last + 1..).find_map(candidate).expect("a term has finitely many names")
        })
    }
}
