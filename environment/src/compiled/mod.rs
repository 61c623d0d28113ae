//! The layer that hands values to the engine.
//!
//! The engine is a cache. A definition is compiled when a job first needs it, and then serves all later jobs. Whenever
//! the engine is in doubt, or mostly holds code that nothing can ask for again, it is dropped and filled anew.

mod import;
mod linked;
mod plan;
mod unit;

pub use import::Sketch;
pub use linked::Symbol;

use crate::fuel::Fuel;
use crate::value::{Kind, Value};
use distillery_ir::graph::LinkedGraph;
use distillery_limits::{Limit, Watch};
use distillery_runtime::{Difference, Engine, HeadForm, Slot, Statistics, Stopped, Tier, Tuning};
use linked::Linked;
use plan::Plan;

/// A job starts again in a new engine at most this often.
const MOST_RESTARTS: u32 = 3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub tier: Tier,
    pub tuning: Tuning,
    /// Evaluates arguments first. That leaves no room for shortcuts.
    pub is_by_value: bool,
    /// Promises that the one question will be a comparison, which lets the engine keep nothing.
    pub is_single_use: bool,
    /// For tests: makes the first turn of each layer this short, so that small terms reach both. With zero, comparison
    /// looks for no shortcut.
    pub first_turn: Option<u64>,
}

pub enum Job {
    Head(Value),
    NormalForm(Value),
    Compare { pairs: Vec<[Value; 2]>, has_eta: bool },
}

pub enum Outcome {
    Head(HeadForm),
    NormalForm(LinkedGraph),
    Compared(Option<Difference>),
}

#[derive(Default)]
pub struct Compiled {
    pub settings: Settings,
    engine: Engine,
    /// What the engine has, if it has been opened.
    linked: Option<Linked>,
    job: Option<Job>,
    is_started: bool,
    restarts: u32,
    /// Is set during a change, which a limit may leave half made.
    is_changing: bool,
}

impl Compiled {
    pub fn new(settings: Settings) -> Compiled {
        Compiled { settings, engine: Engine::new(settings.tier, settings.tuning), ..Compiled::default() }
    }

    /// Frees the engine's memory and its native code.
    pub fn reset(&mut self) {
        self.engine.close();
        self.linked = None;
        self.is_started = false;
        self.is_changing = false;
    }

    pub fn statistics(&self) -> Option<Statistics> {
        self.linked.is_some().then(|| self.engine.statistics())
    }

    /// Gives up the last job, and has [`Compiled::resume`] work on this one.
    pub fn assign(&mut self, job: Job) {
        if self.settings.is_single_use && self.is_started {
            self.reset();
        }
        self.job = Some(job);
        self.is_started = false;
        self.restarts = 0;
    }

    pub fn run(&mut self, job: Job, fuel: &mut Fuel, watch: &Watch<'_>) -> Result<Outcome, Stopped> {
        self.assign(job);
        self.resume(u64::MAX, fuel, watch)
    }

    /// Takes at most this many β-steps of the job, beside those of handing it over.
    pub fn resume(&mut self, steps: u64, fuel: &mut Fuel, watch: &Watch<'_>) -> Result<Outcome, Stopped> {
        loop {
            if self.is_changing {
                self.reset();
            }
            self.is_changing = true;
            let outcome = self.start(fuel, watch).and_then(|()| self.advance(steps, fuel, watch));
            self.is_changing = matches!(outcome, Err(Stopped::Spent | Stopped::Limit(Limit::Memory)));
            match outcome {
                Err(Stopped::Spent) if self.restarts < MOST_RESTARTS => self.restarts += 1,
                Err(Stopped::Spent) => return Err(Limit::Memory.into()),
                outcome => return outcome,
            }
        }
    }

    /// How many pairs of the current job, from the first, the engine has proved convertible.
    pub fn proved_pairs(&self) -> usize {
        let is_comparing = self.is_started && !self.is_changing && matches!(self.job, Some(Job::Compare { .. }));
        if is_comparing { self.engine.proved_pairs() } else { 0 }
    }

    /// Gives back what the last job has taken.
    #[inline]
    pub fn tidy(&mut self) {
        if self.job.take().is_some() && !self.settings.is_single_use {
            self.is_started = false;
            self.linked.iter_mut().for_each(|linked| linked.release_unused(&mut self.engine));
            if self.is_changing || self.engine.end_job().is_err() {
                self.reset();
            }
        }
    }

    /// Frees an engine that has run out of memory, for work that can go on without it.
    pub fn give_up(&mut self) {
        self.job = None;
        self.reset();
    }

    fn start(&mut self, fuel: &mut Fuel, watch: &Watch<'_>) -> Result<(), Stopped> {
        if self.is_started {
            return Ok(());
        }
        if self.linked.as_mut().is_some_and(|linked| linked.should_be_replaced(watch.limits.memory)) {
            self.reset();
            self.is_changing = true;
        }
        let values = match self.job.as_ref().ok_or(Stopped::Fault)? {
            Job::Head(value) | Job::NormalForm(value) => vec![value.clone()],
            Job::Compare { pairs, .. } => pairs.concat(),
        };
        let mut slots = self.hand_over(&values, fuel, watch)?.into_iter();
        let mut take = || slots.next().expect("each value has a slot");
        match self.job.as_ref().ok_or(Stopped::Fault)? {
            Job::Head(_) => self.engine.start_head(take(), watch)?,
            Job::NormalForm(_) => self.engine.start_normal_form(take(), watch)?,
            Job::Compare { pairs, has_eta } => {
                self.engine.start_comparison(pairs.iter().map(|_| [take(), take()]).collect(), *has_eta, watch)?;
            }
        }
        self.is_started = true;
        Ok(())
    }

    fn advance(&mut self, steps: u64, fuel: &mut Fuel, watch: &Watch<'_>) -> Result<Outcome, Stopped> {
        let job = self.job.as_ref().ok_or(Stopped::Fault)?;
        metered(&mut self.engine, steps, fuel, |engine, steps| match job {
            Job::Head(_) => engine.resume_head(steps, watch).map(Outcome::Head),
            Job::NormalForm(_) => engine.resume_normal_form(steps, watch).map(Outcome::NormalForm),
            Job::Compare { .. } => engine.resume_comparison(steps, watch).map(Outcome::Compared),
        })
    }

    /// Gives an object for each value. The parts that an earlier engine found have to be found again first.
    fn hand_over(&mut self, values: &[Value], fuel: &mut Fuel, watch: &Watch<'_>) -> Result<Vec<Slot>, Stopped> {
        let mut lost: Vec<Value> = Vec::new();
        loop {
            let is_held = |part: &Value| self.linked.as_ref().is_some_and(|linked| linked.slot_of(part).is_some());
            while lost.pop_if(|part| is_held(part)).is_some() {}
            let part =
                lost.last().and_then(|part| if let Kind::Part(part) = part.kind() { Some(part.clone()) } else { None });
            let wanted = part.as_ref().map_or(values, |part| std::slice::from_ref(&part.whole));
            let mut plan = Plan::new(self.linked.as_ref(), self.settings, wanted)?;
            if !plan.lost.is_empty() {
                lost.append(&mut plan.lost);
                continue;
            }
            let mut slots = plan.carry_out(&mut self.engine, &mut self.linked, fuel, watch)?;
            let (Some(part), Some(value), Some(linked)) = (part, lost.pop(), &mut self.linked) else {
                return Ok(slots);
            };
            let whole = slots.pop().expect("each value has a slot");
            linked.hold(&part.whole, self.engine.hold_again(&whole)?, &mut self.engine);
            self.engine.start_head(whole, watch)?;
            let form = metered(&mut self.engine, u64::MAX, fuel, |engine, steps| engine.resume_head(steps, watch))?;
            for (place, slot) in form.parts.into_iter().enumerate() {
                if place == part.place {
                    linked.hold(&value, slot, &mut self.engine)
                } else {
                    self.engine.release(slot)
                }
            }
        }
    }
}

/// Runs the engine for at most this many β-steps, and takes them from the fuel.
fn metered<T>(
    engine: &mut Engine,
    steps: u64,
    fuel: &mut Fuel,
    run: impl FnOnce(&mut Engine, Option<u64>) -> Result<T, Stopped>,
) -> Result<T, Stopped> {
    let (before, has_all) = (engine.beta(), steps >= fuel.left());
    let outcome = run(engine, Some(steps.min(fuel.left())));
    fuel.spend(engine.beta() - before);
    if has_all && matches!(outcome, Err(Stopped::Limit(Limit::Fuel))) {
        fuel.spend(1);
    }
    outcome
}
