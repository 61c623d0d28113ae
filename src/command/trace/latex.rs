//! A trace as a LaTeX document with one table. Every character of a name is escaped, so names stay text.

use distillery_ir::{Names, Rule};
use distillery_session::sink::{MOST_BYTES_WAITING, Row, Sink};
use distillery_theory::calculus::Fireball;
use std::io::{self, Write};

/// The columns are sized from the first rows, so that the rest can be written as they come.
const ROWS_FOR_WIDTHS: usize = 200;
/// A row cannot break across pages, so a longer cell is cut.
const LONGEST_CELL: usize = 1500;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{amsmath,amssymb,array,longtable}
\pagestyle{empty}
\begin{document}
% For a paper, copy from here to \end{longtable}. It needs amsmath, amssymb, array and longtable.
";

#[derive(Default)]
pub struct Latex {
    waiting: Vec<Row>,
    has_started: bool,
}

impl Latex {
    fn print(&mut self) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if !std::mem::replace(&mut self.has_started, true) {
            write!(out, "{PREAMBLE}{}", opening(&self.waiting))?;
        }
        for row in self.waiting.drain(..) {
            let cells = row.cells.iter().map(|(_, text)| match &row.redex {
                Some(redex) if text.len() < LONGEST_CELL => {
                    format!(
                        r"${}\underline{{{}}}{}$",
                        math(&text[..redex.start]),
                        math(&text[redex.clone()]),
                        math(&text[redex.end..])
                    )
                }
                _ if text.is_empty() => String::new(),
                _ => format!("${}$", math(text)),
            });
            writeln!(
                out,
                r"{} & {} \\",
                row.rule.map(|fired| rule(fired, row.kind)).unwrap_or_default(),
                cells.collect::<Vec<_>>().join(" & ")
            )?;
        }
        Ok(())
    }
}

impl Sink for Latex {
    fn row(&mut self, row: Row) -> io::Result<()> {
        self.waiting.push(row);
        let bytes: usize = self.waiting.iter().map(Row::bytes).sum();
        if self.has_started || self.waiting.len() >= ROWS_FOR_WIDTHS || bytes > MOST_BYTES_WAITING {
            self.print()
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, stop: Option<&str>) -> io::Result<()> {
        self.print()?;
        writeln!(
            io::stdout(),
            "{}\\end{{longtable}}\n\\end{{document}}",
            if stop.is_some() { "$\\vdots$ \\\\\n" } else { "" }
        )
    }
}

/// Natural columns if the table fits a page, and otherwise paragraphs that share its width.
fn opening(rows: &[Row]) -> String {
    let titles: Vec<&str> = rows.iter().take(1).flat_map(|row| &row.cells).map(|(title, _)| *title).collect();
    let longest = |column: usize| {
        rows.iter().map(|row| row.cells[column].1.chars().count()).fold(titles[column].len(), usize::max)
    };
    let weights: Vec<f64> = (0..titles.len()).map(|column| (longest(column) as f64).sqrt()).collect();
    let fits = (0..titles.len()).map(longest).sum::<usize>() <= 110;
    let share = |weight: &f64| {
        format!(r"|>{{\raggedright\arraybackslash}}p{{{:.3}\linewidth}}", 0.8 * weight / weights.iter().sum::<f64>())
    };
    let columns: String = weights.iter().map(|weight| if fits { "|l".to_owned() } else { share(weight) }).collect();
    format!("\\begin{{longtable}}{{l{columns}}}\n & {} \\\\\n\\hline\n\\endhead\n", titles.join(" & "))
}

fn rule(rule: Rule, kind: Option<Fireball>) -> String {
    let stem = rule.name().trim_end_matches(|last: char| last.is_ascii_digit());
    let symbol =
        if matches!(stem, "beta" | "delta" | "eta") { format!(r"\{stem}") } else { format!(r"\mathtt{{{stem}}}") };
    let index = match kind {
        Some(Fireball::Lambda) => r"\lambda",
        Some(Fireball::Inert) => "i",
        None => &rule.name()[stem.len()..],
    };
    format!(r"$\rightsquigarrow_{{{symbol}_{{{index}}}}}$")
}

fn is_subscript(character: char) -> bool {
    ('₀'..='₉').contains(&character)
}

fn math(text: &str) -> String {
    let mut latex = String::new();
    let mut characters = text.chars().take(LONGEST_CELL).peekable();
    while let Some(first) = characters.next() {
        let mut run_of = |belongs: &dyn Fn(char) -> bool| -> String {
            [first].into_iter().chain(std::iter::from_fn(|| characters.next_if(|&next| belongs(next)))).collect()
        };
        let is_in_word =
            |character: char| Names::allows(character) && symbol(character).is_none() && !is_subscript(character);
        if let Some(symbol) = symbol(first) {
            latex += symbol;
        } else if is_subscript(first) {
            let digits: String = run_of(&is_subscript)
                .chars()
                .filter_map(|digit| char::from_digit(digit as u32 - '₀' as u32, 10))
                .collect();
            latex += &format!("{{}}_{{{digits}}}");
        } else if is_in_word(first) {
            latex += &word(&run_of(&is_in_word));
        } else {
            latex += &letter(first);
        }
    }
    latex + if text.chars().nth(LONGEST_CELL).is_some() { r"\dots" } else { "" }
}

fn word(name: &str) -> String {
    let letters: String = name.chars().map(letter).collect();
    if name.chars().nth(1).is_some() { format!(r"\mathit{{{letters}}}") } else { letters }
}

/// A character that is no symbol. One that pdfLaTeX has no glyph for is written as its code point.
fn letter(character: char) -> String {
    const GREEK: [&str; 25] = [
        "alpha",
        "beta",
        "gamma",
        "delta",
        "epsilon",
        "zeta",
        "eta",
        "theta",
        "iota",
        "kappa",
        "lambda",
        "mu",
        "nu",
        "xi",
        "mathit{o}",
        "pi",
        "rho",
        "varsigma",
        "sigma",
        "tau",
        "upsilon",
        "varphi",
        "chi",
        "psi",
        "omega",
    ];
    match character {
        '_' | '{' | '}' => format!(r"\{character}"),
        ':' | '!' | '-' | '>' => format!("{{{character}}}"),
        _ if character.is_ascii_alphanumeric() || "[().,;=@".contains(character) => character.to_string(),
        'α'..='ω' => format!(r"\{} ", GREEK[character as usize - 'α' as usize]),
        _ if "ΓΔΘΛΞΠΣΥΦΨΩ".contains(character) => {
            let name = GREEK[character as usize - 'Α' as usize].trim_start_matches("var");
            format!(r"\{}{} ", name[..1].to_uppercase(), &name[1..])
        }
        'À'..='ÿ' if !"ÐðÞþ×÷".contains(character) => format!(r"\textit{{{character}}}"),
        _ => format!(r"\texttt{{U+{:04X}}}", u32::from(character)),
    }
}

fn symbol(character: char) -> Option<&'static str> {
    Some(match character {
        'λ' => r"\lambda ",
        'ε' => r"\epsilon ",
        '←' => r"{\leftarrow}",
        '′' | '\'' => "{}'",
        '″' => "{}''",
        '‴' => "{}'''",
        '→' => r"{\rightarrow}",
        '≡' => r"{\equiv}",
        'ᵛ' => "{}^{v}",
        'ᴬ' => "{}^{A}",
        '◇' => r"\Diamond ",
        '□' => r"\Box ",
        '▼' => r"\blacktriangledown ",
        '▲' => r"\blacktriangle ",
        '⟨' => r"\langle ",
        '⟩' => r"\rangle ",
        '·' => r"{\cdot}",
        '…' => r"\dots ",
        ' ' => r"\,\allowbreak ",
        ']' => r"]\allowbreak ",
        '|' => r"{\mid}",
        '"' => r"\texttt{\symbol{34}}",
        '\\' => r"{\backslash}",
        _ => return None,
    })
}
