//! The JIT: it samples hot steps, has them compiled, and takes turns with the interpreter.
//!
//! A block is compiled for one entry of the dispatch table: one header meeting one tag. It guesses what the next
//! steps will meet only where several samples of the run have agreed.

mod compiler;
mod emit;
mod frameless;
mod memory;
mod policy;
mod specialise;
mod trace;
mod worker;

pub use compiler::Listing;

use crate::Stopped;
use crate::engine::{Tier, Tuning};
use crate::heap::Heap;
use crate::image::{Frame, Image, header};
use crate::interpreter::{self, Heat, Pause, Registers};
use foldhash::HashMap;
use memory::CodeMemory;
use policy::Policy;
use std::time::{Duration, Instant};
use trace::{Guard, Trace};
use worker::{Finished, Job, Request, Worker};

/// The most blocks that one entry of the table tries in turn.
const MOST_VARIANTS: u32 = 24;
/// The most blocks that wait for the compiler.
const MOST_WAITING: usize = 32;
/// Each block so far adds this to the wait between two batches, up to the longest wait.
const WAIT_PER_BLOCK: Duration = Duration::from_micros(15);
const LONGEST_WAIT: Duration = Duration::from_micros(1500);
/// The most β-steps in a block.
const MOST_BETA: u32 = 1000;
/// The heat of an entry that has a block. What is added to it counts the times that its blocks did not apply.
const COMPILED: u16 = 1 << 15;

/// What is known of a hot entry of the table.
#[derive(Default)]
struct Site {
    samples: u32,
    /// The guards that all samples so far have in common, by step.
    agreed: Vec<Vec<Guard>>,
    variants: u32,
    is_being_compiled: bool,
}

#[derive(Default)]
pub struct Jit {
    tier: Tier,
    tuning: Tuning,
    /// These three are kept from one program to the next.
    worker: Worker,
    stubs: Option<[Vec<u8>; 2]>,
    is_unavailable: bool,
    memory: Option<CodeMemory>,
    heat: Vec<u16>,
    classes: Vec<u8>,
    sites: HashMap<usize, Site>,
    /// The blocks that never look at the frame under them, by header.
    for_any_frame: HashMap<u32, u32>,
    blocks: usize,
    /// How many entries of the table have been written.
    installed: usize,
    next_batch: Option<Instant>,
    policy: Policy,
    time: Duration,
    listings: Vec<Listing>,
}

fn table_index(heap: &Heap) -> usize {
    (heap.header(heap.object()) + heap.stack()[heap.stack().len() - 1]) as usize
}

impl Jit {
    pub fn load(&mut self, image: &Image, heap: &mut Heap, tier: Tier, tuning: Tuning) -> Result<(), Stopped> {
        let heat = vec![0; if tier == Tier::Interpreter { 0 } else { image.table_entries }];
        self.worker.discard();
        let Jit { worker, stubs, is_unavailable, .. } = std::mem::take(self);
        let policy = Policy::new(if tier == Tier::Jit { Some(0) } else { tuning.threshold });
        *self = Jit { tier, tuning, policy, worker, stubs, is_unavailable, heat, ..Jit::default() };
        if tier == Tier::Jit { self.prepare(image, heap).map_err(Stopped::NoJit) } else { Ok(()) }
    }

    /// The number of blocks, their bytes, and the time that they took to compile.
    pub fn statistics(&self) -> (usize, usize, Duration) {
        (self.blocks, self.memory.as_ref().map_or(0, |memory| memory.used), self.time)
    }

    pub fn listings(&self) -> &[Listing] {
        &self.listings
    }

    fn has_listed_enough(&self) -> bool {
        self.tuning.listings.is_some_and(|most| self.blocks >= most)
    }

    /// Runs in whichever tier has code for the next step, until the driver is needed.
    pub fn run(&mut self, image: &Image, heap: &mut Heap, registers: &mut Registers) -> Result<Pause, Stopped> {
        let is_off = self.tier == Tier::Interpreter || self.is_unavailable || self.has_listed_enough();
        if is_off || self.tier == Tier::Auto && self.policy.takes_a_rest() {
            return Ok(interpreter::interpret(image, heap, registers, None));
        }
        self.alternate(image, heap, registers).or_else(|reason| {
            self.is_unavailable = self.tier == Tier::Auto;
            if self.is_unavailable { Ok(Pause::Poll) } else { Err(Stopped::NoJit(reason)) }
        })
    }

    fn alternate(&mut self, image: &Image, heap: &mut Heap, registers: &mut Registers) -> Result<Pause, String> {
        self.install_finished(image, heap)?;
        self.policy.open_window();
        for round in 0..policy::VISITS_PER_WINDOW {
            let heat = Heat { threshold: self.policy.threshold(), counts: &mut self.heat, takes_first_step: round > 0 };
            match interpreter::interpret(image, heap, registers, Some(heat)) {
                Pause::Hot if !self.has_listed_enough() => self.run_native(image, heap)?,
                pause => return Ok(pause),
            }
        }
        self.policy.close_window();
        Ok(Pause::Poll)
    }

    /// Runs and compiles blocks for as long as the next step is hot. After that the interpreter has to take a step.
    fn run_native(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        let mut index = table_index(heap);
        for _ in 0..64 {
            if let Some(memory) = self.memory.as_ref().filter(|_| self.heat[index] >= COMPILED) {
                let (block, fuel) = (*memory.entry(image, heap, index), heap.control().fuel);
                memory.enter(heap, block);
                self.policy.count_native_beta((fuel - heap.control().fuel) as u64);
                index = table_index(heap);
                let control = heap.control();
                if !heap.has_room() || control.fuel < i64::from(MOST_BETA) || control.cursor > control.cursor_limit {
                    break;
                }
                if self.heat[index] % COMPILED < self.policy.threshold() {
                    self.heat[index] += u16::from(self.heat[index] >= COMPILED);
                    break;
                }
            }
            let (start, installed) = (Instant::now(), self.installed);
            self.consider(image, heap, index)?;
            self.time += start.elapsed();
            self.install_finished(image, heap)?;
            if self.installed == installed || self.has_listed_enough() {
                break;
            }
        }
        Ok(())
    }

    /// Takes a sample of a hot entry, and has it compiled if there have been enough.
    fn consider(&mut self, image: &Image, heap: &mut Heap, index: usize) -> Result<(), String> {
        let (threshold, flag) = (self.policy.threshold(), self.heat[index] & COMPILED);
        self.heat[index] = flag;
        let effort = self.policy.effort();
        let site = self.sites.entry(index).or_default();
        if site.is_being_compiled || site.variants == MOST_VARIANTS {
            return Ok(());
        }
        if let Some(&block) = self.for_any_frame.get(&heap.header(heap.object())).filter(|_| flag == 0) {
            self.install(image, heap, index, block);
            return Ok(());
        }
        // The hottest entries come back soonest, and so get the compiler first.
        if self.worker.outstanding >= MOST_WAITING {
            self.heat[index] = flag + threshold - threshold / 4;
            return Ok(());
        }
        let most_guarded = if site.samples == 0 { effort.most_guarded } else { site.agreed.len() };
        let Some(mut trace) = specialise::specialise(image, heap, most_guarded) else { return Ok(()) };
        site.take_sample(&mut trace);
        if site.samples < effort.samples && !site.agreed.is_empty() {
            // Uneven gaps, so that the samples do not fall in step with the program.
            self.heat[index] = flag + threshold.saturating_sub((site.samples * site.samples) as u16);
            return Ok(());
        }
        *site = Site { variants: site.variants + 1, is_being_compiled: true, ..Site::default() };
        self.submit(image, heap, index, trace)
    }

    /// Only a run that has the interpreter to go on with does not wait for the compiler.
    fn may_go_on(&self) -> bool {
        self.tier == Tier::Auto && !self.tuning.waits_for_compiler
    }

    fn prepare(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        if self.classes.is_empty() {
            self.classes = image.shapes.iter().map(|shape| shape.class() as u8).collect();
            if self.stubs.is_none() {
                self.worker.submit(Job::Stubs, self.may_go_on());
            }
        }
        if self.memory.is_none() {
            self.install_finished(image, heap)?;
        }
        self.install_stubs(image, heap)
    }

    fn install_stubs(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        if let (None, Some([leave, trampoline])) = (&self.memory, &self.stubs) {
            self.memory = Some(CodeMemory::new(image, heap, leave, trampoline)?);
        }
        Ok(())
    }

    fn submit(&mut self, image: &Image, heap: &mut Heap, index: usize, trace: Trace) -> Result<(), String> {
        self.prepare(image, heap)?;
        self.policy.count_block();
        // The steps inside the block are about to stop being interpreted.
        for &(inside, _) in trace.passed.iter().skip(1).filter(|(_, guarded)| *guarded <= trace.guarded.len()) {
            self.heat[inside] &= COMPILED;
        }
        let surroundings = emit::Surroundings {
            rows_overlap: image.rows_overlap,
            margin: image.margin,
            table: heap.layout.table as u32,
            young_start: heap.control().young_start,
            classes: self.classes.as_ptr().expose_provenance(),
            fallback: self.memory.as_ref().map_or(0, |memory| *memory.entry(image, heap, index)),
        };
        let listing = self.tuning.listings.map(|_| Listing { title: title(image, &trace), ..Listing::default() });
        self.worker.submit(Job::Block(Box::new(Request { index, trace, surroundings, listing })), self.may_go_on());
        Ok(())
    }

    /// Installs what the compiler has finished. Changing the protection of pages is slow, so once there are many
    /// blocks they go in by the batch.
    fn install_finished(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        if self.worker.outstanding == 0 {
            return Ok(());
        }
        let start = Instant::now();
        if self.may_go_on() && self.next_batch.is_some_and(|next| start < next) {
            return Ok(());
        }
        let mut batch = Vec::new();
        while let Some(finished) = self.worker.take_finished() {
            match finished? {
                Finished::Stubs(stubs) => self.stubs = Some(stubs),
                Finished::Block(request, code) => batch.push((request, code)),
            }
        }
        self.install_stubs(image, heap)?;
        let Some(memory) = self.memory.as_mut().filter(|_| !batch.is_empty()) else { return Ok(()) };
        let pieces: Vec<&[u8]> = batch.iter().map(|(_, code)| &code[..]).collect();
        // If the space for code is full, the entries stay as if they were being compiled.
        for (block, (request, _)) in memory.append(heap, &pieces)?.into_iter().zip(batch) {
            let Request { index, trace, surroundings, listing } = *request;
            if trace.tag.is_none() && surroundings.fallback == 0 {
                self.for_any_frame.insert(trace.header, block);
            }
            self.sites.entry(index).or_default().is_being_compiled = false;
            self.blocks += 1;
            self.listings.extend(listing);
            self.install(image, heap, index, block);
        }
        self.next_batch = Some(start + LONGEST_WAIT.min(WAIT_PER_BLOCK * self.blocks as u32));
        self.time += start.elapsed();
        Ok(())
    }

    fn install(&mut self, image: &Image, heap: &mut Heap, index: usize, block: u32) {
        if let Some(memory) = &self.memory {
            *memory.entry(image, heap, index) = block;
            self.heat[index] = COMPILED;
            self.installed += 1;
        }
    }
}

impl Site {
    /// Cuts `trace` back to the guesses that every sample has made.
    fn take_sample(&mut self, trace: &mut Trace) {
        let first_guess = trace.guarded.iter().take_while(|step| step.exit.is_none()).count();
        let guesses = trace.guarded[first_guess..].iter().map(|step| &step.guards);
        if self.samples == 0 {
            self.agreed = guesses.cloned().collect();
        } else {
            self.agreed.truncate(guesses.zip(&self.agreed).take_while(|(new, old)| new == old).count());
        }
        self.samples += 1;
        if let Some(exit) = trace.guarded.drain(first_guess + self.agreed.len()..).next().and_then(|step| step.exit) {
            trace.last = exit;
        }
    }
}

fn title(image: &Image, trace: &Trace) -> String {
    let object = match trace.header.checked_sub(header::FIRST_CODE) {
        Some(code) => format!("code{code}"),
        None => format!("{:?}", image.shapes[trace.header as usize].kind).to_lowercase(),
    };
    let frame = match trace.tag.map(|tag| (tag, Frame::of(tag), Frame::arguments(tag))) {
        None => "any frame".to_owned(),
        Some((_, _, Some(count))) => format!("{count} argument{}", if count == 1 { "" } else { "s" }),
        Some((tag, Frame::Code, _)) => format!("the frame {}", image.frames[image.frame_index(tag)].1),
        Some((_, frame, _)) => format!("the frame {frame:?}"),
    };
    format!("{object} meets {frame}: {} β, {} side exits", trace.last.beta, trace.exits().count() - 1)
}
