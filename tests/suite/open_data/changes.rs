//! Changes a program in one place. The reference says whether that matters.

use super::syntax::{Branch, Group, Program, Term, WILDCARD};
use fastrand::Rng;
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Name,
    EtaExpansion,
    BranchOrder,
    BranchRemoved,
    BranchMadeWildcard,
    GuardMoved,
    MemberOrder,
    NextInteger,
}

impl Change {
    pub const ALL: [Change; 8] = [
        Change::Name,
        Change::EtaExpansion,
        Change::BranchOrder,
        Change::BranchRemoved,
        Change::BranchMadeWildcard,
        Change::GuardMoved,
        Change::MemberOrder,
        Change::NextInteger,
    ];

    /// Makes the change at a random one of the places that allow it, if there is any.
    pub fn made_in(self, program: &Program, random: &mut Rng) -> Option<Program> {
        let mut counter = Changer { change: self, chosen: None, places: 0 };
        counter.program(program);
        let chosen = Some(random.choice(0..counter.places)?);
        Some(Changer { change: self, chosen, places: 0 }.program(program))
    }
}

struct Changer {
    change: Change,
    chosen: Option<usize>,
    /// How many places that allow the change have been passed.
    places: usize,
}

impl Changer {
    fn is_due(&mut self, change: Change) -> bool {
        self.places += usize::from(change == self.change);
        change == self.change && self.chosen == Some(self.places - 1)
    }

    fn program(&mut self, program: &Program) -> Program {
        let definitions = program.definitions.iter().map(|group| self.group(group)).collect();
        Program { definitions, term: self.term(&program.term), ..*program }
    }

    fn term(&mut self, term: &Term) -> Term {
        if self.is_due(Change::EtaExpansion) {
            return term.clone().applied([Term::name("extra")]).under(&["extra".to_owned()]);
        }
        match term {
            Term::Name(name) if self.is_due(Change::Name) => Term::name(if name == "Z" { "Nil" } else { "Z" }),
            Term::Name(name)
                if let Ok(integer) = name.parse::<BigInt>()
                    && self.is_due(Change::NextInteger) =>
            {
                Term::integer(integer + 1)
            }
            Term::Name(_) => term.clone(),
            Term::Abstraction(binder, body) => Term::Abstraction(binder.clone(), self.term(body).into()),
            Term::Application(function, argument) => self.term(function).applied([self.term(argument)]),
            Term::Match(subject, branches) => Term::Match(self.term(subject).into(), self.branches(branches)),
            Term::Let(group, body) => Term::Let(self.group(group), self.term(body).into()),
        }
    }

    fn branches(&mut self, branches: &[Branch]) -> Vec<Branch> {
        let mut branches: Vec<_> =
            branches.iter().map(|branch| Branch { body: self.term(&branch.body), ..branch.clone() }).collect();
        let named = branches.iter().filter(|branch| branch.constructor != WILDCARD).count();
        if named > 1 && self.is_due(Change::BranchOrder) {
            branches[..named].reverse();
        }
        if !branches.is_empty() && self.is_due(Change::BranchRemoved) {
            branches.pop();
        }
        if let Some(last) = branches.last_mut().filter(|last| last.constructor != WILDCARD && last.fields.is_empty())
            && self.is_due(Change::BranchMadeWildcard)
        {
            last.constructor = WILDCARD.to_owned();
        }
        branches
    }

    fn group(&mut self, group: &Group) -> Group {
        let mut members = group.members.clone();
        for member in &mut members {
            let binders = member.value.binders().0.len();
            if let Some(guard) = group.guard(member).filter(|_| binders > 1 && self.is_due(Change::GuardMoved)) {
                member.mark = Some((guard + 1) % binders);
            }
            member.value = self.term(&member.value);
        }
        if members.len() > 1 && self.is_due(Change::MemberOrder) {
            members.rotate_left(1);
        }
        Group { members }.repaired()
    }
}
