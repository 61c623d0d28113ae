//! Functions of any number of parameters, as nested abstractions of as many as one routine can bind.

use super::Builder;
use crate::blocks::{Operation, Value};
use distillery_ir::bytecode::MAX_ARITY;
use distillery_ir::{Name, Variable};

impl Builder<'_> {
    /// Opens a function of at least one parameter, in whose body `itself` stands for the function.
    pub(super) fn open_function(&mut self, mut itself: Option<Variable>, parameters: &[Variable]) {
        for (index, group) in parameters.chunks(MAX_ARITY).enumerate() {
            self.open_abstraction(itself.take(), group);
            self.innermost().continues_outer = index > 0;
        }
    }

    /// The same for parameters that no variable of the term stands for. Gives their values.
    pub(super) fn open_unnamed_function(&mut self, names: &[Name]) -> Vec<Value> {
        let mut parameters = Vec::new();
        for (index, group) in names.chunks(MAX_ARITY).enumerate() {
            self.open_abstraction(None, &[]);
            self.innermost().continues_outer = index > 0;
            parameters.extend(self.unnamed_parameters(group));
        }
        parameters
    }

    /// Ends all but the outermost abstraction of a function, each with `close`.
    pub(super) fn close_inner_abstractions(&mut self, close: impl Fn(&mut Self) -> Value) {
        while self.innermost().continues_outer {
            let inner = close(self);
            self.enter(inner);
        }
    }

    pub(super) fn close_function(&mut self) -> Value {
        self.close_inner_abstractions(Self::close);
        self.close()
    }

    /// Ends an abstraction whose binders help to spell a match or a group. It is allocated even if it is closed, since
    /// a result must not share those binders with any other place.
    pub(super) fn close_private(&mut self) -> Value {
        self.current().is_private = true;
        self.abstraction_depth -= 1;
        let (block, _) = self.end();
        self.produce(Operation::Allocate(block), &[])
    }

    pub(super) fn close_private_function(&mut self) -> Value {
        self.close_inner_abstractions(Self::close_private);
        self.close_private()
    }

    /// Ends the current block with a call.
    pub(super) fn call(&mut self, function: Value, arguments: &[Value]) {
        self.arguments.extend(arguments.iter().rev());
        self.enter(function);
    }
}
