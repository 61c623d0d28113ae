//! The `data` items that let a printed term stand by itself.

use super::Named;
use crate::tree::Tree;
use crate::{Name, Names};
use cranelift_entity::SecondaryMap;
use distillery_limits::{checkpoint, claim};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Declarations {
    /// One `data` item on each line.
    pub items: String,
    /// Constructors from different files may be spelled alike, or like a free variable, which one file cannot express.
    renamed: HashMap<Name, String>,
}

impl Declarations {
    pub fn of(term: &Named) -> Declarations {
        let (names, used) = (&term.names, free_names(term));
        let types = types(term, &used);
        let others = used.iter().filter(|&&name| names.fields(name).is_none());
        let mut taken: HashSet<String> = others.map(|&name| names.spelling(name).to_owned()).collect();
        let mut declarations = Declarations::default();
        // The latest declaration keeps its spelling, as it does in a file.
        for &constructor in types.iter().rev().flat_map(|(_, constructors)| constructors) {
            let spelling = names.spelling(constructor);
            if !taken.insert(spelling.to_owned()) {
                declarations.renamed.insert(constructor, fresh(spelling, names, &mut taken));
            }
        }
        for (spelling, constructors) in &types {
            declarations.declare(names, spelling, constructors);
        }
        // `match` is a keyword only after some `data` item.
        if types.is_empty() && !term.forms.matches.is_empty() {
            declarations.items = format!("data Unit = {}\n", fresh("Unit", names, &mut taken));
        }
        declarations
    }

    #[inline]
    pub fn spelling<'a>(&'a self, names: &'a Names, name: Name) -> &'a str {
        let renamed = if self.renamed.is_empty() { None } else { self.renamed.get(&name) };
        renamed.map_or_else(|| names.spelling(name), String::as_str)
    }

    fn declare(&mut self, names: &Names, spelling: &str, constructors: &[Name]) {
        let alternatives = constructors.iter().map(|&constructor| {
            let fields = names.fields(constructor).unwrap_or(0) as usize;
            claim(2 * fields);
            self.spelling(names, constructor).to_owned() + &" _".repeat(fields)
        });
        let item = format!("data {spelling} = {}\n", alternatives.collect::<Vec<_>>().join(" | "));
        self.items += &item;
    }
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

/// The term's types, each constructor in the first that has it, and then a type for each other constructor in use.
/// A match leaves out no constructor of a type that has only one, so these cause no warning.
fn types(term: &Named, used: &BTreeSet<Name>) -> Vec<(String, Vec<Name>)> {
    let declared = term.types.iter().map(|data| (data.spelling.to_string(), data.constructors.clone()));
    let constructors = used.iter().filter(|&&name| term.names.fields(name).is_some());
    let made_up = constructors.map(|&name| (format!("{}_type", term.names.spelling(name)), vec![name]));
    let mut seen = HashSet::default();
    let types = declared.chain(made_up).filter_map(|(spelling, mut constructors)| {
        checkpoint();
        constructors.retain(|&constructor| seen.insert(constructor));
        (!constructors.is_empty()).then_some((spelling, constructors))
    });
    types.collect()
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
