//! The frames of evaluation, read-back and comparison that have no routine.

use super::table::frames;
use distillery_ir::bytecode::MAX_ARITY;

frames! {
    first_row = MAX_ARITY;

    /// The bottom of the stack.
    Halt,
    /// Stands in for the tag of a frame below which the stack has no young object.
    #[allow(dead_code, reason = "it is never pushed")]
    Watermark,
    /// A thunk under evaluation, to be overwritten with its value.
    Update { thunk: Object },
    /// An argument to go under a binder with, which is no β-step.
    Instantiate { variable: Object },

    /// Writes the normal form of the value that reaches it.
    Normalise,
    /// An argument to write once its function has been, and the node of their application.
    NextArgument { argument: Object, application: Number },
    /// A value whose parts are being written, and its node. If nothing else holds the value, no one will ask for the
    /// node, and what only its parts needed must be free to go.
    EndOfValue { value: Weak, node: Number },

    /// The right side of a comparison, to be evaluated once the left has been.
    CompareTo { right: Object },
    /// The value of the left side, while the right is evaluated.
    CompareWith { left: Object },
    /// The right abstraction, and the variable that the left one was given.
    CompareBody { right: Object, variable: Object },
    /// Two arguments to compare once their functions have been, and the depth of their applications.
    CompareArguments { left: Object, right: Object, depth: Number },
    /// Two values whose bodies or parts are being compared, and their depth.
    Merge { left: Object, right: Object, depth: Number },
}
