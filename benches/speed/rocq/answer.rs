//! Translates a normal form, as Rocq prints it under `Set Printing All`, into our syntax. Types are left out.

use crate::Result;
use distillery_frontend::Source;
use std::collections::HashMap;
use std::path::Path;

/// The number of fields of each constructor.
pub type Fields = HashMap<String, usize>;

/// The tokens that no term starts with.
const ENDINGS: [&str; 14] = ["", ")", "}", ",", ":", ":=", "=>", "|", "as", "in", "return", "with", "end", "for"];

pub fn fields_of(workload: &Path) -> Result<Fields> {
    let term = Source::open(workload).and_then(|source| distillery_frontend::Reader::default().parse(&source));
    let term = term.map_err(|error| error.to_string())?;
    let constructors = term.types.iter().flat_map(|declared| &declared.constructors);
    let describe = |&name| Some((term.names.spelling(name).to_owned(), term.names.fields(name)? as usize));
    Ok(constructors.filter_map(describe).collect())
}

/// Translates the term that `printed` starts with.
pub fn translate(printed: &str, fields: &Fields) -> Result<String> {
    let spaced = ["(", ")", "{", "}", ","]
        .iter()
        .fold(printed.to_owned(), |text, mark| text.replace(mark, &format!(" {mark} ")));
    Translator { tokens: spaced.split_whitespace().rev().collect(), fields }.term()
}

struct Translator<'a> {
    /// The next one is the last.
    tokens: Vec<&'a str>,
    fields: &'a Fields,
}

impl<'a> Translator<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.last().copied().unwrap_or_default()
    }

    fn next(&mut self) -> &'a str {
        self.tokens.pop().unwrap_or_default()
    }

    fn accept(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) {
            Ok(())
        } else {
            Err(format!("expected `{token}` in Rocq's answer, not `{}`", self.peek()).into())
        }
    }

    fn term(&mut self) -> Result<String> {
        let parts = self.application()?;
        Ok(if let [single] = &parts[..] { single.clone() } else { format!("({})", parts.join(" ")) })
    }

    /// A head and its arguments. A constructor loses the parameters of its type, which come before its fields.
    fn application(&mut self) -> Result<Vec<String>> {
        let mut parts = vec![self.atom()?];
        while !ENDINGS.contains(&self.peek()) {
            parts.push(self.atom()?);
        }
        if let Some(&fields) = self.fields.get(&parts[0]) {
            parts.drain(1..parts.len().saturating_sub(fields).max(1));
        }
        Ok(parts)
    }

    fn atom(&mut self) -> Result<String> {
        match self.next() {
            "(" => self.term().and_then(|inner| self.expect(")").map(|()| inner)),
            "fun" => self.abstraction("=>"),
            "forall" => self.abstraction(",").map(|function| format!("(Pi {function})")),
            "fix" => self.fixed_point(),
            "match" => self.branching(),
            token if ENDINGS.contains(&token) => Err(format!("expected a term in Rocq's answer, not `{token}`").into()),
            name => Ok(self.name(name)),
        }
    }

    /// Our constructors have no module, and other names have `_` after theirs.
    fn name(&self, printed: &str) -> String {
        let path = printed.trim_start_matches('@');
        let last = path.rsplit('.').next().unwrap_or(path);
        if self.fields.contains_key(last) { last.to_owned() } else { path.replace('.', "_") }
    }

    /// The names of `x y : T`, or of `(x : T) (y : U)`.
    fn binders(&mut self) -> Result<Vec<&'a str>> {
        let mut names = Vec::new();
        if self.peek() == "(" {
            while self.accept("(") {
                names.extend(self.binders()?);
                self.expect(")")?;
            }
        } else {
            while !ENDINGS.contains(&self.peek()) {
                names.push(self.next());
            }
            self.skip_after(":")?;
        }
        Ok(names)
    }

    /// Passes over a type or a pattern that this token opens, if it is there.
    fn skip_after(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { self.term().map(drop) } else { Ok(()) }
    }

    fn abstraction(&mut self, separator: &str) -> Result<String> {
        let names = self.binders()?.join(" ");
        self.expect(separator)?;
        Ok(format!(r"(\{names}. {})", self.term()?))
    }

    fn fixed_point(&mut self) -> Result<String> {
        let mut chosen = self.peek();
        let mut members = vec![self.member()?];
        // A `with` may also belong to a match around the function, but then a bar or the end follows it.
        while !matches!(self.tokens[..], [.., "|" | "end", _]) && self.accept("with") {
            members.push(self.member()?);
        }
        if self.accept("for") {
            chosen = self.next();
        }
        Ok(format!("(let mutual {{ {} }} in {chosen})", members.join("; ")))
    }

    /// `f (x y : T) {struct y} : U := body`. Rocq does not name the guard where there is only one binder.
    fn member(&mut self) -> Result<String> {
        let (name, binders) = (self.next(), self.binders()?);
        let mut guard = binders.first().copied();
        if self.accept("{") {
            self.expect("struct")?;
            guard = Some(self.next());
            self.expect("}")?;
        }
        self.skip_after(":")?;
        self.expect(":=")?;
        let mark = |binder: &&str| if Some(*binder) == guard { format!("!{binder}") } else { binder.to_string() };
        Ok(format!(r"{name} = \{}. {}", binders.iter().map(mark).collect::<Vec<_>>().join(" "), self.term()?))
    }

    fn branching(&mut self) -> Result<String> {
        let mut text = format!("match {} {{", self.term()?);
        ["as", "in", "return"].into_iter().try_for_each(|token| self.skip_after(token))?;
        self.expect("with")?;
        while self.accept("|") {
            let pattern = self.application()?.join(" ");
            self.expect("=>")?;
            text += &format!(" | {pattern} -> {}", self.term()?);
        }
        self.expect("end")?;
        Ok(text + " }")
    }
}
