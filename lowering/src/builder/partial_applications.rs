//! Static abstractions applied to too few arguments. The production engines build these at once, with no call.

use super::Builder;
use crate::blocks::{Block, BlockId, Operation, Parameter, Value};
use distillery_ir::EntityRef;
use std::ops::Range;

impl Builder<'_> {
    /// The number of parameters of a static abstraction.
    pub fn arity(&self, value: Value) -> usize {
        self.static_block(value).map_or(0, |block| self.done.blocks[block].parameters.len())
    }

    pub(super) fn static_definition(&self, value: Value) -> Option<&(BlockId, Range<u32>)> {
        let Value::Static(id) = value else { return None };
        self.done.statics.get(id.index().checked_sub(self.done.free.len())?)
    }

    fn static_block(&self, value: Value) -> Option<BlockId> {
        self.static_definition(value).filter(|(_, arguments)| arguments.is_empty()).map(|&(block, _)| block)
    }

    /// The value of a static abstraction applied to fewer arguments than its arity.
    pub fn partial_application(&mut self, function: Value, arguments: &[Value]) -> Value {
        let block = self.static_block(function).expect("the function is a static abstraction");
        // An argument that the body ignores must not be kept alive, so the function itself stands in for it.
        let kept = |(&argument, parameter): (&Value, &Parameter)| if parameter.is_used { argument } else { function };
        let Block { subject, parameters, .. } = &self.done.blocks[block];
        let itself = subject.map(|_| function);
        let arguments: Vec<Value> = itself.into_iter().chain(arguments.iter().zip(parameters).map(kept)).collect();
        if arguments.iter().all(|argument| matches!(argument, Value::Static(_))) {
            return self.new_static(block, &arguments);
        }
        self.produce_abstraction(Operation::Allocate(block), &arguments)
    }
}
