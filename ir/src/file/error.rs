//! Why a compiled file cannot be opened.

use crate::bytecode::Malformed;

/// The version that is written. Version 3 has no integers, version 2 has only guarded groups, and in version 1 all
/// names are variables.
pub const FORMAT_VERSION: u32 = 4;

pub const CUT_SHORT: FileError = FileError::Damaged("it is cut short");

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("this is not a compiled file: it does not start as one")]
    NotCompiled,
    #[error("the compiled file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the compiled file has format version {0}, and this release reads up to {FORMAT_VERSION}")]
    TooNew(u32),
    #[error("the compiled file is for the machine {0:?}, which this release does not have")]
    UnknownMachine(String),
    #[error("the compiled file is damaged: {0}")]
    Malformed(#[from] Malformed),
}
