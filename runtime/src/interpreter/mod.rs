//! The interpreter: the loop that takes steps until the driver or the JIT is needed.
#![allow(unsafe_code)]

mod machine;
pub mod template;

use crate::heap::Heap;
use crate::image::Image;
use crate::semantics::{self, State, Stop};
use machine::Machine;

/// The most steps between two checks of the clock, for loops that neither allocate nor take fuel.
const STEPS_BETWEEN_POLLS: u32 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Stop(Stop),
    /// The nursery or the stack is full, or it is time to look at the clock.
    Poll,
    /// The next step has been taken often enough for the JIT to want it.
    Hot,
}

/// How often each entry of the dispatch table has been interpreted.
pub struct Heat<'a> {
    pub counts: &'a mut [u16],
    pub threshold: u16,
    /// Whether the first step is taken even if it is hot.
    pub takes_first_step: bool,
}

/// The register file. Below register 0 lie the static objects, the first one nearest, and then the constants.
#[derive(Default)]
pub struct Registers(Vec<u32>);

impl Registers {
    /// Room for the strides that overshoot, which may take any offset in a template for a register.
    const SPARE: usize = u8::MAX as usize + 2 * template::STRIDE;

    pub fn load(&mut self, image: &Image, heap: &Heap) {
        self.0.clear();
        self.0.extend(heap.statics.iter().chain(&image.templates.constants).rev());
        self.0.resize(self.0.len() + image.program.registers() + Registers::SPARE, 0);
    }

    fn zero(&mut self, image: &Image, heap: &Heap) -> *mut u32 {
        let below = heap.statics.len() + image.templates.constants.len();
        assert_eq!(self.0.len(), below + image.program.registers() + Registers::SPARE, "the registers are loaded");
        self.0.as_mut_ptr().wrapping_add(below)
    }
}

pub fn interpret(image: &Image, heap: &mut Heap, registers: &mut Registers, heat: Option<Heat<'_>>) -> Pause {
    match heat {
        Some(Heat { counts, threshold, takes_first_step }) => {
            assert!(counts.len() >= image.table_entries, "every entry has a count");
            run::<false>(image, heap, registers, takes_first_step, |entry| {
                // SAFETY: a header plus a tag is an entry of the table.
                let count = unsafe { counts.get_unchecked_mut(entry) };
                let is_hot = *count >= threshold;
                *count += u16::from(!is_hot);
                is_hot
            })
        }
        None => run::<false>(image, heap, registers, false, |_| false),
    }
}

pub fn decode(image: &Image, heap: &mut Heap, registers: &mut Registers) -> Pause {
    run::<true>(image, heap, registers, false, |_| false)
}

#[inline(never)]
fn run<const IS_DECODING: bool>(
    image: &Image,
    heap: &mut Heap,
    registers: &mut Registers,
    takes_first_step: bool,
    mut is_hot: impl FnMut(usize) -> bool,
) -> Pause {
    let mut object = heap.object();
    // SAFETY: an engine loads its heap and its registers for its image, and both are borrowed until the save.
    let mut machine = unsafe { Machine::<IS_DECODING>::new(image, heap.base(), registers.zero(image, heap)) };
    let mut steps_left = STEPS_BETWEEN_POLLS + u32::from(takes_first_step);
    let pause = loop {
        if steps_left == 0 || !machine.has_room() {
            break Pause::Poll;
        }
        if is_hot((machine.header(object) + machine.tag()) as usize) && steps_left <= STEPS_BETWEEN_POLLS {
            break Pause::Hot;
        }
        steps_left -= 1;
        match semantics::step(&mut machine, object) {
            Ok(next) => object = next,
            Err(stop) => break Pause::Stop(stop),
        }
    };
    machine.save();
    heap.enter(object);
    pause
}
