//! `distill run --io`.

use super::options::{Options, Unit};
use crate::impatient::Impatient;
use crate::input::{Format, limit_or};
use crate::terminal;
use distillery_frontend::Diagnostic;
use distillery_frontend::blc::{self, TextInput, Trailer};
use distillery_limits::Watch;
use distillery_lowering::Repeats;
use distillery_runtime::{self as runtime, StreamError};
use distillery_session::{Backend, Evaluator, Failure, Input, Measures, Status, guarded};
use std::borrow::Cow;
use std::io::{BufRead, BufReader, BufWriter, Cursor, Read};

type Bytes<'a> = Box<dyn BufRead + 'a>;

pub fn stream(options: &Options, unit: Unit, watch: &Watch<'_>, mut measures: Measures) -> Result<Status, Failure> {
    let (input, rest) = &mut measures.time("read", || open(options, unit, watch))?;
    let (machine, settings) = (input.machine(options.engine.machine.machine), options.settings());
    if !machine.strategy().is_production() || settings.backend == Backend::Stepper {
        return Err(Failure::usage("--io runs on strong-need or strong-cbv, with the interpreter or the JIT"));
    }
    let program = measures.compile(watch, || input.program(machine, Repeats::Everywhere))?;
    let failure_of = |error: StreamError| match error {
        StreamError::Output(error) => Failure::Output(error),
        error => Diagnostic::in_file(&input.name, error.to_string()).into(),
    };
    let mut source = Cursor::new(embedded_input(input, unit)?).chain(rest);
    let unit = if unit == Unit::Bytes { runtime::Unit::Bytes } else { runtime::Unit::Bits };
    let mut sink = BufWriter::new(std::io::stdout().lock());
    let outcome = Evaluator::new(settings).run(program, watch, &mut measures, |engine, program| {
        match engine.stream(&program, unit, &mut source, &mut sink, watch) {
            Err(StreamError::Stopped(stopped)) => Err(stopped),
            Err(StreamError::Input(error)) if let Some(limit) = Impatient::limit_in(&error) => Err(limit.into()),
            other => Ok(other),
        }
    });
    if options.stats {
        terminal::tell(&measures.to_text(machine, settings.screen));
    }
    outcome?.map(|()| Status::Done).map_err(failure_of)
}

/// The program, and what is left of standard input. Of binary lambda calculus there, only the term is read.
fn open<'a>(options: &Options, unit: Unit, watch: &'a Watch<'a>) -> Result<(Input, Bytes<'a>), Failure> {
    let (name, format) = (options.input.name(), options.input.format());
    let unreadable = |error| Failure::from(Diagnostic::in_file(&name, StreamError::Input(error).to_string()));
    let is_on_standard_input = options.input.term.is_none() && options.input.path().is_none();
    if !(is_on_standard_input && matches!(format, Some(Format::Blc | Format::Blc8))) {
        let input = options.input.load(options.engine.machine.machine, watch)?;
        return Ok((input, standard_input(watch).map_err(unreadable)?));
    }
    let (mut rest, is_packed) = (standard_input(watch).map_err(unreadable)?, format == Some(Format::Blc8));
    if !is_packed {
        rest = Box::new(blc::decoded(rest));
    }
    let term = guarded(watch, "reading", || {
        blc::read_program(&name, &mut rest, is_packed).map_err(|error| limit_or(error, watch))
    })?;
    if !is_packed {
        rest = Box::new(BufReader::new(TextInput::new(rest, if unit == Unit::Bytes { 8 } else { 1 })));
    }
    Ok((Input::of_term(&name, term), rest))
}

fn standard_input<'a>(watch: &'a Watch<'a>) -> std::io::Result<Bytes<'a>> {
    Ok(match watch.limits.timeout {
        Some(_) => Box::new(BufReader::new(Impatient::new(watch, || Ok(std::io::stdin()))?)),
        None => Box::new(std::io::stdin().lock()),
    })
}

/// What follows the term in its file, as the bytes that stand for it on standard input.
fn embedded_input(input: &Input, unit: Unit) -> Result<Cow<'_, [u8]>, Diagnostic> {
    match (&input.trailer, unit) {
        (Trailer::Bytes(bytes), _) => Ok(bytes.into()),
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
