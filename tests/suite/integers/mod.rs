//! Integers: each operation, fast clauses, and limits. Random programs with them are in `open_data` and `long_runs`.

mod clauses;
mod limits;
mod operations;
pub mod oracle;
