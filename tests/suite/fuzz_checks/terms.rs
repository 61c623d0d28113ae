//! Turns any bytes into the text of a term.

use super::integers;

/// What a term may have. Each has all of those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Pure,
    Data,
    Integers,
}

impl Language {
    /// By the two highest bits.
    pub fn chosen_by(byte: u8) -> Language {
        [Language::Pure, Language::Pure, Language::Data, Language::Integers][usize::from(byte >> 6)]
    }

    /// The items that its terms are read after.
    pub fn items(self) -> String {
        ["", DATA_ITEMS, integers::ITEMS][..=self as usize].concat()
    }
}

const DATA_ITEMS: &str = r"data Type = Z | S _ | Nil | Cons _ _ | Wide _ _ _ _ _ _ _ _ _
add = \m n. match m { Z -> n | S p -> S (add p n) }
mutual { even = \!n. match n { Z -> Nil | S p -> odd p }; odd = \!n. match n { S p -> even p } }
";
const CONSTRUCTORS: [(&str, usize); 5] = [("Z", 0), ("S", 1), ("Nil", 0), ("Cons", 2), ("Wide", 9)];
const PURE_LEAVES: [&str; 6] =
    [r"(\f. (\x. f (x x)) (\x. f (x x)))", r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v)))", "2", "3", "a", "b"];
const DATA_LEAVES: [&str; 8] = ["Z", "S", "Nil", "Cons", "add", "even", "(9 S Z)", "(9 S a)"];
/// The node that fills every place that is left when the bytes run out.
const NEAREST_VARIABLE: usize = 5;

/// What is still to be written.
#[derive(Clone)]
pub enum Piece {
    Text(String),
    /// A term under this many binders. The binder that has n binders around it is `xn`.
    Term(usize),
}

pub fn text(text: impl Into<String>) -> Piece {
    Piece::Text(text.into())
}

/// The text of an open term: each byte is a node, in prefix order. With integers, some nodes take two.
pub fn text_of(bytes: &[u8], language: Language) -> String {
    let (mut written, mut bytes) = (String::new(), bytes.iter().take(200).map(|&byte| usize::from(byte)));
    let mut pending = vec![Piece::Term(0)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => written += &text,
            Piece::Term(depth) => {
                let pieces = match bytes.next() {
                    Some(byte) if language == Language::Pure => pure_node(byte, depth),
                    Some(byte) if language == Language::Integers => match byte {
                        0..104 => pure_node(byte, depth),
                        104..128 => data_node(bytes.next().unwrap_or(0) / 2, depth),
                        _ => integers::node(byte - 128, bytes.next().unwrap_or(0), depth),
                    },
                    Some(byte) if byte % 2 == 0 => pure_node(byte / 2, depth),
                    Some(byte) => data_node(byte / 2, depth),
                    None => pure_node(NEAREST_VARIABLE, depth),
                };
                pending.extend([text(")")].into_iter().chain(pieces.into_iter().rev()).chain([text("(")]));
            }
        }
    }
    written
}

fn pure_node(choice: usize, depth: usize) -> Vec<Piece> {
    match choice % 8 {
        0 | 1 => vec![text(format!(r"\x{depth}.")), Piece::Term(depth + 1)],
        2..=4 => vec![Piece::Term(depth); 2],
        5 | 6 if depth > 0 => vec![text(format!("x{}", depth - 1 - choice / 8 % depth))],
        _ => vec![text(PURE_LEAVES[choice / 8 % PURE_LEAVES.len()])],
    }
}

/// `choice` has seven bits.
fn data_node(choice: usize, depth: usize) -> Vec<Piece> {
    match choice {
        0..64 => branching(choice, depth),
        64..96 => group(choice, depth),
        96..112 => {
            let (name, fields) = CONSTRUCTORS[choice % CONSTRUCTORS.len()];
            [vec![text(name)], vec![Piece::Term(depth); fields]].concat()
        }
        _ => vec![text(DATA_LEAVES[choice % DATA_LEAVES.len()])],
    }
}

/// A match. Each bit of `branches` says whether a constructor has a branch, and the highest whether `_` has.
fn branching(branches: usize, depth: usize) -> Vec<Piece> {
    let mut pieces = vec![text("match "), Piece::Term(depth), text("{")];
    let patterns = CONSTRUCTORS.into_iter().chain([("_", 0)]).enumerate().filter(|(bit, _)| branches >> bit & 1 == 1);
    for (_, (name, fields)) in patterns {
        let binders: String = (depth..depth + fields).map(|level| format!(" x{level}")).collect();
        pieces.extend([text(format!("| {name}{binders} ->")), Piece::Term(depth + fields)]);
    }
    [pieces, vec![text("}")]].concat()
}

/// A `let` of up to three functions that see one another.
fn group(choice: usize, depth: usize) -> Vec<Piece> {
    // Each shape gives the number of binders, and the place of the guard if there is one.
    const SHAPES: [(usize, Option<usize>); 6] =
        [(1, Some(0)), (2, Some(0)), (2, Some(1)), (10, Some(9)), (1, None), (2, None)];
    let ((arity, guard), members) = (SHAPES[choice % SHAPES.len()], 1 + choice / SHAPES.len() % 3);
    let inside = depth + members;
    let mark = |place| if guard == Some(place) { "!" } else { "" };
    let binders: String = (0..arity).map(|place| format!("{}x{} ", mark(place), inside + place)).collect();
    // A match could imply a guard for some members only, which is an error, so there it is hidden behind a redex.
    let hiding = if guard.is_none() && members > 1 { r"(\i. i)" } else { "" };
    let member = |level| [text(format!(r"x{level} = \{binders}. {hiding}")), Piece::Term(inside + arity), text(";")];
    let members = (depth..inside).flat_map(member);
    [text("let mutual {")].into_iter().chain(members).chain([text("} in "), Piece::Term(inside)]).collect()
}
