//! Programs with data, as trees with names.

use super::meanings::INTEGER_TYPES;
use num_bigint::BigInt;
use std::collections::BTreeSet;

/// Each constructor with its number of fields.
pub type Type = &'static [(&'static str, usize)];

/// The types that every program declares.
pub const TYPES: [Type; 5] = [
    &[("Z", 0), ("S", 1)],
    &[("Nil", 0), ("Cons", 2)],
    &[("Red", 0), ("Green", 0), ("Blue", 0)],
    &[("Leaf", 0), ("Box", 1), ("Triple", 3), ("Wide", 11)],
    &[("K0", 0), ("K1", 1), ("K2", 0), ("K3", 2), ("K4", 0), ("K5", 0), ("K6", 1), ("K7", 0), ("K8", 0), ("K9", 1)],
];

/// What `import integers` declares, in the order of the branches of an `if`.
pub const BOOL: Type = &[("True", 0), ("False", 0)];

/// Stands for a field that has no name, and for all other constructors.
pub const WILDCARD: &str = "_";

pub fn fields_of(name: &str) -> Option<usize> {
    let types = TYPES.into_iter().chain(INTEGER_TYPES).chain([BOOL]);
    types.flatten().find(|(constructor, _)| *constructor == name).map(|&(_, fields)| fields)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    /// A variable, a definition, a constructor, an operation, or the digits of an integer.
    Name(String),
    Abstraction(String, Box<Term>),
    Application(Box<Term>, Box<Term>),
    Match(Box<Term>, Vec<Branch>),
    Let(Group, Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    pub constructor: String,
    pub fields: Vec<String>,
    pub body: Term,
}

/// One definition, or those of a `mutual`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub name: String,
    /// The place of the binder that has a `!`.
    pub mark: Option<usize>,
    pub value: Term,
    /// The parameters of its fast clause, if it has any. A marked one has a place in [`INTEGER_TYPES`].
    pub clause: Vec<Option<usize>>,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub has_integers: bool,
    pub definitions: Vec<Group>,
    pub term: Term,
}

impl Program {
    pub fn has_clauses(&self) -> bool {
        self.definitions.iter().any(|group| group.members.iter().any(|member| group.has_clause(member)))
    }
}

impl Member {
    pub fn new(name: String, mark: Option<usize>, value: Term) -> Member {
        Member { name, mark, value, clause: Vec::new() }
    }
}

impl Term {
    pub fn integer(integer: impl Into<BigInt>) -> Term {
        Term::Name(integer.into().to_string())
    }

    pub fn choice(condition: Term, yes: Term, no: Term) -> Term {
        let branch = |(&(name, _), body): (&(&str, usize), Term)| Branch {
            constructor: name.to_owned(),
            fields: Vec::new(),
            body,
        };
        Term::Match(condition.into(), BOOL.iter().zip([yes, no]).map(branch).collect())
    }

    pub fn name(name: &str) -> Term {
        Term::Name(name.to_owned())
    }

    pub fn under(self, binders: &[String]) -> Term {
        binders.iter().rfold(self, |body, binder| Term::Abstraction(binder.clone(), body.into()))
    }

    pub fn applied(self, arguments: impl IntoIterator<Item = Term>) -> Term {
        arguments.into_iter().fold(self, |function, argument| Term::Application(function.into(), argument.into()))
    }

    /// The leading binders, and the body under them.
    pub fn binders(&self) -> (Vec<&str>, &Term) {
        let (mut binders, mut body) = (Vec::new(), self);
        while let Term::Abstraction(binder, inner) = body {
            binders.push(binder.as_str());
            body = inner;
        }
        (binders, body)
    }

    pub fn free_names(&self) -> BTreeSet<&str> {
        match self {
            Term::Name(name) => [name.as_str()].into(),
            Term::Abstraction(binder, body) => without(body.free_names(), [binder]),
            Term::Application(function, argument) => &function.free_names() | &argument.free_names(),
            Term::Match(subject, branches) => {
                branches.iter().flat_map(Branch::free_names).chain(subject.free_names()).collect()
            }
            Term::Let(group, body) => {
                let inside = group.members.iter().flat_map(|member| member.value.free_names()).chain(body.free_names());
                without(inside.collect(), group.members.iter().map(|member| &member.name))
            }
        }
    }

    /// The size of a normal form, as `--output size` counts it.
    pub fn size(&self) -> usize {
        1 + match self {
            Term::Name(_) => 0,
            Term::Abstraction(_, body) => body.size(),
            Term::Application(function, argument) => function.size() + argument.size(),
            Term::Match(subject, branches) => {
                subject.size() + branches.iter().map(|branch| branch.fields.len() + branch.body.size()).sum::<usize>()
            }
            Term::Let(group, _) => group.members.iter().map(|member| member.value.size()).sum(),
        }
    }
}

fn without<'a>(mut names: BTreeSet<&'a str>, bound: impl IntoIterator<Item = &'a String>) -> BTreeSet<&'a str> {
    bound.into_iter().for_each(|name| _ = names.remove(name.as_str()));
    names
}

impl Branch {
    pub fn free_names(&self) -> BTreeSet<&str> {
        without(self.body.free_names(), &self.fields)
    }
}

impl Group {
    /// Moves and adds marks, where the group would otherwise be an error.
    pub fn repaired(mut self) -> Group {
        let has_guard = self.members.iter().any(|member| self.guard(member).is_some());
        for place in (0..self.members.len()).filter(|_| has_guard) {
            let is_implied = self.members[place].mark.is_none() && self.guard(&self.members[place]).is_some();
            let member = &mut self.members[place];
            if member.value.binders().0.is_empty() {
                member.value = member.value.clone().under(&[WILDCARD.to_owned()]);
            }
            if !is_implied {
                member.mark = Some(member.mark.unwrap_or(0).min(member.value.binders().0.len() - 1));
            }
        }
        self
    }

    /// A clause that copies the definition is true only if it marks the guard, since it unfolds the call.
    pub fn has_clause(&self, member: &Member) -> bool {
        let is_marked = |place: usize| member.clause.get(place).is_some_and(Option::is_some);
        !member.clause.is_empty() && self.guard(member).is_none_or(is_marked)
    }

    pub fn is_recursive(&self, member: &Member) -> bool {
        let free = member.value.free_names();
        self.members.iter().any(|other| free.contains(other.name.as_str()))
    }

    /// The place of the binder that guards a member, whether it is marked or implied.
    pub fn guard(&self, member: &Member) -> Option<usize> {
        member.mark.or_else(|| {
            let (binders, Term::Match(subject, _)) = member.value.binders() else { return None };
            let Term::Name(subject) = &**subject else { return None };
            binders.iter().rposition(|binder| binder == subject).filter(|_| self.is_recursive(member))
        })
    }
}
