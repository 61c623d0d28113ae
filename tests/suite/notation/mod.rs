//! Terms as people write them, and answers as people read them.

mod advice;
mod draw;
mod readable;
mod steps;
#[cfg(target_os = "linux")]
mod terminal;
mod warnings;
mod writing;
