//! The interpreter: the semantics on the real heap.
//!
//! Nothing here is checked in a release build. The verifier has checked every index in the bytecode, and the loop
//! makes sure before each step that the nursery and the stack have the image's margin of room.
#![allow(unsafe_code)]

use crate::heap::{Control, Heap};
use crate::image::{Image, Shape, header};
use crate::semantics::{self, State, Stop};
use distillery_ir::Rule;
use distillery_ir::bytecode::{Class, Instruction, Operand};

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

/// The register file. The static objects lie below register 0, the first one nearest.
#[derive(Default)]
pub struct Registers(Vec<u32>);

impl Registers {
    pub fn load(&mut self, image: &Image, heap: &Heap) {
        self.0.clear();
        self.0.extend(heap.statics.iter().rev());
        self.0.resize(heap.statics.len() + image.program.registers() + 1, 0);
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
    assert!(registers.0.len() > heap.statics.len() + image.program.registers(), "the registers are loaded");
    let mut object = heap.object();
    let mut machine = Machine::<IS_DECODING> {
        image,
        shapes: image.shapes.as_ptr(),
        instructions: image.program.bytecode.instructions.as_ptr(),
        operands: image.program.bytecode.operands.as_ptr(),
        registers: registers.0.as_mut_ptr().wrapping_add(heap.statics.len()),
        base: heap.base(),
        heap_top: heap.control().heap_top as usize,
        stack_top: heap.control().stack_top,
        fuel: heap.control().fuel,
        young_start: heap.layout.young_start(),
        done: heap.done(),
    };
    let mut steps_left = STEPS_BETWEEN_POLLS + u32::from(takes_first_step);
    let pause = loop {
        if steps_left == 0
            || machine.heap_top as u64 > machine.control().heap_limit
            || machine.stack_top > machine.control().stack_limit
        {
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
    let control = heap.control_mut();
    (control.object, control.heap_top) = (u64::from(object), machine.heap_top as u64);
    (control.stack_top, control.fuel) = (machine.stack_top, machine.fuel);
    pause
}

struct Machine<'a, const IS_DECODING: bool> {
    image: &'a Image,
    shapes: *const Shape,
    instructions: *const Instruction,
    operands: *const Operand,
    registers: *mut u32,
    base: *mut u32,
    heap_top: usize,
    stack_top: *mut u32,
    fuel: i64,
    young_start: u32,
    done: u32,
}

impl<const IS_DECODING: bool> Machine<'_, IS_DECODING> {
    #[inline(always)]
    fn control(&mut self) -> &mut Control {
        // SAFETY: the control block is just below the base, and the heap is borrowed for the whole run.
        unsafe { &mut *self.base.cast::<Control>().sub(1) }
    }

    #[inline(always)]
    fn word(&mut self, address: usize) -> &mut u32 {
        debug_assert!((self.done as usize..semantics::NUMBER as usize).contains(&address));
        // SAFETY: the semantics only reaches into objects, within their shapes, and into the nursery's margin.
        unsafe { &mut *self.base.add(address) }
    }
}

impl<const IS_DECODING: bool> State for Machine<'_, IS_DECODING> {
    type Value = u32;

    const IS_DECODING: bool = IS_DECODING;

    #[inline(always)]
    fn image(&self) -> &Image {
        self.image
    }

    #[inline(always)]
    fn shape(&self, header: u32) -> Shape {
        debug_assert!((1..self.image.shapes.len()).contains(&(header as usize)));
        // SAFETY: every header in the heap or in an instruction has a shape.
        unsafe { *self.shapes.add(header as usize) }
    }

    #[inline(always)]
    fn frame_shape(&self, tag: u32) -> Shape {
        // SAFETY: an even tag on the stack is that of a frame code.
        unsafe { self.image.frames.get_unchecked(self.image.frame_index(tag)).0 }
    }

    #[inline(always)]
    fn instruction(&self, index: u32) -> Instruction {
        debug_assert!((index as usize) < self.image.program.bytecode.instructions.len());
        // SAFETY: every body ends with an `Enter`.
        unsafe { *self.instructions.add(index as usize) }
    }

    #[inline(always)]
    fn constant(&self, word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn done(&self) -> u32 {
        self.done
    }

    #[inline(always)]
    fn offset(&self, number: u32, by: u32) -> u32 {
        number.wrapping_add(by)
    }

    #[inline(always)]
    fn read(&self, operand: Operand) -> u32 {
        debug_assert!(operand.0 < self.image.program.registers() as i32);
        // SAFETY: an operand is a static object or a register that has been written.
        unsafe { *self.registers.offset(operand.0 as isize) }
    }

    #[inline(always)]
    fn read_listed(&self, index: u32) -> u32 {
        debug_assert!((index as usize) < self.image.program.bytecode.operands.len());
        // SAFETY: every list lies within the operands.
        self.read(unsafe { *self.operands.add(index as usize) })
    }

    #[inline(always)]
    fn write(&mut self, register: u32, value: u32) {
        debug_assert!(register as usize <= self.image.program.registers());
        // SAFETY: the file has the most registers that any code uses. Volatile, so that the short loops of these
        // writes are not vectorised: a wide load of words that were just stored one by one stalls.
        unsafe { self.registers.add(register as usize).write_volatile(value) };
    }

    #[inline(always)]
    fn header(&mut self, object: u32) -> u32 {
        *self.word(object as usize)
    }

    #[inline(always)]
    fn class(&mut self, object: u32) -> Class {
        let header = self.header(object);
        self.shape(header).class()
    }

    #[inline(always)]
    fn is_same(&mut self, left: u32, right: u32) -> bool {
        left == right
    }

    #[inline(always)]
    fn field(&mut self, object: u32, index: u32) -> u32 {
        *self.word(object as usize + 1 + index as usize)
    }

    #[inline(always)]
    fn allocate(&mut self, header: u32, count: u32, mut field: impl FnMut(&mut Self, u32) -> u32) -> u32 {
        let object = self.heap_top;
        self.heap_top += 1 + count.max(1) as usize;
        debug_assert!(self.heap_top as u64 <= self.control().heap_limit + u64::from(self.image.margin));
        *self.word(object) = header;
        for index in 0..count {
            *self.word(object + 1 + index as usize) = field(self, index);
        }
        object as u32
    }

    #[inline(always)]
    fn overwrite(&mut self, object: u32, header: u32, field: u32) {
        *self.word(object as usize) = header;
        *self.word(object as usize + 1) = field;
        if object < self.young_start {
            self.control().heap_limit -= 1;
            let slot = self.control().heap_limit as usize + self.image.margin as usize;
            *self.word(slot) = object;
        }
    }

    #[inline(always)]
    fn black_hole(&mut self, thunk: u32) {
        *self.word(thunk as usize) = header::BLACK_HOLE;
    }

    #[inline(always)]
    fn tag(&mut self) -> u32 {
        self.peek(0)
    }

    #[inline(always)]
    fn peek(&mut self, depth: u32) -> u32 {
        // SAFETY: the top frame is whole, and the bottom one is never popped.
        unsafe { *self.stack_top.sub(1 + depth as usize) }
    }

    #[inline(always)]
    fn pop(&mut self, words: u32) {
        self.stack_top = self.stack_top.wrapping_sub(words as usize);
    }

    #[inline(always)]
    fn push(&mut self, value: u32) {
        debug_assert!(self.stack_top < self.control().stack_limit.wrapping_add(self.image.margin as usize));
        // SAFETY: the stack has a margin of room.
        unsafe { self.stack_top.write(value) };
        self.stack_top = self.stack_top.wrapping_add(1);
    }

    #[inline(always)]
    fn spend(&mut self, steps: u32) -> bool {
        let left = self.fuel - i64::from(steps);
        if left >= 0 {
            self.fuel = left;
        }
        left >= 0
    }

    #[inline(always)]
    fn count(&mut self, rule: Rule, times: u32) {
        if !IS_DECODING {
            self.control().counts[rule] += u64::from(times);
        }
    }

    #[inline(always)]
    fn cursor(&mut self) -> u32 {
        self.control().cursor as u32
    }

    #[inline(always)]
    fn set_cursor(&mut self, cursor: u32) {
        self.control().cursor = u64::from(cursor);
    }

    #[inline(always)]
    fn cursor_has_room(&mut self) -> bool {
        self.control().cursor <= self.control().cursor_limit
    }

    #[inline(always)]
    fn write_node(&mut self, node: u32, word: u32) {
        // SAFETY: the node is one that has been written, or the cursor, which has room.
        unsafe { self.control().output.wrapping_add((node as usize).wrapping_mul(2)).cast::<u32>().write(word) };
    }
}
