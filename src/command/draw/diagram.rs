//! Lays out a term as one of John Tromp's lambda diagrams, on a grid with a column for each variable.

use distillery_ir::Variable;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use std::collections::HashMap;

/// A line over the columns `first..=last` of a row.
#[derive(Clone, Copy)]
pub struct Across {
    pub row: usize,
    pub first: usize,
    pub last: usize,
}

/// A variable's line, down to where it is linked to a term on its left.
pub struct Stem {
    /// The row of the bar that binds it. A free variable hangs from its name, above all rows.
    pub top: Result<usize, String>,
    pub bottom: usize,
}

#[derive(Default)]
pub struct Diagram {
    /// The abstractions.
    pub bars: Vec<Across>,
    /// The applications.
    pub links: Vec<Across>,
    /// One for each column. The first ends in the last row, below all else.
    pub stems: Vec<Stem>,
}

/// A subterm that has been laid out: its first column, and the first row that is free below it.
type Extent = (usize, usize);

impl Diagram {
    /// Takes a term of variables, abstractions and applications.
    pub fn of(term: &Named) -> Diagram {
        let (mut diagram, mut bars) = (Diagram::default(), HashMap::<Variable, usize>::new());
        let mut done: Vec<Extent> = Vec::new();
        let mut pending: Vec<(NodeId, usize, bool)> = vec![(term.root, 0, false)];
        while let Some((id, row, has_parts)) = pending.pop() {
            match (term.nodes[id], has_parts) {
                (Node::Variable(variable), _) => {
                    done.push((diagram.stems.len(), row));
                    let top = bars.get(&variable).copied().ok_or_else(|| term.name_of(variable).to_owned());
                    diagram.stems.push(Stem { top, bottom: row });
                }
                (_, false) => {
                    bars.extend(term.binders(id).into_iter().map(|variable| (variable, row)));
                    pending.push((id, row, true));
                    let below = row + term.binders(id).len();
                    pending.extend(term.parts(id).into_iter().rev().map(|child| (child, below, false)));
                }
                (Node::Abstraction(..), true) => {
                    diagram.bars.push(Across { row, first: done[done.len() - 1].0, last: diagram.stems.len() - 1 });
                }
                (_, true) => diagram.link(&mut done),
            }
        }
        diagram.stems[0].bottom = done[0].1;
        diagram
    }

    /// Joins the last two subterms, below both.
    fn link(&mut self, done: &mut Vec<Extent>) {
        let [(first, function), (last, argument)] = [done[done.len() - 2], done[done.len() - 1]];
        let row = function.max(argument);
        self.links.push(Across { row, first, last });
        self.stems[last].bottom = row;
        done.truncate(done.len() - 2);
        done.push((first, row + 1));
    }

    pub fn rows(&self) -> usize {
        self.stems[0].bottom + 1
    }

    pub fn free_names(&self) -> impl Iterator<Item = (usize, &str)> {
        self.stems.iter().enumerate().filter_map(|(column, stem)| Some((column, stem.top.as_ref().err()?.as_str())))
    }
}
