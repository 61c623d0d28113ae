//! Evaluates values by need, and compiles nothing.
//!
//! The stack has the applications and the matches that wait for the current value. Nothing else depends on it, so the
//! machine can stop at any step and start again from the top.

mod calls;
mod integers;
mod knots;
mod shapes;
mod shared;
mod stages;

pub use calls::{Call, Pairs};
pub use integers::LongOperation;
pub use shapes::Shape;

use crate::fuel::Fuel;
use crate::term::{self, Constant, Match, Meaning, Term};
use crate::value::{Context, Kind, State, Value};
use distillery_limits::Threshold;
use foldhash::HashMap;
use knots::Knots;
use shared::SharedValues;

/// The values of definitions are forgotten after this much work, since each holds all the steps that led to it.
const WORK_BETWEEN_PURGES: Threshold = Threshold { usual: 1 << 20, least: 0 };

/// Why a value has not been reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Deadline,
    Fuel,
    /// It depends on something that only the engine can look into, on a long operation, or on itself, which the engine
    /// then reports.
    Blocked,
}

enum Frame {
    Application(Value),
    Match(Value),
    /// A guarded function that waits for its guarded argument.
    Guard(Value),
    /// An operation that waits for an operand.
    Operand(Value),
}

/// What is known of a node while definitions stay folded. It holds the node, so that its address stays its own.
struct Folded {
    _node: Value,
    next: Option<Value>,
    state: State,
}

#[derive(Default)]
pub struct Machine {
    /// The value of each constant that has been met, by its number.
    constants: HashMap<u64, Value>,
    shared: SharedValues,
    pub knots: Knots,
    stack: Vec<Frame>,
    pub fuel: Fuel,
    pub long_operation: LongOperation,
    /// A clock that counts steps of any kind. Deadlines are times on it.
    pub work: u64,
    last_purge: u64,
    /// While this is there, no definition is unfolded. Reducts then go here, since they are not the usual ones.
    folded: Option<HashMap<usize, Folded>>,
}

impl Machine {
    /// Is called between questions.
    #[inline]
    pub fn tidy(&mut self) {
        self.folded = None;
        self.long_operation = LongOperation::None;
        if self.knots.are_tied() {
            self.knots = Knots::default();
        }
        if self.work - self.last_purge > WORK_BETWEEN_PURGES.get() as u64 {
            self.constants = HashMap::default();
            self.stack = Vec::new();
            self.last_purge = self.work;
        }
    }

    /// Unfolds no definition until the next [`Machine::tidy`].
    pub fn keep_definitions_folded(&mut self) {
        self.folded = Some(HashMap::default());
    }

    /// Gives the weak head normal form.
    #[inline]
    pub fn force(&mut self, value: &Value, deadline: u64) -> Result<Value, Pause> {
        let latest = self.latest(value);
        if self.state(&latest) != State::Reducible { Ok(latest) } else { self.run(&latest, false, deadline) }
    }

    fn run(&mut self, root: &Value, stops_at_reduct: bool, deadline: u64) -> Result<Value, Pause> {
        let outcome = self.take_steps(root, stops_at_reduct, deadline);
        self.stack.clear();
        outcome
    }

    fn take_steps(&mut self, root: &Value, stops_at_reduct: bool, deadline: u64) -> Result<Value, Pause> {
        let mut current = root.clone();
        loop {
            if stops_at_reduct && let Some(reduct) = root.next() {
                return Ok(reduct);
            }
            let is_reducible = self.state(&current) == State::Reducible;
            if !is_reducible && self.stack.is_empty() {
                return Ok(current);
            }
            self.work += 1;
            if self.work > deadline {
                return Err(if self.needs_itself() { Pause::Blocked } else { Pause::Deadline });
            }
            current = if is_reducible { self.open(current)? } else { self.meet_frame(current)? };
        }
    }

    /// Reduces a value that has no reduct yet, or goes into the part that it waits for.
    #[inline]
    fn open(&mut self, value: Value) -> Result<Value, Pause> {
        let reduct = match value.kind() {
            Kind::Application(function, _) => {
                let function = self.latest(function);
                self.stack.push(Frame::Application(value));
                return Ok(function);
            }
            Kind::Match { subject, .. } => {
                let subject = self.latest(subject);
                self.stack.push(Frame::Match(value));
                return Ok(subject);
            }
            Kind::Operation(..) => return self.operate(value),
            Kind::FastCall { .. } => return self.open_fast_call(&value),
            Kind::Suspended(term, context) => self.spell_out(term, context),
            Kind::Constant(constant) if let Meaning::Value(term) = constant.meaning() => {
                self.stage(term, &Context::default())
            }
            Kind::Constant(constant) if let Some(arity) = constant.arity() => {
                self.stage(&as_function(constant, arity), &Context::default())
            }
            kind => {
                let (group, _, place) = kind.member().ok_or(Pause::Blocked)?;
                self.spend(1)?;
                self.open_member(&value, group, place)
            }
        };
        self.reduce(&value, reduct)
    }

    #[inline]
    fn meet_frame(&mut self, value: Value) -> Result<Value, Pause> {
        if let Some(Frame::Application(_)) = self.stack.last() {
            return self.apply(value);
        }
        match self.stack.pop() {
            Some(Frame::Match(waiting)) => self.choose(waiting, &value),
            Some(Frame::Guard(waiting) | Frame::Operand(waiting)) => Ok(waiting),
            _ => unreachable!("a frame is waiting"),
        }
    }

    #[inline]
    fn apply(&mut self, function: Value) -> Result<Value, Pause> {
        match function.kind() {
            Kind::Closure(term, context) => self.beta(term, context.clone()),
            Kind::Application(inner, _) if self.state(&function) == State::Partial => {
                let inner = self.latest(inner);
                self.stack.push(Frame::Application(function));
                Ok(inner)
            }
            Kind::Part(_) => Err(Pause::Blocked),
            kind => match kind.member().filter(|_| !self.is_folded(kind)) {
                Some((group, _, place)) => self.call_member(&function, group, place),
                None => Ok(self.settle(1, State::Inert)),
            },
        }
    }

    fn call_member(&mut self, function: &Value, group: &Term, place: usize) -> Result<Value, Pause> {
        let member = &group.group().members[place];
        if let Some(guard) = member.guard.map(|guard| guard as usize) {
            let Some(argument) = self.arguments().nth(guard).cloned() else {
                return Ok(self.settle(self.arguments().count(), State::Partial));
            };
            let argument = self.shown(&argument);
            if self.state(&argument) == State::Reducible {
                self.stack.push(Frame::Guard(function.clone()));
                return Ok(argument);
            }
            if !matches!(argument.kind(), Kind::Construct(..) | Kind::Integer(_)) {
                if guard > 0 {
                    self.settle(guard, State::Partial);
                }
                return Ok(self.settle(1, State::Inert));
            }
        }
        let context = self.context_of_member(function);
        self.beta(&member.value, context)
    }

    /// The arguments of the applications on top of the stack.
    #[inline]
    fn arguments(&self) -> impl Iterator<Item = &Value> {
        self.stack.iter().rev().map_while(|frame| match frame {
            Frame::Application(node) if let Kind::Application(_, argument) = node.kind() => Some(argument),
            _ => None,
        })
    }

    /// Takes this many applications off the stack, and gives the last.
    #[inline]
    fn pop_applications(&mut self, count: usize) -> Value {
        self.stack.truncate(self.stack.len() + 1 - count);
        let Some(Frame::Application(node)) = self.stack.pop() else { unreachable!("an application is waiting") };
        node
    }

    /// Has this many of the waiting applications be final, and gives the last.
    fn settle(&mut self, count: usize, state: State) -> Value {
        let settle_one = |_| {
            let node = self.pop_applications(1);
            self.set_state(&node, state);
            node
        };
        (0..count).map(settle_one).reduce(|_, outer| outer).expect("an application is waiting")
    }

    /// An abstraction takes as many of the waiting arguments as it has binders for.
    #[inline]
    fn beta(&mut self, abstraction: &Term, mut context: Context) -> Result<Value, Pause> {
        let (mut body, mut taken) = (abstraction, 0);
        for ((_, inner), argument) in abstraction.binders().zip(self.arguments()) {
            context = context.with(argument.clone());
            body = inner;
            taken += 1;
        }
        self.spend(taken)?;
        // A guarded function mostly starts by matching its guarded argument, which then needs no node of its own.
        if let term::Kind::Match(cases) = body.kind()
            && let term::Kind::Bound(index) = *cases.subject().kind()
            && let subject = self.latest(context.get(index))
            && self.fuel.left() > 0
            && let Some(branch) = self.take_branch(cases, &subject, &context)?
        {
            (body, context) = branch;
        }
        let (redex, reduct) = (self.pop_applications(taken), self.stage(body, &context));
        self.reduce(&redex, reduct)
    }

    fn choose(&mut self, waiting: Value, subject: &Value) -> Result<Value, Pause> {
        let Kind::Match { term, context, .. } = waiting.kind() else { unreachable!("a match is waiting") };
        if let Some((body, context)) = self.take_branch(term.cases(), subject, context)? {
            let reduct = self.stage(body, &context);
            return self.reduce(&waiting, reduct);
        }
        self.set_state(&waiting, State::Inert);
        Ok(waiting)
    }

    /// The body of the subject's branch and its context, if the subject is data that has one.
    #[inline]
    fn take_branch<'a>(
        &mut self,
        cases: &'a Match,
        subject: &Value,
        context: &Context,
    ) -> Result<Option<(&'a Term, Context)>, Pause> {
        let (constructor, fields) = match subject.kind() {
            Kind::Construct(constructor, fields) => (constructor, fields),
            Kind::Integer(integer) => return self.branch_of_integer(cases, integer, context),
            _ => return Ok(None),
        };
        let Some((own, branch)) = cases.branches().find(|(own, _)| own.is_none_or(|own| own == constructor)) else {
            return Ok(None);
        };
        self.spend(1)?;
        let fields = if own.is_some() { &fields[..] } else { &[] };
        Ok(Some((branch.body_under(fields.len()), fields.iter().cloned().fold(context.clone(), Context::with))))
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Pause> {
        self.work += steps as u64;
        if self.fuel.spend(steps as u64) { Ok(()) } else { Err(Pause::Fuel) }
    }
}

/// The abstraction that a constructor or an operation is when it is short of its arguments.
fn as_function(constant: &Constant, arity: u32) -> Term {
    let names: Vec<_> =
        distillery_lowering::FIELD_NAMES.iter().cycle().take(arity as usize).map(|&name| name.into()).collect();
    Term::constant(constant.clone()).applied_to((0..arity).rev().map(Term::bound)).under(names.into_iter())
}

/// What is known of a node: in the node itself, or beside it while definitions stay folded.
impl Machine {
    #[inline]
    fn is_folded(&self, kind: &Kind) -> bool {
        self.folded.is_some() && matches!(kind, Kind::Constant(constant) if constant.definition().is_some())
    }

    #[inline]
    pub fn state(&self, value: &Value) -> State {
        match &self.folded {
            None => value.state(),
            Some(_) if self.is_folded(value.kind()) => State::Whole,
            Some(folded) => {
                folded.get(&value.address()).map_or_else(|| value.kind().first_state(), |known| known.state)
            }
        }
    }

    fn set_state(&mut self, value: &Value, state: State) {
        match &mut self.folded {
            None => {
                self.knots.note_change(value);
                value.set_state(state);
            }
            Some(folded) => _ = folded.insert(value.address(), Folded { _node: value.clone(), next: None, state }),
        }
    }

    #[inline]
    pub fn latest(&mut self, value: &Value) -> Value {
        if self.folded.is_none() { value.latest() } else { self.latest_folded(value) }
    }

    fn latest_folded(&mut self, value: &Value) -> Value {
        let Some(folded) = &mut self.folded else { return value.latest() };
        let reducts = std::iter::successors(Some(value), |value| folded.get(&value.address())?.next.as_ref());
        let latest = reducts.last().unwrap_or(value).clone();
        if let Some(known) = folded.get_mut(&value.address()).filter(|known| known.next.is_some()) {
            known.next = Some(latest.clone());
        }
        latest
    }

    #[inline]
    fn set_reduct(&mut self, redex: &Value, reduct: Value) {
        match &mut self.folded {
            None => {
                self.knots.note_change(redex);
                redex.set_reduct(reduct);
            }
            Some(folded) => {
                _ = folded.insert(
                    redex.address(),
                    Folded { _node: redex.clone(), next: Some(reduct), state: State::Reducible },
                )
            }
        }
    }

    /// Notes a value's reduct, and gives the latest.
    #[inline]
    fn reduce(&mut self, redex: &Value, reduct: Value) -> Result<Value, Pause> {
        let latest = self.latest(&reduct);
        if latest.is(redex) {
            return Err(Pause::Blocked);
        }
        self.set_reduct(redex, reduct);
        Ok(latest)
    }
}
