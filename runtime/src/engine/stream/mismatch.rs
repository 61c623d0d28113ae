//! Says what a result has in place of a stream, and where.

use super::{Root, Stream, StreamError, Unit};
use crate::header::Kind;
use crate::word::{Header, Object};

const BYTE: &str = "a byte is a list of eight bits";

impl Stream<'_> {
    /// `value` is what the part in `root` gave when it was applied to P and Q.
    #[cold]
    pub(super) fn mismatch(&mut self, root: Root, value: Object) -> StreamError {
        let (element, bits) = (self.written + 1, self.bits);
        let bit = r"a bit is \x y. x or \x y. y";
        let (place, rule) = match (root, self.unit) {
            (Root::Stream, _) if self.written == 0 => ("what it gives for its input".to_owned(), "a stream is a list"),
            (Root::Stream, _) => (format!("what follows element {}", self.written), "a stream is a list"),
            (Root::Byte, _) if bits == 0 => (format!("element {element}"), BYTE),
            (Root::Byte, _) => (format!("what follows bit {bits} of element {element}"), BYTE),
            (_, Unit::Bytes) => (format!("bit {} of element {element}", bits + 1), bit),
            (_, Unit::Bits) => (format!("element {element}"), bit),
        };
        match self.describe(value) {
            Ok(found) => StreamError::NotAStream(format!("{place} is {found}, but {rule}")),
            Err(error) => error,
        }
    }

    #[cold]
    pub(super) fn wrong_length(&self, is_too_long: bool) -> StreamError {
        let found = match self.bits {
            _ if is_too_long => "has more than eight bits".to_owned(),
            0 => "is the empty list, which is also the numeral 0".to_owned(),
            bits => format!("has fewer than eight bits, only {bits}"),
        };
        StreamError::NotAStream(format!("element {} {found}, but {BYTE}", self.written + 1))
    }

    fn describe(&mut self, mut head: Object) -> Result<&'static str, StreamError> {
        let run = self.run()?;
        let mut arguments = 0;
        while run.heap.header(head) == Header::APPLICATION {
            (head, arguments) = (run.heap.field(head, 0), arguments + 1);
        }
        let [is_first, is_second] = [Root::P, Root::Q].map(|root| head == run.heap.roots[root as usize]);
        Ok(match (run.image.shape(run.heap.header(head)).kind, arguments) {
            (_, 0) if is_first => r"\x y. x, which is true or the bit 0",
            (_, 1) if is_first => "a numeral, or a function that starts like one",
            (_, 3) if is_first => "a pair or a list",
            _ if is_first || is_second => "a function of another kind",
            (Kind::Abstraction, _) => "a function of more than two arguments",
            (Kind::Constructor, _) => "a constructor",
            _ => "stuck on a free variable",
        })
    }
}
