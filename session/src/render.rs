//! The forms in which a result is printed.

use crate::failure::Failure;
use distillery_frontend::MAX_NUMERAL;
use distillery_ir::MAX_NODES;
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::named::Node;
use distillery_ir::print::{self, Style};
use distillery_ir::term::Term;
use distillery_limits::Limits;
use distillery_lowering::{Recursion, to_de_bruijn};

/// `auto` prints a result with its sharing if the memory limit has fewer bytes than this for each unfolded node.
const AMPLE_BYTES_PER_NODE: u64 = 64;
/// The size of a larger graph can take seconds to work out and pages to print, which a refusal is not worth.
const MOST_WORDS_FOR_EXACT_SIZE: usize = 10_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Output {
    #[default]
    Auto,
    Readable,
    Term,
    Shared,
    Debruijn,
    Blc,
    Size,
}

/// Only a readable result looks at the dictionary.
pub fn render(graph: &Graph, output: Output, dictionary: &Dictionary, limits: &Limits) -> Result<String, Failure> {
    Ok(match output {
        Output::Auto | Output::Term => {
            let size = graph.unfolded_nodes();
            if output == Output::Auto && is_better_shared(graph, size, limits) {
                return render(graph, Output::Shared, dictionary, limits);
            }
            check_room(graph, size, limits.memory)?;
            graph.to_text(Style::Source)
        }
        Output::Readable => {
            let graph = graph.readable(dictionary, MAX_NUMERAL as usize);
            let size = graph.unfolded_nodes();
            let term = if is_better_shared(&graph, size, limits) { graph.to_shared() } else { graph.unfold() };
            print::as_item(term.to_text_with_literals(Style::Source, None).0)
        }
        Output::Shared => graph.to_shared().to_text(Style::Source),
        Output::Debruijn => de_bruijn(graph, limits)?.to_string(),
        Output::Blc if !graph.is_pure() => {
            return Err(Failure::usage(
                "the result has an integer, data, a match or a guard, and binary lambda calculus holds only pure terms",
            ));
        }
        Output::Blc => blc(&de_bruijn(graph, limits)?, limits)?,
        Output::Size => graph.size().to_string(),
    })
}

fn is_better_shared(graph: &Graph, size: u64, limits: &Limits) -> bool {
    let is_tight = size > (limits.memory as u64 / AMPLE_BYTES_PER_NODE).min(MAX_NODES as u64);
    graph.explodes_to(size) || (is_tight && size > 2 * graph.word_count() as u64)
}

/// Refuses at once only what cannot fit: a term of more nodes than there is room for. As text, each takes a byte.
fn check_room(graph: &Graph, size: u64, room: usize) -> Result<(), Failure> {
    let most_nodes = room.min(MAX_NODES);
    if size <= most_nodes as u64 {
        return Ok(());
    }
    let advice = if graph.explodes_to(size) {
        "use --output shared or --output size"
    } else {
        "use --output size, or more memory"
    };
    let is_known = size < u64::MAX || graph.word_count() <= MOST_WORDS_FOR_EXACT_SIZE;
    let size = if is_known { graph.size().to_string() } else { format!("at least {size}") };
    let message = format!(
        "the result is too large to print: it unfolds to {size} nodes, and the limit is {most_nodes}; {advice}"
    );
    Err(Failure::too_large(message))
}

fn de_bruijn(graph: &Graph, limits: &Limits) -> Result<Term, Failure> {
    check_room(graph, graph.unfolded_nodes(), limits.memory / size_of::<Node>())?;
    Ok(to_de_bruijn(&graph.unfold(), Recursion::Groups))
}

fn blc(term: &Term, limits: &Limits) -> Result<String, Failure> {
    if term.blc_length() > limits.memory as u64 {
        return Err(Failure::too_large(format!(
            "the result is too large to print: it takes {} bits",
            term.blc_length()
        )));
    }
    term.to_blc().map_err(|name| {
        Failure::usage(format!("the result has the free variable {name}, which binary lambda calculus cannot hold"))
    })
}
