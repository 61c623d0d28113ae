//! Prints expressions in the syntax of the checker's files.

use distillery::{Expression, Form};

/// What lies deeper than this is left out.
const DEEPEST: usize = 40;

/// `names` are those of the variables in scope, the nearest last.
pub fn print(expression: &Expression, names: Vec<String>) -> String {
    Printer { names }.term(expression, false, 0)
}

struct Printer {
    names: Vec<String>,
}

/// The name of the constant that is applied, if one is, and the arguments.
fn spine(expression: &Expression) -> (Expression, Option<String>, Vec<Expression>) {
    let (mut head, mut arguments) = (expression.clone(), Vec::new());
    while let Form::Application(function, argument) = head.form() {
        arguments.insert(0, argument);
        head = function;
    }
    let name = if let Form::Constant(constant) = head.form() { Some(constant.name().to_owned()) } else { None };
    (head, name, arguments)
}

fn as_numeral(expression: &Expression) -> Option<usize> {
    let (mut rest, mut count) = (expression.clone(), 0);
    loop {
        let (_, name, arguments) = spine(&rest);
        match (name?.as_str(), &arguments[..]) {
            ("zero", []) => return Some(count),
            ("succ", [inner]) => (rest, count) = (inner.clone(), count + 1),
            _ => return None,
        }
    }
}

impl Printer {
    fn term(&mut self, expression: &Expression, is_argument: bool, depth: usize) -> String {
        if let Some(count) = as_numeral(expression) {
            return count.to_string();
        }
        let (head, name, arguments) = spine(expression);
        let text = match (head.form(), name.as_deref(), &arguments[..]) {
            _ if depth > DEEPEST => return "…".to_owned(),
            (Form::Variable(index), _, []) => return self.names[self.names.len() - 1 - index as usize].clone(),
            (_, Some(name), []) => return name.to_owned(),
            (Form::Abstraction(name, body), _, []) => {
                let (name, body) = self.under(&name, &body, depth);
                format!("fun {name} => {body}")
            }
            (_, Some("Pi"), [domain, codomain]) if let Form::Abstraction(name, body) = codomain.form() => {
                let (is_arrow, (name, body)) = (&*name == "_", self.under(&name, &body, depth));
                let domain = self.term(domain, is_arrow && spine(domain).1.as_deref() == Some("Pi"), depth + 1);
                if is_arrow { format!("{domain} -> {body}") } else { format!("({name} : {domain}) -> {body}") }
            }
            (_, _, []) => "…".to_owned(),
            _ => {
                let parts = [head].into_iter().chain(arguments);
                parts.map(|part| self.term(&part, true, depth + 1)).collect::<Vec<_>>().join(" ")
            }
        };
        if is_argument { format!("({text})") } else { text }
    }

    /// A name for a binder that hides no other, and the text of its body.
    fn under(&mut self, hint: &str, body: &Expression, depth: usize) -> (String, String) {
        let mut name = hint.to_owned();
        while hint != "_" && self.names.contains(&name) {
            name.push('\'');
        }
        self.names.push(name.clone());
        let body = self.term(body, false, depth + 1);
        self.names.pop();
        (name, body)
    }
}
