//! Writes programs out. Every term is written as an atom.

use super::syntax::{Branch, Group, Member, Program, TYPES, Term};
use std::fmt::{Display, Formatter, Result};

fn joined(parts: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl Program {
    /// All of the file but its term.
    pub fn context(&self) -> String {
        let declarations = TYPES.iter().enumerate().map(|(index, constructors)| {
            let constructors = constructors.iter().map(|&(name, fields)| name.to_owned() + &" _".repeat(fields));
            format!("data Type{index} = {}\n", joined(constructors, " | "))
        });
        declarations.chain(self.definitions.iter().map(|group| format!("{group}\n"))).collect()
    }

    pub fn text(&self) -> String {
        format!("{}{}\n", self.context(), self.term)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Term::Name(name) => write!(out, "{name}"),
            Term::Abstraction(binder, body) => write!(out, r"(\{binder}. {body})"),
            Term::Application(function, argument) => write!(out, "({function} {argument})"),
            Term::Match(subject, branches) => write!(out, "match {subject} {{ {} }}", joined(branches, " | ")),
            Term::Let(group, body) => write!(out, "(let {group} in {body})"),
        }
    }
}

impl Display for Branch {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{} -> {}", joined([&self.constructor].into_iter().chain(&self.fields), " "), self.body)
    }
}

impl Display for Group {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match &self.members[..] {
            [member] => write!(out, "{member}"),
            members => write!(out, "mutual {{ {} }}", joined(members, "; ")),
        }
    }
}

impl Display for Member {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let (binders, body) = self.value.binders();
        if binders.is_empty() {
            return write!(out, "{} = {body}", self.name);
        }
        let mark = |place| if self.mark == Some(place) { "!" } else { "" };
        let binders = binders.iter().enumerate().map(|(place, binder)| format!("{}{binder}", mark(place)));
        write!(out, r"{} = \{}. {body}", self.name, joined(binders, " "))
    }
}
