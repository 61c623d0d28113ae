//! Numbers and texts, as a compiled file encodes them.

use super::error::{CUT_SHORT, FileError};
use distillery_limits::claim;

pub fn write_number(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

pub fn write_text(bytes: &mut Vec<u8>, text: &str) {
    write_bytes(bytes, text.as_bytes());
}

pub fn write_bytes(bytes: &mut Vec<u8>, more: &[u8]) {
    claim(more.len());
    write_number(bytes, more.len() as u32);
    bytes.extend(more);
}

pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn byte(&mut self) -> Result<u8, FileError> {
        self.0.split_off_first().copied().ok_or(CUT_SHORT)
    }

    pub fn number(&mut self) -> Result<u32, FileError> {
        let mut number = 0u64;
        for shift in (0..35).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if let (0..0x80, Ok(number)) = (byte, u32::try_from(number)) {
                return Ok(number);
            }
        }
        Err(FileError::Damaged("a number is too large"))
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], FileError> {
        let length = self.number()? as usize;
        self.0.split_off(..length).ok_or(CUT_SHORT)
    }

    pub fn text(&mut self) -> Result<&'a str, FileError> {
        std::str::from_utf8(self.bytes()?).map_err(|_| FileError::Damaged("a name is not UTF-8"))
    }
}
