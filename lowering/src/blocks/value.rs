//! What the steps of a block refer to: other blocks, and values.

use distillery_ir::bytecode::StaticId;
use distillery_ir::index_type;

index_type!(BlockId, "block");

index_type! {
    /// Locals are numbered as they are made, so those that a block reads from outside come before all of its own.
    Local, "local"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Local(Local),
    Static(StaticId),
}

impl Default for Value {
    fn default() -> Value {
        Value::Static(StaticId::default())
    }
}
