//! The command line, with one entry for each command.

use crate::{check, compare, compile, draw, dump, eq, growth, machines, repl, run, trace};
use clap::{Parser, Subcommand};

pub const EXIT_STATUS: &str = "0 done, or convertible; 1 not convertible, or an equation fails; \
    2 bad input or usage; 3 a limit was reached; 130 interrupted.";

/// A compiler and runtime for the untyped λ-calculus, with twenty abstract machines
#[derive(Parser)]
#[command(name = "distill", version, max_term_width = 110, after_help = format!(r"Examples:
  distill run -e 'import prelude; map (mul 2) [1, 2, 3]'
  distill steps -e '(\x y. y x) a (\z. z)'
  distill trace -m kam -e '(\x. x x) (\y. y)'
  distill eq -e '2 2' -e 4

Exit status: {EXIT_STATUS}"))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate a source or compiled file, and print the result
    Run(run::Options),
    /// Show a term's reduction step by step, as a textbook does
    Steps(trace::steps::Options),
    /// Draw Tromp's diagram of a term
    Draw(draw::Options),
    /// Write a term's bytecode to a compiled file
    Compile(compile::Options),
    /// Show a stage of the compiler
    Dump(dump::Options),
    /// Show each state of a machine, or each step of a calculus
    Trace(trace::Options),
    /// Decide whether two terms are convertible
    Eq(eq::Options),
    /// Decide the equations of a file
    Check(check::Options),
    /// List the machines, or show the transitions of one
    Machines(machines::Options),
    /// Run several machines on one term, and tabulate their costs
    Compare(compare::Options),
    /// Measure and plot cost against size, beside the proved bound
    Growth(growth::Options),
    /// Start the interactive loop
    Repl(repl::Options),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  distill completions bash > ~/.local/share/bash-completion/completions/distill")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  distill man | man -l -")]
    Man,
}
