//! Normalising and comparing whole terms.

use crate::comparison::Comparison;
use crate::{Difference, Equality, Error, Limits, NormalForm, Program, Term};
use distillery_limits::Limit;
use distillery_runtime::{self as runtime, Stopped, Tier, Tuning};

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

impl Backend {
    pub(crate) fn tier(self) -> Tier {
        match self {
            Backend::Auto => Tier::Auto,
            Backend::Interpreter => Tier::Interpreter,
            Backend::Jit => Tier::Jit,
        }
    }
}

/// A job that a limit has stopped.
enum Job {
    Normalising,
    Comparing(Comparison),
}

/// Runs one job at a time, and reuses its heap for the next.
///
/// Engines share nothing, so each thread can have its own. Dropping one frees its memory and its native code.
#[derive(Default)]
pub struct Engine {
    inner: runtime::Engine,
    backend: Backend,
    stopped: Option<Job>,
    beta: u64,
}

impl Engine {
    /// An engine with the default back end.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// An engine with the given back end.
    pub fn with_backend(backend: Backend) -> Engine {
        Engine { inner: runtime::Engine::new(backend.tier(), Tuning::default()), backend, stopped: None, beta: 0 }
    }

    /// Computes a program's normal form.
    pub fn normalise(&mut self, program: &Program, limits: &Limits) -> Result<NormalForm, Error> {
        let outcome = self.inner.evaluate(program.0.clone(), &limits.watch());
        self.settle(Job::Normalising, self.inner.beta(), outcome).map(NormalForm)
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
        self.stopped.take_if(|job| matches!(job, Job::Normalising)).ok_or(Error::NothingToResume)?;
        let outcome = self.inner.resume(&limits.watch());
        self.settle(Job::Normalising, self.inner.beta(), outcome).map(NormalForm)
    }

    /// Decides whether two terms are convertible, which gives `None`. Free variables are the same if their names
    /// are. It evaluates by need, and not what it can see to be the same. For many questions about the same
    /// definitions, use an [`Environment`](crate::Environment).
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
        self.stopped = None;
        self.stopped =
            Some(Job::Comparing(Comparison::start([left, right], equality == Equality::BetaEta, self.backend.tier())?));
        self.resume_comparing(limits)
    }

    /// Goes on with a [`compare`](Engine::compare) that ran out of fuel or time, or was cancelled.
    pub fn resume_comparing(&mut self, limits: &Limits) -> Result<Option<Difference>, Error> {
        let Some(Job::Comparing(mut comparison)) = self.stopped.take_if(|job| matches!(job, Job::Comparing(_))) else {
            return Err(Error::NothingToResume);
        };
        let (outcome, beta) = (comparison.resume(&limits.watch()), comparison.beta());
        Ok(self.settle(Job::Comparing(comparison), beta, outcome)?.map(Difference))
    }

    /// The β-steps of the last job, over all its resumptions.
    pub fn beta_steps(&self) -> u64 {
        self.beta
    }

    fn settle<T>(&mut self, job: Job, beta: u64, outcome: Result<T, Stopped>) -> Result<T, Error> {
        self.beta = beta;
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
