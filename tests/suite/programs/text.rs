//! Pieces of source text. Each is an atom, so that it can stand anywhere.

/// The definitions that every program starts with.
pub const DEFINITIONS: &str = r"fix = \f. (\x. f (\v. x x v)) (\x. f (\v. x x v))
true = \t f. t
false = \t f. f
xor = \p q. p (q false true) q
zero = \z s. z
succ = \n z s. s n
nil = \n c. n
cons = \h t n c. c h t
";

pub const IDENTITY: &str = r"(\i. i)";

pub fn call(function: &str, arguments: &[String]) -> String {
    format!("({function} {})", arguments.join(" "))
}

pub fn lambda(names: &[String], body: &str) -> String {
    if names.is_empty() { body.to_owned() } else { format!(r"(\{}. {body})", names.join(" ")) }
}

/// A Church numeral whose term is small.
pub fn numeral(number: usize) -> String {
    if number < 64 {
        number.to_string()
    } else {
        format!(r"(\s z. {} (16 s) ({} s z))", numeral(number / 16), number % 16)
    }
}
