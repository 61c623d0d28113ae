//! The `data` items, and the import of integers, that let a printed term stand by itself.

use super::Named;
use crate::integer::Meaning;
use crate::naming::{is_integer_keyword, may_clash_with_integers};
use crate::tree::Tree;
use crate::{Name, Names, Special};
use cranelift_entity::SecondaryMap;
use distillery_limits::{checkpoint, claim};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Declarations {
    /// One item on each line.
    pub items: String,
    /// Constructors from different files may be spelled alike, or like a free variable, which one file cannot express.
    renamed: HashMap<Name, String>,
}

impl Declarations {
    pub fn of(term: &Named) -> Declarations {
        let (names, used) = (&term.names, free_names(term));
        if is_better_without_items(term, &used) {
            return Declarations::default();
        }
        let types = types(term, &used);
        let others = used.iter().filter(|&&name| names.fields(name).is_none());
        let mut taken: HashSet<String> = others.map(|&name| names.spelling(name).to_owned()).collect();
        let mut declarations = Declarations::default();
        if names.has_integers() {
            declarations.items += "import integers\n";
            taken.extend(["False", "True"].map(str::to_owned));
        }
        // The latest declaration keeps its spelling, as it does in a file.
        for &constructor in types.iter().rev().flat_map(|(_, constructors)| constructors) {
            let spelling = names.spelling(constructor);
            if !taken.insert(spelling.to_owned()) || is_keyword(spelling, names) {
                declarations.renamed.insert(constructor, fresh(spelling, names, &mut taken));
            }
        }
        for (spelling, constructors) in &types {
            declarations.declare(names, spelling, constructors, &mut taken);
        }
        // `match` is a keyword only after some `data` item.
        if declarations.items.is_empty() && !term.forms.matches.is_empty() {
            declarations.items = format!("data Unit = {}\n", fresh("Unit", names, &mut taken));
        }
        declarations
    }

    #[inline]
    pub fn spelling<'a>(&'a self, names: &'a Names, name: Name) -> &'a str {
        let renamed = if self.renamed.is_empty() { None } else { self.renamed.get(&name) };
        renamed.map_or_else(|| names.spelling(name), String::as_str)
    }

    fn declare(&mut self, names: &Names, spelling: &str, constructors: &[Name], taken: &mut HashSet<String>) {
        let own = constructors.iter().map(|&constructor| {
            alternative(
                self.spelling(names, constructor),
                names.fields(constructor).unwrap_or(0),
                names.meaning(constructor),
            )
        });
        let made_up = rest_of_shape(names, constructors.iter().copied())
            .into_iter()
            .flatten()
            .map(|meaning| alternative(&fresh(&format!("{meaning:?}"), names, taken), meaning.fields(), Some(meaning)));
        let prime = if is_keyword(spelling, names) { "'" } else { "" };
        let item = format!("data {spelling}{prime} = {}\n", own.chain(made_up).collect::<Vec<_>>().join(" | "));
        self.items += &item;
    }
}

/// A pure term from before its file's items may have a free variable whose spelling those would take.
fn is_better_without_items(term: &Named, used: &BTreeSet<Name>) -> bool {
    let names = &term.names;
    let is_taken = |&name: &Name| {
        let spelling = names.spelling(name);
        spelling == "match"
            || may_clash_with_integers(names, spelling)
            || matches!(spelling, "False" | "True") && names.has_integers()
    };
    term.forms.matches.is_empty() && used.iter().all(|&name| names.special(name).is_none()) && used.iter().any(is_taken)
}

/// A file that has no integers may have used one of their keywords as a name.
fn is_keyword(spelling: &str, names: &Names) -> bool {
    names.has_integers() && is_integer_keyword(spelling)
}

/// A constructor as its `data` item has it.
fn alternative(spelling: &str, fields: u32, meaning: Option<Meaning>) -> String {
    claim(2 * fields as usize);
    match meaning {
        Some(meaning) => format!("{spelling}{}: {}", " n".repeat(fields as usize), meaning.formula()),
        None => spelling.to_owned() + &" _".repeat(fields as usize),
    }
}

/// The meanings that these constructors lack in the first shape that has a place for each, if any has.
fn rest_of_shape(names: &Names, constructors: impl Iterator<Item = Name>) -> Option<Vec<Meaning>> {
    let present: Vec<Meaning> = constructors.map(|name| names.meaning(name)).collect::<Option<_>>()?;
    Meaning::SHAPES.iter().find_map(|(shape, _)| {
        let rest: Vec<Meaning> = shape.iter().copied().filter(|meaning| !present.contains(meaning)).collect();
        (rest.len() + present.len() == shape.len()).then_some(rest)
    })
}

/// The names of the free variables and special names in use, with the constructors that only patterns mention.
fn free_names(term: &Named) -> BTreeSet<Name> {
    let (mut names, mut is_seen) = (BTreeSet::new(), SecondaryMap::<_, bool>::new());
    for id in term.preorder(term.root) {
        term.binders(id).into_iter().for_each(|binder| is_seen[binder] = true);
        names.extend(term.specials_of_form(id));
    }
    let free = term.occurrences(term.root).filter(|&variable| !std::mem::replace(&mut is_seen[variable], true));
    names.extend(free.map(|variable| term.variables[variable]));
    names
}

/// The term's types, each constructor in the first that has it, and then types for the other constructors in use.
fn types(term: &Named, used: &BTreeSet<Name>) -> Vec<(String, Vec<Name>)> {
    let names = &term.names;
    let imported =
        [false, true].map(|value| names.find_special(&Special::truth(value)).filter(|_| names.has_integers()));
    let mut seen: HashSet<Name> = imported.into_iter().flatten().collect();
    let declared = term.types.iter().filter_map(|data| {
        checkpoint();
        let constructors: Vec<Name> = data.constructors.iter().copied().filter(|&name| seen.insert(name)).collect();
        (!constructors.is_empty()).then(|| (data.spelling.to_string(), constructors))
    });
    let mut types: Vec<_> = declared.collect();
    let others = used.iter().copied().filter(|name| names.fields(*name).is_some() && !seen.contains(name));
    let named = |constructors: Vec<Name>| (format!("{}_type", names.spelling(constructors[0])), constructors);
    types.extend(made_up_types(names, others).into_iter().map(named));
    types
}

/// A match leaves out no constructor of a type that has only one, so such types cause no warning. But a constructor
/// that stands for integers needs a whole shape, so it joins the type before it if that has a place for it.
fn made_up_types(names: &Names, constructors: impl Iterator<Item = Name>) -> Vec<Vec<Name>> {
    let mut types: Vec<Vec<Name>> = Vec::new();
    for constructor in constructors {
        checkpoint();
        match types.last_mut() {
            Some(last) if rest_of_shape(names, last.iter().copied().chain([constructor])).is_some() => {
                last.push(constructor)
            }
            _ => types.push(vec![constructor]),
        }
    }
    types
}

/// Adds apostrophes, which no renamed binder ends in.
fn fresh(spelling: &str, names: &Names, taken: &mut HashSet<String>) -> String {
    let mut text = format!("{spelling}'");
    while names.find(&text).is_some() || names.spells_special(&text) || !taken.insert(text.clone()) {
        claim(text.len());
        text.push('\'');
    }
    text
}
