//! The primitives of the semantics, on the real heap.
//!
//! Nothing here is checked in a release build. The methods of [`State`] are safe to call only because a machine takes
//! an unsafe call to make, and is then given to `semantics` alone. So all of `semantics` is trusted, and rests on this:
//!
//! - the verifier has checked every index in the bytecode;
//! - a rule reads an object or a frame only as far as its header or its tag says that it goes;
//! - a step allocates and pushes at most the image's margin, which the loop makes sure of before each one.
//!
//! Words are copied [`STRIDE`] at a time, which spares most loops and their mispredicted branches. What a copy reads
//! beyond its end is mapped, and what it writes there is free: the margin, or registers that are not yet written.
#![allow(unsafe_code)]

use crate::control::{Control, Counter};
use crate::frame::BuiltIn;
use crate::history::{History, Tally};
use crate::image::Image;
use crate::integer;
use crate::semantics::{Next, Payment, State, Stop};
use crate::shape::{Shape, object_words};
use crate::template::{STRIDE, Template};
use crate::word::{Header, Number, Object, Tag};
use distillery_ir::bytecode::{Instruction, Operand};
use distillery_ir::integer::{Operation, Outcome};

/// A program with no integers has a machine that never looks for one.
#[derive(Clone, Copy)]
pub struct Machine<'a, const HAS_INTEGERS: bool = false> {
    image: &'a Image,
    shapes: *const Shape,
    registers: *mut u32,
    pub(super) base: *mut u32,
    pub(super) heap_top: usize,
    stack_top: *mut u32,
    pub(super) fuel: i64,
}

/// Calls `copy` for each index below `count`, and for a few more.
#[inline(always)]
fn in_strides(count: usize, mut copy: impl FnMut(usize)) {
    (0..STRIDE).for_each(&mut copy);
    if count > STRIDE {
        let mut start = STRIDE;
        loop {
            (0..STRIDE).for_each(|index| copy(start + index));
            // Hiding the index keeps the compiler from unrolling further.
            start = std::hint::black_box(start + STRIDE);
            if start >= count {
                break;
            }
        }
    }
}

impl<'a, const HAS_INTEGERS: bool> Machine<'a, HAS_INTEGERS> {
    /// # Safety
    /// `base` must be that of the image's heap, `registers` must point to register 0 of a file that was loaded for
    /// both, and neither may be used in any other way until the machine has been saved. Only the steps of `semantics`
    /// may drive the machine, each after [`Machine::has_room`] has said yes. It must have integers if the image does.
    #[inline(always)]
    pub unsafe fn new(image: &'a Image, base: *mut u32, registers: *mut u32) -> Self {
        let mut machine =
            Machine { image, shapes: image.shapes.as_ptr(), registers, base, heap_top: 0, stack_top: base, fuel: 0 };
        machine.restore();
        machine
    }

    #[inline(always)]
    pub fn save(&mut self) {
        let (heap_top, stack_top, fuel) = (self.heap_top as u64, self.stack_top, self.fuel);
        let control = self.control();
        (control.heap_top, control.stack_top, control.fuel) = (heap_top, stack_top, fuel);
    }

    #[inline(always)]
    fn restore(&mut self) {
        let Control { heap_top, stack_top, fuel, .. } = *self.control();
        (self.heap_top, self.stack_top, self.fuel) = (heap_top as usize, stack_top, fuel);
    }

    #[inline(always)]
    pub fn has_room(&mut self) -> bool {
        self.heap_top as u64 <= self.control().heap_limit && self.stack_top <= self.control().stack_limit
    }

    /// Copies a word. Volatile, so that copies are not vectorised: a wide load of words that were just stored one
    /// by one stalls.
    ///
    /// # Safety
    /// Both places must be mapped.
    #[inline(always)]
    unsafe fn copy(from: *const u32, to: *mut u32) {
        // SAFETY: as the caller promises.
        unsafe { to.write_volatile(from.read_volatile()) };
    }

    /// Writes the registers that `list` names, and gives the rest of the list.
    ///
    /// # Safety
    /// `list` must be in the image's templates, and `to` must have a margin of room.
    #[inline(always)]
    unsafe fn write_listed(&self, list: *const i32, count: u8, to: *mut u32) -> *const i32 {
        // SAFETY: beyond its end a list runs into another or into the padding. Those are registers or small offsets,
        // and the register file is longer than any offset.
        in_strides(count.into(), |index| unsafe {
            Self::copy(self.registers.offset(*list.add(index) as isize), to.add(index))
        });
        list.wrapping_add(count.into())
    }

    /// # Safety
    /// The template must be the image's, and its body must be the one that the current step runs.
    #[inline(always)]
    unsafe fn copy_template(&mut self, template: &Template, written: u32) -> Object {
        let mut list = self.image.templates.words.as_ptr().wrapping_add(template.start as usize);
        // SAFETY: the template was built from a verified body of this image, and the heap and stack have room for it.
        unsafe {
            if template.objects > 0 {
                let (results, top) = (self.registers.add(written as usize), self.heap_top as u32);
                in_strides(template.objects.into(), |index| {
                    results.add(index).write_volatile(top.wrapping_add_signed(*list.add(index)))
                });
                list = self.write_listed(
                    list.add(template.objects.into()),
                    template.heap_words,
                    self.base.add(self.heap_top),
                );
                self.heap_top += usize::from(template.heap_words);
            }
            self.write_listed(list, template.stack_words, self.stack_top);
        }
        self.stack_top = self.stack_top.wrapping_add(template.stack_words.into());
        self.read(template.enter)
    }

    /// Takes the machine's state from the control block, and puts it back there.
    #[inline(never)]
    fn out_of_line(
        image: &'a Image,
        base: *mut u32,
        registers: *mut u32,
        action: impl FnOnce(&mut Self) -> Next<u32>,
    ) -> Next<u32> {
        // SAFETY: these are the parts of a machine, which waits for this call.
        let mut machine = unsafe { Self::new(image, base, registers) };
        let next = action(&mut machine);
        machine.save();
        next
    }

    #[inline(always)]
    pub fn control(&mut self) -> &mut Control {
        // SAFETY: the control block is just below the base, and the heap is borrowed for the whole run.
        unsafe { &mut *self.base.cast::<Control>().sub(1) }
    }

    /// A word of the heap. The address is not checked: it comes from the semantics, or from the top of the nursery.
    #[inline(always)]
    fn place(&mut self, address: usize) -> &mut u32 {
        debug_assert!((self.control().done.0 as usize..Number::ZERO.0 as usize).contains(&address));
        // SAFETY: the semantics only reaches into objects, within their shapes, and into the nursery's margin.
        unsafe { &mut *self.base.add(address) }
    }
}

impl<'a, const HAS_INTEGERS: bool> State<'a> for Machine<'a, HAS_INTEGERS> {
    type Word = u32;

    #[inline(always)]
    fn image(&self) -> &'a Image {
        self.image
    }

    #[inline(always)]
    fn shape(&self, header: Header) -> &'a Shape {
        debug_assert!((1..self.image.shapes.len()).contains(&header.index()));
        // SAFETY: every header in the heap or in an instruction has a shape.
        unsafe { &*self.shapes.add(header.index()) }
    }

    #[inline(always)]
    fn frame_shape(&self, tag: Tag) -> &'a Shape {
        // SAFETY: an even tag on the stack is that of a frame routine.
        unsafe { self.image.frame_shapes.get_unchecked(self.image.dispatch.routine_index(tag)) }
    }

    #[inline(always)]
    fn instruction(&self, index: u32) -> Instruction {
        // SAFETY: every body ends with an `Enter`.
        unsafe { *self.image.program.bytecode.instructions.get_unchecked(index as usize) }
    }

    #[inline(always)]
    fn constant(&self, word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn done(&self) -> Object {
        let mut machine = *self;
        machine.control().done
    }

    #[inline(always)]
    fn offset(&self, number: Number, by: u32) -> u32 {
        number.0.wrapping_add(by)
    }

    #[inline(always)]
    fn read(&self, operand: Operand) -> Object {
        debug_assert!(operand.0 < self.image.program.registers() as i32);
        // SAFETY: an operand is a static object or a register that has been written.
        Object(unsafe { *self.registers.offset(operand.0 as isize) })
    }

    #[inline(always)]
    fn read_listed(&self, index: u32) -> Object {
        // SAFETY: every list lies within the operands.
        self.read(unsafe { *self.image.program.bytecode.operands.get_unchecked(index as usize) })
    }

    #[inline(always)]
    fn write(&mut self, register: u32, object: Object) {
        debug_assert!(register as usize <= self.image.program.registers());
        // SAFETY: the file has the most registers that any routine uses.
        unsafe { self.registers.add(register as usize).write_volatile(object.0) };
    }

    #[inline(always)]
    fn load_fields(&mut self, first: u32, object: Object, count: u32) {
        let fields = self.base.wrapping_add(object.0 as usize + 1);
        let registers = self.registers.wrapping_add(first as usize);
        // SAFETY: every space and the register file have a stride to spare.
        in_strides(count as usize, |index| unsafe { Self::copy(fields.add(index), registers.add(index)) });
    }

    #[inline(always)]
    fn load_frame(&mut self, first: u32, count: u32) {
        let registers = self.registers.wrapping_add(first as usize);
        // SAFETY: as above. Below the stack lies the spare end of another space.
        in_strides(count as usize, |index| unsafe { Self::copy(self.stack_top.sub(2 + index), registers.add(index)) });
    }

    #[inline(always)]
    fn allocate_from_registers(&mut self, header: Header, count: u32) -> Object {
        let object = self.heap_top;
        self.heap_top += 1 + count as usize;
        *self.place(object) = header.0;
        // SAFETY: as above.
        in_strides(count as usize, |index| unsafe {
            Self::copy(self.registers.add(1 + index), self.base.add(object + 1 + index))
        });
        Object(object as u32)
    }

    #[inline(always)]
    fn run_template(&mut self, shape: &'a Shape, written: u32) -> Option<Object> {
        // SAFETY: the semantics gives the shape whose body it runs.
        if shape.template.exists() { Some(unsafe { self.copy_template(&shape.template, written) }) } else { None }
    }

    /// The call goes through the control block, so that this machine's fields can stay in the processor's registers.
    #[inline(always)]
    fn rarely(&mut self, action: impl FnOnce(&mut Self) -> Next<u32>) -> Next<u32> {
        self.save();
        let next = Self::out_of_line(self.image, self.base, self.registers, action);
        self.restore();
        next
    }

    #[inline(always)]
    fn header(&mut self, object: Object) -> Header {
        if HAS_INTEGERS && integer::is_small(object.0) {
            Header::INTEGER
        } else {
            Header(*self.place(object.0 as usize))
        }
    }

    #[inline(always)]
    fn is_same(&mut self, left: Object, right: Object) -> bool {
        left == right
    }

    #[inline(always)]
    fn word(&mut self, object: Object, index: u32) -> u32 {
        *self.place(object.0 as usize + 1 + index as usize)
    }

    #[inline(always)]
    fn allocate(&mut self, header: Header, count: u32, mut word: impl FnMut(&mut Self, u32) -> u32) -> Object {
        let object = self.heap_top;
        self.heap_top += object_words(count) as usize;
        debug_assert!(self.heap_top as u64 <= self.control().heap_limit + u64::from(self.image.margin));
        *self.place(object) = header.0;
        for index in 0..count {
            *self.place(object + 1 + index as usize) = word(self, index);
        }
        Object(object as u32)
    }

    #[inline(always)]
    fn overwrite(&mut self, object: Object, header: Header, word: u32) {
        *self.place(object.0 as usize) = header.0;
        *self.place(object.0 as usize + 1) = word;
        if object < self.control().young_start {
            self.control().heap_limit -= 1;
            let slot = self.control().heap_limit as usize + self.image.margin as usize;
            *self.place(slot) = object.0;
        }
    }

    #[inline(always)]
    fn black_hole(&mut self, thunk: Object) {
        *self.place(thunk.0 as usize) = Header::BLACK_HOLE.0;
    }

    #[inline(always)]
    fn tag(&mut self) -> Tag {
        Tag(self.peek(0))
    }

    #[inline(always)]
    fn is_updating(&mut self) -> bool {
        self.tag() == self.image.dispatch.tag(BuiltIn::Update.row())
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
    fn push(&mut self, word: u32) {
        debug_assert!(self.stack_top < self.control().stack_limit.wrapping_add(self.image.margin as usize));
        // SAFETY: the stack has a margin of room.
        unsafe { self.stack_top.write(word) };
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
    fn has_integers(&self) -> bool {
        HAS_INTEGERS
    }

    #[inline(always)]
    fn evaluated_integer(&mut self, tally: &Tally, mut object: Object) -> Option<Object> {
        while self.header(object) == Header::INDIRECTION {
            object = self.field(object, 0);
        }
        let is_integer = self.header(object) == Header::INTEGER;
        tally.count(is_integer);
        is_integer.then_some(object)
    }

    #[inline(always)]
    fn operate(
        &mut self,
        history: &History,
        operation: Operation,
        operands: [Object; 2],
        payment: Payment,
    ) -> Result<Outcome<Object>, Stop> {
        // Working on a copy lets this machine's fields stay in the processor's registers.
        let mut copy = *self;
        let outcome = copy.calculate(history, operation, operands, payment);
        self.heap_top = copy.heap_top;
        self.fuel = copy.fuel;
        outcome
    }

    #[inline(always)]
    fn counter(&mut self, counter: Counter) -> Number {
        Number(self.control().counter(counter).value as u32)
    }

    #[inline(always)]
    fn set_counter(&mut self, counter: Counter, value: Number) {
        self.control().counter_mut(counter).value = u64::from(value.0);
    }

    #[inline(always)]
    fn counter_has_room(&mut self, counter: Counter) -> bool {
        self.control().counter(counter).has_room()
    }

    #[inline(always)]
    fn write_node(&mut self, node: Number, word: u32) {
        // SAFETY: the node is one that has been written, or the next, for which there is room.
        unsafe { self.control().output.wrapping_add((node.0 as usize).wrapping_mul(2)).cast::<u32>().write(word) };
    }
}
