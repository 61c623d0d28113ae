//! The primitives that the semantics is written in.

use crate::control::Counter;
use crate::frame::Contents;
use crate::history::{History, Tally};
use crate::image::Image;
use crate::shape::Shape;
use crate::word::{Header, Number, Object, Tag};
use distillery_ir::bytecode::{Instruction, Operand, Operands};
use distillery_ir::integer::{Operation, Outcome};

/// Why a step was not taken. It is as wide as a word, so that a [`Next`] is two plain words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Stop {
    /// The step needs more fuel than is at hand.
    Fuel,
    /// The result needs more room.
    ResultFull,
    /// A comparison has gone deeper than a number can count.
    TooDeep,
    Watermark,
    /// An operation needs what the control block's request says.
    LongOperation,
    /// Its result could pass the limit.
    IntegerSize,
    /// The object is an integer to be written into the result, which the driver does.
    IntegerResult,
    /// The object is the part of the input that has not been read.
    Input,
    /// A weak machine is in a final state.
    Final,
    /// The object is the value of the whole run.
    Halt,
    /// The object differs from the one in the top frame.
    Different,
    /// The bytecode does something that no lowering has it do.
    Fault,
}

/// How an operation on integers is paid for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Payment {
    /// With this fuel, which is all else that the step takes, and more if the operation is long.
    Fuel(u32),
    /// It has been paid for. If it is long, it is not carried out and counts as undefined.
    OnlyIfShort,
}

/// The object that the next step starts with.
pub type Next<Word> = Result<Object<Word>, Stop>;

/// A machine: real in the interpreter, and symbolic in the JIT.
pub trait State<'a>: Sized {
    type Word: Copy;

    fn image(&self) -> &'a Image;
    fn shape(&self, header: Header) -> &'a Shape;
    fn frame_shape(&self, tag: Tag) -> &'a Shape;
    fn instruction(&self, index: u32) -> Instruction;

    fn constant(&self, word: u32) -> Self::Word;
    /// The sum of a number's word and a constant, which wraps.
    fn offset(&self, number: Number<Self::Word>, by: u32) -> Self::Word;
    /// The static object with the header [`Header::DONE`].
    fn done(&self) -> Object<Self::Word>;

    fn read(&self, operand: Operand) -> Object<Self::Word>;
    /// Reads the operand at this index of the program's lists.
    fn read_listed(&self, index: u32) -> Object<Self::Word>;
    fn write(&mut self, register: u32, object: Object<Self::Word>);

    fn header(&mut self, object: Object<Self::Word>) -> Header;
    fn is_same(&mut self, left: Object<Self::Word>, right: Object<Self::Word>) -> bool;
    /// The object's header must have been asked for in this step, or follow from where the object is.
    fn word(&mut self, object: Object<Self::Word>, index: u32) -> Self::Word;
    fn allocate(
        &mut self,
        header: Header,
        count: u32,
        word: impl FnMut(&mut Self, u32) -> Self::Word,
    ) -> Object<Self::Word>;
    /// Turns an object into one with a single word after its header.
    fn overwrite(&mut self, object: Object<Self::Word>, header: Header, word: Self::Word);
    /// Marks a thunk as under evaluation, so that it keeps nothing alive.
    fn black_hole(&mut self, thunk: Object<Self::Word>);

    fn tag(&mut self) -> Tag;
    /// Whether the top frame is an update. Native code that asks no more than this serves all other frames alike.
    fn is_updating(&mut self) -> bool;
    /// A word of the top frame. The tag is at depth 0.
    fn peek(&mut self, depth: u32) -> Self::Word;
    fn pop(&mut self, words: u32);
    fn push(&mut self, word: Self::Word);

    /// Takes fuel for this many β-steps, if there is enough.
    fn spend(&mut self, steps: u32) -> bool;

    fn has_integers(&self) -> bool;
    /// The integer that an object is or has been evaluated to.
    fn evaluated_integer(&mut self, tally: &Tally, object: Object<Self::Word>) -> Option<Object<Self::Word>>;
    /// An operation on one integer is given it twice. An operand that is no integer is a fault.
    fn operate(
        &mut self,
        history: &History,
        operation: Operation,
        operands: [Object<Self::Word>; 2],
        payment: Payment,
    ) -> Result<Outcome<Object<Self::Word>>, Stop>;

    fn counter(&mut self, counter: Counter) -> Number<Self::Word>;
    fn set_counter(&mut self, counter: Counter, value: Number<Self::Word>);
    fn counter_has_room(&mut self, counter: Counter) -> bool;
    /// Writes a word of the result.
    fn write_node(&mut self, node: Number<Self::Word>, word: Self::Word);

    // The interpreter has quicker ways to do the next five.

    /// Puts an object's first fields in the registers from `first` on. Later registers may be overwritten too.
    #[inline(always)]
    fn load_fields(&mut self, first: u32, object: Object<Self::Word>, count: u32) {
        for index in 0..count {
            let field = self.field(object, index);
            self.write(first + index, field);
        }
    }

    /// The same for the first words of the top frame.
    #[inline(always)]
    fn load_frame(&mut self, first: u32, count: u32) {
        for index in 0..count {
            let word = self.peek(1 + index);
            self.write(first + index, Object(word));
        }
    }

    /// Allocates an object whose fields are the registers from 1 on. There is at least one.
    #[inline(always)]
    fn allocate_from_registers(&mut self, header: Header, count: u32) -> Object<Self::Word> {
        self.allocate(header, count, |state, index| state.read(Operand::register(1 + index)).0)
    }

    /// Runs a body by its template, if it has one, given that this many registers are written.
    #[inline(always)]
    fn run_template(&mut self, _shape: &'a Shape, _written: u32) -> Option<Object<Self::Word>> {
        None
    }

    /// Carries out something that few steps need, away from the code of the others.
    #[inline(always)]
    fn rarely(&mut self, action: impl FnOnce(&mut Self) -> Next<Self::Word>) -> Next<Self::Word> {
        action(self)
    }

    // The rest only give types to the words.

    #[inline(always)]
    fn field(&mut self, object: Object<Self::Word>, index: u32) -> Object<Self::Word> {
        Object(self.word(object, index))
    }

    #[inline(always)]
    fn number(&self, number: Number) -> Number<Self::Word> {
        Number(self.constant(number.0))
    }

    #[inline(always)]
    fn add(&self, number: Number<Self::Word>, amount: u32) -> Number<Self::Word> {
        Number(self.offset(number, amount))
    }

    #[inline(always)]
    fn counter_is(&mut self, counter: Counter, number: Number<Self::Word>) -> bool {
        let value = self.counter(counter);
        self.is_same(Object(value.0), Object(number.0))
    }

    #[inline(always)]
    fn new_object<const N: usize>(&mut self, header: Header, fields: [Object<Self::Word>; N]) -> Object<Self::Word> {
        self.allocate(header, N as u32, |_, index| fields[index as usize].0)
    }

    /// An object whose fields are this list of the program's operands.
    #[inline(always)]
    fn allocate_listed(&mut self, header: Header, list: Operands) -> Object<Self::Word> {
        self.allocate(header, self.shape(header).fields, |state, index| state.read_listed(list + index).0)
    }

    #[inline(always)]
    fn new_variable(&mut self, number: Number<Self::Word>) -> Object<Self::Word> {
        self.allocate(Header::VARIABLE, 1, |_, _| number.0)
    }

    /// Makes `object` stand for `target` from now on.
    #[inline(always)]
    fn redirect(&mut self, object: Object<Self::Word>, target: Object<Self::Word>) {
        self.overwrite(object, Header::INDIRECTION, target.0);
    }

    #[inline(always)]
    fn push_tag(&mut self, tag: Tag) {
        self.push(self.constant(tag.0));
    }

    #[inline(always)]
    fn push_frame<F: Contents<Self::Word, N>, const N: usize>(&mut self, frame: F) {
        let words = frame.into_words();
        for index in (0..N).rev() {
            self.push(words[index]);
        }
        self.push_tag(self.image().dispatch.tag(F::ROW));
    }

    /// Reads the top frame, which has to be an `F`.
    #[inline(always)]
    fn top_frame<F: Contents<Self::Word, N>, const N: usize>(&mut self) -> F {
        let mut words = [self.constant(0); N];
        for (depth, word) in (1..).zip(&mut words) {
            *word = self.peek(depth);
        }
        F::from_words(words)
    }

    #[inline(always)]
    fn pop_frame<F: Contents<Self::Word, N>, const N: usize>(&mut self) -> F {
        let frame = self.top_frame();
        self.pop(1 + N as u32);
        frame
    }
}
