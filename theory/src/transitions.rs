//! The transition tables of the machines and the rules of the calculi, as text for people.

use crate::calculus::Calculus;
use distillery_ir::Rule::{self, *};
use distillery_ir::machine::Machine;

/// A rule, the state before it, the state after it, and its side condition. Bars separate the components.
pub type Transition = (Rule, &'static str, &'static str, &'static str);

pub struct Table {
    /// The components of a state.
    pub state: &'static str,
    pub rows: Vec<Transition>,
}

const MAM: [Transition; 3] = [
    (C, "t u | π | E", "t | u : π | E", ""),
    (Beta, "λx.t | u : π | E", "t | π | [x←u] : E", ""),
    (S, "x | π | E", "tᵅ | π | E", "E(x) = t"),
];

const KAM: [Transition; 5] = [
    (C, "t u | e | π", "t | e | (u, e) : π", ""),
    (Beta, "λx.t | e | c : π", "t | [x←c] : e | π", ""),
    (Beta1, "λx.t | e | (y, e′) : π", "t | [x←e′(y)] : e | π", "e′ binds y"),
    (Beta2, "λx.t | e | c : π", "t | [x←c] : e | π", "otherwise"),
    (S, "x | e | π", "t | e′ | π", "e(x) = (t, e′)"),
];

const SPAM: [Transition; 5] = [
    (C, "t u | e | π | E", "t | e | (u, e) : π | E", ""),
    (Beta, "λx.t | e | c : π | E", "t | [x←a] : e | π | [a←c] : E", "a is fresh"),
    (Beta1, "λx.t | e | (y, e′) : π | E", "t | [x←e′(y)] : e | π | E", "e′ binds y"),
    (Beta2, "λx.t | e | c : π | E", "t | [x←a] : e | π | [a←c] : E", "otherwise, with a fresh"),
    (S, "x | e | π | E", "t | e′ | π | E", "E(e(x)) = (t, e′)"),
];

const UNCHAINING_SPAM: [Transition; 5] = [
    (C, "t u | e | π | ε | E", "t | e | (u, e) : π | ε | E", ""),
    (Beta, "λx.t | e | c : π | ε | E", "t | [x←a] : e | π | ε | [a←c] : E", "a is fresh"),
    (Chain, "x | e | π | H | E", "y | e′ | π | H : e(x) | E", "E(e(x)) = (y, e′), and e′ binds y"),
    (Unchain, "x | e | π | H : a | E", "y | e′ | π | H | E with [a←c]", "E(e(x)) = c, no renaming; (y, e′) led to a"),
    (S, "x | e | π | ε | E", "t | e′ | π | ε | E", "E(e(x)) = (t, e′), no renaming"),
];

const POINTING_MAD: [Transition; 4] = [
    (C1, "t u | π | D | E", "t | u : π | D | E", ""),
    (Beta, "λx.t | u : π | D | E", "t | π | D | [x←u] : E", ""),
    (C2, "x | π | D | E", "t | ε | (x, π) : D | E with [x←□]", "E(x) = t"),
    (S, "v | ε | (x, π) : D | E", "vᵅ | π | D | E with [x←v]", ""),
];

const SPLIT_MAD: [Transition; 4] = [
    (C1, "t u | e | π | D | E", "t | e | (u, e) : π | D | E", ""),
    (Beta, "λx.t | e | c : π | D | E", "t | [x←a] : e | π | D | [a←c] : E", "a is fresh"),
    (C2, "x | e | π | D | E", "t | e′ | ε | (a, π) : D | E with [a←□]", "e(x) = a and E(a) = (t, e′)"),
    (S, "v | e | ε | (a, π) : D | E", "v | e | π | D | E with [a←(v, e)]", ""),
];

const HEAD_MAM: [Transition; 4] = [
    (C1, "Λ | t u | π | E", "Λ | t | u : π | E", ""),
    (M, "Λ | λx.t | u : π | E", "Λ | t | π | [x←u] : E", ""),
    (E, "Λ | x | π | E", "Λ | tᵅ | π | E", "E(x) = t"),
    (C2, "Λ | λx.t | ε | E", "x : Λ | t | ε | E", ""),
];

const STRONG_MAM: [Transition; 8] = [
    (C1, "F | t u | π | E | ▼", "F | t | u : π | E | ▼", ""),
    (M, "F | λx.t | u : π | E | ▼", "F | t | π | [x←u] : E | ▼", ""),
    (C2, "F | λx.t | ε | E | ▼", "x : F | t | ε | ▼x : E | ▼", ""),
    (E, "F | x | π | E | ▼", "F | tᵅ | π | E | ▼", "E(x) = t"),
    (C3, "F | x | π | E | ▼", "F | x | π | E | ▲", "E does not bind x"),
    (C4, "x : F | t | ε | E | ▲", "F | λx.t | ε | ▲x : E | ▲", ""),
    (C5, "(t, π) : F | u | ε | E | ▲", "F | t u | π | E | ▲", ""),
    (C6, "F | t | u : π | E | ▲", "(t, π) : F | u | ε | E | ▼", ""),
];

const INTO_ARGUMENT: Transition = (C1, "D | t u | π | E", "D : (t, π) | u | ε | E", "");

const OPEN_GLAM: [Transition; 5] = [
    INTO_ARGUMENT,
    (M, "D | λx.t | φ : π | E", "D | t | π | [x←φ] : E", ""),
    (C2, "D : (t, π) | λx.u | ε | E", "D | t | λx.u : π | E", ""),
    (C3, "D : (t, π) | a | π′ | E", "D | t | (a, π′) : π | E", ""),
    (E, "D | x | π | E", "D | φᵅ | π | E", "E(x) = φ"),
];

const GLAMOUR: [Transition; 7] = [
    INTO_ARGUMENT,
    (Um, "D | λx.t | φ : π | E", "D | t | π | [x←φ] : E", ""),
    (C2, "D : (t, π) | λx.u | ε | E", "D | t | (λx.u)ᵛ : π | E", ""),
    (C3, "D : (t, π) | a | π′ | E", "D | t | (a, π′)ᴬ : π | E", ""),
    (C4, "D : (t, π) | x | π′ | E", "D | t | (x, π′)ᴬ : π | E", "E(x) = φᴬ"),
    (C5, "D : (t, π) | x | ε | E", "D | t | xᵛ : π | E", "E(x) = uᵛ"),
    (Ue, "D | x | φ : π | E", "D | uᵅ | φ : π | E", "E(x) = uᵛ"),
];

const SLOW_GLAMOUR: [Transition; 2] = [
    (C5, GLAMOUR[5].1, GLAMOUR[5].2, "E(x) = uᵛ, and t is an abstraction or a variable labelled v"),
    (Ue, "D | x | π | E", "D | uᵅ | π | E", "E(x) = uᵛ, and c5 does not apply"),
];

const UNCHAINING_GLAMOUR: [Transition; 9] = [
    (C1, "D | ε | t u | π | E", "D : (t, π) | ε | u | ε | E", ""),
    (Om, "D | ε | λx.t | φ : π | E", "D | ε | t | π | [x←φ] : E", ""),
    (C2, "D : (t, π) | ε | λx.u | ε | E", "D | ε | t | (λx.u)ᵛ : π | E", ""),
    (C3, "D : (t, π) | ε | a | π′ | E", "D | ε | t | (a, π′)ᴬ : π | E", ""),
    (C4, "D : (t, π) | ε | x | π′ | E", "D | ε | t | (x, π′)ᴬ : π | E", "E(x) = φᴬ"),
    (C5, "D : (t, π) | ε | x | ε | E", "D | ε | t | xᵛ : π | E", "E(x) = uᵛ"),
    (Oes, "D | ε | x | φ : π | E", "D | ε | vᵅ | φ : π | E", "E(x) = vᵛ"),
    (C6, "D | H | x | φ : π | E", "D | H : x | y | φ : π | E", "E(x) = yᵛ"),
    (Oec, "D | H : y | x | φ : π | E", "D | H | y | φ : π | E with [y←(vᵅ)ᵛ]", "E(x) = vᵛ"),
];

const EASY_GLAMOUR: [Transition; 5] = [
    (C1, "D | t u | π | E", "D : t ◇ π | u | ε | E", ""),
    (C2, "D : t ◇ π | λx.u | ε | E", "D | t | λx.u@ε : π | E", ""),
    (C3, "D : t ◇ π | x | π′ | E", "D | t | x@π′ : π | E", "E(x) is no abstraction"),
    (Beta, "D | λx.t | φ : π | E", "D | t | π | [x←φ] : E", ""),
    (S, "D | x | π | E", "D | (λy.u)ᵅ | π | E", "E(x) = λy.u@ε"),
];

const FAST_GLAMOUR: [Transition; 4] = [
    (C3, EASY_GLAMOUR[2].1, EASY_GLAMOUR[2].2, "E(x) is no abstraction, or π′ = ε"),
    (Beta1, "D | λx.t | y@ε : π | E", "D | t{x←y} | π | E", ""),
    (Beta2, "D | λx.t | φ : π | E", "D | t | π | [x←φ] : E", "φ is not y@ε"),
    (S, "D | x | φ : π | E", "D | (λy.u)ᵅ | φ : π | E", "E(x) = λy.u@ε"),
];

const NATURAL_POM: [Transition; 4] = [
    (Sea1, "t[x←λy.u] | R", "t | [x←λy.u]R", ""),
    (Sea2, "t[x←y z] | R", "t | [x←y z]R", "R(y) is no abstraction"),
    (E, "t[x←y z] | R", "t[x←(λw.u)ᵅ z] | R", "R(y) = λw.u"),
    (M, "t[x←(λy.O⟨z⟩) w] | R", "O⟨t{x←z}⟩{y←w} | R", ""),
];

const SLICED_POM: [Transition; 5] = [
    (Sea1, "S | t[x←λy.u] | E", "S | t | [x←λy.u] : E", ""),
    (Sea2, "S | t[x←y z] | E", "S | t | [x←y z] : E", "E(y) is no abstraction"),
    (E, "S | t[x←y z] | E", "S | t[x←(λw.u)ᵅ z] | E", "E(y) = λw.u"),
    (M, "S | t[x←(λy.u) w] | E", "S : t[x←·] | u{y←w} | E", ""),
    (Sea3, "S : t[x←·] | z | E", "S | t{x←z} | E", ""),
];

const BY_NEED: [Transition; 3] = [
    (C1, "(t u, e) | π | D", "(t, e) | a : π | D", "a is e(u), or fresh with [a←(u, e)]"),
    (C2, "▼a | π | D", "(t u, e) | ε | (a, π) : D", "E(a) = (t u, e)"),
    (C4, "▼v | ε | (a, π) : D", "▼v | π | D", "a now stands for v"),
];

const BY_VALUE: [Transition; 2] =
    [(C1, "(t u, e) | π | D", "(u, e) | ε | ((t, e), π) : D", ""), (C2, "▼v | ε | (c, π) : D", "c | v : π | D", "")];

const BY_LEVELS: [Transition; 9] = [
    (Beta, "(λx.t, e) | a : π | D", "(t, [x←a] : e) | π | D", "also from ▼v, if E(v) = (λx.t, e)"),
    (S, "(t, e) | π | D", "▼a | π | D", "t is a variable at a, or an abstraction put at a fresh a"),
    (C3, "▼i | a : π | D", "▼j | π | D", "i is inert, and [j←i a]"),
    (Share, "▼v | ε | D", "▲n | ε | D", "v is a variable n, or has been normalised to n"),
    (Open, "▼v | ε | D", "(t, [x←x] : e) | ε | λx.□ : D", "E(v) = (λx.t, e)"),
    (Close, "▲n | ε | λx.□ : D", "▲m | ε | D", "[m←λx.n]"),
    (Head, "▼v | ε | D", "▼i | ε | □ a : D", "E(v) = i a"),
    (Argument, "▲n | ε | □ a : D", "▼a | ε | n □ : D", ""),
    (Join, "▲n | ε | f □ : D", "▲m | ε | D", "[m←f n]"),
];

/// `t {B}` is short for `match t { B }`, and *data* is a constructor with exactly its fields.
const DATA: [Transition; 10] = [
    (Define, "(G in t, e) | π | D", "(t, e′) | π | D", "e′ is e with a location for each member of G"),
    (Subject, "(t {B}, e) | π | D", "(t, e) | ε | (b, π) : D", "b is the match (t {B}, e)"),
    (Match, "▼v | ε | (b, π) : D", "(u, e′) | π | D", "v is data, b has its branch u, and e′ adds its fields"),
    (Inert, "▼v | ε | (b, π) : D", "▼i | π | D", "otherwise: i is match applied to v and b's branches"),
    (Guard, "▼f | a : π | D", "▼a | ε | (f !, π) : D", "in place of c3, if a is the guarded argument of f"),
    (Unfold, "▼v | ε | (f !, π) : D", "c | a… : v : π | D", "v is data, and f is the guarded c applied to a…"),
    (Inert, "▼v | ε | (f !, π) : D", "▼i | π | D", "otherwise: [i←f v]"),
    (Expand, "▼v | ε | D", "▼v | x | λx.□ : D", "v is a constructor short of fields, and not a head"),
    (Group, "▼v | ε | D", "▼g | ε | let □ : D", "v is a local guarded function, and g is its group"),
    (Open, "▼g | ε | D", "▼a | ε | λf.□ : D", "E(g) = λf.a binds a function of a group"),
];

/// An operation `o` is one of the language's, the test of a fast clause, or a constructor that stands for integers.
const INTEGERS: [Transition; 7] = [
    (Operand, "▼f | b : π | D", "▼a | ε | (o □…, π) : D", "in place of c3, if f b is o with its operands a…"),
    (Operand, "▼v | ε | (o □ b, π) : D", "▼b | ε | (o v □, π) : D", "v is an integer"),
    (Arithmetic, "▼v | ε | (f □, π) : D", "▼r | π | D", "f v is an operation on integers, which gives r"),
    (Delta, "▼v | ε | (o □, π) : D", "▼r | π | D", "o is a clause's test or a constructor, and o v gives r"),
    (Inert, "▼v | ε | (f □…, π) : D", "▼i | π | D", "otherwise: [i←f v…]"),
    (Enter, "▼v | a : π | D", "▼f | a : π | D", "E(v) = fast.call f g"),
    (Enter, "▼v | ε | D", "▼g | g | (a, ε) : D", "the same, if neither c2 nor c4 applies. Next time it is ▼a"),
];

/// By value, only the branches of an inert match are ever put off.
const DELAYED_BRANCHES: [Transition; 2] =
    [(C2, "▼a | ε | D", "c | ε | (a, ε) : D", "E(a) = c is a branch of an inert match, and no value"), BY_NEED[2]];

/// Only the components that these rules change are written. ▼ is the phase in which the machine itself runs.
const ITERATION: [Transition; 8] = [
    (Open, "L | λx.t | ε | ▼", "λx.□ : L | t | ε | ▼", "the machine is final"),
    (Share, "L | x | π | ▼", "L | y | π | ▲", "it is final, and x's entry has been normalised as y"),
    (Enter, "L | x | π | ▼", "([x←□], π) : L | φᵅ | ε | ▼", "it is final, and E(x) = φ has not"),
    (Head, "L | x | π | ▼", "L | x | π | ▲", "it is final, and x has no entry"),
    (Argument, "L | n | φ : π | ▲", "(n □, π) : L | φ | ▼", "φ gives the code and the stack"),
    (Close, "λx.□ : L | n | ε | ▲", "L | λx.n | ε | ▲", ""),
    (Join, "(m □, π) : L | n | ε | ▲", "L | m n | π | ▲", ""),
    (Define, "([x←□], π) : L | n | ε | ▲", "L | y | π | ▲", "y is fresh, and [y←n] is a normal form"),
];

impl Table {
    /// The rules that iterate a fireball machine under binders.
    pub fn of_iteration() -> Table {
        Table { state: "Levels | Code | Stack | Phase", rows: ITERATION.to_vec() }
    }

    /// The rules of `distill steps`.
    pub fn of_textbook() -> Table {
        let rows = vec![
            (Beta, "(λx.t) u", "t{x←u}", ""),
            (Delta, "a name or a numeral", "what it stands for", ""),
            (Eta, "λx.t x", "t", "x is not free in t, and --eta is given"),
        ];
        Table { state: "Term", rows }
    }

    pub fn of_machine(machine: Machine) -> Table {
        const FIREBALL: &str = "Dump | Code | Stack | Global Env";
        let (state, parts): (_, &[&[Transition]]) = match machine {
            Machine::Mam => ("Code | Stack | Global Env", &[&MAM]),
            Machine::Kam | Machine::CompactingKam => ("Code | Local Env | Stack", &[&KAM]),
            Machine::Spam | Machine::CompactingSpam => ("Code | Local Env | Stack | Global Env", &[&SPAM]),
            Machine::UnchainingSpam => ("Code | Local Env | Stack | Chain Heap | Global Env", &[&UNCHAINING_SPAM]),
            Machine::PointingMad => ("Code | Stack | Dump | Global Env", &[&POINTING_MAD]),
            Machine::SplitMad => ("Code | Local Env | Stack | Dump | Global Env", &[&SPLIT_MAD]),
            Machine::HeadMam => ("Abs | Code | Stack | Global Env", &[&HEAD_MAM]),
            Machine::StrongMam => ("Frame | Code | Stack | Env | Phase", &[&STRONG_MAM]),
            Machine::OpenGlam => (FIREBALL, &[&OPEN_GLAM]),
            Machine::Glamour => (FIREBALL, &[&GLAMOUR]),
            Machine::SlowGlamour => (FIREBALL, &[GLAMOUR.split_at(5).0, &SLOW_GLAMOUR]),
            Machine::UnchainingGlamour => ("Dump | Chain Heap | Code | Stack | Global Env", &[&UNCHAINING_GLAMOUR]),
            Machine::EasyGlamour => (FIREBALL, &[&EASY_GLAMOUR]),
            Machine::FastGlamour => (FIREBALL, &[EASY_GLAMOUR.split_at(2).0, &FAST_GLAMOUR]),
            Machine::NaturalPom => ("Active Code | Right Context", &[&NATURAL_POM]),
            Machine::SlicedPom => ("Slice Stack | Active Slice | Env", &[&SLICED_POM]),
            Machine::StrongNeed => ("Focus | Stack | Dump", &[&BY_NEED, &BY_LEVELS, &DATA, &INTEGERS]),
            Machine::StrongCbv => {
                ("Focus | Stack | Dump", &[&BY_VALUE, &BY_LEVELS, &DATA, &INTEGERS, &DELAYED_BRANCHES])
            }
        };
        let has_rule =
            |row: &Transition| machine.strategy().is_production() || machine.description().rules.contains(&row.0);
        Table { state, rows: parts.concat().into_iter().filter(has_rule).collect() }
    }

    pub fn of_calculus(calculus: Calculus) -> Table {
        let multiplicative = |rule: Rule, condition: &'static str| (rule, "L⟨λx.t⟩ u", "L⟨t[x←u]⟩", condition);
        let rows = match calculus {
            Calculus::Beta | Calculus::WeakHead | Calculus::Head | Calculus::Need => {
                vec![(Beta, "(λx.t) u", "t{x←u}", "")]
            }
            Calculus::Fireball => vec![(Beta, "(λx.t) f", "t{x←f}", "f is a fireball")],
            Calculus::Lsc | Calculus::LinearWeakHead | Calculus::LinearHead => {
                vec![multiplicative(M, ""), (E, "C⟨x⟩[x←u]", "C⟨u⟩[x←u]", "")]
            }
            Calculus::ExplicitFbc => vec![multiplicative(M, "u is L′⟨f⟩"), (E, "F⟨x⟩[x←L⟨f⟩]", "L⟨F⟨f⟩[x←f]⟩", "")],
            Calculus::UsefulFbc => vec![
                multiplicative(Um, "u unfolds to a fireball"),
                (Ue, "S⟨x⟩[x←L⟨u⟩]", "L⟨S⟨u⟩[x←u]⟩", "x is applied, and u unfolds to an abstraction"),
            ],
            Calculus::UnchainingFbc => vec![
                multiplicative(Om, "u unfolds to a fireball"),
                (Oes, "S⟨x⟩[x←L⟨v⟩]", "L⟨S⟨v⟩[x←v]⟩", "x is applied"),
                (Oec, "C⟨x⟩[x←L⟨v⟩]", "L⟨C⟨v⟩[x←v]⟩", "x ends a chain from an applied variable"),
            ],
            Calculus::Positive => vec![
                (M, "t[x←(λy.O⟨z⟩) w]", "O⟨t{x←z}⟩{y←w}", ""),
                (E, "O⟨t[x←y z]⟩[y←λw.u]", "O⟨t[x←(λw.u) z]⟩[y←λw.u]", ""),
            ],
        };
        Table { state: "Term", rows }
    }
}
