//! Puts constructors, matches and groups together, and takes them apart.

use super::{Constant, Kind, Owner, Term};
use distillery_ir as ir;
use std::rc::Rc;

/// Each is as in [`ir::form::spelled::Head`]. A recursive definition with no guard is a `Mutual` group of one.
#[derive(PartialEq, Eq, Hash)]
pub enum Head {
    Match { constructors: Box<[Constant]>, has_default: bool },
    Group { guards: Box<[u32]> },
    Mutual { members: u32 },
    Members,
}

/// A head or a constructor with exactly its parts. A term keeps this beside its spine, so that no step has to walk that.
pub enum Form {
    Construct(Constant, Box<[Term]>),
    Match(Match),
    Group(Group),
}

pub struct Match {
    pub head: Rc<Head>,
    /// The subject, and then each branch as an abstraction of its fields.
    parts: Box<[Term]>,
}

pub struct Group {
    pub head: Rc<Head>,
    abstraction: Term,
    /// The value of each member, and then the term that they are defined in.
    parts: Box<[Term]>,
}

impl Head {
    pub(crate) fn part_count(&self) -> u32 {
        match self {
            Head::Match { constructors, has_default } => 1 + constructors.len() as u32 + u32::from(*has_default),
            Head::Group { .. } | Head::Mutual { .. } => 1,
            Head::Members => 0,
        }
    }

    /// Those that a match has branches for.
    pub fn constructors(&self) -> &[Constant] {
        if let Head::Match { constructors, .. } = self { constructors } else { &[] }
    }

    pub(crate) fn keyword(&self) -> &'static str {
        match self {
            Head::Match { .. } => "match",
            Head::Group { .. } | Head::Mutual { .. } => "let",
            Head::Members => "in",
        }
    }

    /// The same head for the other representations, given the name of each constructor there.
    pub(crate) fn to_constant(&self, name_of: impl FnMut(&Constant) -> ir::Name) -> ir::Special {
        ir::Special::Head(match self {
            Head::Match { constructors, has_default } => ir::form::spelled::Head::Match {
                constructors: constructors.iter().map(name_of).collect(),
                has_default: *has_default,
            },
            Head::Group { guards } => ir::form::spelled::Head::Group { guards: guards.clone() },
            Head::Mutual { members } => ir::form::spelled::Head::Mutual { members: *members },
            Head::Members => ir::form::spelled::Head::Members,
        })
    }

    pub(super) fn owner(&self) -> Owner {
        self.constructors().iter().map(Constant::owner).fold(Owner::default(), Owner::and)
    }

    fn member_count(&self) -> usize {
        match self {
            Head::Group { guards } => guards.len(),
            Head::Mutual { members } => *members as usize,
            Head::Match { .. } | Head::Members => 0,
        }
    }

    pub(crate) fn of_group(guards: Option<Box<[u32]>>, members: usize) -> Rc<Head> {
        Rc::new(guards.map_or(Head::Mutual { members: members as u32 }, |guards| Head::Group { guards }))
    }
}

impl Term {
    /// Each branch is an abstraction of its constructor's fields, and no constructor has two.
    pub fn matching(subject: Term, mut branches: Vec<(Constant, Term)>, default: Option<Term>) -> Term {
        // This is the order that the reader of term files gives them. Two constructors may have one name.
        branches.sort_by_cached_key(|(constructor, _)| {
            (format!("{}/{}", constructor.name(), constructor.fields().unwrap_or(0)), constructor.number())
        });
        let (constructors, branches): (Vec<Constant>, Vec<Term>) = branches.into_iter().unzip();
        let head = Head::Match { constructors: constructors.into(), has_default: default.is_some() };
        Term::head(Rc::new(head)).applied_to([subject].into_iter().chain(branches).chain(default))
    }

    /// The values and `rest` are under a binder for each name. A guard is the place of one of a value's binders.
    pub fn recursive(names: &[Rc<str>], guards: Option<Box<[u32]>>, values: Vec<Term>, rest: Term) -> Term {
        Term::with_members(Head::of_group(guards, names.len()), names, values, rest)
    }

    pub(super) fn with_members(head: Rc<Head>, names: &[Rc<str>], values: Vec<Term>, rest: Term) -> Term {
        let members = Term::head(Rc::new(Head::Members)).applied_to(values).applied_to([rest]);
        Term::application(Term::head(head), members.under(names.iter().cloned()))
    }

    /// The head of its spine, and the arguments in order.
    fn spine(&self) -> (&Term, Vec<Term>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let Kind::Application(function, argument) = head.kind() {
            arguments.push(argument.clone());
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// The form that this term makes with its last part.
    pub(super) fn form_with(&self, last: &Term) -> Option<Form> {
        let (head, mut parts) = self.spine();
        parts.push(last.clone());
        Some(match head.kind() {
            Kind::Constant(constructor) => Form::Construct(constructor.clone(), parts.into()),
            Kind::Head(head) if head.member_count() == 0 => {
                Form::Match(Match { head: head.clone(), parts: parts.into() })
            }
            Kind::Head(head) => {
                let parts = last.body_under(head.member_count()).spine().1.into();
                Form::Group(Group { head: head.clone(), abstraction: last.clone(), parts })
            }
            _ => return None,
        })
    }

    #[inline]
    pub fn form(&self) -> Option<&Form> {
        self.0.form.as_deref()
    }

    #[inline]
    pub(crate) fn group(&self) -> &Group {
        let Some(Form::Group(group)) = self.form() else { unreachable!("the term is a group") };
        group
    }

    #[inline]
    pub(crate) fn cases(&self) -> &Match {
        let Some(Form::Match(cases)) = self.form() else { unreachable!("the term is a match") };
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
    pub fn values(&self) -> &[Term] {
        &self.parts[..self.parts.len() - 1]
    }

    pub fn rest(&self) -> &Term {
        &self.parts[self.parts.len() - 1]
    }

    pub fn names(&self) -> impl Iterator<Item = &Rc<str>> {
        self.abstraction.binders().take(self.head.member_count()).map(|(name, _)| name)
    }

    pub fn guard(&self, place: usize) -> Option<u32> {
        if let Head::Group { guards } = &*self.head { Some(guards[place]) } else { None }
    }

    /// The same group around the variable of one member.
    pub(crate) fn selecting(&self, place: usize) -> Term {
        let names: Vec<Rc<str>> = self.names().cloned().collect();
        let (values, index) = (self.values().to_vec(), names.len() - 1 - place);
        Term::with_members(self.head.clone(), &names, values, Term::bound(index as u32))
    }
}
