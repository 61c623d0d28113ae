//! The JIT, and the policy that decides what it compiles.
//!
//! A block is compiled for one entry of the dispatch table: one header meeting one tag. It guesses what the next
//! steps will meet only where several samples of the run have agreed.

mod compiler;
mod emit;
mod memory;
mod specialise;
mod trace;

pub use compiler::Listing;

use crate::Stopped;
use crate::engine::{Tier, Tuning};
use crate::heap::Heap;
use crate::image::{Frame, Image, header};
use crate::interpreter::{self, Heat, Pause, Registers};
use compiler::Compiler;
use foldhash::HashMap;
use memory::CodeMemory;
use std::time::{Duration, Instant};
use trace::{Guard, Trace};

pub fn knob(name: &str, default: usize) -> usize {
    thread_local! { static CACHE: std::cell::RefCell<HashMap<String, usize>> = Default::default(); }
    CACHE.with_borrow_mut(|cache| {
        cache.get(name).copied().unwrap_or_else(|| {
            let value = std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default);
            cache.insert(name.to_owned(), value);
            value
        })
    })
}

const THRESHOLD: u16 = 2000;
const SAMPLES: u32 = 6;
/// The most steps with guards in a block, after its first.
const MOST_GUARDED: usize = 6;
/// The most blocks that one entry of the table tries in turn.
const MOST_VARIANTS: u32 = 24;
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
}

#[derive(Default)]
pub struct Jit {
    tier: Tier,
    tuning: Tuning,
    /// Kept from one program to the next, with the code of the two stubs.
    compiler: Option<(Compiler, [Vec<u8>; 2])>,
    is_unavailable: bool,
    memory: Option<CodeMemory>,
    heat: Vec<u16>,
    classes: Vec<u8>,
    sites: HashMap<usize, Site>,
    /// The blocks that never look at the frame under them, by header.
    for_any_frame: HashMap<u32, u32>,
    blocks: usize,
    time: Duration,
    listings: Vec<Listing>,
}

fn table_index(heap: &Heap) -> usize {
    (heap.header(heap.object()) + heap.stack()[heap.stack().len() - 1]) as usize
}

impl Jit {
    pub fn load(&mut self, image: &Image, heap: &mut Heap, tier: Tier, tuning: Tuning) -> Result<(), Stopped> {
        let heat = vec![0; if tier == Tier::Interpreter { 0 } else { image.table_entries }];
        *self = Jit {
            tier,
            tuning,
            compiler: self.compiler.take(),
            is_unavailable: self.is_unavailable,
            heat,
            ..Jit::default()
        };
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

    fn threshold(&self) -> u16 {
        if self.tier == Tier::Jit { 0 } else { self.tuning.threshold.unwrap_or(THRESHOLD) }
    }

    /// Runs in whichever tier has code for the next step, until the driver is needed.
    pub fn run(&mut self, image: &Image, heap: &mut Heap, registers: &mut Registers) -> Result<Pause, Stopped> {
        let mut takes_first_step = false;
        self.tuning.threshold.get_or_insert(knob("THRESHOLD", THRESHOLD.into()) as u16);
        for _ in 0..1 << 14 {
            let is_off = self.tier == Tier::Interpreter || self.is_unavailable || self.has_listed_enough();
            let heat =
                (!is_off).then_some(Heat { threshold: self.threshold(), counts: &mut self.heat, takes_first_step });
            match interpreter::interpret(image, heap, registers, heat) {
                Pause::Hot => takes_first_step = true,
                pause => return Ok(pause),
            }
            match self.run_native(image, heap) {
                Err(reason) if self.tier == Tier::Jit => return Err(Stopped::NoJit(reason)),
                Err(_) => self.is_unavailable = true,
                Ok(()) => {}
            }
        }
        Ok(Pause::Poll)
    }

    /// Runs and compiles blocks for as long as the next step is hot. After that the interpreter has to take a step.
    fn run_native(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        let mut index = table_index(heap);
        for _ in 0..64 {
            if let Some(memory) = self.memory.as_ref().filter(|_| self.heat[index] >= COMPILED) {
                let block = *memory.entry(image, heap, index);
                memory.enter(heap, block);
                index = table_index(heap);
                let control = heap.control();
                if !heap.has_room() || control.fuel < i64::from(MOST_BETA) || control.cursor > control.cursor_limit {
                    break;
                }
                if self.heat[index] % COMPILED < self.threshold() {
                    self.heat[index] += 1;
                    break;
                }
            }
            let start = Instant::now();
            let is_compiled = self.consider(image, heap, index);
            self.time += start.elapsed();
            if !is_compiled? || self.has_listed_enough() {
                break;
            }
        }
        Ok(())
    }

    /// Takes a sample of a hot entry, and compiles it if there have been enough.
    fn consider(&mut self, image: &Image, heap: &mut Heap, index: usize) -> Result<bool, String> {
        let (threshold, flag) = (self.threshold(), self.heat[index] & COMPILED);
        self.heat[index] = flag;
        if let Some(&block) = self.for_any_frame.get(&heap.header(heap.object())).filter(|_| flag == 0) {
            return Ok(self.install(image, heap, index, block));
        }
        let site = self.sites.entry(index).or_default();
        let most_guarded = if site.samples == 0 { knob("GUARDED", MOST_GUARDED) } else { site.agreed.len() };
        let trace =
            (site.variants < MOST_VARIANTS).then(|| specialise::specialise(image, heap, most_guarded)).flatten();
        let Some(mut trace) = trace else { return Ok(false) };
        site.take_sample(&mut trace);
        if threshold > 0 && site.samples < knob("SAMPLES", SAMPLES as usize) as u32 && !site.agreed.is_empty() {
            // Uneven gaps, so that the samples do not fall in step with the program.
            self.heat[index] = flag + threshold.saturating_sub((site.samples * site.samples) as u16);
            return Ok(false);
        }
        *site = Site { variants: site.variants + 1, ..Site::default() };
        self.compile(image, heap, index, &trace)
    }

    fn prepare(&mut self, image: &Image, heap: &mut Heap) -> Result<(), String> {
        if self.compiler.is_none() {
            let mut compiler = Compiler::new()?;
            let convention = compiler.c_convention();
            let stubs = [
                compiler.compile(None, emit::leave_stub)?,
                compiler.compile(None, |builder| emit::trampoline(builder, convention))?,
            ];
            self.compiler = Some((compiler, stubs));
        }
        if let (None, Some((_, stubs))) = (&self.memory, &self.compiler) {
            self.memory = Some(CodeMemory::new(image, heap, stubs)?);
            self.classes = image.shapes.iter().map(|shape| shape.class() as u8).collect();
        }
        Ok(())
    }

    fn compile(&mut self, image: &Image, heap: &mut Heap, index: usize, trace: &Trace) -> Result<bool, String> {
        const LARGEST_BLOCK: usize = 1 << 18;
        self.prepare(image, heap)?;
        let (Some((compiler, _)), Some(memory)) = (&mut self.compiler, &mut self.memory) else { return Ok(false) };
        if !memory.has_room(heap, LARGEST_BLOCK) {
            return Ok(false);
        }
        let fallback = *memory.entry(image, heap, index);
        let mut listing = self.tuning.listings.map(|_| Listing {
            title: title(image, trace),
            clif: String::new(),
            assembly: String::new(),
        });
        let context = emit::Context { image, heap, classes: &self.classes, fallback };
        let code = compiler.compile(listing.as_mut(), |builder| emit::block(builder, trace, &context))?;
        if !memory.has_room(heap, code.len()) {
            return Ok(false);
        }
        let block = memory.append(heap, &code)?;
        if trace.tag.is_none() && fallback == 0 {
            self.for_any_frame.insert(trace.header, block);
        }
        self.blocks += 1;
        self.listings.extend(listing);
        Ok(self.install(image, heap, index, block))
    }

    fn install(&mut self, image: &Image, heap: &mut Heap, index: usize, block: u32) -> bool {
        let Some(memory) = &self.memory else { return false };
        *memory.entry(image, heap, index) = block;
        self.heat[index] = COMPILED;
        true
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
