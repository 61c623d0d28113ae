//! A program that is being run: its heap, its result so far, and its accounts of fuel and memory.

use super::output::Output;
use crate::control::Request;
use crate::frame::Normalise;
use crate::heap::Heap;
use crate::image::Image;
use distillery_ir::bytecode::Linker;
use distillery_ir::integer::Cost;
use distillery_ir::{Counts, Rule};
use distillery_limits::{Limit, Threshold, Watch};
use std::time::{Duration, Instant};

/// Fuel is handed out in slices of this many β-steps, so that a tight loop still comes back to look at the clock.
const FUEL_SLICE: Threshold = Threshold { usual: 1 << 22, least: 1 };

pub enum Phase {
    Evaluating,
    /// A paper's machine has come to a final state, with these counts.
    Decoding(Box<Counts>),
}

pub struct Run {
    pub image: Image,
    pub heap: Heap,
    pub output: Output,
    pub phase: Phase,
    pub linker: Linker,
    /// The places among the heap's roots that no slot holds.
    pub free_slots: Vec<usize>,
    /// How many pairs the comparison started with.
    pub pair_count: usize,
    /// How many words the stack has to have before it is searched for a cycle again.
    pub next_search: usize,
    /// The bytes that the heap, the stack and the result may take.
    pub room: usize,
    /// The fuel that has been put into the control block so far, and the most that may be.
    fuel_handed_out: u64,
    fuel_allowed: u64,
    /// The fuel that was allowed when it last ran out. That may be inside a step of several β-transitions, and then the
    /// first ones have been charged.
    fuel_exhausted: u64,
    pub collection_time: Duration,
    pub peak_memory: usize,
}

impl Run {
    pub fn new(image: Image, mut heap: Heap, room: usize) -> Run {
        Run {
            output: Output::new(&image, &mut heap),
            image,
            heap,
            phase: Phase::Evaluating,
            linker: Linker::default(),
            free_slots: Vec::new(),
            pair_count: 0,
            next_search: 0,
            room,
            fuel_handed_out: 0,
            fuel_allowed: 0,
            fuel_exhausted: 0,
            collection_time: Duration::ZERO,
            peak_memory: 0,
        }
    }

    /// Starts the accounts again, for another job in the same heap.
    pub fn start_accounts(&mut self, watch: &Watch<'_>) {
        (self.fuel_handed_out, self.fuel_allowed, self.fuel_exhausted) = (0, 0, 0);
        (self.heap.control_mut().fuel, self.peak_memory) = (0, 0);
        // What the heap holds already is not among what the process has free.
        self.room = watch.limits.memory.min(watch.room().saturating_add(self.heap.bytes_in_use()));
    }

    pub fn beta(&self) -> u64 {
        self.fuel_spent().max(self.fuel_exhausted)
    }

    /// The machine's own β-transitions are not counted one by one: they are the fuel that the others did not take.
    pub fn counts(&self) -> Counts {
        let mut counts = match &self.phase {
            Phase::Decoding(counts) => **counts,
            Phase::Evaluating => self.heap.control().counts,
        };
        counts[self.image.program.machine.beta_rule()] = self.beta().saturating_sub(counts[Rule::Beta1]);
        counts
    }

    fn fuel_spent(&self) -> u64 {
        self.fuel_handed_out - self.heap.control().fuel as u64
    }

    pub fn allow_fuel(&mut self, fuel: Option<u64>) {
        self.fuel_allowed = self.beta().saturating_add(fuel.unwrap_or(u64::MAX));
        self.hand_out_fuel();
    }

    pub fn hand_out_fuel(&mut self) {
        self.hand_out_fuel_beyond(self.image.step_cost.into());
    }

    /// Hands out the fuel of one step, and a slice.
    fn hand_out_fuel_beyond(&mut self, step: u64) {
        let spent = self.fuel_spent();
        let slice = (FUEL_SLICE.get() as u64 + step).min(self.fuel_allowed - spent);
        self.fuel_handed_out = spent + slice;
        self.heap.control_mut().fuel = slice as i64;
    }

    pub fn refuel(&mut self) -> Result<(), Limit> {
        self.require_fuel(self.heap.control().fuel as u64 + 1)?;
        self.hand_out_fuel();
        Ok(())
    }

    fn require_fuel(&mut self, steps: u64) -> Result<(), Limit> {
        if steps > self.fuel_allowed - self.fuel_spent() {
            self.fuel_exhausted = self.fuel_allowed;
            return Err(Limit::Fuel);
        }
        Ok(())
    }

    /// Gives a long operation its fuel and the room for its result, unless a limit would be passed while it runs.
    pub fn prepare_operation(&mut self, watch: &Watch<'_>) -> Result<(), Limit> {
        let Request { cost, fuel, words } = self.heap.control().request;
        self.require_fuel(fuel)?;
        self.hand_out_fuel_beyond(fuel);
        let budget = self.room.min(watch.limits.memory).saturating_sub(self.output.bytes());
        let start = Instant::now();
        self.heap.make_room_for_integer(&self.image, words, budget)?;
        self.collection_time += start.elapsed();
        let scratch = if words > 0 { cost.bytes() } else { 0 };
        if self.heap.bytes_in_use() + scratch > budget {
            return Err(Limit::Memory);
        }
        watch.allow(cost.least_time(), scratch)
    }

    /// Takes the step of read-back for an integer, and charges for its digits.
    pub fn write_integer(&mut self) -> Result<(), Limit> {
        let integer = self.heap.integer(self.heap.object()).expect("the step has seen an integer");
        let fuel = Cost::of_digits(integer.bits()).fuel;
        self.require_fuel(fuel)?;
        self.fuel_handed_out += fuel;
        self.hand_out_fuel();
        self.output.write_integer(&mut self.heap, integer);
        self.heap.pop_frame::<Normalise, 0>(&self.image);
        self.heap.enter(self.heap.control().done);
        Ok(())
    }

    /// Grows the stack and empties the nursery, where they are full.
    pub fn make_room(&mut self) -> Result<(), Limit> {
        self.make_room_within(self.room)
    }

    pub fn make_room_within(&mut self, memory: usize) -> Result<(), Limit> {
        if !self.heap.has_stack_room() {
            self.heap.allow_stack()?;
        }
        if self.heap.has_nursery_room() {
            return Ok(());
        }
        let start = Instant::now();
        let outcome = self.heap.collect(&self.image, self.room.min(memory).saturating_sub(self.output.bytes()));
        self.collection_time += start.elapsed();
        outcome
    }

    /// The bytes in use now, which also count towards the peak.
    pub fn measure(&mut self) -> usize {
        let bytes = self.heap.bytes_in_use() + self.output.bytes();
        self.peak_memory = self.peak_memory.max(bytes);
        bytes
    }
}
