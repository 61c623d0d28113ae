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
            let (head, meaning) = (Operand::of_static(StaticId::new(index)), names.meaning(name));
            let block = self.declare_without_steps(Kind::Constructor { head, meaning });
            self.constructor_blocks.insert(name, block);
            block
        };
        let blocks: Vec<BlockId> = found.iter().map(declare).collect();
        for (block, (name, fields, index)) in blocks.into_iter().zip(found) {
            if names.meaning(name).is_none() {
                let value = self.constructor_as_value(block, fields as usize);
                self.bind(Variable::new(index), value);
            }
        }
    }

    pub(super) fn declare_without_steps(&mut self, kind: Kind) -> BlockId {
        let block = self.declare(kind);
        self.done.order.push(block);
        block
    }

    /// Opens the function that a constructor or an operation is when it is short of this many arguments.
    pub(super) fn open_eta_expansion(&mut self, arguments: usize) -> Vec<Value> {
        let names = FIELD_NAMES.iter().filter_map(|spelling| self.variables.names.find(spelling)).cycle();
        self.open_unnamed_function(&names.take(arguments).collect::<Vec<_>>())
    }

    pub(super) fn constructor_as_value(&mut self, block: BlockId, fields: usize) -> Value {
        let constructor = Constructor { block, fields };
        if constructor.fields == 0 {
            return self.new_static(constructor.block, &[]);
        }
        let fields = self.open_eta_expansion(constructor.fields);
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
