//! Normalising and comparing, within limits.

use crate::{Error, NormalForm, Program, Term};
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Watch};
use distillery_runtime::{self as runtime, Stopped, Tier, Tuning};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// How bytecode is run. The results and the β-counts are the same on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Interprets, and compiles what gets hot where it can.
    #[default]
    Auto,
    /// Only interprets.
    Interpreter,
    /// Compiles all that runs.
    Jit,
}

/// What a run may use. By default that is any number of steps, any time, and half of the computer's memory.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limits(distillery_limits::Limits);

impl Limits {
    /// The default limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Stops just before β-step number `steps + 1` of the call.
    pub fn fuel(self, steps: u64) -> Limits {
        Limits(distillery_limits::Limits { fuel: Some(steps), ..self.0 })
    }

    /// Bounds the heap, the stack and the result together. Resuming a run cannot raise this.
    pub fn memory(self, bytes: usize) -> Limits {
        Limits(distillery_limits::Limits { memory: bytes.min(distillery_limits::usable_memory()), ..self.0 })
    }

    /// Bounds the time of the call.
    pub fn timeout(self, duration: Duration) -> Limits {
        Limits(distillery_limits::Limits { timeout: Some(duration), ..self.0 })
    }

    /// Lets another thread stop the call.
    pub fn cancel(self, cancel: &Cancel) -> Limits {
        Limits(distillery_limits::Limits { cancel: Some(cancel.0.clone()), ..self.0 })
    }
}

/// Stops runs from any thread. Clones share one flag, which stays set.
///
/// ```
/// # use distillery::*;
/// let looping = Program::compile(&Term::parse(r"(\x. x x) (\x. x x)")?, Strategy::Need)?;
/// let cancel = Cancel::new();
/// let limits = Limits::new().cancel(&cancel);
/// std::thread::spawn(move || cancel.trigger());
/// assert_eq!(Engine::new().normalise(&looping, &limits), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A flag that is not set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Makes every run with this flag in its limits stop soon, with [`Error::Cancelled`].
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Which terms count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equality {
    /// β-convertible ones.
    #[default]
    Beta,
    /// βη-convertible ones.
    BetaEta,
}

/// A move from a term to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// Into an abstraction.
    Body,
    /// To the left of an application.
    Function,
    /// To the right of an application.
    Argument,
}

/// The first place where two normal forms differ. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference(runtime::Difference);

impl Difference {
    /// The moves from the root to that place.
    pub fn path(&self) -> impl Iterator<Item = Move> {
        self.0.path.iter().flat_map(|&(step, times)| {
            let step = match step {
                runtime::Move::Body => Move::Body,
                runtime::Move::Function => Move::Function,
                runtime::Move::Argument => Move::Argument,
            };
            (0..times).map(move |_| step)
        })
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "at {}, the left has `{}` and the right has `{}`", self.0.place(), self.0.left, self.0.right)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Job {
    Normalising,
    Comparing,
}

/// Runs one job at a time, and reuses its heap for the next.
///
/// Engines share nothing, so each thread can have its own. Dropping one frees its memory and its native code.
#[derive(Default)]
pub struct Engine {
    inner: runtime::Engine,
    stopped: Option<Job>,
}

impl Engine {
    /// An engine with the default back end.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// An engine with the given back end.
    pub fn with_backend(backend: Backend) -> Engine {
        let tier = match backend {
            Backend::Auto => Tier::Auto,
            Backend::Interpreter => Tier::Interpreter,
            Backend::Jit => Tier::Jit,
        };
        Engine { inner: runtime::Engine::new(tier, Tuning::default()), stopped: None }
    }

    /// Computes a program's normal form.
    pub fn normalise(&mut self, program: &Program, limits: &Limits) -> Result<NormalForm, Error> {
        let outcome = self.inner.evaluate(program.0.clone(), &Watch::start(&limits.0));
        self.settle(Job::Normalising, outcome).map(NormalForm)
    }

    /// Goes on with a [`normalise`](Engine::normalise) that ran out of fuel or time, or was cancelled.
    ///
    /// ```
    /// # use distillery::*;
    /// let program = Program::compile(&Term::parse(r"100 (\x. x) a")?, Strategy::Need)?;
    /// let (mut engine, slice) = (Engine::new(), Limits::new().fuel(10));
    /// let mut outcome = engine.normalise(&program, &slice);
    /// while outcome == Err(Error::OutOfFuel) {
    ///     outcome = engine.resume_normalising(&slice);
    /// }
    /// assert_eq!((outcome?.to_string(), engine.beta_steps()), ("a".to_owned(), 102));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn resume_normalising(&mut self, limits: &Limits) -> Result<NormalForm, Error> {
        self.require_stopped(Job::Normalising)?;
        let outcome = self.inner.resume(&Watch::start(&limits.0));
        self.settle(Job::Normalising, outcome).map(NormalForm)
    }

    /// Decides whether two terms are convertible, which gives `None`. Free variables are the same if their names
    /// are. It evaluates by need, only as far as the first difference.
    ///
    /// ```
    /// # use distillery::*;
    /// let (identity, one) = (Term::parse(r"\n. n")?, Term::parse("1")?);
    /// let (mut engine, limits) = (Engine::new(), Limits::new());
    /// assert_eq!(engine.compare(&identity, &one, Equality::BetaEta, &limits)?, None);
    /// let difference = engine.compare(&identity, &one, Equality::Beta, &limits)?.unwrap();
    /// assert!(difference.path().eq([Move::Body]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn compare(
        &mut self,
        left: &Term,
        right: &Term,
        equality: Equality,
        limits: &Limits,
    ) -> Result<Option<Difference>, Error> {
        let (machine, watch) = (Machine::StrongNeed, Watch::start(&limits.0));
        self.stopped = None;
        let pair = left.to_de_bruijn(machine)?.paired_with(&right.to_de_bruijn(machine)?);
        let pair = Arc::new(distillery_lowering::to_bytecode(&pair, machine));
        let outcome = self.inner.compare(pair, equality == Equality::BetaEta, &watch);
        Ok(self.settle(Job::Comparing, outcome)?.map(Difference))
    }

    /// Goes on with a [`compare`](Engine::compare) that ran out of fuel or time, or was cancelled.
    pub fn resume_comparing(&mut self, limits: &Limits) -> Result<Option<Difference>, Error> {
        self.require_stopped(Job::Comparing)?;
        let outcome = self.inner.resume_comparison(&Watch::start(&limits.0));
        Ok(self.settle(Job::Comparing, outcome)?.map(Difference))
    }

    /// The β-steps of the last job, over all its resumptions.
    pub fn beta_steps(&self) -> u64 {
        self.inner.statistics().counts.beta()
    }

    fn require_stopped(&self, job: Job) -> Result<(), Error> {
        if self.stopped == Some(job) { Ok(()) } else { Err(Error::NothingToResume) }
    }

    fn settle<T>(&mut self, job: Job, outcome: Result<T, Stopped>) -> Result<T, Error> {
        self.stopped =
            matches!(outcome, Err(Stopped::Limit(Limit::Fuel | Limit::Time | Limit::Cancelled))).then_some(job);
        outcome.map_err(Error::of_stop)
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Engine").field("beta_steps", &self.beta_steps()).finish_non_exhaustive()
    }
}
