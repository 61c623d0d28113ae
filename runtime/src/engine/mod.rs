//! The driver: it hands out fuel, collects, switches between the interpreter and native code, and checks limits.

mod conversion;
mod cycles;
mod head;
mod linked;
mod output;
mod run;
mod stream;

pub use conversion::Difference;
pub use head::{Head, HeadForm};
pub use linked::Slot;
pub use stream::{StreamError, Unit};

use crate::frame::Normalise;
use crate::frame::paper::Final;
use crate::heap::Heap;
use crate::image::Image;
use crate::interpreter::{self, Pause, Registers};
use crate::jit::Jit;
use crate::report::{Listing, Statistics, Stopped};
use crate::semantics::Stop;
use crate::semantics::paper::Rules;
use crate::settings::{Tier, Tuning};
use distillery_ir::bytecode::{Operand, Verified};
use distillery_ir::graph::Graph;
use distillery_limits::{Limit, Watch, usable_memory};
use run::{Phase, Run};
use std::sync::Arc;

/// Runs one program at a time, and reuses its heap for the next. A linked program may have many jobs.
#[derive(Default)]
pub struct Engine {
    pub tier: Tier,
    pub tuning: Tuning,
    jit: Jit,
    registers: Registers,
    run: Option<Run>,
}

impl Engine {
    pub fn new(tier: Tier, tuning: Tuning) -> Engine {
        Engine { tier, tuning, ..Engine::default() }
    }

    fn load_program(&mut self, program: Arc<Verified>, watch: &Watch<'_>) -> Result<&mut Run, Stopped> {
        let entry = Operand(program.bytecode.entry).as_static().ok_or(Stopped::Fault)?;
        let previous_beta = self.run.as_ref().map(Run::beta);
        self.load(|tuning| Image::new(program, tuning), watch)?;
        previous_beta.into_iter().for_each(|beta| self.jit.follow(beta));
        let run = self.run_mut()?;
        run.heap.enter(run.heap.static_object(entry));
        Ok(run)
    }

    /// The last run is dropped before the image is made, so that the two are not in memory together.
    fn load(
        &mut self,
        image: impl FnOnce(Tuning) -> Result<Image, Limit>,
        watch: &Watch<'_>,
    ) -> Result<&mut Run, Stopped> {
        let previous = self.run.take().map(|run| run.heap).filter(Heap::is_worth_reusing);
        let image = image(self.tuning)?;
        let mut heap = Heap::new(previous, &image, watch.limits.memory.min(usable_memory()), self.tuning.is_stressed)?;
        self.registers.load(&image, &heap);
        self.jit.load(&image, &mut heap, self.tier, self.tuning)?;
        Ok(self.run.insert(Run::new(image, heap, watch.room())))
    }

    /// Runs a program to its result. If a limit stops it, [`Engine::resume`] goes on from there.
    pub fn evaluate(&mut self, program: Arc<Verified>, watch: &Watch<'_>) -> Result<Graph, Stopped> {
        let is_weak = Rules::of(program.machine).is_some_and(|rules| rules.is_weak);
        let Run { image, heap, .. } = self.load_program(program, watch)?;
        heap.push_frame(image, Normalise);
        if is_weak {
            heap.push_frame(image, Final);
        }
        self.resume(watch)
    }

    /// Goes on with the last evaluation, which must have been stopped by a limit. The fuel is counted from here.
    pub fn resume(&mut self, watch: &Watch<'_>) -> Result<Graph, Stopped> {
        self.run_mut()?.allow_fuel(watch.limits.fuel);
        loop {
            let stop = self.drive(watch)?;
            let run = self.run_mut()?;
            match stop {
                Stop::Final => run.phase = Phase::Decoding(Box::new(run.heap.control().counts)),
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
        let pause = match run.phase {
            Phase::Decoding(_) => interpreter::decode(&run.image, &mut run.heap, &mut self.registers),
            Phase::Evaluating => {
                let beta = run.beta();
                self.jit.run(&run.image, &mut run.heap, &mut self.registers, beta)?
            }
        };
        run.look_for_cycle()?;
        match pause {
            Pause::Poll | Pause::Hot => {
                // Steps that take no fuel would never end a slice, and the JIT learns nothing near the end of one.
                run.hand_out_fuel();
                run.make_room_within(watch.limits.memory)?;
            }
            Pause::Stop(Stop::Fuel) => run.refuel()?,
            Pause::Stop(Stop::ResultFull) => run.output.grow(&mut run.heap, run.room)?,
            Pause::Stop(Stop::Watermark) => run.heap.lower_watermark(&run.image),
            Pause::Stop(Stop::LongOperation) => run.prepare_operation(watch)?,
            Pause::Stop(Stop::IntegerSize) => return Err(Limit::IntegerSize.into()),
            Pause::Stop(Stop::IntegerResult) => run.write_integer()?,
            Pause::Stop(Stop::TooDeep) => return Err(Limit::Memory.into()),
            Pause::Stop(Stop::Fault) => return Err(run.cause_of_fault()),
            Pause::Stop(stop @ (Stop::Input | Stop::Final | Stop::Halt | Stop::Different)) => return Ok(Some(stop)),
        }
        watch.poll(run.beta(), run.measure())?;
        Ok(None)
    }

    /// Frees the heap and the native code.
    pub fn close(&mut self) {
        self.run = None;
    }

    /// The β-steps of the last run or job, so far.
    pub fn beta(&self) -> u64 {
        self.run.as_ref().map_or(0, Run::beta)
    }

    /// The figures of the last run, so far.
    pub fn statistics(&self) -> Statistics {
        let Some(run) = &self.run else { return Statistics::default() };
        let collections = run.heap.collections();
        Statistics {
            counts: run.counts(),
            collection_time: run.collection_time,
            minor_collections: collections.minor,
            major_collections: collections.major,
            copied_words: collections.copied_words,
            peak_memory: run.peak_memory,
            jit: self.jit.statistics(&run.heap),
        }
    }

    /// The blocks that the last run compiled, if [`Tuning::listings`] asked for them.
    pub fn listings(&self) -> &[Listing] {
        self.jit.listings()
    }
}
