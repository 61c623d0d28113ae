//! Fits tables, prose and terms to the width of a screen.

use anstream::adapter::strip_str;
use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Row, Table, presets};
use distillery_limits::claim;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// Where text is shown.
#[derive(Clone, Copy, Default)]
pub struct Screen {
    /// Is absent if a program reads the text, and not a person.
    pub width: Option<usize>,
    pub height: usize,
}

impl Screen {
    /// Aligns rows under a header. The columns in `numeric` go to the right, and the others may be wrapped.
    pub fn table(self, header: &[&str], rows: impl Iterator<Item: Into<Row>>, numeric: Range<usize>) -> String {
        let mut table = Table::new();
        table.load_preset(presets::NOTHING).set_header(header);
        table.add_rows(rows);
        if let Some(width) = self.width {
            table.set_content_arrangement(ContentArrangement::Dynamic).set_width(width.try_into().unwrap_or(u16::MAX));
        }
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, if index + 1 < header.len() { 2 } else { 0 }));
            if numeric.contains(&index) {
                column.set_cell_alignment(CellAlignment::Right);
            }
            if numeric.contains(&index) || index == 0 {
                column.set_constraint(ColumnConstraint::ContentWidth);
            }
        }
        table.trim_fmt() + "\n"
    }

    /// Prose after `first`. It is broken between words, and each further line starts with `further`.
    pub fn fold(self, prose: &str, first: &str, further: &str) -> String {
        let Some(width) = self.width else { return format!("{first}{prose}") };
        let visible = |text: &str| strip_str(text).map(UnicodeWidthStr::width).sum::<usize>();
        let (mut lines, mut words) = (Vec::new(), prose.split_whitespace());
        let mut line = format!("{first}{}", words.next().unwrap_or_default());
        for word in words {
            if visible(&line) + 1 + visible(word) > width {
                lines.push(std::mem::replace(&mut line, format!("{further}{word}")));
            } else {
                line.extend([" ", word]);
            }
        }
        lines.push(line);
        lines.join("\n")
    }

    /// Folds the headings and the notes of errors and warnings. Their excerpts keep their columns.
    pub fn fold_messages(self, text: &str) -> String {
        let fold_line = |line: &str| {
            let (plain, margin) = (strip_str(line).to_string(), &line[..line.len() - line.trim_start().len()]);
            let is_prose = ["= ", "error:", "warning:", "stopped:"].iter().any(|it| plain.trim_start().starts_with(it));
            match is_prose && self.width.is_some_and(|width| plain.width() > width) {
                true => self.fold(line, margin, &format!("{margin}  ")),
                false => line.to_owned(),
            }
        };
        text.split('\n').map(fold_line).collect::<Vec<_>>().join("\n")
    }
}

/// As in `1.50 MiB`.
pub fn bytes_to_text(bytes: u64) -> String {
    match bytes.max(1).ilog(1024) as usize {
        0 => format!("{bytes} B"),
        power => format!("{:.2} {}iB", bytes as f64 / 1024_f64.powi(power as i32), &"KMGTPE"[power - 1..power]),
    }
}

/// As in `1,234,567`.
pub fn count_to_text(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", count_to_text(count / 1000), count % 1000) }
}

/// The parts of a term between which a line may be broken, each with whether a space is before it. Those are its
/// words, where text in quotes counts as one, and pieces of a long run of closing parentheses.
fn pieces(mut term: &str, longest: usize) -> impl Iterator<Item = (&str, bool)> {
    std::iter::from_fn(move || {
        let has_space = term.starts_with(' ');
        term = &term[usize::from(has_space)..];
        let (mut is_quoted, mut is_escaped) = (false, false);
        let end = term.bytes().enumerate().position(|(place, byte)| {
            is_quoted ^= byte == b'"' && !is_escaped;
            is_escaped = is_quoted && byte == b'\\' && !is_escaped;
            !is_quoted && (byte == b' ' || (place >= longest && b"()[]".contains(&byte)))
        });
        let (piece, rest) = term.split_at(end.unwrap_or(term.len()));
        term = rest;
        (has_space || !piece.is_empty()).then_some((piece, has_space))
    })
}

fn join<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> String {
    pieces
        .enumerate()
        .flat_map(|(place, piece)| [if piece.has_space && place > 0 { " " } else { "" }, piece.text])
        .collect()
}

struct Piece<'a> {
    text: &'a str,
    has_space: bool,
    /// How many parentheses, brackets and braces are open before it.
    depth: usize,
}

/// Breaks a term at spaces, where it is least deeply nested. Further lines are indented, so it reads back as one.
pub fn wrap(term: &str, width: usize) -> String {
    wrap_within(term, width, usize::MAX).0
}

/// The same in at most so many lines. Also says whether it had to be cut, which `…` marks.
pub fn wrap_within(term: &str, width: usize, most_lines: usize) -> (String, bool) {
    let (mut wrapped, mut lines) = (String::new(), 1);
    let (mut line, mut used, mut depth) = (Vec::<Piece<'_>>::new(), 0, 0);
    let indentation = |depth: usize| (2 + depth).min(width / 4);
    let room = |piece: &Piece<'_>| piece.text.width() + usize::from(piece.has_space);
    for (text, has_space) in pieces(term, (width / 4).max(1)) {
        claim(text.len());
        line.push(Piece { text, has_space, depth });
        used += room(&line[line.len() - 1]);
        depth = (depth + text.matches(['(', '[', '{']).count()).saturating_sub(text.matches([')', ']', '}']).count());
        while used > width && line.len() > 1 {
            let starts_a_part = |index: usize| line[index - 1].text.ends_with(';') || line[index].text == "|";
            let rank = |&index: &usize| (!starts_a_part(index), line[index].depth);
            let split = (line.len().div_ceil(2)..line.len()).rev().min_by_key(rank).unwrap_or(1);
            if lines >= most_lines {
                return (wrapped + &join(line.drain(..(split - 1).max(1))) + " …", true);
            }
            wrapped += &join(line.drain(..split));
            wrapped += &format!("\n{:1$}", "", indentation(line[0].depth));
            lines += 1;
            used = indentation(line[0].depth) + line.iter().map(room).sum::<usize>();
        }
    }
    (wrapped + &join(line.into_iter()), false)
}

#[cfg(test)]
mod tests {
    #[test]
    fn wrapping_keeps_the_words_and_the_width() {
        let term = format!("f {}", "(g (h aaa bbb) ccc) ".repeat(20).trim_end());
        let wrapped = super::wrap(&term, 40);
        assert!(wrapped.lines().all(|line| line.len() <= 40));
        assert!(wrapped.lines().skip(1).all(|line| line.starts_with("  ")));
        assert!(wrapped.split_whitespace().eq(term.split_whitespace()));
    }

    #[test]
    fn parentheses_are_broken_and_text_is_not() {
        let term = format!(r#"{}"a \" b c d e f g"{}"#, "s (".repeat(60), ")".repeat(60));
        let wrapped = super::wrap(&term, 40);
        assert!(wrapped.lines().all(|line| line.len() <= 40) && wrapped.contains(r#""a \" b c d e f g""#));
        assert_eq!(wrapped.replace([' ', '\n'], ""), term.replace(' ', ""));
        let (start, is_cut) = super::wrap_within(&term, 40, 2);
        assert!(is_cut && start.lines().count() == 2 && start.ends_with('…'));
    }

    #[test]
    fn a_match_is_wrapped_between_its_branches() {
        let wrapped = super::wrap("match x { A -> f a a a a a | B -> g b b b b b | C -> h c c c c c }", 32);
        assert_eq!(wrapped, "match x { A -> f a a a a a\n   | B -> g b b b b b\n   | C -> h c c c c c }");
    }
}
