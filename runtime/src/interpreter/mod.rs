//! The interpreter: the loop that takes steps until the driver or the JIT is needed.
#![allow(unsafe_code)]

mod integers;
mod machine;
mod paper;
mod registers;

pub use registers::Registers;

use crate::heap::Heap;
use crate::image::Image;
use crate::semantics::paper::Rules;
use crate::semantics::{self, Next, State, Stop};
use crate::word::{Entry, Object};
use distillery_limits::Threshold;
use machine::Machine;

/// The most steps between two checks of the clock, for loops that neither allocate nor take fuel.
const STEPS_BETWEEN_POLLS: Threshold = Threshold { usual: 1 << 20, least: 1 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Stop(Stop),
    /// The nursery or the stack is full, or it is time to look at the clock.
    Poll,
    /// The next step has been taken often enough for the JIT to want it.
    Hot,
}

/// When the interpreter pauses for the JIT.
pub struct Profiling<'a> {
    /// How often each entry of the dispatch table has been interpreted.
    pub counts: &'a mut [u16],
    /// A step is hot once it has been taken this often.
    pub threshold: u16,
    /// Whether the first step is taken even if it is hot.
    pub takes_first_step: bool,
}

/// The step of a semantics. Each gets a loop of its own, so that none pays for another.
trait Step<const HAS_INTEGERS: bool = false>: Copy {
    fn take(self, machine: &mut Machine<'_, HAS_INTEGERS>, object: Object) -> Next<u32>;
}

#[derive(Clone, Copy)]
struct Production;

#[derive(Clone, Copy)]
struct Decoding;

impl<const HAS_INTEGERS: bool> Step<HAS_INTEGERS> for Production {
    #[inline(always)]
    fn take(self, machine: &mut Machine<'_, HAS_INTEGERS>, object: Object) -> Next<u32> {
        semantics::step(machine, object)
    }
}

impl Step for Rules {
    #[inline(always)]
    fn take(self, machine: &mut Machine<'_>, object: Object) -> Next<u32> {
        semantics::paper::step(machine, self, object)
    }
}

impl Step for Decoding {
    #[inline(always)]
    fn take(self, machine: &mut Machine<'_>, object: Object) -> Next<u32> {
        semantics::paper::decode(machine, object)
    }
}

pub fn interpret(image: &Image, heap: &mut Heap, registers: &mut Registers, profiling: Option<Profiling<'_>>) -> Pause {
    match image.rules {
        None if image.has_integers => interpret_with::<true>(Production, image, heap, registers, profiling),
        None => interpret_with::<false>(Production, image, heap, registers, profiling),
        Some(rules) => interpret_with(rules, image, heap, registers, profiling),
    }
}

/// Goes on from the final state of a paper's machine, to the term that it stands for.
pub fn decode(image: &Image, heap: &mut Heap, registers: &mut Registers) -> Pause {
    run(Decoding, image, heap, registers, false, |_| false)
}

fn interpret_with<const HAS_INTEGERS: bool>(
    step: impl Step<HAS_INTEGERS>,
    image: &Image,
    heap: &mut Heap,
    registers: &mut Registers,
    profiling: Option<Profiling<'_>>,
) -> Pause {
    let Some(Profiling { counts, threshold, takes_first_step }) = profiling else {
        return run(step, image, heap, registers, false, |_| false);
    };
    let counts = &mut counts[..image.dispatch.entries];
    run(step, image, heap, registers, takes_first_step, move |entry| {
        // SAFETY: a header plus a tag is an entry of the table.
        let count = unsafe { counts.get_unchecked_mut(entry.index()) };
        let is_hot = *count >= threshold;
        *count += u16::from(!is_hot);
        is_hot
    })
}

#[inline(never)]
fn run<const HAS_INTEGERS: bool>(
    step: impl Step<HAS_INTEGERS>,
    image: &Image,
    heap: &mut Heap,
    registers: &mut Registers,
    takes_first_step: bool,
    mut is_hot: impl FnMut(Entry) -> bool,
) -> Pause {
    let mut object = heap.object();
    // SAFETY: an engine loads its heap and its registers for its image, and both are borrowed until the save.
    let mut machine = unsafe { Machine::new(image, heap.base(), registers.zero(image, heap)) };
    let most_steps = STEPS_BETWEEN_POLLS.get() as u32;
    let mut steps_left = most_steps + u32::from(takes_first_step);
    let pause = loop {
        if steps_left == 0 || !machine.has_room() {
            break Pause::Poll;
        }
        if is_hot(Entry::of(machine.header(object), machine.tag())) && steps_left <= most_steps {
            break Pause::Hot;
        }
        steps_left -= 1;
        match step.take(&mut machine, object) {
            Ok(next) => object = next,
            Err(stop) => break Pause::Stop(stop),
        }
    };
    machine.save();
    heap.enter(object);
    pause
}
