//! The frames that only the papers' machines have.

use super::built_in;
use super::table::frames;

frames! {
    first_row = built_in::BuiltIn::END_ROW;

    /// Where a weak machine's run ends and decoding starts.
    Final,
    /// An argument whose β-transition is `beta1`.
    Renaming { argument: Object },
    /// An entry of the chain heap: a link or an alias, to be overwritten with what its chain leads to.
    Chain { link: Object },
    /// Has an alias run, as if it were applied.
    Demand,
    /// Has an inert term copied and walked through again, as the Open GLAM does.
    Walk,
    /// An inert function, to be walked once its argument has been.
    Walked { function: Object },
    /// Where the Strong MAM leaves an argument.
    EndOfArgument,
}
