//! Loops on integers whose operands change late.
//!
//! Native code is specialised to what each place has seen. So one loop runs in phases, each with operands of other sizes
//! and signs. They drift across a boundary in mid-phase, and in later phases some arrive unevaluated, or are no integers.

use crate::integers::oracle::{COMPARISONS, NAMED, near_a_boundary};
use fastrand::Rng;
use num_bigint::BigInt;

const ITEMS: &str = "import integers
data Natural = Z: 0 | S n: n + 1
data Positive = One: 1 | Even n: 2 * n | Odd n: 2 * n + 1
data Signed = Zero: 0 | Plus n: n | Minus n: -n
later !x = x
magnitude x = match x { Zero -> 0 | Plus n -> n | Minus n -> n }
ones !n = match n { One -> 1 | Even half -> ones half | Odd half -> S (ones half) }
least m n = if m < n then m else n
fast least (m: Natural) (n: Natural) = (m + n - magnitude (m - n)) / 2
";
const PHASES: usize = 7;
/// The rounds of a phase whose result is inert, and so grows with each.
const INERT_ROUNDS: usize = 3;

pub fn program(seed: u64, rounds: usize) -> String {
    let mut generator = Generator(Rng::with_seed(seed));
    let mut sum = "sum".to_owned();
    for _ in 0..3 {
        sum = generator.mixed(&sum);
    }
    let call = |wrapper| format!("go (n - 1) ({wrapper}(x + dx)) ({wrapper}(y + dy)) (step n x y sum) dx dy lazy");
    let (eager, lazy) = (call(""), call("later "));
    let phases: String = (0..PHASES).map(|phase| generator.phase(phase, rounds)).collect();
    format!(
        "{ITEMS}step n x y sum = {sum}
go !n x y sum dx dy lazy = if n == 0 then sum else if n % 4 < lazy then {lazy} else {eager}
out{phases}
  (go {INERT_ROUNDS} (-9223372036854775808) (-1) 0 0 0 0) (go {INERT_ROUNDS} 7 (-1) 0 1 1 0)
  (go 1 open 5 0 0 0 0) (go 1 5 open 0 0 0 0)"
    )
}

struct Generator(Rng);

impl Generator {
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    /// The first phase has small operands, or those of a machine word, so that is what gets compiled.
    fn phase(&mut self, phase: usize, rounds: usize) -> String {
        let mut drifting = || {
            let middle = match self.0.u8(..6) {
                0 => BigInt::from(self.one_of(&[0, -1, i64::MIN])),
                _ if phase > 0 => near_a_boundary(&mut self.0),
                _ => BigInt::from(self.0.i64(..) >> self.one_of(&[30, 50, 50])),
            };
            let stride = self.one_of(&[-3, -1, 0, 1, 1, 2]);
            (middle - stride * (rounds / 2) as i64, stride)
        };
        let [(x, dx), (y, dy)] = [drifting(), drifting()];
        let lazy = if phase > 2 { self.one_of(&[0, 0, 1, 4]) } else { 0 };
        format!("\n  (go {rounds} ({x}) ({y}) 0 ({dx}) ({dy}) {lazy})")
    }

    /// Adds an expression to a checksum, which depends on all its bits and stays within one size.
    fn mixed(&mut self, sum: &str) -> String {
        let modulus = self.one_of(&[1_000_003_i64, 4_294_967_291, (1 << 55) - 55]);
        format!("({sum} * 31 + {}) % {modulus}", self.expression(3))
    }

    fn constant(&mut self) -> String {
        match self.0.u8(..4) {
            0 => format!("({})", near_a_boundary(&mut self.0)),
            1 => format!("({})", self.one_of(&[-1, 1]) * (1_i128 << self.0.u8(..66))),
            _ => format!("({})", self.one_of(&[-10, -3, -2, -1, 1, 2, 3, 7, 10, 1_000_000_007])),
        }
    }

    fn leaf(&mut self) -> String {
        if self.0.u8(..5) == 0 { self.constant() } else { self.one_of(&["x", "x", "y", "y", "n"]).to_owned() }
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 || depth < 3 && self.0.u8(..3) == 0 {
            return self.leaf();
        }
        let (left, right) = (self.expression(depth - 1), self.expression(depth - 1));
        let (division, shift) = (self.one_of(&["/", "%"]), self.one_of(&["shift_left", "shift_right"]));
        let text = match self.0.u8(..20) {
            0..4 => format!("{left} {} {right}", self.one_of(&["+", "-", "*"])),
            4..7 => format!("{left} {division} {}", self.constant()),
            7..9 => format!(r"(\d. if d == 0 then 0 else {left} {division} d) {right}"),
            9 => format!("if y == 0 then {left} else x {division} y"),
            10 => format!("{shift} {left} {}", self.0.u8(..=200)),
            11 => format!("{shift} {left} (n % {})", self.one_of(&[5, 34, 66, 201])),
            12..14 => format!("{} {left} {right}", self.one_of(&NAMED)),
            14..16 => {
                format!("if {left} {} {} then {right} else {}", self.one_of(&COMPARISONS), self.leaf(), self.leaf())
            }
            16 => self.rare_operation(&left, &right),
            _ => self.with_constructors(&left, &right),
        };
        format!("({text})")
    }

    fn rare_operation(&mut self, left: &str, right: &str) -> String {
        match self.0.u8(..4) {
            0 => format!("power {} (n % 4) - {left}", self.leaf()),
            1 => format!("square_root (magnitude {left})"),
            2 => format!("bit_length {left}"),
            _ => format!("least {left} {right}"),
        }
    }

    fn with_constructors(&mut self, left: &str, right: &str) -> String {
        match self.0.u8(..5) {
            0 => format!("match {left} {{ Z -> 1 | S m -> m | _ -> {right} }}"),
            1 => format!("match {left} {{ One -> 0 | Even m -> Odd m | Odd m -> Minus m | _ -> {right} }}"),
            2 => format!("match {left} {{ Zero -> {right} | Plus m -> Minus (Even m) | Minus m -> Plus (S m) }}"),
            3 => format!("{} (S (magnitude {left}))", self.one_of(&["S", "Even", "Odd", "Plus", "Minus"])),
            _ => format!("ones (S (bit_and {left} 15))"),
        }
    }
}
