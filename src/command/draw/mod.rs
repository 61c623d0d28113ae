//! `distill draw`.

mod diagram;
mod svg;
mod text;

use crate::input::InputOptions;
use crate::options::{LimitOptions, usual_settings};
use crate::terminal;
use crate::write_file::write_file;
use clap::Args;
use diagram::Diagram;
use distillery_ir::machine::Machine;
use distillery_ir::named::{Named, Node};
use distillery_limits::Watch;
use distillery_lowering::{Recursion, expanded_size, to_de_bruijn, to_named};
use distillery_session::{Evaluator, Failure, Input, Measures, Settings, Status, guarded};
use distillery_theory::calculus::unfold;
use std::io::Write;
use std::path::PathBuf;

const MOST_NODES: usize = 100_000;

#[derive(Args)]
#[command(after_help = r"An abstraction is a bar, and a variable hangs from the bar that binds it.
An application links the leftmost variables of its two sides.
A free variable hangs from its name.

Examples:
  distill draw -e '\x y z. x z (y z)'
  distill draw -e 'import prelude; mul 2 3' --normal
  distill draw examples/factorial.lam --svg factorial.svg")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    /// Draw the term's normal form
    #[arg(long)]
    normal: bool,
    /// Draw in this file, in place of the terminal; - for standard output
    #[arg(long, short = 'o', value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn draw(options: &Options) -> Result<Status, Failure> {
    let limits = options.limits.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(None, &watch)?;
    let term = if options.normal { normal_form(&input, &watch)? } else { written_out(&input, &watch)? };
    let too_large = || Failure::too_large(format!("the term has more than the {MOST_NODES} nodes that can be drawn"));
    let diagram = Diagram::of(&term.ok_or_else(too_large)?);
    match &options.svg {
        Some(path) => {
            write_file(path, svg::draw(&diagram).map_err(|error| Failure::usage(error.to_string()))?.as_bytes())?
        }
        None => std::io::stdout().write_all(text::draw(&diagram, terminal::screen().width)?.as_bytes())?,
    }
    Ok(Status::Done)
}

/// Is absent if it is too large.
fn normal_form(input: &Input, watch: &Watch<'_>) -> Result<Option<Named>, Failure> {
    let mut evaluator = Evaluator::new(Settings { machine: Some(Machine::StrongNeed), ..usual_settings() });
    let graph = evaluator.evaluate(input, watch, &mut Measures::default())?;
    guarded(watch, "drawing", || match graph.is_pure() {
        true => Ok((graph.saturating_size() <= MOST_NODES as u64).then(|| graph.unfold())),
        false => Err(Failure::usage("the result has data, a match or a guard, and a diagram shows only pure terms")),
    })
}

/// The term with each definition in the place of its name. A recursive one stays a redex, with its combinator.
fn written_out(input: &Input, watch: &Watch<'_>) -> Result<Option<Named>, Failure> {
    input.require_pure("`draw`", watch)?;
    guarded(watch, "drawing", || {
        let mut term = input.named().into_owned();
        for node in term.nodes.values_mut() {
            if let Node::Let { variable, value, body } = *node {
                *node = Node::Substitution { body, variable, value };
            }
        }
        // Definitions that the term does not use are counted here, and are not drawn.
        let is_small = expanded_size(&term) <= 10 * MOST_NODES as u64;
        let plain = || to_named(&to_de_bruijn(&term, Recursion::Combinators { is_by_value: false }), true);
        Ok(is_small.then(|| unfold(&plain(), MOST_NODES)).flatten())
    })
}
