//! The JIT: it samples hot steps, has them compiled, and takes turns with the interpreter.
//!
//! A block is compiled for one entry of the dispatch table: one header meeting one tag. It guesses what the next
//! steps will meet only where several samples of the run have agreed. Where a match goes several ways, it has an
//! arm for each.

mod arms;
mod coherence;
mod compiler;
mod emit;
mod escape;
mod frameless;
mod host;
mod memory;
mod policy;
mod processor;
mod sites;
mod specialise;
mod step;
mod symbolic;
mod tables;
mod trace;
mod worker;
mod wrappers;

use crate::frame::BuiltIn;
use crate::heap::Heap;
use crate::image::Image;
use crate::interpreter::{self, Pause, Profiling, Registers};
use crate::report::{JitStatistics, Listing, Stopped};
use crate::semantics::paper::class_of;
use crate::settings::{Tier, Tuning};
use crate::word::{Entry, Header, Tag};
use arms::Profile;
use compiler::NativeCode;
use distillery_limits::Threshold;
use foldhash::HashMap;
use memory::{Block, CodeMemory};
use policy::Policy;
use sites::Sites;
use std::time::Instant;
use tables::Tables;
use trace::{MOST_BETA, Trace};
use worker::{Finished, Job, Request, Stubs, Worker};
use wrappers::{Wrappers, is_wrapping};

/// The most blocks that wait for the compiler.
const MOST_WAITING: Threshold = Threshold { usual: 32, least: 1 };
/// The most blocks that are compiled in a row before the interpreter, which looks at the limits, takes a step.
const MOST_IN_A_ROW: Threshold = Threshold { usual: 64, least: 1 };

/// Why the JIT cannot run.
type Refusal = String;

#[derive(Default)]
pub struct Jit {
    tier: Tier,
    tuning: Tuning,
    /// These three are kept from one program to the next.
    worker: Worker,
    stubs: Option<Stubs>,
    is_unavailable: bool,
    memory: Option<CodeMemory>,
    /// The class of each header, which native code looks up for the papers' machines.
    classes: Vec<u8>,
    wrappers: Wrappers,
    tables: Tables,
    sites: Sites,
    /// The blocks that look no further at the frame under them than whether it is an update.
    for_any_frame: HashMap<(Header, bool), Block>,
    /// How many entries of the table have been written.
    installed: usize,
    next_batch: Option<Instant>,
    policy: Policy,
    statistics: JitStatistics,
    listings: Vec<Listing>,
}

/// The step that the run takes next.
fn next_entry(heap: &Heap) -> Entry {
    Entry::of(heap.header(heap.object()), Tag(heap.peek(0)))
}

fn any_frame_key(image: &Image, header: Header, tag: Tag) -> (Header, bool) {
    (header, tag == image.dispatch.tag(BuiltIn::Update.row()))
}

/// Whether native code may have left for want of room or fuel, which is no fault of its guesses.
fn is_at_a_limit(heap: &Heap) -> bool {
    let control = heap.control();
    let has_room = heap.has_nursery_room() && heap.has_stack_room();
    !has_room || control.fuel < i64::from(MOST_BETA) || !control.counters.iter().all(|counter| counter.has_room())
}

impl Jit {
    pub fn load(&mut self, image: &Image, heap: &mut Heap, tier: Tier, tuning: Tuning) -> Result<(), Stopped> {
        self.worker.discard();
        let Jit { worker, stubs, is_unavailable, .. } = std::mem::take(self);
        let policy = Policy::new(if tier == Tier::Jit { Some(0) } else { tuning.threshold });
        *self = Jit { tier, tuning, policy, worker, stubs, is_unavailable, ..Jit::default() };
        if tier == Tier::Jit { self.prepare(image, heap).map_err(Stopped::NoJit) } else { Ok(()) }
    }

    /// Says how many β-steps the run before this one took.
    pub fn follow(&mut self, beta: u64) {
        self.policy.follow(beta);
    }

    /// Takes in the routines that have been linked.
    pub fn catch_up(&mut self, image: &Image) {
        if !self.classes.is_empty() {
            self.wrappers.catch_up(image);
        }
    }

    pub fn statistics(&self, heap: &Heap) -> JitStatistics {
        let bytes = self.memory.as_ref().map_or(0, CodeMemory::bytes);
        JitStatistics { bytes, side_exits: heap.control().side_exits, ..self.statistics }
    }

    pub fn listings(&self) -> &[Listing] {
        &self.listings
    }

    fn has_listed_enough(&self) -> bool {
        self.tuning.listings.is_some_and(|most| self.statistics.blocks >= most)
    }

    /// Runs in whichever tier has code for the next step, until the driver is needed. The run has taken `beta` steps.
    pub fn run(
        &mut self,
        image: &Image,
        heap: &mut Heap,
        registers: &mut Registers,
        beta: u64,
    ) -> Result<Pause, Stopped> {
        let is_off = self.tier == Tier::Interpreter || self.is_unavailable || self.has_listed_enough();
        if is_off || self.tier == Tier::Auto && self.policy.skips_native_code(beta) {
            return Ok(interpreter::interpret(image, heap, registers, None));
        }
        self.alternate(image, heap, registers).or_else(|reason| {
            self.is_unavailable = self.tier == Tier::Auto;
            if self.is_unavailable { Ok(Pause::Poll) } else { Err(Stopped::NoJit(reason)) }
        })
    }

    fn alternate(&mut self, image: &Image, heap: &mut Heap, registers: &mut Registers) -> Result<Pause, Refusal> {
        if self.sites.counts.is_empty() {
            self.sites.counts = vec![0; image.dispatch.entries];
        }
        self.install_finished(image, heap)?;
        self.policy.open_window();
        for round in 0..policy::VISITS_PER_WINDOW {
            let (counts, threshold) = (&mut self.sites.counts, self.policy.threshold());
            let profiling = Profiling { counts, threshold, takes_first_step: round > 0 };
            match interpreter::interpret(image, heap, registers, Some(profiling)) {
                Pause::Hot if !self.has_listed_enough() => self.run_native(image, heap)?,
                pause => return Ok(pause),
            }
        }
        self.policy.close_window();
        Ok(Pause::Poll)
    }

    /// Runs and compiles blocks for as long as the next step is hot. After that the interpreter has to take a step.
    fn run_native(&mut self, image: &Image, heap: &mut Heap) -> Result<(), Refusal> {
        let mut entry = next_entry(heap);
        for _ in 0..MOST_IN_A_ROW.get() {
            if let Some(memory) = self.memory.as_ref().filter(|_| self.sites.has_block(entry)) {
                let fuel = heap.control().fuel;
                memory.enter(heap, entry);
                self.policy.count_native_beta((fuel - heap.control().fuel) as u64);
                entry = next_entry(heap);
                if is_at_a_limit(heap) || !self.sites.is_due_on_leaving(entry, self.policy.threshold()) {
                    break;
                }
            }
            let (start, installed) = (Instant::now(), self.installed);
            self.consider(image, heap, entry)?;
            self.statistics.time += start.elapsed();
            self.install_finished(image, heap)?;
            if self.installed == installed || self.has_listed_enough() {
                break;
            }
        }
        Ok(())
    }

    /// Takes a sample of a hot entry, and has it compiled if there have been enough.
    fn consider(&mut self, image: &Image, heap: &mut Heap, entry: Entry) -> Result<(), Refusal> {
        let (threshold, effort) = (self.policy.threshold(), self.policy.effort());
        self.sites.reset_count(entry);
        if !self.sites.site(entry).can_have_block() {
            return Ok(());
        }
        let key = any_frame_key(image, heap.header(heap.object()), Tag(heap.peek(0)));
        if let Some(&block) = self.for_any_frame.get(&key).filter(|_| !self.sites.has_block(entry)) {
            self.install(image, heap, entry, block);
            return Ok(());
        }
        // The hottest entries come back soonest, and so get the compiler first.
        if self.worker.outstanding >= MOST_WAITING.get() {
            self.sites.postpone(entry, threshold / 4, threshold);
            return Ok(());
        }
        let most_guesses = self.sites.site(entry).agreed_steps().unwrap_or(effort.most_guarded);
        // With no threshold the interpreter has seen next to nothing.
        let is_optimistic = threshold > 0 && self.sites.site(entry).may_be_optimistic();
        let profile = Profile { image, sites: &self.sites, tables: &self.tables, is_optimistic };
        let Some(mut trace) = specialise::sample(profile, heap, most_guesses) else { return Ok(()) };
        let site = self.sites.site(entry);
        site.take_sample(&mut trace);
        if site.samples < effort.samples && site.agreed_steps() > Some(0) {
            // The gaps are uneven, so that the samples do not fall in step with the program.
            let gap = (site.samples * site.samples) as u16;
            self.sites.postpone(entry, gap, threshold);
            return Ok(());
        }
        site.start_compiling();
        if !image.branches.is_empty() || image.has_integers {
            let profile = Profile { image, sites: &self.sites, tables: &self.tables, is_optimistic };
            trace = specialise::with_arms(profile, heap, &trace, effort.most_exits);
        }
        self.submit(image, heap, entry, trace)
    }

    /// Only a run that has the interpreter to go on with does not wait for the compiler.
    fn may_go_on(&self) -> bool {
        self.tier == Tier::Auto && !self.tuning.waits_for_compiler
    }

    fn prepare(&mut self, image: &Image, heap: &mut Heap) -> Result<(), Refusal> {
        if self.classes.is_empty() {
            self.classes = image.shapes.iter().map(|shape| class_of(shape.kind) as u8).collect();
            self.wrappers = Wrappers::new(image);
            if self.stubs.is_none() {
                self.worker.submit(Job::Stubs, self.may_go_on());
            }
        }
        if self.memory.is_none() {
            self.install_finished(image, heap)?;
        }
        self.install_stubs(image, heap)
    }

    fn install_stubs(&mut self, image: &Image, heap: &mut Heap) -> Result<(), Refusal> {
        if let (None, Some(Stubs { leave, trampoline })) = (&self.memory, &self.stubs) {
            self.memory = Some(CodeMemory::new(heap, image.dispatch.entries, leave, trampoline)?);
        }
        Ok(())
    }

    fn submit(&mut self, image: &Image, heap: &mut Heap, entry: Entry, mut trace: Trace) -> Result<(), Refusal> {
        self.prepare(image, heap)?;
        if image.program.machine.strategy().is_production() {
            trace.drop_needless_updates(image.dispatch.tag(BuiltIn::Update.row()));
        }
        trace.host_loop = (self.tables.descent(image, heap, heap.object(), trace.tag))
            .or_else(|| self.tables.rewrapping(image, trace.header, trace.tag));
        self.policy.count_block();
        trace.entries_inside().for_each(|inside| self.sites.cover(inside));
        let only_wraps = trace.entries_inside().next().is_none() && is_wrapping(image, trace.header, trace.tag);
        let surroundings = emit::Surroundings {
            rows_overlap: image.dispatch.rows_overlap,
            counts_side_exits: self.tuning.counts_side_exits,
            has_integers: image.has_integers,
            margin: image.margin,
            table: heap.table_start() as u32,
            young_start: heap.control().young_start,
            classes: self.classes.as_ptr().expose_provenance(),
            wrappers: only_wraps.then(|| self.wrappers.table(image)),
            fallback: self.memory.as_ref().map_or(Block::LEAVE, |memory| memory.block_at(heap, entry)),
        };
        let listing = self.tuning.listings.map(|_| Listing { title: trace.title(image), ..Listing::default() });
        self.worker.submit(Job::Block(Box::new(Request { entry, trace, surroundings, listing })), self.may_go_on());
        Ok(())
    }

    /// Installs what the compiler has finished. Changing the protection of pages is slow, so once there are many
    /// blocks they go in by the batch.
    fn install_finished(&mut self, image: &Image, heap: &mut Heap) -> Result<(), Refusal> {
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
        let pieces: Vec<&[u8]> = batch.iter().map(|(_, code)| &code.bytes[..]).collect();
        // If the space for code is full, the entries stay as if they were being compiled.
        for (block, (request, code)) in memory.append(heap, &pieces)?.into_iter().zip(batch) {
            self.install_new(image, heap, block, *request, &code);
        }
        self.next_batch = Some(start + policy::wait_between_batches(self.statistics.blocks));
        self.statistics.time += start.elapsed();
        Ok(())
    }

    fn install_new(&mut self, image: &Image, heap: &mut Heap, block: Block, request: Request, code: &NativeCode) {
        let Request { entry, trace, surroundings, listing } = request;
        let is_variant = surroundings.fallback != Block::LEAVE;
        if !trace.needs_tag && !is_variant {
            self.for_any_frame.insert(any_frame_key(image, trace.header, trace.tag), block);
        }
        self.statistics.blocks += 1;
        self.statistics.variants += usize::from(is_variant);
        self.statistics.switches += usize::from(trace.ending.most_arms() > 1);
        self.statistics.wrapping += usize::from(surroundings.wrappers.is_some());
        self.statistics.tabled += usize::from(trace.host_loop.is_some());
        self.statistics.calculating += usize::from(!trace.calculations.is_empty());
        self.statistics.overlapping += usize::from(surroundings.rows_overlap);
        self.statistics.frameless += usize::from(code.is_frameless);
        self.listings.extend(listing);
        trace.entries_inside().for_each(|inside| self.sites.uncover(inside));
        self.sites.site(entry).finish_compiling();
        self.install(image, heap, entry, block);
    }

    fn install(&mut self, image: &Image, heap: &mut Heap, entry: Entry, block: Block) {
        if let Some(memory) = &self.memory {
            memory.set_block_at(heap, entry, block);
            self.sites.install(entry, image.dispatch.entries);
            self.installed += 1;
        }
    }
}
