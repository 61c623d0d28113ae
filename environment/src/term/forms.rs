//! Matches and groups.

use super::{Constant, Kind, Term};
use distillery_ir::Special;
use distillery_ir::form::{self, spelled};
use std::rc::Rc;

pub type Head = spelled::Head<Constant>;
pub type Member = form::Member<Rc<str>, Term>;

pub struct Match {
    pub head: Rc<Head>,
    /// The subject, and then each branch as an abstraction of its fields, which is the value that a stuck match has.
    pub parts: Box<[Term]>,
}

/// The values and the body are under a binder for each member.
pub struct Group {
    pub members: Box<[Member]>,
    pub body: Term,
}

impl Term {
    /// Each branch is an abstraction of its constructor's fields, and no constructor has two.
    pub fn matching(subject: Term, mut branches: Vec<(Constant, Term)>, default: Option<Term>) -> Term {
        // This is the order that the reader of term files gives them. Two constructors may have one name.
        branches.sort_by_cached_key(|(constructor, _)| {
            let fields = fields_of(Some(constructor));
            (Special::constructor_key(constructor.name(), fields, constructor.stands_for()), constructor.number())
        });
        let (constructors, branches): (Vec<Constant>, Vec<Term>) = branches.into_iter().unzip();
        let head = Rc::new(Head::Match { constructors: constructors.into(), has_default: default.is_some() });
        Term::of_match(Match { head, parts: [subject].into_iter().chain(branches).chain(default).collect() })
    }

    #[inline]
    pub(crate) fn group(&self) -> &Group {
        let Kind::Group(group) = self.kind() else { unreachable!("the term is a group") };
        group
    }

    #[inline]
    pub(crate) fn cases(&self) -> &Match {
        let Kind::Match(cases) = self.kind() else { unreachable!("the term is a match") };
        cases
    }
}

impl Match {
    pub fn subject(&self) -> &Term {
        &self.parts[0]
    }

    /// Each with its constructor. The last may have none, and then takes all others.
    pub fn branches(&self) -> impl Iterator<Item = (Option<&Constant>, &Term)> {
        let constructors = self.head.constructors().iter().map(Some).chain([None]);
        constructors.zip(&self.parts[1..])
    }
}

impl Group {
    /// The same group around the variable of one member.
    pub(crate) fn selecting(&self, place: usize) -> Term {
        Term::recursive(self.members.clone(), Term::bound((self.members.len() - 1 - place) as u32))
    }
}

/// How many of a member's leading binders have to stay as they are written: those up to its guard.
pub(super) fn guarded_binders(guard: Option<u32>) -> u32 {
    guard.map_or(0, |guard| guard + 1)
}

pub(super) fn fields_of(constructor: Option<&Constant>) -> u32 {
    constructor.and_then(Constant::fields).unwrap_or(0)
}
