//! Turns a term in a context into nodes, without reducing anything.

use super::Machine;
use crate::term::{self, Constant, Construction, Meaning, Term};
use crate::value::{Context, Kind, State, Value};
use smallvec::{SmallVec, smallvec};

/// Passing this many variables of a context counts as one step.
const VARIABLES_PER_STEP: u32 = 16;

impl Machine {
    #[inline]
    pub fn constant(&mut self, constant: &Constant) -> Value {
        self.constants.get(&constant.number()).cloned().unwrap_or_else(|| self.new_constant(constant))
    }

    #[cold]
    fn new_constant(&mut self, constant: &Constant) -> Value {
        let value = match constant.fields() {
            Some(0) => Value::new(Kind::Construct(constant.clone(), SmallVec::new())),
            _ => Value::new(Kind::Constant(constant.clone())),
        };
        self.constants.entry(constant.number()).or_insert(value).clone()
    }

    /// A value for the term, which is not looked into. The context has to have all its variables.
    #[inline]
    pub fn delay(&mut self, term: &Term, context: &Context) -> Value {
        match term.kind() {
            &term::Kind::Bound(index) => {
                self.work += u64::from(index / VARIABLES_PER_STEP);
                context.get(index).clone()
            }
            term::Kind::Constant(constant) => self.constant(constant),
            term::Kind::Integer(literal) => Value::integer(literal.clone()),
            _ if term.has_sharing() => self.shared_value(term, context),
            term::Kind::Abstraction(..) | term::Kind::Application(..) | term::Kind::Match(_) | term::Kind::Group(_) => {
                Value::of_term(term, context)
            }
        }
    }

    /// The same, with the term's spine spelled out unless its value may be shared.
    #[inline]
    pub(super) fn stage(&mut self, term: &Term, context: &Context) -> Value {
        if term.has_sharing() { self.shared_value(term, context) } else { self.spell_out(term, context) }
    }

    /// A node for each application of the term's spine, down to a function whose value may be shared.
    pub(super) fn spell_out(&mut self, term: &Term, context: &Context) -> Value {
        let (mut head, mut arguments) = (term, SmallVec::<[&Term; 8]>::new());
        let head = loop {
            let (term::Kind::Application(function, argument), None) = (head.kind(), head.construction()) else {
                break self.stage_head(head, context);
            };
            arguments.push(argument);
            if function.has_sharing() {
                break self.shared_value(function, context);
            }
            head = function;
        };
        self.work += arguments.len() as u64;
        arguments.iter().rfold(head, |function, argument| {
            let argument = self.delay(argument, context);
            Value::with_state(State::Reducible, || Kind::Application(function, argument))
        })
    }

    #[inline]
    fn stage_head(&mut self, term: &Term, context: &Context) -> Value {
        match (term.kind(), term.construction()) {
            (_, Some(Construction { constructor, fields })) if constructor.operation().is_some() => {
                self.work += fields.len() as u64;
                Value::new(Kind::Operation(
                    constructor.clone(),
                    fields.iter().map(|it| self.delay(it, context)).collect(),
                ))
            }
            (_, Some(Construction { constructor, fields })) if matches!(constructor.meaning(), Meaning::FastCall) => {
                let delayed = self.delay(&fields[1], context);
                Value::new(Kind::FastCall {
                    plain: delayed.applied_to(&delayed),
                    term: term.clone(),
                    context: context.clone(),
                })
            }
            (_, Some(Construction { constructor, fields })) => {
                self.work += fields.len() as u64;
                let mut field = |term: &Term| self.delay(term, context);
                let constructor = constructor.clone();
                if let [only] = &fields[..] {
                    let only = field(only);
                    return Value::with_state(State::Whole, || Kind::Construct(constructor, smallvec![only]));
                }
                Value::new(Kind::Construct(constructor, fields.iter().map(field).collect()))
            }
            (term::Kind::Match(cases), _) => {
                let subject = self.delay(cases.subject(), context);
                Value::with_state(State::Reducible, || Kind::Match {
                    subject,
                    term: term.clone(),
                    context: context.clone(),
                })
            }
            (term::Kind::Group(group), _) => {
                self.work += group.members.len() as u64;
                self.delay(&group.body, &Value::members_of(term, context).fold(context.clone(), Context::with))
            }
            (
                term::Kind::Bound(_)
                | term::Kind::Constant(_)
                | term::Kind::Integer(_)
                | term::Kind::Abstraction(..)
                | term::Kind::Application(..),
                _,
            ) => self.delay(term, context),
        }
    }

    /// The first of a value's reducts that is not suspended.
    #[inline]
    pub fn looked_at(&mut self, value: &Value) -> Value {
        let mut value = value.clone();
        while let Kind::Suspended(term, context) = value.kind() {
            self.work += 1;
            value = value.next().unwrap_or_else(|| self.first_reduct(&value, term, context));
        }
        value
    }

    /// A recursive value may be defined as this very one. That reduct is not noted, since reducts would then go round.
    #[inline]
    fn first_reduct(&mut self, suspended: &Value, term: &Term, context: &Context) -> Value {
        let reduct = self.spell_out(term, context);
        if !self.knots.are_tied() || !self.latest(&reduct).is(suspended) {
            self.set_reduct(suspended, reduct.clone());
        }
        reduct
    }

    /// A value's first reduct. One that has none gets what `make` gives.
    #[inline]
    pub(super) fn next_or(&mut self, value: &Value, make: impl FnOnce(&mut Machine) -> Value) -> Value {
        value.next().unwrap_or_else(|| {
            let reduct = make(self);
            self.set_reduct(value, reduct.clone());
            reduct
        })
    }
}
