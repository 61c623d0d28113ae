//! Terms for an environment, and how they are built and taken apart.

use crate::{Error, Integer, Meaning, Operation};
use distillery_environment::term::{self, Kind, Term};
use distillery_ir::form::MAX_MEMBERS;
use distillery_ir::integer;
use std::collections::HashSet;
use std::fmt::{self, Debug, Display, Formatter};
use std::rc::Rc;

/// A constructor, a definition, an assumption or an operation of an [`Environment`](crate::Environment).
/// It is cheap to clone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Constant(pub(super) term::Constant);

impl Constant {
    /// The name that it was given.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// Its number of fields, if it is a constructor.
    pub fn fields(&self) -> Option<usize> {
        self.0.fields().map(|fields| fields as usize)
    }

    /// What it stands for, if it is a constructor of an [integer type](crate::Environment::integer_type).
    pub fn meaning(&self) -> Option<Meaning> {
        Meaning::ALL.iter().copied().find(|meaning| Some(meaning.inner()) == self.0.stands_for())
    }

    /// Which operation it is, if it is one.
    pub fn operation(&self) -> Option<Operation> {
        Operation::ALL.iter().copied().find(|operation| Some(operation.inner()) == self.0.operation())
    }

    /// What it was defined as, even if it is opaque, and with no fast clause.
    /// A member of a group gives the group around its variable.
    pub fn definition(&self) -> Option<Expression> {
        self.0.value().map(Expression)
    }
}

impl Debug for Constant {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// A term with de Bruijn indices and constants. The names of binders are only hints, and may be any string.
///
/// It is cheap to clone. A part that is used twice stays shared: it is evaluated once and compiled once.
/// It prints in the syntax of term files, with `#0`, `#1` and so on for its free indices.
#[derive(Clone)]
pub struct Expression(pub(super) Term);

/// What an [`Expression`] is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Form {
    /// A variable, by its index. Index 0 is the nearest binder.
    Variable(u32),
    /// A constant. The fields of a constructor and the operands of an operation are arguments that it is applied to.
    Constant(Constant),
    /// An integer.
    Integer(Integer),
    /// The name of the binder, and the body.
    Abstraction(Rc<str>, Expression),
    /// The function and the argument. A `let` is an abstraction applied to its value.
    Application(Expression, Expression),
    /// The subject and the branches.
    Match(Expression, Vec<Branch>),
    /// The members of a group, and the term that they are defined in.
    Recursive(Vec<Member>, Expression),
}

/// A branch of a match.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// Is absent in the branch for all other constructors.
    pub constructor: Option<Constant>,
    /// A name for each field.
    pub fields: Vec<Rc<str>>,
    /// It is under a binder for each field, so the last field has index 0.
    pub body: Expression,
}

impl Branch {
    /// The branch for one constructor.
    pub fn new(constructor: &Constant, fields: &[&str], body: Expression) -> Branch {
        Branch {
            constructor: Some(constructor.clone()),
            fields: fields.iter().map(|&name| name.into()).collect(),
            body,
        }
    }

    /// The branch for every constructor and integer that has no other.
    pub fn otherwise(body: Expression) -> Branch {
        Branch { constructor: None, fields: Vec::new(), body }
    }
}

/// One of a group of definitions that may mention one another. A group may have just one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// Its name.
    pub name: Rc<str>,
    /// It is under a binder for each member of the group, so the last member has index 0.
    pub value: Expression,
    /// The place of its guarded argument, counted from 0.
    pub guard: Option<u32>,
}

impl Member {
    /// A member that unfolds whenever it is needed.
    pub fn new(name: &str, value: Expression) -> Member {
        Member { name: name.into(), value, guard: None }
    }

    /// A member that unfolds only when this argument is a constructor or an integer.
    /// Its value has to start with that binder.
    pub fn guarded(name: &str, argument: u32, value: Expression) -> Member {
        Member { guard: Some(argument), ..Member::new(name, value) }
    }
}

pub(super) fn checked_group(members: &[Member]) -> Result<Box<[term::Member]>, Error> {
    if !(1..=MAX_MEMBERS).contains(&members.len()) {
        return Err(Error::Misuse(format!("a group has 1 to {MAX_MEMBERS} members, and not {}", members.len())));
    }
    let checked = |Member { name, value, guard }: &Member| {
        if guard.is_some() != members[0].guard.is_some() {
            return Err(Error::Misuse(format!("only one of `{}` and `{name}` has a guard", members[0].name)));
        }
        if guard.is_some_and(|guard| guard >= value.0.leading_binders()) {
            return Err(Error::Misuse(format!("`{name}` does not start with the binder of its guarded argument")));
        }
        Ok(term::Member { variable: name.clone(), guard: *guard, label: None, value: value.0.clone() })
    };
    members.iter().map(checked).collect()
}

impl Expression {
    /// The variable of an enclosing binder, or beyond those of the context. Index 0 is the nearest.
    pub fn variable(index: u32) -> Expression {
        Expression(Term::bound(index))
    }

    /// A constant. A constructor or an operation that is short of its arguments is a function. A constructor that
    /// stands for 0 or 1 is that integer.
    pub fn constant(constant: &Constant) -> Expression {
        Expression(Term::constant(constant.0.clone()))
    }

    /// An integer.
    pub fn integer(value: impl Into<Integer>) -> Expression {
        Expression(Term::integer(value.into().0))
    }

    /// An abstraction.
    pub fn abstraction(name: &str, body: Expression) -> Expression {
        Expression(Term::abstraction(name.into(), body.0))
    }

    /// This function applied to each argument in turn.
    pub fn apply(self, arguments: impl IntoIterator<Item = Expression>) -> Expression {
        Expression(self.0.applied_to(arguments.into_iter().map(|argument| argument.0)))
    }

    /// `let name = value in body`, where only the body is under the binder.
    pub fn let_in(name: &str, value: Expression, body: Expression) -> Expression {
        Expression::abstraction(name, body).apply([value])
    }

    /// A match. It is inert unless its subject is a constructor or an integer that has a branch.
    pub fn matching(subject: Expression, branches: &[Branch]) -> Result<Expression, Error> {
        let (mut seen, mut cases, mut default) = (HashSet::new(), Vec::new(), None);
        for Branch { constructor, fields, body } in branches {
            let name = constructor.as_ref().map_or("_", Constant::name);
            let wanted = constructor.as_ref().map_or(Some(0), |constructor| constructor.0.fields());
            let wanted = wanted.ok_or_else(|| Error::Misuse(format!("`{name}` is not a constructor")))?;
            if wanted as usize != fields.len() {
                return Err(Error::Misuse(format!(
                    "`{name}` has {wanted} fields, and its branch binds {}",
                    fields.len()
                )));
            }
            if !seen.insert(constructor.as_ref().map(|constructor| constructor.0.number())) {
                return Err(Error::Misuse(format!("the match has two branches for `{name}`")));
            }
            let branch = body.0.clone().under(fields.iter().cloned());
            match constructor {
                Some(constructor) => cases.push((constructor.0.clone(), branch)),
                None => default = Some(branch),
            }
        }
        if let Some(places) = integer::Meaning::first_overlap(cases.iter().map(|(own, _)| own.stands_for())) {
            let [first, second] = places.map(|place| cases[place].0.name());
            return Err(Error::Misuse(format!(
                "the branches for `{first}` and `{second}` could take the same integer"
            )));
        }
        Ok(Expression(Term::matching(subject.0, cases, default)))
    }

    /// A local group. The body is under a binder for each member. Either all members have guards, or none has.
    pub fn recursive(members: &[Member], body: Expression) -> Result<Expression, Error> {
        Ok(Expression(Term::recursive(checked_group(members)?, body.0)))
    }

    /// Its outermost layer.
    pub fn form(&self) -> Form {
        let part = |term: &Term| Expression(term.clone());
        let member = |it: &term::Member| Member { name: it.variable.clone(), value: part(&it.value), guard: it.guard };
        match self.0.kind() {
            &Kind::Bound(index) => Form::Variable(index),
            Kind::Constant(constant) => Form::Constant(Constant(constant.clone())),
            Kind::Integer(literal) => Form::Integer(Integer(literal.clone())),
            Kind::Abstraction(name, body) => Form::Abstraction(name.clone(), part(body)),
            Kind::Application(function, argument) => Form::Application(part(function), part(argument)),
            Kind::Match(cases) => Form::Match(part(cases.subject()), cases.branches().map(branch).collect()),
            Kind::Group(group) => Form::Recursive(group.members.iter().map(member).collect(), part(&group.body)),
        }
    }

    /// Is the same for two expressions just if they are one shared part, for as long as both exist. A walk that
    /// remembers these visits a shared part once.
    pub fn identity(&self) -> usize {
        self.0.address()
    }
}

fn branch((constructor, abstraction): (Option<&term::Constant>, &Term)) -> Branch {
    let count = constructor.and_then(term::Constant::fields).unwrap_or(0) as usize;
    Branch {
        constructor: constructor.cloned().map(Constant),
        fields: abstraction.binders().take(count).map(|(name, _)| name.clone()).collect(),
        body: Expression(abstraction.body_under(count).clone()),
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, out)
    }
}

impl Debug for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}
