//! Runs a term as a program from an input stream to an output stream, with Tromp's conventions.
//!
//! The output is taken apart by applying it to two fresh variables P and Q: a list gives `P head tail Q` or `Q`,
//! and a bit gives `P` or `Q`. That takes a run of the machine, so a value whose routine shows what it is gets none. It is
//! charged the same β-steps.

mod encodings;
mod mismatch;

use super::Engine;
use super::run::Run;
use crate::report::Stopped;
use crate::semantics::Stop;
use crate::word::{Header, Number, Object};
use distillery_ir::bytecode::Verified;
use distillery_limits::Watch;
use encodings::{Encoding, part_of, with_constructors};
use std::io::{self, BufRead, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Output waits at most about this long in its buffer.
const FLUSH_DELAY: Duration = Duration::from_millis(10);

/// What the elements of the streams are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Bits,
}

#[derive(Debug, thiserror::Error)]
pub enum StreamError {
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error("the result is not a stream: {0}")]
    NotAStream(String),
    #[error("cannot read the input: {0}")]
    Input(io::Error),
    #[error("cannot write the output: {0}")]
    Output(io::Error),
}

/// The places of the driver's objects in the heap's roots.
#[derive(Clone, Copy)]
enum Root {
    P,
    Q,
    True,
    False,
    /// What is left of the output, of its current byte, and the element that was last taken from either.
    Stream,
    Byte,
    Element,
}

impl Engine {
    /// Applies a production engine's program to `input`, which is read on demand, and writes the stream it gives.
    pub fn stream(
        &mut self,
        program: &Verified,
        unit: Unit,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        watch: &Watch<'_>,
    ) -> Result<(), StreamError> {
        let (program, [pair, first, second]) = with_constructors(program)?;
        let run = self.load_program(Arc::new(program), watch)?;
        run.allow_fuel(watch.limits.fuel);
        let (encodings, heap) = (Encoding::of_all(&run.image), &mut run.heap);
        let [p, q] = [(); 2].map(|()| heap.new_variable(Number::ZERO));
        heap.roots = vec![p, q, heap.allocate(first, &[]), heap.allocate(second, &[])];
        heap.roots.extend([heap.object(), heap.control().done, heap.control().done]);
        let mut stream = Stream {
            engine: self,
            watch,
            unit,
            pair,
            encodings,
            input,
            output,
            buffered: 0,
            written: 0,
            bits: 0,
            unflushed_since: None,
        };
        let outcome = stream.copy_out();
        stream.run()?.measure();
        let flushed = stream.flush();
        outcome.and(flushed)
    }
}

struct Stream<'a> {
    engine: &'a mut Engine,
    watch: &'a Watch<'a>,
    unit: Unit,
    pair: Header,
    encodings: Vec<Option<Encoding>>,
    input: &'a mut dyn BufRead,
    output: &'a mut dyn Write,
    /// How many bytes can be read without waiting.
    buffered: usize,
    written: u64,
    /// How many bits of the current byte have been taken.
    bits: u8,
    unflushed_since: Option<Instant>,
}

type Outcome<T> = Result<T, StreamError>;

impl Stream<'_> {
    fn run(&mut self) -> Outcome<&mut Run> {
        Ok(self.engine.run_mut()?)
    }

    fn copy_out(&mut self) -> Outcome<()> {
        let mut is_first = true;
        while self.next_element(Root::Stream, std::mem::take(&mut is_first))? {
            let byte = match self.unit {
                Unit::Bytes => self.byte()?,
                Unit::Bits => b'0' + self.bit()?,
            };
            self.output.write_all(&[byte]).map_err(StreamError::Output)?;
            self.written += 1;
            self.unflushed_since.get_or_insert_with(Instant::now);
        }
        Ok(())
    }

    fn byte(&mut self) -> Outcome<u8> {
        self.run()?.heap.roots.swap(Root::Byte as usize, Root::Element as usize);
        let mut byte = 0;
        self.bits = 0;
        while self.next_element(Root::Byte, false)? {
            if self.bits == 8 {
                return Err(self.wrong_length(true));
            }
            byte = byte << 1 | self.bit()?;
            self.bits += 1;
        }
        if self.bits == 8 { Ok(byte) } else { Err(self.wrong_length(false)) }
    }

    fn bit(&mut self) -> Outcome<u8> {
        if let Some((_, encoding)) = self.recognise(Root::Element, |it| !matches!(it, Encoding::Pair(_)))? {
            return Ok(u8::from(matches!(encoding, Encoding::Second)));
        }
        let value = self.select(Root::Element, false)?;
        let choices = &self.run()?.heap.roots[..=Root::Q as usize];
        let bit = choices.iter().position(|&choice| choice == value);
        bit.map(|bit| bit as u8).ok_or_else(|| self.mismatch(Root::Element, value))
    }

    /// Moves the head of a list to [`Root::Element`], unless the list is empty.
    fn next_element(&mut self, list: Root, takes_input: bool) -> Outcome<bool> {
        match self.recognise(list, |encoding| !takes_input && !matches!(encoding, Encoding::First))? {
            Some((pair, Encoding::Pair(parts))) => {
                let heap = &mut self.run()?.heap;
                [heap.roots[Root::Element as usize], heap.roots[list as usize]] =
                    parts.map(|it| part_of(heap, pair, it));
                Ok(true)
            }
            Some(_) => Ok(false),
            None => self.evaluate_next_element(list, takes_input),
        }
    }

    /// The value of a root, if that needs no step of the machine and is of a wanted kind. It is then charged for.
    #[inline]
    fn recognise(&mut self, root: Root, is_wanted: impl Fn(Encoding) -> bool) -> Outcome<Option<(Object, Encoding)>> {
        let mut object = self.run()?.heap.roots[root as usize];
        loop {
            let heap = &mut self.engine.run_mut()?.heap;
            match heap.header(object) {
                Header::INDIRECTION => object = heap.field(object, 0),
                // A full nursery is left to the machine, which looks at the limits then.
                Header::INPUT if heap.has_nursery_room() => self.read(object)?,
                header => {
                    let fuel = &mut heap.control_mut().fuel;
                    let encoding = self.encodings[header.index()].filter(|&it| is_wanted(it) && it.beta() <= *fuel);
                    *fuel -= encoding.map_or(0, Encoding::beta);
                    return Ok(encoding.map(|encoding| (object, encoding)));
                }
            }
        }
    }

    fn evaluate_next_element(&mut self, list: Root, takes_input: bool) -> Outcome<bool> {
        let selected = self.select(list, takes_input)?;
        let mut value = selected;
        let heap = &mut self.run()?.heap;
        if value == heap.roots[Root::Q as usize] {
            return Ok(false);
        }
        let mut arguments = [None; 3];
        for argument in arguments.iter_mut().rev() {
            if heap.header(value) == Header::APPLICATION {
                (value, *argument) = (heap.field(value, 0), Some(heap.field(value, 1)));
            }
        }
        let is_pair = value == heap.roots[Root::P as usize] && arguments[2] == Some(heap.roots[Root::Q as usize]);
        let (true, [Some(head), Some(tail), _]) = (is_pair, arguments) else {
            return Err(self.mismatch(list, selected));
        };
        (heap.roots[Root::Element as usize], heap.roots[list as usize]) = (head, tail);
        Ok(true)
    }

    /// Evaluates a root applied to P and Q, and before them to the input if it is the program.
    fn select(&mut self, root: Root, takes_input: bool) -> Outcome<Object> {
        let Run { image, heap, .. } = self.run()?;
        heap.push_arguments(image, &[Root::P, Root::Q].map(|root| heap.roots[root as usize]));
        if takes_input {
            let input = heap.allocate(Header::INPUT, &[]);
            heap.push_arguments(image, &[input]);
        }
        // The root is dropped, or it would keep all that the evaluation goes past.
        let done = heap.control().done;
        let object = std::mem::replace(&mut heap.roots[root as usize], done);
        heap.enter(object);
        loop {
            match self.engine.advance(self.watch)? {
                Some(Stop::Halt) => return Ok(self.run()?.heap.object()),
                Some(Stop::Input) => self.run().map(|run| run.heap.object()).and_then(|input| self.read(input))?,
                Some(_) => return Err(Stopped::Fault.into()),
                None if self.unflushed_since.is_some_and(|since| since.elapsed() > FLUSH_DELAY) => self.flush()?,
                None => {}
            }
        }
    }

    fn flush(&mut self) -> Outcome<()> {
        self.unflushed_since = None;
        self.output.flush().map_err(StreamError::Output)
    }

    /// Turns the unread input into a list of its next element.
    fn read(&mut self, input: Object) -> Outcome<()> {
        if self.buffered == 0 {
            self.flush()?;
        }
        let available = self.input.fill_buf().map_err(StreamError::Input)?;
        let byte = available.first().copied();
        self.buffered = available.len().saturating_sub(1);
        self.input.consume(usize::from(byte.is_some()));

        let (unit, pair) = (self.unit, self.pair);
        let heap = &mut self.run()?.heap;
        let bits = [Root::True, Root::False].map(|root| heap.roots[root as usize]);
        let list = byte.map_or(bits[1], |byte| {
            let bit = |shift: u8| bits[usize::from(byte >> shift & 1)];
            let element = match unit {
                Unit::Bits => bit(0),
                Unit::Bytes => (0..8).fold(bits[1], |rest, shift| heap.allocate(pair, &[bit(shift), rest])),
            };
            let rest = heap.allocate(Header::INPUT, &[]);
            heap.allocate(pair, &[element, rest])
        });
        heap.redirect(input, list);
        Ok(())
    }
}
