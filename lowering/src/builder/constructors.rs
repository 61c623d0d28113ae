//! Constructors: their routines, the functions that they are when short of their fields, and their objects.

use super::{Builder, abstraction};
use crate::blocks::{BlockId, Operation, Value};
use crate::codes::FIELD_NAMES;
use distillery_ir::bytecode::{Kind, Operand, StaticId};
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::checkpoint;

#[derive(Clone, Copy)]
pub struct Constructor {
    block: BlockId,
    pub fields: usize,
}

impl Builder<'_> {
    /// Binds each constructor's variable. Their routines are in the order of declaration, so those of a type lie together.
    pub(super) fn declare_constructors(&mut self) {
        let names = &self.variables.names;
        let free = self.variables.free.iter().enumerate();
        let mut found: Vec<_> = free.filter_map(|(index, &name)| Some((name, names.fields(name)?, index))).collect();
        found.sort_unstable();
        let declare = |&(name, _, index): &(Name, u32, usize)| {
            checkpoint();
            let block = self.declare(Kind::Constructor { head: Operand::of_static(StaticId::new(index)) });
            self.done.order.push(block);
            self.constructor_blocks.insert(name, block);
            block
        };
        let blocks: Vec<BlockId> = found.iter().map(declare).collect();
        for (block, (_, fields, index)) in blocks.into_iter().zip(found) {
            let value = self.constructor_as_value(Constructor { block, fields: fields as usize });
            self.bind(Variable::new(index), value);
        }
    }

    fn constructor_as_value(&mut self, constructor: Constructor) -> Value {
        if constructor.fields == 0 {
            return self.new_static(constructor.block, &[]);
        }
        let names = FIELD_NAMES.iter().filter_map(|spelling| self.variables.names.find(spelling)).cycle();
        let fields = self.open_unnamed_function(&names.take(constructor.fields).collect::<Vec<_>>());
        let object = self.construct(constructor, &fields);
        self.enter(object);
        let function = self.close_function();
        self.constructor_functions.insert(function, constructor);
        function
    }

    /// The constructor that a function is, if this many arguments are enough for its fields.
    pub fn saturated_constructor(&self, function: Value, arguments: usize) -> Option<Constructor> {
        if self.constructor_functions.is_empty() {
            return None;
        }
        self.constructor_functions.get(&function).copied().filter(|constructor| constructor.fields <= arguments)
    }

    /// An object of a constructor, which is static if it can be.
    pub fn construct(&mut self, Constructor { block, .. }: Constructor, fields: &[Value]) -> Value {
        if fields.iter().any(|field| matches!(field, Value::Local(_))) {
            return self.produce(Operation::Allocate(block), fields);
        }
        // A static function may lead back to the constructor that holds it, and a result would then have a cycle.
        if !fields.iter().any(|&field| self.is_static_function(field)) {
            return self.new_static(block, fields);
        }
        if !self.is_at_top() {
            return self.produce(Operation::Allocate(block), fields);
        }
        // All that a definition at the top can mention has to be static.
        self.open(Kind::Thunk);
        let object = self.produce(Operation::Allocate(block), fields);
        self.enter(object);
        self.close()
    }

    fn is_static_function(&self, value: Value) -> bool {
        self.static_definition(value).is_some_and(|(block, _)| self.done.blocks[*block].kind == abstraction())
    }
}
