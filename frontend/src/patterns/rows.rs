//! What is left to test of each branch, at some point of a match.

use super::{Branches, Pattern, PatternId, Position, Shape, Steps, TooManySteps};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use distillery_ir::integer::Integer;
use distillery_ir::{Name, Variable};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

/// A list of patterns, from left to right, as the place of its first cell. Equal lists are kept once, so that a row is
/// compared in constant time however long it is.
type Tests = Option<u32>;

/// A branch that may yet fit, with those of its patterns that have still to be tested.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row {
    pub branch: u32,
    tests: Tests,
}

impl Row {
    pub fn fits(self) -> bool {
        self.tests.is_none()
    }
}

/// What the rows of one match refer to.
pub struct Table {
    pub patterns: PrimaryMap<PatternId, Pattern>,
    pub steps: Steps,
    /// The position of each pattern and each variable that a row has come to.
    pub positions: SecondaryMap<PatternId, Position>,
    pub variables: IndexMap<Variable, Position, RandomState>,
    /// The position of the first field of each constructor that has been met at a position.
    pub first_fields: HashMap<(Position, Name), Position>,
    next_position: Position,
    cells: IndexSet<(PatternId, Tests), RandomState>,
}

impl Table {
    pub fn new(written: &Branches) -> Table {
        Table {
            patterns: written.patterns.clone(),
            steps: Steps::default(),
            positions: SecondaryMap::with_default(Position::SUBJECT),
            variables: IndexMap::default(),
            first_fields: HashMap::default(),
            next_position: Position::new(1),
            cells: IndexSet::default(),
        }
    }

    /// The row of a branch before anything has been tested.
    pub fn row(&mut self, branch: usize, pattern: PatternId) -> Row {
        Row { branch: branch as u32, tests: self.prepend(pattern, None) }
    }

    /// A pattern that fits anything is no test.
    fn prepend(&mut self, pattern: PatternId, rest: Tests) -> Tests {
        if let Shape::Any(variable) = self.patterns[pattern].shape {
            self.variables.extend(variable.map(|variable| (variable, self.positions[pattern])));
            return rest;
        }
        Some(self.cells.insert_full((pattern, rest)).0 as u32)
    }

    fn cell(&self, tests: Tests) -> Option<(PatternId, Tests)> {
        Some(self.cells[tests? as usize])
    }

    pub fn leftmost_test(&self, row: Row) -> Option<PatternId> {
        Some(self.cell(row.tests)?.0)
    }

    pub fn test_at(&mut self, row: Row, position: Position) -> Result<Option<PatternId>, TooManySteps> {
        let mut tests = row.tests;
        while let Some((pattern, rest)) = self.cell(tests) {
            self.steps.take(1)?;
            if self.positions[pattern] == position {
                return Ok(Some(pattern));
            }
            tests = rest;
        }
        Ok(None)
    }

    /// The row once one of its tests has passed. These patterns take the place of that one.
    pub fn after(&mut self, row: Row, passed: PatternId, fields: &[PatternId]) -> Result<Row, TooManySteps> {
        let (mut before, mut tests) = (Vec::new(), row.tests);
        while let Some((pattern, rest)) = self.cell(tests) {
            tests = rest;
            if pattern == passed {
                break;
            }
            before.push(pattern);
        }
        before.extend(fields);
        self.steps.take(before.len())?;
        Ok(Row { tests: before.into_iter().rfold(tests, |rest, pattern| self.prepend(pattern, rest)), ..row })
    }

    pub fn first_field(&mut self, position: Position, constructor: Name, fields: usize) -> Position {
        *self.first_fields.entry((position, constructor)).or_insert_with(|| {
            let next = self.next_position.field(fields);
            std::mem::replace(&mut self.next_position, next)
        })
    }

    /// The patterns of a constructor's fields, which start at this position.
    pub fn fields(&mut self, pattern: PatternId, first: Position) -> Vec<PatternId> {
        let fields = self.patterns[pattern].fields.clone();
        fields.iter().enumerate().for_each(|(index, &field)| self.positions[field] = first.field(index));
        fields
    }

    /// A pattern that was not written, for the field with which a constructor stands for the integer of `whole`.
    pub fn add_integer(&mut self, field: Integer, position: Position, whole: PatternId) -> PatternId {
        let pattern = Pattern { shape: Shape::Integer(field), fields: Vec::new(), token: self.patterns[whole].token };
        let id = self.patterns.push(pattern);
        self.positions[id] = position;
        id
    }
}
