//! Turns a term in a context into nodes, without reducing anything.

use super::Machine;
use crate::term::{self, Constant, Form, Term};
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
            term::Kind::Head(head) => Value::new(Kind::Head(head.clone())),
            _ if term.has_sharing() => self.shared_value(term, context),
            term::Kind::Abstraction(..) | term::Kind::Application(..) => Value::of_term(term, context),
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
            let (term::Kind::Application(function, argument), None) = (head.kind(), head.form()) else {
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
        match term.form() {
            None => self.delay(term, context),
            Some(Form::Construct(constructor, fields)) => {
                self.work += fields.len() as u64;
                let mut field = |term: &Term| self.delay(term, context);
                let constructor = constructor.clone();
                if let [only] = &fields[..] {
                    let only = field(only);
                    return Value::with_state(State::Whole, || Kind::Construct(constructor, smallvec![only]));
                }
                Value::new(Kind::Construct(constructor, fields.iter().map(field).collect()))
            }
            Some(Form::Match(cases)) => {
                let subject = self.delay(cases.subject(), context);
                Value::with_state(State::Reducible, || Kind::Match {
                    subject,
                    term: term.clone(),
                    context: context.clone(),
                })
            }
            Some(Form::Group(group)) => {
                self.work += group.values().len() as u64;
                let member = |place| Value::new(Kind::Member { group: term.clone(), context: context.clone(), place });
                let inside = (0..group.values().len() as u32).map(member).fold(context.clone(), Context::with);
                self.delay(group.rest(), &inside)
            }
        }
    }

    /// The context that a member's value is in. A member that has a reduct gets a new node there, as it does from a
    /// fixed-point combinator, since its own would close a cycle.
    pub(super) fn context_of_member(&mut self, member: &Value) -> Context {
        let Some((group, outer, own)) = member.kind().member() else { unreachable!("the value is a member") };
        let mut context = outer.cloned().unwrap_or_default();
        if group.group().values().len() == 1 && member.is_final() {
            return context.with(member.clone());
        }
        let mut add = |place: usize, kind: &dyn Fn() -> Kind| {
            self.work += 1;
            let sibling = if place == own && member.is_final() { member.clone() } else { Value::new(kind()) };
            context = std::mem::take(&mut context).with(sibling);
        };
        if let Kind::Constant(constant) = member.kind() {
            constant.siblings().for_each(|sibling| add(sibling.place(), &|| Kind::Constant(sibling.clone())));
        } else {
            for place in 0..group.group().values().len() {
                let context = || outer.cloned().unwrap_or_default();
                add(place, &|| Kind::Member { group: group.clone(), context: context(), place: place as u32 });
            }
        }
        context
    }

    /// The first of a value's reducts that is not suspended.
    #[inline]
    pub fn looked_at(&mut self, value: &Value) -> Value {
        let mut value = value;
        while let Kind::Suspended(term, context) = value.kind() {
            self.work += 1;
            value = value.next().unwrap_or_else(|| value.reduce_to(self.spell_out(term, context)));
        }
        value.clone()
    }
}
