//! Completes commands, their arguments, and the names of constructors and definitions.

use super::commands::COMMANDS;
use crate::choices::Choice;
use crate::dump::Stage;
use crate::options::name_of;
use clap::ValueEnum;
use distillery_ir::Names;
use distillery_ir::machine::Machine;
use distillery_session::{Backend, Output};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, Highlighter, Hinter, Validator};

#[derive(Default, Helper, Highlighter, Hinter, Validator)]
pub struct Completion {
    pub names: Vec<String>,
    files: FilenameCompleter,
}

impl Completion {
    /// Where the word at the end of `typed` starts, and what it could be.
    fn choices(&self, typed: &str) -> (usize, Vec<String>) {
        let argument = typed.split_once(' ').filter(|(_, argument)| !argument.contains(' '));
        let mut choices = match argument.map(|(command, _)| command) {
            None if typed.starts_with(':') && !typed.contains(' ') => {
                COMMANDS.iter().map(|(name, ..)| format!(":{name}")).collect()
            }
            Some(":machine") => Machine::names(),
            Some(":backend") => Backend::names(),
            Some(":output") => Output::names(),
            Some(":dump") => Stage::value_variants().iter().map(name_of).collect(),
            Some("import") => vec!["integers".to_owned(), "prelude".to_owned()],
            _ => {
                let start = typed.trim_end_matches(Names::allows).len();
                return (start, self.names.iter().filter(|name| name.starts_with(&typed[start..])).cloned().collect());
            }
        };
        let word = argument.map_or(typed, |(_, argument)| argument);
        choices.retain(|choice| choice.starts_with(word));
        (typed.len() - word.len(), choices)
    }
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, context: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with(":load ") || line.starts_with("import \"") {
            return self.files.complete(line, position, context);
        }
        let (start, choices) = self.choices(&line[..position]);
        Ok((start, choices.into_iter().map(|choice| Pair { display: choice.clone(), replacement: choice }).collect()))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn commands_arguments_and_names_complete() {
        let completion = super::Completion { names: vec!["twice".into(), "true".into()], ..Default::default() };
        assert_eq!(completion.choices(":ma"), (0, vec![":machine".to_owned()]));
        assert_eq!(completion.choices(":machine fast-"), (9, vec!["fast-glamour".to_owned()]));
        assert_eq!(completion.choices("λx.(tw"), (5, vec!["twice".to_owned()]));
    }
}
