//! `distill run --io`.

use super::options::{Options, Unit};
use crate::evaluate::{Evaluator, Measures};
use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::options::Backend;
use crate::terminal;
use distillery_frontend::Diagnostic;
use distillery_frontend::blc::Trailer;
use distillery_limits::Watch;
use distillery_runtime::{self as runtime, StreamError};
use std::io::{BufWriter, Cursor, Read};

pub fn stream(options: &Options, input: &Input, unit: Unit, mut measures: Measures) -> Result<Status, Failure> {
    let (machine, Evaluator { settings, mut engine }) =
        (input.machine(options.machine.machine), Evaluator::new(options.settings()));
    if !machine.strategy().is_production() || settings.backend == Backend::Stepper {
        return Err(Failure::usage("--io runs on strong-need or strong-cbv, with the interpreter or the JIT"));
    }
    let watch = Watch::start(&settings.limits);
    let program = measures.time("compile", || input.program(machine, watch.limits))?;
    let mut source = Cursor::new(embedded_input(input, unit)?).chain(std::io::stdin().lock());
    let unit = if unit == Unit::Bytes { runtime::Unit::Bytes } else { runtime::Unit::Bits };
    let mut sink = BufWriter::new(std::io::stdout().lock());
    let (outcome, other) = match measures.time("run", || engine.stream(&program, unit, &mut source, &mut sink, &watch))
    {
        Ok(()) => (Ok(()), None),
        Err(StreamError::Stopped(stopped)) => (Err(stopped), None),
        Err(StreamError::Output(error)) => (Ok(()), Some(Failure::Output(error))),
        Err(error) => (Ok(()), Some(Diagnostic::in_file(&input.name, error.to_string()).into())),
    };
    let outcome = measures.settle(&engine, outcome, watch.limits);
    if options.stats {
        terminal::tell(&measures.to_text(machine));
    }
    other.map_or(outcome, Err).map(|()| Status::Done)
}

/// What follows the term in its file, as the bytes that stand for it on standard input.
fn embedded_input(input: &Input, unit: Unit) -> Result<Vec<u8>, Diagnostic> {
    match (&input.trailer, unit) {
        (Trailer::Bytes(bytes), _) => Ok(bytes.clone()),
        (Trailer::Bits(bits), Unit::Bits) => Ok(bits.iter().map(|&bit| u8::from(bit)).collect()),
        (Trailer::Bits(bits), Unit::Bytes) if bits.len().is_multiple_of(8) => {
            Ok(bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect())
        }
        (Trailer::Bits(bits), Unit::Bytes) => Err(Diagnostic::in_file(
            &input.name,
            format!("{} bits follow the term, which is not a whole number of bytes", bits.len()),
        )),
    }
}
