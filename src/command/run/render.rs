//! The forms in which a result is printed.

use crate::failure::Failure;
use clap::ValueEnum;
use distillery_ir::MAX_NODES;
use distillery_ir::graph::Graph;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Limits};
use distillery_lowering::to_de_bruijn;

/// About how many bytes it takes to name and print a node.
const BYTES_PER_NODE: u64 = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Output {
    /// As term, but as shared where unfolding would explode
    #[default]
    Auto,
    /// Unfolded
    Term,
    /// With a let for each shared subterm
    Shared,
    /// Unfolded, with de Bruijn indices from 0
    Debruijn,
    /// Unfolded, in binary lambda calculus
    Blc,
    /// The number of nodes of the unfolding
    Size,
}

impl Output {
    pub fn is_term(self) -> bool {
        matches!(self, Output::Auto | Output::Term | Output::Shared)
    }
}

pub fn render(graph: &Graph, output: Output, limits: &Limits) -> Result<String, Failure> {
    let most_nodes = (limits.memory as u64 / BYTES_PER_NODE).min(MAX_NODES as u64);
    let unfold =
        || if graph.saturating_size() <= most_nodes { Ok(graph.unfold()) } else { Err(too_large(graph, most_nodes)) };
    let share = || {
        if 2 * graph.word_count() as u64 <= most_nodes {
            Ok(graph.to_shared())
        } else {
            Err(too_large(graph, most_nodes))
        }
    };
    Ok(match output {
        Output::Auto if graph.would_explode() || graph.saturating_size() > most_nodes => {
            share()?.to_text(Style::Source)
        }
        Output::Auto | Output::Term => unfold()?.to_text(Style::Source),
        Output::Shared => share()?.to_text(Style::Source),
        Output::Debruijn => to_de_bruijn(&unfold()?, false).to_string(),
        Output::Blc => blc(&unfold()?, limits)?,
        Output::Size => graph.size().to_string(),
    })
}

fn too_large(graph: &Graph, most_nodes: u64) -> Failure {
    let advice = if graph.would_explode() {
        "use --output shared or --output size"
    } else {
        "use --output size, or more memory"
    };
    let message = format!(
        "the result is too large to print: it unfolds to {} nodes, and the limit is {most_nodes}; {advice}",
        graph.size()
    );
    Failure::Limit(Limit::Memory, message)
}

fn blc(term: &Named, limits: &Limits) -> Result<String, Failure> {
    let term = to_de_bruijn(term, false);
    if term.blc_length() > limits.memory as u64 / 2 {
        return Err(Failure::Limit(
            Limit::Memory,
            format!("the result is too large to print: it takes {} bits", term.blc_length()),
        ));
    }
    term.to_blc().map_err(|name| {
        Failure::usage(format!("the result has the free variable {name}, which binary lambda calculus cannot hold"))
    })
}
