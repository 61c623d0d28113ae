//! The environment: its constants, and the life of a question.

use crate::compiled::{Compiled, Settings};
use crate::conversion::{Conversion, Difference, Layers};
use crate::fuel::Fuel;
use crate::machine::{Machine, Pause};
use crate::term::{Constant, Meaning, Member, Owner, Term, WeakConstant};
use crate::value::{Context, Value};
use distillery_ir::Special;
use distillery_ir::integer::{self, Operation};
use distillery_limits::{Limit, Watch};
use distillery_runtime::{Statistics, Stopped};
use foldhash::HashMap;
use std::rc::Rc;

/// A weak head normal form or a normal form that takes more work than this is left to the engine.
const WORK_BEFORE_ENGINE: u64 = 8000;

pub struct Environment {
    owner: Owner,
    next_number: u64,
    /// The constructors that are identified as those of a file are, the operations, and `fast.call`.
    specials: HashMap<Special, Constant>,
    /// A definition for each hash of a value, and how many were alive when the dead ones were last dropped.
    structures: HashMap<u64, WeakConstant>,
    live_structures: usize,
    /// Whether it has seen no match, no guard and no operation.
    is_pure: bool,
    /// Whether its terms come from a file with `import integers`.
    pub(crate) has_imported_integers: bool,
    pub(crate) machine: Machine,
    pub(crate) compiled: Compiled,
    conversion: Conversion,
}

impl Environment {
    pub fn new(settings: Settings) -> Environment {
        Environment {
            owner: Owner::fresh(),
            next_number: 1,
            specials: HashMap::default(),
            structures: HashMap::default(),
            live_structures: 0,
            is_pure: true,
            has_imported_integers: false,
            machine: Machine::default(),
            compiled: Compiled::new(settings),
            conversion: Conversion::default(),
        }
    }

    /// Keeps the constants, and starts again with another engine.
    pub fn configure(&mut self, settings: Settings) {
        self.machine = Machine::default();
        self.compiled = Compiled::new(settings);
    }

    pub fn owner(&self) -> Owner {
        self.owner
    }

    fn declare(&mut self, names: Box<[Rc<str>]>, meaning: Meaning, class: Option<u64>) -> Constant {
        let number = self.next_number;
        self.next_number += names.len() as u64;
        Constant::new(self.owner, number, class.unwrap_or(number), names, meaning)
    }

    /// Declares the constant of a special name, unless that has been done.
    fn declare_once(&mut self, special: Special, name: &str, meaning: Meaning) -> Constant {
        if let Some(known) = self.specials.get(&special) {
            return known.clone();
        }
        let constant = self.declare([name.into()].into(), meaning, None);
        self.specials.entry(special).or_insert(constant).clone()
    }

    pub fn constructor(&mut self, name: &str, fields: u32) -> Constant {
        self.constructor_standing_for(name, fields, None)
    }

    pub(crate) fn constructor_standing_for(
        &mut self,
        name: &str,
        fields: u32,
        meaning: Option<integer::Meaning>,
    ) -> Constant {
        let special = Special::Constructor { spelling: name.into(), fields, meaning };
        self.declare_once(special, name, Meaning::Constructor { fields, stands_for: meaning })
    }

    /// `False` and `True`.
    pub fn truths(&mut self) -> [Constant; 2] {
        ["False", "True"].map(|name| self.constructor(name, 0))
    }

    /// It has to be one that a term [may have](Operation::WRITTEN).
    pub fn operation(&mut self, operation: Operation) -> Constant {
        let meaning = Meaning::Operation(operation, self.truths().into());
        self.declare_once(Special::Operation(operation), operation.spelling(), meaning)
    }

    pub(crate) fn fast_call(&mut self) -> Constant {
        self.declare_once(Special::FastCall, Special::FAST_CALL, Meaning::FastCall)
    }

    /// A constructor that equals no other.
    pub fn fresh_constructor(&mut self, name: &str, fields: u32) -> Constant {
        self.declare([name.into()].into(), Meaning::Constructor { fields, stands_for: None }, None)
    }

    /// The same for one that stands for integers.
    pub fn fresh_integer_constructor(&mut self, name: &str, meaning: integer::Meaning) -> Constant {
        let meaning = Meaning::Constructor { fields: meaning.fields(), stands_for: Some(meaning) };
        self.declare([name.into()].into(), meaning, None)
    }

    /// A constant that never unfolds, even if it has a value.
    pub fn assume(&mut self, name: &str, value: Option<Term>) -> Constant {
        self.declare([name.into()].into(), Meaning::Opaque(value), None)
    }

    /// The value has to be closed.
    pub fn define(&mut self, name: &str, value: &Term) -> Result<Constant, Limit> {
        Ok(self.add_definition([name.into()].into(), value.with_lets()?, Meaning::Value))
    }

    /// Each value is under a binder for each member, and otherwise closed. Gives the first member.
    pub fn define_group(&mut self, mut members: Box<[Member]>) -> Result<Constant, Limit> {
        for member in &mut members {
            member.value = member.value.with_lets_under_guard(member.guard)?;
        }
        let names = members.iter().map(|member| member.variable.clone()).collect();
        Ok(self.add_definition(names, Term::recursive(members, Term::bound(0)), Meaning::Recursive))
    }

    /// Takes the first constants of one definition or group, with its fast clauses written in and without them. Gives
    /// that of a third, which runs as the first does, and which shortcuts take for the second.
    pub fn define_in_place_of(&mut self, fast: &Constant, plain: &Constant) -> Constant {
        let number = self.next_number;
        self.next_number += fast.siblings().len() as u64;
        fast.in_place_of(plain, number)
    }

    fn add_definition(&mut self, names: Box<[Rc<str>]>, term: Term, meaning: fn(Term) -> Meaning) -> Constant {
        let (hash, meaning) = (term.hash(), meaning(term.clone()));
        let is_same = |earlier: &Constant| {
            std::mem::discriminant(earlier.meaning()) == std::mem::discriminant(&meaning)
                && earlier.definition().is_some_and(|earlier| earlier.is_alike(&term, &mut 0))
        };
        let earlier = self.structures.get(&hash).and_then(WeakConstant::upgrade).filter(is_same);
        let constant = self.declare(names, meaning, earlier.as_ref().map(Constant::class));
        self.is_pure &= !term.has_data();
        if earlier.is_none() {
            self.structures.insert(hash, constant.downgrade());
        }
        if self.structures.len() > 2 * self.live_structures {
            self.structures.retain(|_, constant| constant.upgrade().is_some());
            self.live_structures = self.structures.len();
        }
        constant
    }

    /// Evaluates nothing yet. The context has to have all the term's variables.
    #[inline]
    pub fn delay(&mut self, term: &Term, context: &Context) -> Value {
        self.is_pure &= !term.has_data();
        self.machine.delay(term, context)
    }

    /// Runs a question with fuel of its own, and gives back what it has taken, however it ends.
    #[inline]
    pub(crate) fn ask<T>(&mut self, watch: &Watch<'_>, question: impl FnOnce(&mut Environment) -> T) -> T {
        self.machine.fuel = Fuel::new(watch.limits.fuel);
        let answer = question(self);
        self.tidy();
        answer
    }

    /// Gives up the last question. A caller whose guard has stopped one part way calls this.
    #[inline]
    pub fn tidy(&mut self) {
        self.conversion.clear();
        self.machine.tidy();
        self.compiled.tidy();
    }

    /// When work that starts now is left to the engine.
    pub(crate) fn deadline(&self) -> u64 {
        self.machine.work + self.compiled.settings.first_turn.unwrap_or(WORK_BEFORE_ENGINE)
    }

    /// The weak head normal form.
    #[inline]
    pub(crate) fn force(&mut self, value: &Value, watch: &Watch<'_>) -> Result<Value, Stopped> {
        match self.machine.force(value, self.deadline()) {
            Ok(value) => Ok(value),
            Err(Pause::Fuel) => Err(Limit::Fuel.into()),
            Err(Pause::Deadline | Pause::Blocked) => {
                let value = self.machine.unless_fast_call(value);
                self.compiled.force(&value, &mut self.machine, watch)
            }
        }
    }

    /// Gives nothing if the two are convertible.
    pub fn compare(
        &mut self,
        sides: [Value; 2],
        has_eta: bool,
        watch: &Watch<'_>,
    ) -> Result<Option<Difference>, Stopped> {
        self.start_comparison(sides, has_eta);
        let verdict = self.resume_comparison(watch);
        self.tidy();
        verdict
    }

    pub fn start_comparison(&mut self, sides: [Value; 2], has_eta: bool) {
        self.machine.fuel = Fuel::new(Some(0));
        self.conversion.start(sides, has_eta, self.is_pure, self.compiled.settings.first_turn);
    }

    /// After a limit it can be called again, if no other question has come between. The fuel is counted from here.
    pub fn resume_comparison(&mut self, watch: &Watch<'_>) -> Result<Option<Difference>, Stopped> {
        self.machine.fuel.renew(watch.limits.fuel);
        self.conversion.resume(&mut Layers { machine: &mut self.machine, compiled: &mut self.compiled, watch })
    }

    /// The β-steps of the last question, in both layers.
    pub fn beta(&self) -> u64 {
        self.machine.fuel.beta()
    }

    /// The figures of the engine, if there is one. Its β-steps and its peak are those of its last job.
    pub fn statistics(&self) -> Option<Statistics> {
        self.compiled.statistics()
    }
}
