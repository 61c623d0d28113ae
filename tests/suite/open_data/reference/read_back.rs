//! From values to normal forms. `level` is the number of binders around the value.

use super::values::{Environment, Guarded, Head, Value, variable};
use super::{Reference, Result};
use crate::open_data::corners::{Corner, MANY_ARGUMENTS, MANY_VARIABLES};
use crate::open_data::results::{bound_name, inert_match, local_function};
use crate::open_data::syntax::{Branch, Member, Term, WILDCARD};

impl<'a> Reference<'a> {
    pub fn read_back(&mut self, value: &Value<'a>, level: usize) -> Result<Term> {
        self.step(|this| match value {
            Value::Spine(head, arguments) if !value.is_function() => {
                this.note_spine(head, arguments.len());
                let head = this.read_back_head(head, level)?;
                arguments.iter().try_fold(head, |function, argument| {
                    let argument = this.force(argument)?;
                    Ok(function.applied([this.read_back(&argument, level)?]))
                })
            }
            _ => {
                this.note(Corner::PartialConstructor, value.excess().is_some());
                this.note(Corner::PartialOperation, matches!(value, Value::Spine(Head::Operation(..), _)));
                let body = this.apply(value.clone(), variable(level))?;
                Ok(this.read_back(&body, level + 1)?.under(&[bound_name(level)]))
            }
        })
    }

    fn read_back_head(&mut self, head: &Head<'a>, level: usize) -> Result<Term> {
        match head {
            Head::Variable(name) => Ok(Term::name(name)),
            Head::Constructor(name, _) | Head::Operation(name, _) => Ok(Term::name(name)),
            Head::Integer(integer) => Ok(Term::integer(integer.clone())),
            Head::Match(subject, branches, outer) => self.read_back_match(subject, branches, outer, level),
            Head::Guarded(guarded) => self.read_back_function(guarded, level),
        }
    }

    fn read_back_match(
        &mut self,
        subject: &Value<'a>,
        branches: &'a [Branch],
        outer: &Environment<'a>,
        level: usize,
    ) -> Result<Term> {
        self.note(reason_to_be_inert(subject), true);
        self.note(Corner::EmptyMatch, branches.is_empty());
        let mut bodies = Vec::new();
        for branch in branches {
            self.note(Corner::InertWildcard, branch.constructor == WILDCARD);
            self.note(Corner::WideBranchNormalised, branch.free_names().len() > MANY_VARIABLES);
            let body = self.open_branch(branch, outer, level)?;
            bodies.push((branch.constructor.as_str(), self.read_back(&body, level + branch.fields.len())?));
        }
        Ok(inert_match(self.read_back(subject, level)?, bodies, level))
    }

    fn read_back_function(&mut self, guarded: &Guarded<'a>, level: usize) -> Result<Term> {
        let (group, member) = (guarded.group, &guarded.group.members[guarded.place]);
        let is_this = |other: &&Member| std::ptr::eq(*other, member);
        if self.top.iter().rfind(|other| other.name == member.name).is_some_and(is_this) {
            self.note(Corner::NamedFunction, true);
            return Ok(Term::name(&member.name));
        }
        self.note(if self.top.iter().any(is_this) { Corner::ShadowedFunction } else { Corner::LocalFunction }, true);
        self.note(Corner::NestedFunction, self.open_groups > 0);
        self.note(Corner::MutualFunction, group.members.len() > 1);
        self.open_groups += 1;
        let mut members = Vec::new();
        for (member, value) in group.members.iter().zip(self.open_group(guarded, level)?) {
            members.push((group.guard(member).unwrap(), self.read_back(&value, level + group.members.len())?));
        }
        self.open_groups -= 1;
        Ok(local_function(members, Term::Name(bound_name(level + guarded.place)), level))
    }

    fn note_spine(&mut self, head: &Head<'a>, arguments: usize) {
        match *head {
            Head::Variable(_) => {}
            Head::Constructor(_, fields) => self.note(Corner::OverAppliedConstructor, arguments > fields),
            Head::Integer(_) => self.note(Corner::IntegerApplied, arguments > 0),
            Head::Operation(_, arity) => self.note(Corner::InertOperationApplied, arguments > arity),
            Head::Match(..) => self.note(Corner::InertMatchApplied, arguments > 0),
            Head::Guarded(Guarded { guard, .. }) => {
                self.note(Corner::BareFunction, arguments == 0);
                self.note(Corner::PartialCall, (1..=guard).contains(&arguments));
                self.note(Corner::InertCall, arguments > guard);
                self.note(Corner::LateGuardInert, arguments > guard && guard >= MANY_ARGUMENTS);
            }
        }
    }
}

fn reason_to_be_inert(subject: &Value<'_>) -> Corner {
    match subject {
        Value::Closure(..) => Corner::MatchOnAbstraction,
        Value::Spine(Head::Variable(_), _) => Corner::MatchOnVariable,
        Value::Spine(Head::Match(..), _) => Corner::MatchOnInertMatch,
        Value::Spine(Head::Integer(_), _) => Corner::MatchOnInteger,
        Value::Spine(Head::Operation(..), _) => Corner::MatchOnInertOperation,
        Value::Spine(Head::Guarded(_), _) => Corner::MatchOnInertCall,
        Value::Spine(Head::Constructor(..), _) if subject.excess() == Some(0) => Corner::MatchWithoutTheBranch,
        Value::Spine(Head::Constructor(..), _) => Corner::MatchOnWrongFieldCount,
    }
}
