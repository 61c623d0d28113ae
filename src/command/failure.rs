//! Why a command did not succeed, and the exit status that says so.

use distillery_frontend::Diagnostic;
use distillery_limits::{Limit, Limits};
use distillery_runtime::Stopped;
use indicatif::HumanBytes;
use std::io::ErrorKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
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
    Output(#[from] std::io::Error),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::Usage(message.into())
    }

    pub fn of_stop(stopped: impl Into<Stopped>, limits: &Limits, beta: u64) -> Failure {
        let limit = match stopped.into() {
            Stopped::Limit(limit) => limit,
            other => return Failure::Usage(other.to_string()),
        };
        let detail = match limit {
            Limit::Fuel | Limit::Cancelled => String::new(),
            Limit::Memory => format!(" (--max-memory is {})", HumanBytes(limits.memory as u64)),
            Limit::Time => format!(" (--timeout is {} s)", limits.timeout.unwrap_or_default().as_secs_f64()),
        };
        Failure::Limit(limit, format!("{limit} after {beta} β-steps{detail}"))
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
            Failure::Limit(Limit::Memory, _) => "out-of-memory",
            Failure::Limit(Limit::Time, _) => "timeout",
            _ => "error",
        }
    }

    /// The text for standard error, in colour. A closed pipe has none.
    pub fn render(&self) -> String {
        const HEADING: anstyle::Style = anstyle::AnsiColor::BrightRed.on_default().bold();
        match self {
            Failure::Input(diagnostic) => diagnostic.render(),
            _ if self.status() == Status::Done => String::new(),
            Failure::Limit(..) => format!("{HEADING}stopped{HEADING:#}: {self}\n"),
            _ => format!("{HEADING}error{HEADING:#}: {self}\n"),
        }
    }

    pub fn report(&self) -> Status {
        crate::terminal::tell(&self.render());
        self.status()
    }
}
