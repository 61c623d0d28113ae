//! Why a command did not succeed, and the exit status that says so.

use crate::layout::bytes_to_text;
use distillery_frontend::Diagnostic;
use distillery_limits::{Limit, Limits, Watch};
use distillery_runtime::Stopped;
use std::io::{self, ErrorKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Done = 0,
    Different = 1,
    BadInput = 2,
    Limit = 3,
    Interrupted = 130,
}

impl Status {
    /// The status of a command that has had both outcomes.
    pub fn worst(self, other: Status) -> Status {
        [Status::Interrupted, Status::BadInput, Status::Limit]
            .into_iter()
            .find(|status| [self, other].contains(status))
            .unwrap_or(self)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] Diagnostic),
    #[error("{0}")]
    Usage(String),
    #[error("{1}")]
    Limit(Limit, String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::Usage(message.into())
    }

    pub fn too_large(message: impl Into<String>) -> Failure {
        Failure::Limit(Limit::Memory, message.into())
    }

    pub fn of_stop(stopped: impl Into<Stopped>, limits: &Limits, beta: u64) -> Failure {
        match stopped.into() {
            Stopped::Limit(limit) => Failure::of_limit(limit, limits, &format!("after {beta} β-steps")),
            no_jit @ Stopped::NoJit(_) => Failure::Usage(no_jit.to_string()),
            fault @ (Stopped::Fault | Stopped::Spent) => Failure::Usage(format!(
                "{fault}. Unless the input is a compiled file that has been changed, this is an internal error: \
                 please report it"
            )),
        }
    }

    /// `when` says how far the command had got.
    pub fn of_limit(limit: Limit, limits: &Limits, when: &str) -> Failure {
        let detail = match limit {
            Limit::Fuel | Limit::Cancelled | Limit::IntegerSize => String::new(),
            Limit::Memory => format!(" (--max-memory is {})", bytes_to_text(limits.memory as u64)),
            Limit::Time => format!(" (--timeout is {} s)", limits.timeout.unwrap_or_default().as_secs_f64()),
            Limit::Cycle(_) => " (a value that contains or needs itself has no normal form)".to_owned(),
        };
        Failure::Limit(limit.clone(), format!("{limit} {when}{detail}"))
    }

    pub fn status(&self) -> Status {
        match self {
            Failure::Limit(Limit::Cancelled, _) => Status::Interrupted,
            Failure::Limit(..) => Status::Limit,
            Failure::Output(error) if error.kind() == ErrorKind::BrokenPipe => Status::Done,
            _ => Status::BadInput,
        }
    }

    /// Its `status` in JSON.
    pub fn status_name(&self) -> &'static str {
        match self {
            Failure::Limit(Limit::Fuel, _) => "out-of-fuel",
            Failure::Limit(Limit::Memory | Limit::IntegerSize, _) => "out-of-memory",
            Failure::Limit(Limit::Time, _) => "timeout",
            Failure::Limit(Limit::Cycle(_), _) => "cycle",
            _ => "error",
        }
    }

    /// The message, in colour. A closed pipe has none.
    pub fn render(&self) -> String {
        const HEADING: anstyle::Style = anstyle::AnsiColor::BrightRed.on_default().bold();
        match self {
            Failure::Input(diagnostic) => diagnostic.render(),
            _ if self.status() == Status::Done => String::new(),
            Failure::Limit(..) => format!("{HEADING}stopped{HEADING:#}: {self}\n"),
            _ => format!("{HEADING}error{HEADING:#}: {self}\n"),
        }
    }
}

/// Runs work that a limit may stop part way. `doing` names it in the failure, as in "reading".
pub fn guarded<T>(watch: &Watch<'_>, doing: &str, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    watch.guard(work).map_err(|limit| Failure::of_limit(limit, watch.limits, &format!("while {doing}")))?
}

/// Brings terms into an environment, which reports some limits itself.
pub fn compiling<T>(watch: &Watch<'_>, work: impl FnOnce() -> Result<T, Limit>) -> Result<T, Failure> {
    watch.guard(work).flatten().map_err(|limit| Failure::of_limit(limit, watch.limits, "while compiling"))
}
