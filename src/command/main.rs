//! The command `distill`.

mod arguments;
mod check;
mod choices;
mod compare;
mod compile;
mod draw;
mod dump;
mod eq;
mod growth;
mod impatient;
mod input;
mod interrupt;
mod machines;
mod options;
mod repl;
mod rows;
mod run;
mod terminal;
mod threads;
mod trace;
mod write_file;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use distillery_frontend::printable;
use distillery_limits::Thresholds;
use distillery_session::{Failure, Status};
use std::io::Write;
use std::process::ExitCode;

#[cfg(panic = "abort")]
compile_error!("a limit stops a pass by unwinding, so the command cannot be built with panic = \"abort\"");

fn main() -> ExitCode {
    let is_lowered = std::env::var_os("DISTILL_TEST_THRESHOLDS").is_some_and(|value| value == "least");
    if is_lowered { Thresholds::Least } else { Thresholds::Usual }.during(execute)
}

fn execute() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(message) => return ExitCode::from(print_usage(message).unwrap_or_else(terminal::report) as u8),
    };
    distillery_limits::system::spare_address_space();
    let is_ended_by_interrupt = !matches!(command, Command::Repl(_));
    interrupt::catch(is_ended_by_interrupt);
    let outcome = match command {
        Command::Run(options) => run::run(&options),
        Command::Steps(options) => trace::steps::steps(&options),
        Command::Draw(options) => draw::draw(&options),
        Command::Compile(options) => compile::compile(&options),
        Command::Dump(options) => dump::dump(&options),
        Command::Trace(options) => trace::trace(&options),
        Command::Eq(options) => eq::eq(&options),
        Command::Check(options) => check::check(&options),
        Command::Machines(options) => machines::machines(&options),
        Command::Compare(options) => compare::compare(&options),
        Command::Growth(options) => growth::growth(&options),
        Command::Repl(options) => repl::repl(&options),
        Command::Completions { shell } => completions(shell),
        Command::Man => manual(),
    };
    let status = outcome.unwrap_or_else(terminal::report);
    if is_ended_by_interrupt && interrupt::has_happened() {
        interrupt::exit();
    }
    ExitCode::from(status as u8)
}

/// Prints the help, the version, or what is wrong with the arguments.
fn print_usage(message: clap::Error) -> Result<Status, Failure> {
    if message.use_stderr() {
        // The message quotes arguments, which may be the names of files.
        let arguments = std::env::args_os().map(|argument| printable(&argument.to_string_lossy()));
        let _ = Arguments::try_parse_from(arguments).err().unwrap_or(message).print();
        return Ok(Status::BadInput);
    }
    message.print()?;
    Ok(Status::Done)
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "distill", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Status::Done)
}

/// One page, with a part for each command.
fn manual() -> Result<Status, Failure> {
    let (mut command, out) = (Arguments::command().disable_help_subcommand(true), &mut std::io::stdout().lock());
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    for part in command.get_subcommands() {
        let (page, mut text) = (clap_mangen::Man::new(part.clone()), Vec::new());
        page.render_synopsis_section(&mut text)?;
        page.render_description_section(&mut text)?;
        page.render_options_section(&mut text)?;
        page.render_extra_section(&mut text)?;
        let text = String::from_utf8_lossy(&text).replace(".SH EXTRA\n", ".PP\n.nf\n").replace(".SH ", ".SS ");
        writeln!(out, ".SH \"DISTILL {}\"\n{text}.fi", part.get_name().to_uppercase())?;
    }
    writeln!(out, ".SH \"EXIT STATUS\"\n{}", arguments::EXIT_STATUS)?;
    Ok(Status::Done)
}
