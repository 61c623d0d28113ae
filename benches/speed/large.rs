//! The commands that are timed on large terms.

use crate::scratch;
use crate::timing::Job;
use std::fmt;
use std::path::Path;

pub enum Command {
    Run,
    RunReadable,
    Check,
    Repl,
    Dump,
    Compile,
    RunOn(&'static str),
    CompareOn(&'static str),
}

/// The commands for the large shapes, and those for the exploding families.
pub fn commands() -> [Vec<Command>; 2] {
    let machines = ["strong-need", "strong-cbv", "fast-glamour"];
    [
        vec![Command::Run, Command::Dump, Command::Compile],
        machines.into_iter().flat_map(|machine| [Command::RunOn(machine), Command::CompareOn(machine)]).collect(),
    ]
}

impl Command {
    pub fn job(&self, file: &Path) -> Job {
        let job = match self {
            Command::Run => Job::distill("run", &[file], &[]),
            Command::RunReadable => Job::distill("run", &[file], &["--output", "readable"]),
            Command::Check => Job::distill("check", &[file], &[]),
            Command::Repl => Job { input: Some(file.to_owned()), ..Job::distill("repl", &[], &[]) },
            Command::Dump => Job::distill("dump", &[file], &[]),
            Command::Compile => Job::distill("compile", &[file], &["-o", &scratch("large.dbc").to_string_lossy()]),
            Command::RunOn(machine) => Job::distill("run", &[file], &["-m", machine]),
            Command::CompareOn(machine) => Job::distill("eq", &[file, file], &["-m", machine]),
        };
        job.quiet()
    }
}

impl fmt::Display for Command {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Command::Run => write!(formatter, "run"),
            Command::RunReadable => write!(formatter, "run --output readable"),
            Command::Check => write!(formatter, "check"),
            Command::Repl => write!(formatter, "repl"),
            Command::Dump => write!(formatter, "dump"),
            Command::Compile => write!(formatter, "compile"),
            Command::RunOn(machine) => write!(formatter, "run -m {machine}"),
            Command::CompareOn(machine) => write!(formatter, "eq -m {machine}"),
        }
    }
}
