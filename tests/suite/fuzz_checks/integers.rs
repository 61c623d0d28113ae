//! The nodes of a term that need `import integers`.

use super::terms::{Piece, text};
use distillery_ir::integer::Operation;

/// Every shape, and true clauses: on a guarded function, on one that lacks a binder, and in a group.
pub const ITEMS: &str = r"import integers
data Nat = O: 0 | Next n: n + 1
data Positive = One: 1 | Even p: 2 * p | Odd p: 2 * p + 1
data Signed = Zero: 0 | Plus p: p | Minus p: -p
plus !m n = match m { O -> n | Next p -> Next (plus p n) }
fast plus (m: Nat) (n: Nat) = m + n
successor = plus One
fast successor (n: Nat) = n + 1
mutual { up !p = match p { One -> 2 | Even q -> Odd q | Odd q -> Even (up q) }; twice !p = up (up p) }
fast up (p: Positive) = p + 1
";
const NAMES: [&str; 12] =
    ["Next", "Even", "Odd", "Plus", "Minus", "plus", "successor", "up", "twice", "(+)", "(<)", "True"];
/// An integer may be next to two to one of these.
const BOUNDARIES: [u32; 8] = [29, 30, 31, 32, 62, 63, 64, 126];
/// The patterns of a match, which bind at most one variable, `#`. The last four matches are short for flat ones.
const PATTERNS: [&[&str]; 9] = [
    &["O", "Next #"],
    &["One", "Even #", "Odd #"],
    &["Zero", "Plus #", "Minus #"],
    &["Even #", "Minus #", "_"],
    &["True", "Next #"],
    &["0", "-1", "_"],
    &["Next (Next #)", "Next 0", "_"],
    &["Cons 1 #", "Cons (Odd #) (Nil)", "Cons _ (Cons # _)"],
    &["Plus (Even #)", "Minus (One)", "Plus (Odd (Odd #))", "_"],
];

/// `choice` has seven bits, and `detail` eight.
pub fn node(choice: usize, detail: usize, depth: usize) -> Vec<Piece> {
    let term = || Piece::Term(depth);
    match choice {
        0..24 => vec![text((detail as i8 / 8).to_string())],
        24..44 => vec![text(near_a_boundary(detail))],
        44..48 => vec![text(format!("shift_left {} {}", detail as i8, 700 + detail / 2))],
        48..88 => operation(detail, depth),
        88..96 => vec![text("if "), term(), text(" then "), term(), text(" else "), term()],
        96..112 => [vec![text(NAMES[detail % NAMES.len()])], vec![term(); [1, 1, 2, 0][choice % 4]]].concat(),
        _ => branching(PATTERNS[detail % PATTERNS.len()], depth),
    }
}

fn near_a_boundary(detail: usize) -> String {
    let magnitude = (1 << BOUNDARIES[detail % 8]) + (detail / 8 % 4) as i128 - 2;
    if detail < 0x80 { magnitude } else { -magnitude }.to_string()
}

fn operation(detail: usize, depth: usize) -> Vec<Piece> {
    let written = Operation::WRITTEN.into_iter().filter(|(operation, _)| !matches!(operation, Operation::Within(_)));
    let (operation, spelling) = written.cycle().nth(detail).unwrap();
    if operation.level().is_some() {
        vec![Piece::Term(depth), text(format!(" {spelling} ")), Piece::Term(depth)]
    } else {
        [vec![text(spelling)], vec![Piece::Term(depth); operation.arity() as usize]].concat()
    }
}

fn branching(patterns: &[&str], depth: usize) -> Vec<Piece> {
    let branch = |pattern: &&str| {
        let written = pattern.replace('#', &format!("x{depth}"));
        [text(format!("| {written} ->")), Piece::Term(depth + usize::from(pattern.contains('#')))]
    };
    let opening = [text("match "), Piece::Term(depth), text("{")];
    opening.into_iter().chain(patterns.iter().flat_map(branch)).chain([text("}")]).collect()
}
