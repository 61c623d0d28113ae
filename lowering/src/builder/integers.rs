//! Integers, and the frames and instructions of operations.

use super::Builder;
use crate::blocks::{BlockId, Case, Operation, Value};
use distillery_ir::bytecode::{Kind, Operand, RoutineId, StaticId};
use distillery_ir::integer::{self, Integer, Outcome};
use distillery_ir::{EntityRef, Name, Special, Variable};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::sync::Arc;

/// An operation, or a constructor that stands for integers.
#[derive(Clone, Copy)]
pub struct Primitive {
    operation: integer::Operation,
    /// The free variable that heads it where it is inert.
    head: StaticId,
}

impl Primitive {
    pub fn arity(self) -> usize {
        self.operation.arity() as usize
    }
}

#[derive(Default)]
pub struct Integers {
    /// The static object of each integer, and the other way round.
    objects: HashMap<Name, Value>,
    names: HashMap<Value, Name>,
    /// The static functions that primitives are when they are short of operands.
    functions: HashMap<Value, Primitive>,
}

impl Builder<'_> {
    /// Binds the variables of integers and of primitives. The constructors have been declared.
    pub(super) fn declare_integers(&mut self) {
        let variables = self.variables;
        let specials = variables.free.iter().enumerate();
        for (index, special) in specials.filter_map(|(index, &name)| Some((index, variables.names.special(name)?))) {
            checkpoint();
            let value = match (special, special.operation()) {
                (_, Some(operation)) => self.primitive_as_value(Primitive { operation, head: StaticId::new(index) }),
                (Special::Integer(_), _) => self.integer_object(variables.free[index]),
                (Special::FastCall, _) => {
                    let block = self.declare_without_steps(Kind::FastCall);
                    self.constructor_as_value(block, 2)
                }
                _ => continue,
            };
            self.bind(Variable::new(index), value);
        }
    }

    fn integer_object(&mut self, name: Name) -> Value {
        if let Some(&known) = self.integers.objects.get(&name) {
            return known;
        }
        let block = self.declare_without_steps(Kind::Integer { name });
        let object = self.new_static(block, &[]);
        self.integers.objects.insert(name, object);
        self.integers.names.insert(object, name);
        object
    }

    fn primitive_as_value(&mut self, primitive: Primitive) -> Value {
        if primitive.operation.is_test() {
            let name = |truth| self.variables.names.find_special(&Special::truth(truth)).expect("a test has truths");
            self.done.truths = Some([false, true].map(|truth| self.lookup(self.variables.free_variable(name(truth)))));
        }
        let operands = self.open_eta_expansion(primitive.arity());
        self.operate(primitive, &operands);
        let function = self.close_function();
        self.integers.functions.insert(function, primitive);
        function
    }

    /// The primitive that a function is, if this many arguments are enough for its operands.
    pub fn saturated_primitive(&self, function: Value, arguments: usize) -> Option<Primitive> {
        if self.integers.functions.is_empty() {
            return None;
        }
        self.integers.functions.get(&function).copied().filter(|primitive| primitive.arity() <= arguments)
    }

    /// The integer that a value is known to be.
    pub fn integer(&self, value: Value) -> Option<&Integer> {
        self.done.names.integer(*self.integers.names.get(&value)?)
    }

    /// The result, if the operands are known and the operation is short.
    pub fn fold(&mut self, Primitive { operation, .. }: Primitive, operands: &[Value]) -> Option<Value> {
        let (left, right) = (self.integer(operands[0])?, self.integer(*operands.last()?)?);
        operation.cost(left, right).ok().filter(|cost| cost.is_short())?;
        let result = match operation.apply(left.clone(), right) {
            Outcome::Integer(result) => {
                let name = Arc::make_mut(&mut self.done.names).intern_special(Special::Integer(result.into()));
                self.integer_object(name)
            }
            Outcome::Truth(truth) => self.done.truths?[usize::from(truth)],
            Outcome::Undefined => return None,
        };
        self.charge(operation.least_fuel() as usize);
        Some(result)
    }

    /// An object for the result: that itself if it is cheap to have, and otherwise a thunk.
    pub fn speculate(&mut self, primitive: Primitive, operands: &[Value]) -> Value {
        if let Some(result) = self.fold(primitive, operands) {
            return result;
        }
        self.open(Kind::Arithmetic { operation: primitive.operation });
        self.operate(primitive, operands);
        if self.is_at_top() {
            return self.close();
        }
        let (thunk, _) = self.end();
        self.charge(primitive.operation.least_fuel() as usize);
        self.produce(Operation::Speculate(thunk), operands)
    }

    /// Ends the current block with the operation.
    pub fn operate(&mut self, primitive: Primitive, operands: &[Value]) {
        match *operands {
            [left, right] if self.integer(left).is_none() => {
                let frame = self.push_match();
                self.enter(left);
                self.open_right_operand(frame, primitive);
                self.enter(right);
                self.close_right_operand();
            }
            [ref known @ .., last] => {
                self.push_operation(primitive, known);
                self.enter(last);
            }
            [] => unreachable!("an operation has operands"),
        }
    }

    /// Pushes the frame that waits for the last operand. Any other has to be an integer.
    pub fn push_operation(&mut self, primitive: Primitive, known: &[Value]) {
        let frame = self.operation_frame(primitive);
        self.emit(Operation::PushFrame(frame), known);
    }

    /// Each place in the code has a frame of its own, so that the JIT can tell what happens there.
    fn operation_frame(&mut self, Primitive { operation, head }: Primitive) -> BlockId {
        let Some(&constructor) = self.constructor_blocks.get(&self.variables.free[head.index()]) else {
            return self.declare_without_steps(Kind::Operation { operation, head: Operand::of_static(head) });
        };
        self.open(Kind::Build { constructor: RoutineId::default() });
        self.step(Operation::Partner(constructor), &[], None);
        self.end().0
    }

    /// Opens the [match frame](Builder::push_match) that waits for a left operand, and in it the right operand.
    pub fn open_right_operand(&mut self, frame: BlockId, primitive: Primitive) {
        let operation = self.operation_frame(primitive);
        self.open_frame(frame);
        self.step(Operation::InertMatch, &[Value::Static(primitive.head)], None);
        self.step(Operation::Partner(operation), &[], None);
        self.open_case_of(Case::Default, &[]);
    }

    pub fn close_right_operand(&mut self) {
        self.close_branch();
        self.close_frame();
    }
}
