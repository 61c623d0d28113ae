//! Finds the statements that may share work, because they reach one definition that has to be evaluated.

use super::{Reader, Statement};
use distillery_ir::named::{Node, NodeId};

/// The items that each equation and each clause of a file mentions.
#[derive(Default)]
pub struct Sharing {
    statements: usize,
    /// Pairs of a statement's number and an item's place.
    mentions: Vec<(usize, usize)>,
}

impl Sharing {
    pub fn add(&mut self, reader: &Reader, statement: &Statement<'_>) {
        let mut places = match statement {
            Statement::Equation(equation) => equation.sides.iter().flat_map(|&side| reader.places_in(side)).collect(),
            Statement::Clause(clause) => vec![clause.place],
            Statement::Term { .. } => return,
        };
        places.sort_unstable();
        places.dedup();
        self.mentions.extend(places.into_iter().map(|place| (self.statements, place)));
        self.statements += 1;
    }

    /// For each statement, the first of those that share work with it, directly or through others. The reader has to
    /// have the whole file. By value, even a function takes a step when it is first used.
    pub fn first_sharers(self, reader: &Reader, is_by_value: bool) -> Vec<usize> {
        let mut sets = Sets((0..self.statements + reader.item_count()).collect());
        let mut reaches_work: Vec<bool> = Vec::new();
        for place in 0..reader.item_count() {
            reaches_work.push(is_by_value || reader.values_of(place).any(|value| !reader.is_value(value)));
            for used in reader.values_of(place).flat_map(|value| reader.places_in(value)) {
                if reaches_work[used] {
                    reaches_work[place] = true;
                    sets.join(self.statements + place, self.statements + used);
                }
            }
        }
        for &(statement, place) in self.mentions.iter().filter(|(_, place)| reaches_work[*place]) {
            sets.join(statement, self.statements + place);
        }
        (0..self.statements).map(|statement| sets.least(statement)).collect()
    }
}

impl Reader {
    fn is_value(&self, term: NodeId) -> bool {
        matches!(self.named().nodes[term], Node::Abstraction(..) | Node::Variable(_))
    }
}

/// Disjoint sets, as the parent of each element.
struct Sets(Vec<usize>);

impl Sets {
    fn least(&mut self, mut element: usize) -> usize {
        while self.0[element] != element {
            self.0[element] = self.0[self.0[element]];
            element = self.0[element];
        }
        element
    }

    fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.least(one), self.least(other));
        self.0[one.max(other)] = one.min(other);
    }
}
