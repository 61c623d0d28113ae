//! End-to-end, differential and snapshot tests, as one program so that it is linked once.

mod calculi;
mod closures;
mod command;
mod compiled_files;
mod conversion;
mod data_runtime;
mod docs;
mod engines;
mod fuzz_checks;
mod fuzz_inputs;
mod interrupts;
mod large;
mod limits;
mod long_runs;
mod machines;
#[cfg(feature = "jit")]
mod native_code;
mod optimisations;
mod printed_data;
mod programs;
mod reference;
mod repl;
mod separations;
mod sharing;
mod snapshots;
mod space;
mod spelled_forms;
mod stepped_data;
mod streams;
mod support;
mod syntax;
mod traces;
mod verifier;
mod written_files;
