//! Weak evaluation, by need or by value.

use super::integers::head_of;
use super::values::{Delayed, Entry, Environment, Guarded, Head, Thunk, Value, variable};
use super::{Reference, Result};
use crate::open_data::corners::{Corner, MANY_ARGUMENTS, MANY_VARIABLES};
use crate::open_data::syntax::{Branch, Group, Term, WILDCARD};
use std::cell::OnceCell;
use std::rc::Rc;

impl<'a> Reference<'a> {
    pub fn evaluate(&mut self, term: &'a Term, environment: &Environment<'a>) -> Result<Value<'a>> {
        self.step(|this| match term {
            Term::Name(name) => this.look_up(name, environment),
            Term::Abstraction(binder, body) => Ok(Value::Closure(binder, body, environment.clone())),
            Term::Application(function, argument) => {
                let (argument, function) = (this.delay(argument, environment)?, this.evaluate(function, environment)?);
                this.apply(function, argument)
            }
            Term::Match(subject, branches) => {
                let subject = this.evaluate(subject, environment)?;
                this.choose(subject, branches, environment)
            }
            Term::Let(group, body) => {
                let inner = this.define(group, environment)?;
                this.evaluate(body, &inner)
            }
        })
    }

    fn delay(&mut self, term: &'a Term, environment: &Environment<'a>) -> Result<Thunk<'a>> {
        Ok(Rc::new(if self.is_by_value {
            Delayed::Ready(self.evaluate(term, environment)?)
        } else {
            Delayed::Code(term, environment.clone(), OnceCell::new())
        }))
    }

    pub fn force(&mut self, thunk: &Thunk<'a>) -> Result<Value<'a>> {
        match &**thunk {
            Delayed::Ready(value) => Ok(value.clone()),
            Delayed::Code(_, _, cell) if let Some(value) = cell.get() => Ok(value.clone()),
            Delayed::Code(term, environment, cell) => {
                self.evaluate(term, environment).map(|value| cell.get_or_init(|| value).clone())
            }
        }
    }

    pub fn define(&mut self, group: &'a Group, outer: &Environment<'a>) -> Result<Environment<'a>> {
        Ok(outer.with(match &group.members[..] {
            [member] if member.mark.is_none() && !group.is_recursive(member) => {
                Entry::Variable(&member.name, self.delay(&member.value, outer)?)
            }
            _ => Entry::Group(group),
        }))
    }

    fn look_up(&mut self, name: &'a str, mut environment: &Environment<'a>) -> Result<Value<'a>> {
        while let Some((entry, outer)) = environment.0.as_deref() {
            match entry {
                Entry::Variable(bound, thunk) if *bound == name => return self.force(thunk),
                Entry::Group(group)
                    if let Some(place) = group.members.iter().position(|member| member.name == name) =>
                {
                    return self.member(group, place, outer);
                }
                _ => environment = outer,
            }
        }
        Ok(head_of(name).into())
    }

    fn member(&mut self, group: &'a Group, place: usize, outer: &Environment<'a>) -> Result<Value<'a>> {
        self.note(Corner::ClauseReached, group.has_clause(&group.members[place]));
        if let Some(guard) = group.guard(&group.members[place]) {
            return Ok(Value::Spine(Head::Guarded(Guarded { group, place, guard, outer: outer.clone() }), Vec::new()));
        }
        self.note(if group.members.len() > 1 { Corner::UnguardedMutual } else { Corner::UnguardedRecursion }, true);
        self.evaluate(&group.members[place].value, &outer.with(Entry::Group(group)))
    }

    pub fn apply(&mut self, function: Value<'a>, argument: Thunk<'a>) -> Result<Value<'a>> {
        let (head, mut arguments) = match function {
            Value::Closure(binder, body, outer) => {
                return self.evaluate(body, &outer.with(Entry::Variable(binder, argument)));
            }
            Value::Spine(head, arguments) => (head, arguments),
        };
        arguments.push(argument);
        if let Head::Guarded(guarded) = &head
            && arguments.len() == guarded.guard + 1
        {
            let subject = self.force(&arguments[guarded.guard])?;
            self.note(Corner::IntegerOpensGuard, subject.integer().is_some());
            if subject.excess() == Some(0) || subject.integer().is_some() {
                return self.unfold(guarded, arguments);
            }
            self.note(Corner::CallOnWrongFieldCount, subject.excess().is_some());
        }
        Ok(self.compute(&head, &arguments)?.map_or(Value::Spine(head, arguments), Value::from))
    }

    fn unfold(&mut self, guarded: &Guarded<'a>, arguments: Vec<Thunk<'a>>) -> Result<Value<'a>> {
        let member = &guarded.group.members[guarded.place];
        self.note(Corner::CallUnfolded, true);
        self.note(Corner::ImpliedGuardUnfolded, member.mark.is_none());
        self.note(Corner::LateGuardUnfolded, guarded.guard >= MANY_ARGUMENTS);
        self.note(Corner::MutualUnfolded, guarded.group.members.len() > 1);
        let function = self.evaluate(&member.value, &guarded.outer.with(Entry::Group(guarded.group)))?;
        arguments.into_iter().try_fold(function, |function, argument| self.apply(function, argument))
    }

    fn choose(&mut self, subject: Value<'a>, branches: &'a [Branch], outer: &Environment<'a>) -> Result<Value<'a>> {
        let find = |name: &str| branches.iter().find(|branch| branch.constructor == name);
        if let Value::Spine(Head::Constructor(name, count), fields) = &subject
            && fields.len() == *count
            && let Some(branch) = find(name).or(find(WILDCARD))
        {
            self.note(if branch.constructor == WILDCARD { Corner::WildcardTaken } else { Corner::BranchTaken }, true);
            self.note(Corner::WideConstructorMatched, branch.fields.len() > MANY_ARGUMENTS);
            self.note(Corner::WideBranchTaken, branch.free_names().len() > MANY_VARIABLES);
            return self.evaluate(&branch.body, &outer.with_all(&branch.fields, fields.iter().cloned()));
        }
        if let Some((branch, field)) = subject.integer().and_then(|integer| self.branch_for(integer, branches)) {
            return self.evaluate(&branch.body, &outer.with_all(&branch.fields, field));
        }
        Ok(Value::Spine(Head::Match(subject.into(), branches, outer.clone()), Vec::new()))
    }

    /// The body of an inert match's branch, with variables from this level on for its fields.
    pub fn open_branch(&mut self, branch: &'a Branch, outer: &Environment<'a>, level: usize) -> Result<Value<'a>> {
        self.evaluate(&branch.body, &outer.with_all(&branch.fields, (level..).map(variable)))
    }

    /// The members of a function's group, with variables from this level on for their names.
    pub fn open_group(&mut self, guarded: &Guarded<'a>, level: usize) -> Result<Vec<Value<'a>>> {
        let members = &guarded.group.members;
        let inner = guarded.outer.with_all(members.iter().map(|member| &member.name), (level..).map(variable));
        members.iter().map(|member| self.evaluate(&member.value, &inner)).collect()
    }
}
