//! Finds the branches that no value reaches, and a case that no branch takes.

use super::decisions::{Decision, DecisionId};
use super::{Branches, Decisions, Position, Purpose};
use crate::lexer::Token;
use crate::scope::Scope;
use cranelift_entity::SecondaryMap;
use distillery_ir::integer::Integer;
use distillery_ir::{Name, Names};
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

/// An example is cut short after about so many bytes.
const LONGEST_EXAMPLE: usize = 100;

#[derive(Default)]
pub struct Coverage {
    /// A pattern that no branch takes. Constructors of other types do not count.
    pub missing: Option<String>,
    /// The first word of each branch that no value reaches.
    pub unreached: Vec<Token>,
}

impl Coverage {
    /// Finds nothing where that would take too many steps.
    pub fn of(written: &Branches, scope: &Scope) -> Coverage {
        let Ok(decisions) = Decisions::of(written, scope, Purpose::Coverage) else { return Coverage::default() };
        let token = |place: usize| written.patterns[written.branches[place].pattern].token;
        Coverage {
            missing: path_to_inert(&decisions).map(|path| Example::of(&decisions, &path).to_text(&scope.term.names)),
            unreached: decisions.unreached(written).into_iter().map(token).collect(),
        }
    }
}

/// A decision, with the place of one of its successors.
type Edge = (DecisionId, usize);

/// A way on which values of the patterns' types fit no branch, from its end back to the first decision.
fn path_to_inert(decisions: &Decisions) -> Option<Vec<Edge>> {
    let (mut entries, mut pending) = (SecondaryMap::<DecisionId, Option<Edge>>::new(), vec![DecisionId::FIRST]);
    while let Some(id) = pending.pop() {
        checkpoint();
        let mut successors = decisions.decisions[id].successors();
        match decisions.decisions[id] {
            Decision::Inert => return Some(std::iter::successors(entries[id], |&(from, _)| entries[from]).collect()),
            Decision::Switch { left_out: None, .. } => _ = successors.pop(),
            _ => {}
        }
        for (place, next) in successors.into_iter().enumerate() {
            if entries[next].is_none() {
                entries[next] = Some((id, place));
                pending.push(next);
            }
        }
    }
    None
}

/// What a path says of the value at a position.
enum Fact<'a> {
    Constructor(Name),
    Integer(&'a Integer),
    OtherThan(HashSet<&'a Integer>),
}

struct Example<'a> {
    decisions: &'a Decisions,
    facts: HashMap<Position, Fact<'a>>,
}

enum Piece {
    /// With the least integer that is likely there.
    Value(Position, i8),
    Text(&'static str),
}

impl<'a> Example<'a> {
    fn of(decisions: &'a Decisions, path: &[Edge]) -> Example<'a> {
        let mut facts = HashMap::default();
        for &(id, place) in path.iter().rev() {
            checkpoint();
            match &decisions.decisions[id] {
                Decision::Switch { position, cases, left_out, .. } => {
                    let constructor = cases.get(place).map(|case| case.constructor).or(*left_out);
                    facts.extend(constructor.map(|name| (*position, Fact::Constructor(name))));
                }
                Decision::Compare { position, cases, .. } if let Some((integer, _)) = cases.get(place) => {
                    facts.insert(*position, Fact::Integer(integer));
                }
                Decision::Compare { position, cases, .. } => {
                    if let Fact::OtherThan(tested) =
                        facts.entry(*position).or_insert(Fact::OtherThan(HashSet::default()))
                    {
                        tested.extend(cases.iter().map(|(integer, _)| integer));
                    }
                }
                Decision::Inert | Decision::Branch(_) => {}
            }
        }
        Example { decisions, facts }
    }

    fn to_text(&self, names: &Names) -> String {
        let (mut text, mut pending) = (String::new(), vec![Piece::Value(Position::SUBJECT, 0)]);
        while let Some(piece) = pending.pop() {
            if text.len() > LONGEST_EXAMPLE {
                return text.chars().take(LONGEST_EXAMPLE).chain(['…']).collect();
            }
            match piece {
                Piece::Text(piece) => text += piece,
                Piece::Value(position, least) => text += &self.start_of_value(position, least, names, &mut pending),
            }
        }
        text
    }

    /// The first word of a value. Its fields are put on `pending`.
    fn start_of_value(&self, position: Position, least: i8, names: &Names, pending: &mut Vec<Piece>) -> String {
        let (word, needs_parentheses) = match self.facts.get(&position) {
            None => ("_".to_owned(), false),
            Some(Fact::Integer(integer)) => (integer.to_string(), integer.is_negative()),
            Some(Fact::OtherThan(tested)) => {
                let other = (i128::from(least)..).find(|&value| !tested.contains(&Integer::from(value)));
                (other.expect("finitely many are tested").to_string(), false)
            }
            Some(&Fact::Constructor(name)) => (names.spelling(name).to_owned(), true),
        };
        let [opening, closing] = if needs_parentheses && position != Position::SUBJECT { ["(", ")"] } else { [""; 2] };
        pending.push(Piece::Text(closing));
        if let Some(&Fact::Constructor(name)) = self.facts.get(&position) {
            let first = self.decisions.table.first_fields.get(&(position, name));
            let least = names.meaning(name).map_or(0, |meaning| meaning.least_field());
            for index in (0..names.fields(name).unwrap_or(0) as usize).rev() {
                let field = first.map_or(Piece::Text("_"), |first| Piece::Value(first.field(index), least));
                pending.extend([field, Piece::Text(" ")]);
            }
        }
        format!("{opening}{word}")
    }
}
