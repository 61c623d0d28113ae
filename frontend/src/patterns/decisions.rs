//! Chooses what to test, and in which order: always the leftmost test of the first branch that may yet fit.
//!
//! Paths that leave the same rows lead to the same decision, so the decisions form an acyclic graph.

use super::rows::{Row, Table};
use super::{Branches, PatternId, Position, Shape, TooManySteps};
use crate::lexer::Token;
use crate::scope::{Constructor, Scope};
use crate::warnings::missing_constructors;
use cranelift_entity::{EntityRef, PrimaryMap};
use distillery_ir::Name;
use distillery_ir::integer::{Integer, Meaning, Operation, Outcome};
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

distillery_ir::index_type!(DecisionId, "decision");

impl DecisionId {
    pub const FIRST: DecisionId = DecisionId(0);
}

pub enum Decision {
    /// No branch fits.
    Inert,
    /// The branch with this place fits.
    Branch(usize),
    /// A flat match. For coverage, `left_out` is a constructor of the type that only the default takes, if there is one.
    Switch { position: Position, cases: Vec<Case>, default: DecisionId, left_out: Option<Name> },
    /// Comparisons with these integers, in order.
    Compare { position: Position, cases: Vec<(Integer, DecisionId)>, otherwise: DecisionId },
}

pub struct Case {
    pub constructor: Name,
    /// Where it is first written.
    token: Token,
    pub next: DecisionId,
}

impl Decision {
    pub fn successors(&self) -> Vec<DecisionId> {
        match self {
            Decision::Inert | Decision::Branch(_) => Vec::new(),
            Decision::Switch { cases, default, .. } => cases.iter().map(|case| case.next).chain([*default]).collect(),
            Decision::Compare { cases, otherwise, .. } => cases.iter().map(|case| case.1).chain([*otherwise]).collect(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// An integer is tested with `==`.
    Term,
    /// Where other branches have constructors, an integer is taken apart into those. So `0` and `S p` cover their type,
    /// and some value takes each path.
    Coverage,
}

pub struct Decisions {
    pub(super) decisions: PrimaryMap<DecisionId, Decision>,
    pub(super) table: Table,
}

impl Decisions {
    pub fn of(written: &Branches, scope: &Scope, purpose: Purpose) -> Result<Decisions, TooManySteps> {
        let mut chooser = Chooser { scope, purpose, table: Table::new(written), states: IndexSet::default() };
        let branches = written.branches.iter().enumerate();
        let rows = branches.map(|(place, branch)| chooser.table.row(place, branch.pattern)).collect();
        chooser.decision_for(rows);
        let mut decisions = PrimaryMap::new();
        while let Some(rows) = chooser.states.get_index(decisions.len()).cloned() {
            decisions.push(chooser.decide(&rows)?);
        }
        Ok(Decisions { decisions, table: chooser.table })
    }

    /// The constructors of each flat match, each with the token of a pattern.
    pub fn flat_matches(&self) -> impl Iterator<Item = Vec<(Name, Token)>> {
        self.decisions.values().filter_map(|decision| match decision {
            Decision::Switch { cases, .. } => Some(cases.iter().map(|case| (case.constructor, case.token)).collect()),
            Decision::Inert | Decision::Branch(_) | Decision::Compare { .. } => None,
        })
    }

    /// The places of the branches that no decision leads to.
    pub(super) fn unreached(&self, written: &Branches) -> Vec<usize> {
        let mut is_reached = vec![false; written.branches.len()];
        for decision in self.decisions.values() {
            if let Decision::Branch(place) = *decision {
                is_reached[place] = true;
            }
        }
        (0..is_reached.len()).filter(|&place| !is_reached[place]).collect()
    }
}

struct Chooser<'a> {
    scope: &'a Scope,
    purpose: Purpose,
    table: Table,
    /// The rows that are left at each decision.
    states: IndexSet<Vec<Row>, RandomState>,
}

/// Each row, with its test at some position if it has one.
type Column = Vec<(Row, Option<PatternId>)>;

/// The rows that are left if the value has some constructor.
struct OpenCase {
    token: Token,
    first_field: Position,
    rows: Vec<Row>,
}

type OpenCases = IndexMap<Name, OpenCase, RandomState>;

impl Chooser<'_> {
    fn decision_for(&mut self, mut rows: Vec<Row>) -> DecisionId {
        if let Some(last) = rows.iter().position(|row| row.fits()) {
            rows.truncate(last + 1);
        }
        DecisionId::new(self.states.insert_full(rows).0)
    }

    fn decide(&mut self, rows: &[Row]) -> Result<Decision, TooManySteps> {
        let Some(&first) = rows.first() else { return Ok(Decision::Inert) };
        let Some(test) = self.table.leftmost_test(first) else { return Ok(Decision::Branch(first.branch as usize)) };
        let position = self.table.positions[test];
        let column = rows.iter().map(|&row| Ok((row, self.table.test_at(row, position)?)));
        let column: Column = column.collect::<Result<_, _>>()?;
        let is_switch = match self.purpose {
            Purpose::Term => self.constructor_of(test).is_some(),
            Purpose::Coverage => self.constructors(&column).next().is_some(),
        };
        if is_switch { self.switch(position, &column, test) } else { self.compare(position, &column) }
    }

    fn constructor_of(&self, pattern: PatternId) -> Option<Constructor> {
        if let Shape::Constructor(constructor) = self.table.patterns[pattern].shape { Some(constructor) } else { None }
    }

    fn integer_of(&self, pattern: PatternId) -> Option<Integer> {
        if let Shape::Integer(integer) = &self.table.patterns[pattern].shape { Some(integer.clone()) } else { None }
    }

    fn constructors(&self, column: &Column) -> impl Iterator<Item = (Constructor, PatternId)> {
        column.iter().filter_map(|&(_, test)| Some((self.constructor_of(test?)?, test?)))
    }

    /// The meaning of a constructor, if it stands for this integer.
    fn meaning_for(&mut self, constructor: Name, integer: &Integer) -> Result<Option<Meaning>, TooManySteps> {
        self.table.steps.take(1 + integer.piece_count())?;
        Ok(self.scope.term.names.meaning(constructor).filter(|&meaning| integer.fits(meaning)))
    }

    fn switch(&mut self, position: Position, column: &Column, first: PatternId) -> Result<Decision, TooManySteps> {
        let names = &self.scope.term.names;
        let (integers, others): (Vec<Name>, Vec<Name>) =
            self.left_out(column)?.into_iter().partition(|&name| names.meaning(name).is_some());
        let written = self.constructors(column).map(|(constructor, pattern)| (constructor.name, pattern));
        let constructors: Vec<_> = written.chain(integers.into_iter().map(|name| (name, first))).collect();
        let (mut cases, mut default) = (OpenCases::default(), Vec::new());
        for (name, pattern) in constructors {
            let first_field = self.table.first_field(position, name, names.fields(name).unwrap_or(0) as usize);
            let token = self.table.patterns[pattern].token;
            cases.entry(name).or_insert(OpenCase { token, first_field, rows: Vec::new() });
        }
        for &(row, test) in column {
            if self.add_to_cases(row, test, &mut cases)? {
                default.push(row);
            }
        }
        let close = |(constructor, case): (Name, OpenCase)| Case {
            constructor,
            token: case.token,
            next: self.decision_for(case.rows),
        };
        let cases = cases.into_iter().map(close).collect();
        Ok(Decision::Switch { position, cases, default: self.decision_for(default), left_out: others.first().copied() })
    }

    /// For coverage, the constructors that the column lacks of its type.
    fn left_out(&mut self, column: &Column) -> Result<Vec<Name>, TooManySteps> {
        if self.purpose == Purpose::Term {
            return Ok(Vec::new());
        }
        let present = self.constructors(column).map(|(constructor, _)| constructor);
        let missing = missing_constructors(self.scope, present).map_or_else(Vec::new, |(_, missing)| missing);
        self.table.steps.take(missing.len()).map(|()| missing)
    }

    /// Adds a row to the cases in which it may fit, and says whether it may fit in the default.
    fn add_to_cases(&mut self, row: Row, test: Option<PatternId>, cases: &mut OpenCases) -> Result<bool, TooManySteps> {
        let Some(test) = test else {
            self.table.steps.take(cases.len())?;
            cases.values_mut().for_each(|case| case.rows.push(row));
            return Ok(true);
        };
        if let Some(integer) = self.integer_of(test) {
            return self.add_integer_to_cases(row, test, &integer, cases);
        }
        let case = &mut cases[&self.constructor_of(test).expect("a test is of an integer or a constructor").name];
        let fields = self.table.fields(test, case.first_field);
        case.rows.push(self.table.after(row, test, &fields)?);
        Ok(false)
    }

    fn add_integer_to_cases(
        &mut self,
        row: Row,
        test: PatternId,
        integer: &Integer,
        cases: &mut OpenCases,
    ) -> Result<bool, TooManySteps> {
        let mut is_left_over = true;
        for (&constructor, case) in cases {
            let Some(meaning) = self.meaning_for(constructor, integer)? else { continue };
            is_left_over = false;
            case.rows.push(match self.purpose {
                Purpose::Term => row,
                Purpose::Coverage => {
                    let field = field_of(meaning, integer).map(|it| self.table.add_integer(it, case.first_field, test));
                    self.table.after(row, test, field.as_slice())?
                }
            });
        }
        Ok(is_left_over)
    }

    /// Takes together all the first rows whose leftmost test is an integer here, which keeps a long table linear.
    fn compare(&mut self, position: Position, column: &Column) -> Result<Decision, TooManySteps> {
        let leading = column
            .iter()
            .map_while(|&(row, test)| self.integer_of(test.filter(|_| test == self.table.leftmost_test(row))?));
        let mut cases: IndexMap<_, _, RandomState> = leading.map(|integer| (integer, Vec::new())).collect();
        let mut otherwise = Vec::new();
        for &(row, test) in column {
            match test.map(|test| (test, self.integer_of(test))) {
                Some((test, Some(integer))) if let Some(rows) = cases.get_mut(&integer) => {
                    rows.push(self.table.after(row, test, &[])?);
                    continue;
                }
                Some((_, Some(_))) => {}
                _ => {
                    for (integer, rows) in &mut cases {
                        rows.extend(self.may_fit(test, integer)?.then_some(row));
                    }
                }
            }
            otherwise.push(row);
        }
        let cases = cases.into_iter().map(|(integer, rows)| (integer, self.decision_for(rows))).collect();
        Ok(Decision::Compare { position, cases, otherwise: self.decision_for(otherwise) })
    }

    /// Whether an integer may pass the test of a constructor, if there is a test.
    fn may_fit(&mut self, test: Option<PatternId>, integer: &Integer) -> Result<bool, TooManySteps> {
        match test.and_then(|test| self.constructor_of(test)) {
            Some(constructor) => Ok(self.meaning_for(constructor.name, integer)?.is_some()),
            None => self.table.steps.take(1).map(|()| true),
        }
    }
}

/// The field, if it has one, with which a constructor stands for this integer.
fn field_of(meaning: Meaning, integer: &Integer) -> Option<Integer> {
    match (meaning.fields() > 0).then(|| Operation::Field(meaning).apply(integer.clone(), integer))? {
        Outcome::Integer(field) => Some(field),
        Outcome::Truth(_) | Outcome::Undefined => None,
    }
}
