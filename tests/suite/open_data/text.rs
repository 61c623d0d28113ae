//! Writes programs out. Every term is written as an atom.

use super::meanings::{INTEGER_TYPES, least_of, meaning_of};
use super::syntax::{Branch, Group, Member, Program, TYPES, Term, Type};
use crate::integers::oracle::{COMPARISONS, OPERATORS};
use std::fmt::{Display, Formatter, Result};

fn joined(parts: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

fn declaration(name: String, constructors: Type) -> String {
    let written = |&(name, fields): &(&str, usize)| match meaning_of(name) {
        Some(meaning) => format!("{name}{}: {}", " n".repeat(fields), meaning.formula),
        None => name.to_owned() + &" _".repeat(fields),
    };
    format!("data {name} = {}\n", joined(constructors.iter().map(written), " | "))
}

/// A copy of the definition, which gives something else unless each marked argument is an integer in its range.
fn clause(member: &Member) -> String {
    let (mut parameters, mut arguments, mut tests) = (String::new(), String::new(), String::new());
    for (place, marked) in member.clause.iter().enumerate() {
        parameters += &marked.map_or(format!(" c{place}"), |index| format!(" (c{place}: Number{index})"));
        arguments += &marked.map_or(format!(" c{place}"), |_| format!(" (c{place} + 0)"));
        if let Some(least) = marked.and_then(least_of) {
            tests += &format!("if c{place} < {least} then wrong else ");
        }
    }
    format!("fast {}{parameters} = {tests}{}{arguments}\n", member.name, member.value)
}

fn is_operator(name: &str) -> bool {
    OPERATORS.contains(&name) || COMPARISONS.contains(&name)
}

impl Program {
    /// All of the file but its term.
    pub fn context(&self) -> String {
        let mut text: String = (0..).zip(TYPES).map(|(index, it)| declaration(format!("Type{index}"), it)).collect();
        if self.has_integers {
            text += "import integers\n";
            text.extend((0..).zip(INTEGER_TYPES).map(|(index, it)| declaration(format!("Number{index}"), it)));
        }
        for group in &self.definitions {
            text += &format!("{group}\n");
            text.extend(group.members.iter().filter(|member| group.has_clause(member)).map(clause));
        }
        text
    }

    pub fn text(&self) -> String {
        format!("{}{}\n", self.context(), self.term)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Term::Name(name) if is_operator(name) || name.starts_with('-') => write!(out, "({name})"),
            Term::Name(name) => write!(out, "{name}"),
            Term::Abstraction(binder, body) => write!(out, r"(\{binder}. {body})"),
            Term::Application(function, right)
                if let Term::Application(head, left) = &**function
                    && let Term::Name(operator) = &**head
                    && is_operator(operator) =>
            {
                write!(out, "({left} {operator} {right})")
            }
            Term::Application(function, argument) => write!(out, "({function} {argument})"),
            Term::Match(condition, branches)
                if let [yes, no] = &branches[..]
                    && (yes.constructor == "True" && no.constructor == "False") =>
            {
                write!(out, "(if {condition} then {} else {})", yes.body, no.body)
            }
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
