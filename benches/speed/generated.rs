//! Terms that are too large to keep as files. All are seeded.

use crate::large::Command;
use fastrand::Rng;

/// Two thousand different functions on eight bits, run one after the other a thousand times: no code is hot for long.
pub fn many_definitions() -> String {
    const FUNCTIONS: usize = 2000;
    const GROUP: usize = 40;
    let mut random = Rng::with_seed(1);
    let mut text = String::from(
        r"let true = \t f. t; false = \t f. f; not = \b. b false true; id = \x. x;
        c2 = \s z. s (s z); c5 = \s z. s (s (s (s (s z)))); cmul = \m n s z. m (n s) z; c10 = cmul c2 c5;
        byte = \a b c d e f g h k. k a b c d e f g h; flip = \b k. b (\u. k false) (\u. k true) id;",
    );
    let mut bits = ["a", "b", "c", "d", "e", "f", "g", "h"];
    for index in 0..FUNCTIONS {
        // A controlled swap or negation, so that no information is lost and the bits never settle.
        random.shuffle(&mut bits);
        let [control, target, rest @ ..] = bits;
        let (kept, others) = (format!("{target} {}", rest.join(" ")), format!("{} {}", rest[1..].join(" "), rest[0]));
        text += &format!(
            "\nf{index} = \\k s. s (\\a b c d e f g h. {control} (\\u. flip {target} (\\{target}. k (byte {control} {kept}))) \
             (\\u. k (byte {control} {target} {others})) id);"
        );
    }
    let chain = |prefix: &str, range: std::ops::Range<usize>| {
        range.rfold("k".to_owned(), |rest, index| format!("{prefix}{index} ({rest})"))
    };
    for group in 0..FUNCTIONS / GROUP {
        text += &format!("\ng{group} = \\k. {};", chain("f", group * GROUP..(group + 1) * GROUP));
    }
    let start = "byte true false false true false true true false";
    text + &format!(
        "\nround = \\k. {};\nin cmul c10 (cmul c10 c10) round id ({start})\n",
        chain("g", 0..FUNCTIONS / GROUP)
    )
}

/// Random terms of a few dozen nodes in which every variable is used at most once, so that all have normal forms.
pub fn small_terms(count: usize) -> String {
    fn term(random: &mut Rng, size: usize, unused: &mut Vec<String>) -> String {
        if size <= 1 {
            return if unused.is_empty() { "a".to_owned() } else { unused.swap_remove(random.usize(..unused.len())) };
        }
        if random.bool() {
            let name = format!("x{size}");
            unused.push(name.clone());
            let body = term(random, size - 1, unused);
            unused.retain(|other| *other != name);
            return format!("(\\{name}. {body})");
        }
        let left = random.usize(1..size);
        format!("({} {})", term(random, left, unused), term(random, size - left, unused))
    }
    let mut random = Rng::with_seed(2);
    (0..count).map(|_| term(&mut random, 20, &mut Vec::new()) + "\n").collect()
}

/// Terms of about 30,000 β-steps each, which is just enough to get hot.
pub fn short_runs(count: usize) -> String {
    let line = |index: usize| {
        format!("(\\m n s. m (n s)) {} {} (\\b t f. b f t) (\\t f. t)\n", 100 + index % 7, 100 - index % 5)
    };
    (0..count).map(line).collect()
}

/// Each sums a different fifty million numbers in constant space.
pub fn costly_equations(count: u64) -> String {
    const SUM: &str = "import integers\nsum !n total = if n == 0 then total else sum (n - 1) (total + n)\n";
    let equation = |last: u64| format!("sum {last} 0 == {}\n", last * (last + 1) / 2);
    SUM.to_owned() + &(50_000_000..50_000_000 + count).map(equation).collect::<String>()
}

/// A random term of about this many nodes, inside one that drops it.
pub fn dropped_term(nodes: usize) -> String {
    fn write(random: &mut Rng, nodes: usize, binders: usize, text: &mut String) {
        if nodes <= 1 {
            *text += &format!("x{}", random.usize(binders.saturating_sub(8)..binders));
            return;
        }
        text.push('(');
        if nodes == 2 || random.u8(..10) < 3 {
            *text += &format!("\\x{binders}. ");
            write(random, nodes - 1, binders + 1, text);
        } else {
            let left = random.usize(1..nodes - 1);
            write(random, left, binders, text);
            text.push(' ');
            write(random, nodes - 1 - left, binders, text);
        }
        text.push(')');
    }
    let mut text = String::new();
    write(&mut Rng::with_seed(3), nodes, 1, &mut text);
    dropping(&format!("\\x0. {text}"))
}

/// The compiler cannot see that the term is not needed.
pub fn dropping(term: &str) -> String {
    format!(r"(\u. u (\p q. q)) (\k. k ({term}))")
}

const NUMBERS: &str = r"true = \t f. t; false = \t f. f; id = \x. x; zero = \z s. z; succ = \n z s. s n;
    even = \b n. n b (\p. b (\u. even false p) (\u. even true p) id);";

/// Builds a number of this many thousands, keeps all of it, and walks it again and again.
pub fn live_heap(thousands: u32) -> String {
    format!(
        r"let {NUMBERS} n = {thousands} (1000 succ) zero in 20 (\b. b (\u. even true n) (\u. even false n) id) true"
    )
}

/// Negates true this many thousand times, from the outside in, again and again.
pub fn deep_stack(thousands: u32) -> String {
    format!(
        r"let {NUMBERS} deep = \b. {thousands} (1000 (\c. c false true)) b in 10 (\b. b (\u. deep true) (\u. deep false) id) true"
    )
}

/// Walks a lazy list of 10⁸ cells and keeps none. Another list, of ten to this power, is built before the walk and
/// used after it. Building it is timed too, so it is done in few steps.
pub fn lazy_loop(power: u32) -> String {
    format!(
        r"let true = \t f. t; id = \x. x; nil = \c n. n; cons = \h t c n. c h t;
        trues = \n. n (cons true) nil; last = \b l. l (\h t. last h t) b;
        after = \l k. last true l k id id; kept = trues ({power} 10)
        in after kept (\u. after (trues (8 10)) (\u. last true kept))"
    )
}

/// Shapes that break host recursion or hide quadratic work.
pub fn large_shapes(size: usize) -> Vec<(&'static str, String)> {
    let few = size / 10;
    let each = |count: usize, piece: &dyn Fn(usize) -> String| (0..count).map(piece).collect::<String>();
    let nested =
        |count: usize, opening: &str, inside: &str| format!("{}{inside}{}", opening.repeat(count), ")".repeat(count));
    let captures = each(few, &|index| format!("\\x{index}.f ("))
        + "g"
        + &each(few, &|index| format!(" x{index}"))
        + &")".repeat(few);
    vec![
        ("parentheses", nested(size, "(", "a")),
        ("arguments", format!("f{}", " a".repeat(size))),
        ("nested arguments", nested(size, "f (", "a")),
        ("binders", each(size, &|index| format!("\\x{index}.")) + "x0"),
        ("redexes", nested(few, r"(\x.x) (", "a")),
        ("definitions", format!("let x0 = a;{}in x{few}", each(few, &|index| format!("x{} = f x{index};", index + 1)))),
        ("captures", captures),
    ]
}

/// Ordinary files that invite quadratic work, each with the command in which they do. A group has `size / 20` members.
pub fn ordinary_shapes(size: usize) -> Vec<(&'static str, Command, String)> {
    const NATURALS: &str = "data N = Z | S _\n";
    let each = |count: usize, between: &str, piece: &dyn Fn(usize) -> String| {
        (0..count).map(piece).collect::<Vec<_>>().join(between)
    };
    let (few, members) = (size / 5, size / 20);
    let terms = each(size, "\n", &|index| format!("d{index} = \\x. x\nd{index} a"));
    let named_terms = each(few, "\n", &|index| format!("d{index} = S (x {})\nd{index}", index % 9));
    let long_result = format!("{NATURALS}k = {few} S Z\n{} S Z", 10 * size);
    let constructors = each(few, " | ", &|index| format!("C{index}"));
    let matches = each(few, "\n", &|index| format!("f{index} x = match x {{ C{index} -> C0 | _ -> x }}"));
    let group = each(members, "; ", &|index| {
        format!("f{index} !n = match n {{ Z -> y | S p -> f{} p }}", (index + 1) % members)
    });
    let local_group = format!("{NATURALS}g y = let mutual {{ {group} }} in f0\ng a (5000 S x)");
    let equation = format!("{NATURALS}mutual {{ {group} }}\n30000 (\\v. v) (f0 (5000 S Z)) == y");
    vec![
        ("terms between definitions", Command::Run, terms),
        ("named results between definitions", Command::RunReadable, format!("{NATURALS}{named_terms}")),
        ("a long result beside a long definition", Command::RunReadable, long_result),
        ("many constructors", Command::RunReadable, format!("data D = {constructors}\n{matches}\na")),
        ("a local group", Command::Run, local_group),
        ("a group in an equation", Command::Check, equation),
        ("a long entry", Command::Repl, format!("l = (\n{}  b{}", "  f a (\n".repeat(size), ")".repeat(size + 1))),
    ]
}

pub fn exploding_families(size: usize) -> Vec<(&'static str, String)> {
    vec![
        ("open explosion", format!("{}y{}", r"(\x. x x) (".repeat(size), ")".repeat(size))),
        (
            "abstraction explosion",
            format!(r"({}\x y. y x x{}) (\x. x)", r"\x. (".repeat(size - 1), r") (\y. y x x)".repeat(size - 1)),
        ),
    ]
}
