//! The library's one error type.

use crate::Integer;
use distillery_frontend::Diagnostic;
use distillery_limits::Limit;
use distillery_runtime::Stopped;

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The term cannot be read or built.
    #[error("{message}")]
    #[non_exhaustive]
    Input {
        /// The cause, after the place if there is one.
        message: String,
        /// The line and the column, each counted from one.
        place: Option<(usize, usize)>,
    },
    /// The run needs more β-steps than [`Limits::fuel`](crate::Limits::fuel). An [`Engine`](crate::Engine) can resume it.
    #[error("out of fuel")]
    OutOfFuel,
    /// The run took longer than [`Limits::timeout`](crate::Limits::timeout). An [`Engine`](crate::Engine) can resume it.
    #[error("timed out")]
    TimedOut,
    /// The run's [`Cancel`](crate::Cancel) was triggered. An [`Engine`](crate::Engine) can resume it.
    #[error("cancelled")]
    Cancelled,
    /// The run needs more than [`Limits::memory`](crate::Limits::memory), or than the system has.
    #[error("out of memory")]
    OutOfMemory,
    /// The recursive value of this name contains itself or needs itself, so the run would never end.
    #[error("found a cycle in `{0}`")]
    Cycle(String),
    /// An integer, or the result of an operation, could have more than 2²⁷ bits.
    #[error("{}", Limit::IntegerSize)]
    IntegerTooLarge,
    /// A [`Clause`](crate::Clause) does not give what its definition gives.
    #[error("the fast clause of `{function}` is false where its marked arguments are {arguments:?}")]
    #[non_exhaustive]
    FalseClause {
        /// The name of the definition.
        function: String,
        /// One for each marked parameter.
        arguments: Vec<Integer>,
    },
    /// A [`Clause`](crate::Clause) of the definition with this name could not be tested, since every sample took too long.
    #[error("the fast clause of `{0}` could not be tested on any arguments")]
    UndecidedClause(String),
    /// [`Backend::Jit`](crate::Backend::Jit) was asked for and cannot run, for this reason.
    #[error("the JIT cannot run: {0}")]
    NoJit(String),
    /// The engine has no stopped run of the kind that was to be resumed.
    #[error("there is no run to resume")]
    NothingToResume,
    /// An [`Environment`](crate::Environment) was given what it cannot take, such as a value from another one.
    #[error("{0}")]
    Misuse(String),
    /// A fault of Distillery's own, which no input should cause. Please report it with the input.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Error {
        Error::Input { message: message.into(), place: None }
    }

    pub(crate) fn of_diagnostic(diagnostic: Diagnostic) -> Error {
        Error::Input { message: diagnostic.to_string(), place: diagnostic.place() }
    }

    pub(crate) fn of_stop(stopped: impl Into<Stopped>) -> Error {
        match stopped.into() {
            Stopped::Limit(Limit::Fuel) => Error::OutOfFuel,
            Stopped::Limit(Limit::Memory) => Error::OutOfMemory,
            Stopped::Limit(Limit::Time) => Error::TimedOut,
            Stopped::Limit(Limit::Cancelled) => Error::Cancelled,
            Stopped::Limit(Limit::Cycle(name)) => Error::Cycle(name.into()),
            Stopped::Limit(Limit::IntegerSize) => Error::IntegerTooLarge,
            Stopped::NoJit(reason) => Error::NoJit(reason),
            stopped @ (Stopped::Fault | Stopped::Spent) => Error::Internal(stopped.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_of_the_engine_is_not_blamed_on_the_input() {
        for stopped in [Stopped::Fault, Stopped::Spent] {
            assert!(matches!(Error::of_stop(stopped), Error::Internal(cause) if !cause.contains("damaged")));
        }
    }
}
