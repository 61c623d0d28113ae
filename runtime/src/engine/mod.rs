//! The driver: it hands out fuel, collects, switches between the interpreter and native code, and checks limits.

mod conversion;
mod output;
mod stream;

pub use conversion::{Difference, Move};
pub use stream::{StreamError, Unit};

use crate::Stopped;
use crate::heap::Heap;
use crate::image::{Frame, Image, Mode};
use crate::interpreter::{self, Pause, Registers};
use crate::jit::{Jit, Listing};
use crate::semantics::Stop;
use distillery_ir::bytecode::{Operand, Verified};
use distillery_ir::graph::Graph;
use distillery_ir::machine::Strategy;
use distillery_ir::{Counts, EntityRef, Rule};
use distillery_limits::{Limit, Limits, Watch, usable_memory};
use output::Output;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Fuel is handed out in slices of this many β-steps, so that a tight loop still comes back to look at the clock.
const FUEL_SLICE: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tier {
    /// Interprets, and compiles what gets hot.
    #[default]
    Auto,
    Interpreter,
    /// Compiles all that runs.
    Jit,
}

/// Settings for tests and dumps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// Collects at every chance.
    pub is_stressed: bool,
    /// How often [`Tier::Auto`] interprets a step before it counts as hot.
    pub threshold: Option<u16>,
    /// Has [`Tier::Auto`] wait for each block, so that a run is the same every time.
    pub waits_for_compiler: bool,
    /// Keeps a listing of each block, and compiles no more than this many.
    pub listings: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub counts: Counts,
    pub collection_time: Duration,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub jit_time: Duration,
    pub blocks: usize,
    pub native_bytes: usize,
    /// The most bytes that the heap, the stack and the result took.
    pub peak_memory: usize,
}

/// Runs one program at a time, and reuses its heap for the next.
#[derive(Default)]
pub struct Engine {
    tier: Tier,
    tuning: Tuning,
    jit: Jit,
    registers: Registers,
    run: Option<Run>,
}

struct Run {
    image: Image,
    heap: Heap,
    output: Output,
    /// The fuel that has been put into the control block so far, and the most that may be.
    fuel_handed_out: u64,
    fuel_allowed: u64,
    /// Whether the run stopped inside a step of several β-transitions, having been charged for the first ones.
    is_out_of_fuel: bool,
    is_decoding: bool,
    comparison: conversion::Phase,
    collection_time: Duration,
    peak_memory: usize,
}

impl Engine {
    pub fn new(tier: Tier, tuning: Tuning) -> Engine {
        Engine { tier, tuning, ..Engine::default() }
    }

    fn load(&mut self, program: Arc<Verified>, mode: Mode, limits: &Limits) -> Result<&mut Run, Stopped> {
        let image = Image::new(program, mode);
        let previous = self.run.take().map(|run| run.heap);
        let mut heap = Heap::new(previous, &image, limits.memory.min(usable_memory()), self.tuning.is_stressed)?;
        let entry = Operand(image.program.bytecode.entry).as_static().ok_or(Stopped::Fault)?;
        heap.enter(heap.statics[entry.index()]);
        self.registers.load(&image, &heap);
        self.jit.load(&image, &mut heap, self.tier, self.tuning)?;
        let output = Output::new(&image, &mut heap);
        Ok(self.run.insert(Run {
            image,
            heap,
            output,
            fuel_handed_out: 0,
            fuel_allowed: 0,
            is_out_of_fuel: false,
            is_decoding: false,
            comparison: conversion::Phase::Evaluating,
            collection_time: Duration::ZERO,
            peak_memory: 0,
        }))
    }

    /// Runs a program to its result. If a limit stops it, [`Engine::resume`] goes on from there.
    pub fn evaluate(&mut self, program: Arc<Verified>, watch: &Watch<'_>) -> Result<Graph, Stopped> {
        let machine = program.machine;
        let Run { image, heap, .. } = self.load(program, Mode::of(machine), watch.limits)?;
        heap.push(image.tag(Frame::Normalise));
        if matches!(
            machine.strategy(),
            Strategy::WeakHead | Strategy::WeakNeed | Strategy::Fireball | Strategy::Positive
        ) {
            heap.push(image.tag(Frame::Final));
        }
        self.resume(watch)
    }

    /// Goes on with the last evaluation, which must have been stopped by a limit. The fuel is counted from here.
    pub fn resume(&mut self, watch: &Watch<'_>) -> Result<Graph, Stopped> {
        self.run_mut()?.allow_fuel(watch.limits);
        loop {
            let stop = self.drive(watch)?;
            let run = self.run_mut()?;
            match stop {
                Stop::Final => run.is_decoding = true,
                Stop::Halt => {
                    run.measure();
                    return Ok(run.output.finish(&run.image, &mut run.heap));
                }
                _ => return Err(Stopped::Fault),
            }
        }
    }

    fn run_mut(&mut self) -> Result<&mut Run, Stopped> {
        self.run.as_mut().ok_or(Stopped::Limit(Limit::Memory))
    }

    /// Runs until there is a stop that the caller has to deal with.
    fn drive(&mut self, watch: &Watch<'_>) -> Result<Stop, Stopped> {
        loop {
            if let Some(stop) = self.advance(watch)? {
                return Ok(stop);
            }
        }
    }

    /// Runs for a few milliseconds at most.
    fn advance(&mut self, watch: &Watch<'_>) -> Result<Option<Stop>, Stopped> {
        let run = self.run.as_mut().ok_or(Limit::Memory)?;
        let pause = if run.is_decoding {
            interpreter::decode(&run.image, &mut run.heap, &mut self.registers)
        } else {
            self.jit.run(&run.image, &mut run.heap, &mut self.registers)?
        };
        match pause {
            Pause::Poll | Pause::Hot => run.make_room(watch)?,
            Pause::Stop(Stop::Fuel) => run.refuel()?,
            Pause::Stop(Stop::Cursor) => run.output.grow(&run.image, &mut run.heap)?,
            Pause::Stop(Stop::Watermark) => run.heap.lower_watermark(&run.image),
            Pause::Stop(Stop::Fault) => return Err(Stopped::Fault),
            Pause::Stop(stop) => return Ok(Some(stop)),
        }
        watch.poll(run.beta(), run.measure())?;
        Ok(None)
    }

    /// The figures of the last run, so far.
    pub fn statistics(&self) -> Statistics {
        let Some(run) = &self.run else { return Statistics::default() };
        let mut counts = run.heap.control().counts;
        counts[run.image.program.machine.beta_rule()] = run.beta().saturating_sub(counts[Rule::Beta1]);
        let (collections, major_collections) = run.heap.collections();
        let (blocks, native_bytes, jit_time) = self.jit.statistics();
        Statistics {
            counts,
            collection_time: run.collection_time,
            minor_collections: collections - major_collections,
            major_collections,
            jit_time,
            blocks,
            native_bytes,
            peak_memory: run.peak_memory,
        }
    }

    /// The blocks that the last run compiled, if [`Tuning::listings`] asked for them.
    pub fn listings(&self) -> &[Listing] {
        self.jit.listings()
    }
}

impl Run {
    fn beta(&self) -> u64 {
        if self.is_out_of_fuel { self.fuel_allowed } else { self.fuel_spent() }
    }

    fn fuel_spent(&self) -> u64 {
        self.fuel_handed_out - self.heap.control().fuel as u64
    }

    fn allow_fuel(&mut self, limits: &Limits) {
        self.fuel_allowed = self.beta().saturating_add(limits.fuel.unwrap_or(u64::MAX));
        self.is_out_of_fuel = false;
        self.hand_out_fuel();
    }

    fn hand_out_fuel(&mut self) {
        let spent = self.fuel_spent();
        let slice = (FUEL_SLICE + u64::from(self.image.step_cost)).min(self.fuel_allowed - spent);
        self.fuel_handed_out = spent + slice;
        self.heap.control_mut().fuel = slice as i64;
    }

    fn refuel(&mut self) -> Result<(), Limit> {
        self.is_out_of_fuel = self.fuel_handed_out == self.fuel_allowed;
        self.hand_out_fuel();
        if self.is_out_of_fuel { Err(Limit::Fuel) } else { Ok(()) }
    }

    fn make_room(&mut self, watch: &Watch<'_>) -> Result<(), Limit> {
        if !self.heap.has_stack_room() && !self.heap.allow_stack() {
            return Err(Limit::Memory);
        }
        if self.heap.has_nursery_room() {
            return Ok(());
        }
        let start = Instant::now();
        let outcome = self.heap.collect(&self.image, watch.limits.memory.saturating_sub(self.output.bytes()));
        self.collection_time += start.elapsed();
        outcome
    }

    /// The bytes in use now, which also count towards the peak.
    fn measure(&mut self) -> usize {
        let bytes = self.heap.bytes_in_use() + self.output.bytes();
        self.peak_memory = self.peak_memory.max(bytes);
        bytes
    }
}
