//! A program of binary lambda calculus at the start of a stream, whose rest is that program's input.

use super::parse_bits;
use crate::read::unreadable;
use crate::{Diagnostic, MAX_SOURCE_BYTES};
use distillery_ir::named::Named;
use distillery_limits::checkpoint;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

/// Whether a byte is ASCII's space or end of file, or a part of what may be one of Unicode's spaces.
fn is_blank(byte: u8) -> bool {
    char::from(byte).is_whitespace() || byte == 0x1a || !byte.is_ascii()
}

fn bit_of(byte: u8) -> io::Result<bool> {
    let problem = || io::Error::new(ErrorKind::InvalidData, format!("expected 0 or 1, found {:?}", char::from(byte)));
    matches!(byte, b'0' | b'1').then_some(byte == b'1').ok_or_else(problem)
}

/// A stream that starts with a byte-order mark, as UTF-8. Any other stays as it is.
pub fn decoded(input: impl Read) -> impl BufRead {
    BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input))
}

/// Reads no byte beyond the last one of the term.
pub fn read_program(name: &str, input: &mut dyn BufRead, is_packed: bool) -> Result<Named, Diagnostic> {
    let mut failure = None;
    let bytes = input.take(MAX_SOURCE_BYTES).bytes().inspect(|_| checkpoint());
    let parts = bytes.map(|byte| match byte? {
        byte if is_packed => Ok((byte, 8)),
        byte if is_blank(byte) => Ok((0, 0)),
        byte => bit_of(byte).map(|bit| (u8::from(bit), 1)),
    });
    let mut bits = parts
        .map_while(|part| part.map_err(|error| failure = Some(error)).ok())
        .flat_map(|(byte, count)| (0..count).rev().map(move |shift: u8| byte >> shift & 1 == 1));
    let term = parse_bits(&mut bits);
    drop(bits);
    term.map_err(|(read, problem)| match failure {
        Some(error) => unreadable(name, &error),
        None => Diagnostic::in_file(name, format!("{problem}, at bit {read}")),
    })
}

/// The input that follows a program of 0s and 1s. If it starts with one of those too, it is written as the program
/// is, with spaces that do not count. Anything else is taken as it stands, from its first byte that is no space.
pub struct TextInput<R> {
    input: R,
    /// How many of its 0s and 1s make one byte of the input.
    bits_in_a_byte: u32,
    /// Is unknown until there has been more than spaces.
    is_written_in_bits: Option<bool>,
}

impl<R: BufRead> TextInput<R> {
    pub fn new(input: R, bits_in_a_byte: u32) -> TextInput<R> {
        TextInput { input, bits_in_a_byte, is_written_in_bits: None }
    }

    /// Passes over blanks, and gives the next byte without taking it.
    fn peek(&mut self, is_blank: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        loop {
            match self.input.fill_buf()?.first() {
                Some(&byte) if is_blank(byte) => self.input.consume(1),
                next => return Ok(next.copied()),
            }
        }
    }

    fn byte_from_bits(&mut self) -> io::Result<Option<u8>> {
        let mut byte = 0;
        for count in 0..self.bits_in_a_byte {
            match self.peek(is_blank)? {
                Some(next) => byte = byte << 1 | u8::from(bit_of(next)?),
                None if count == 0 => return Ok(None),
                None => return Err(io::Error::other("the bits after the term are not a whole number of bytes")),
            }
            self.input.consume(1);
        }
        Ok(Some(byte))
    }
}

impl<R: BufRead> Read for TextInput<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_written_in_bits.is_none() {
            let first = self.peek(|byte| byte.is_ascii() && is_blank(byte))?;
            self.is_written_in_bits = Some(matches!(first, Some(b'0' | b'1')));
        }
        if self.is_written_in_bits == Some(false) || buffer.is_empty() {
            return self.input.read(buffer);
        }
        // One byte at a time, so that none waits for the next to arrive.
        let Some(byte) = self.byte_from_bits()? else { return Ok(0) };
        buffer[0] = byte;
        Ok(1)
    }
}
