//! Gets the bytes of a file or a stream, within the size limit.

use crate::{Diagnostic, Source};
use distillery_limits::{Threshold, claim};
use std::io::Read;
use std::path::Path;

pub const MAX_SOURCE_BYTES: u64 = 256 << 20;
pub const LONG_LINE_BYTES: usize = 1 << 20;
/// The bytes that are read between two checkpoints.
const PIECE: Threshold = Threshold { usual: 1 << 20, least: 1 };

impl Source {
    pub fn open(path: &Path) -> Result<Source, Diagnostic> {
        let bytes = read_file(path, MAX_SOURCE_BYTES)?;
        Ok(Source { path: Some(path.to_owned()), ..Source::decode(&path.display().to_string(), &bytes) })
    }
}

pub(crate) fn too_large(name: &str, limit: u64) -> Diagnostic {
    Diagnostic::in_file(name, format!("the input is larger than the limit of {} MiB", limit >> 20))
}

pub(crate) fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::in_file(name, format!("cannot be read: {error}"))
}

pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large(&name, limit));
    }
    read_to_limit(&name, file, limit)
}

pub fn read_to_limit(name: &str, input: impl Read, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let mut input = input.take(limit + 1);
    let piece = PIECE.get();
    while (&mut input).take(piece as u64).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))? == piece {
        claim(piece);
    }
    if bytes.len() as u64 > limit { Err(too_large(name, limit)) } else { Ok(bytes) }
}

/// Lets a line reach `room` bytes in place. Growing by steps could leave copies of it in memory, and no limit watches
/// over the wait for a line.
pub fn make_room_for_long_line(line: &mut Vec<u8>, room: usize) {
    // If the system refuses, the line still grows by steps.
    let _ = line.try_reserve_exact((room.min(MAX_SOURCE_BYTES as usize) + 1).saturating_sub(line.len()));
}
