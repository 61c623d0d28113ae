//! Decodes bytes to text. This is the one place that knows about encodings.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use distillery_limits::claim;
use encoding_rs::Encoding;
use std::borrow::Cow;
use std::path::PathBuf;

/// How the variables of a term file are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// `λx y. x y`
    #[default]
    Named,
    /// `λxy.xy`
    Compact,
    /// `λλ1 0`, where the nearest binder has the index `first`.
    DeBruijn { first: usize },
}

/// Decoded text whose lines all end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    /// What diagnostics call it.
    pub name: String,
    pub text: String,
    /// The number of the text's first line in its file.
    pub first_line: usize,
    /// The file that imports are relative to. Without one they are relative to the working directory.
    pub path: Option<PathBuf>,
    pub notation: Notation,
    /// The legacy code page that was guessed, if one had to be.
    pub(crate) guessed_encoding: Option<&'static str>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        claim(text.len());
        let text = unify_line_ends(text.strip_prefix('\u{feff}').unwrap_or(text)).into_owned();
        Source {
            name: name.to_owned(),
            text,
            first_line: 1,
            path: None,
            notation: Notation::Named,
            guessed_encoding: None,
        }
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Source {
        let (text, guessed_encoding) = match Encoding::for_bom(bytes) {
            Some((encoding, length)) if encoding != encoding_rs::UTF_8 => {
                // Two bytes of UTF-16 are at most three of UTF-8.
                claim(bytes.len() / 2 * 3);
                (encoding.decode_without_bom_handling(&bytes[length..]).0, None)
            }
            _ => std::str::from_utf8(bytes).map_or_else(|_| decode_legacy(bytes), |text| (text.into(), None)),
        };
        Source { guessed_encoding, ..Source::new(name, &text) }
    }
}

/// Decodes the lines that are not UTF-8 in a guessed code page, so that one stray comment spoils no other line.
fn decode_legacy<'a>(bytes: &'a [u8]) -> (Cow<'static, str>, Option<&'static str>) {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let legacy: Vec<u8> =
        lines().filter(|line| std::str::from_utf8(line).is_err()).flatten().copied().take(1 << 16).collect();
    let encoding = encoding_with_lambda(&legacy).unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&legacy, true);
        detector.guess(None, Utf8Detection::Deny)
    });
    let decode = |line: &'a [u8]| {
        // A byte of a code page is at most three of UTF-8.
        claim(3 * line.len());
        std::str::from_utf8(line).map_or_else(|_| encoding.decode_without_bom_handling(line).0, Cow::from)
    };
    (lines().map(decode).collect::<String>().into(), Some(encoding.name()))
}

/// A term has too little prose for statistics, but a code page in which it has `λx.` is surely the right one.
fn encoding_with_lambda(bytes: &[u8]) -> Option<&'static Encoding> {
    use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1253};
    let has_binder = |text: &str| {
        text.match_indices('λ').any(|(start, lambda)| {
            let is_word_start = !text[..start].ends_with(char::is_alphanumeric);
            let rest = text[start + lambda.len()..]
                .trim_start_matches(|next: char| next.is_ascii_alphanumeric() || next == ' ');
            is_word_start && rest.starts_with('.')
        })
    };
    [SHIFT_JIS, GBK, EUC_KR, BIG5, WINDOWS_1253]
        .into_iter()
        .find(|encoding| has_binder(&encoding.decode_without_bom_handling(bytes).0))
}

fn unify_line_ends(text: &str) -> Cow<'_, str> {
    const OTHER_ENDS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];
    let is_plain = if text.is_ascii() { !text.contains('\r') } else { !text.contains(OTHER_ENDS) };
    if is_plain {
        return text.into();
    }
    let mut unified = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((line, after)) = rest.split_once(OTHER_ENDS) {
        let is_pair = rest[line.len()..].starts_with("\r\n");
        unified.extend([line, if is_pair { "" } else { "\n" }]);
        rest = after;
    }
    (unified + rest).into()
}
