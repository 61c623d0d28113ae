//! Constructors, matches and groups of definitions, as constants of the λ-calculus.
//!
//! A constant is a free variable whose [`Name`] has a meaning. A form that binds variables is a constant applied to
//! abstractions. So scope, renaming, sharing and equality are those of pure terms, in every representation:
//!
//! | written | stands as |
//! |---|---|
//! | `S t` | `Constructor t` |
//! | `match t { S p -> u \| Z -> v \| _ -> w }` | `Match t (λp.u) v w` |
//! | `let f = \!x. t in u` | `Group (λf. Members (λx.t) u)` |
//! | `let mutual { f = …; g = … } in u` | `Group (λf.λg. Members … … u)` |
//!
//! A member from the top of a file, whose name still stands for it, is wrapped as `Defined member`. In a result,
//! such a function is that constant alone, and any other is its group with the member's variable for `u`.
//!
//! Only a constructor can be short of its parts in a term. Any constant can be applied to further arguments.

use crate::Name;

/// The most members of a `mutual` group. Each takes the others as parameters, which is quadratic.
pub const MAX_MEMBERS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    /// Its spelling and its number of fields identify it.
    Constructor { spelling: Box<str>, fields: u32 },
    /// Takes the subject, a branch for each of these constructors, and then the branch for `_` if there is one. A branch
    /// is an abstraction of its constructor's fields. The constructors are in the order of their keys, so that two
    /// matches with the same branches have the same constant.
    Match { constructors: Box<[Name]>, has_default: bool },
    /// Takes an abstraction of its members' variables. Each member is an abstraction, and its guard is the place of
    /// one of its leading binders, counted from 0.
    Group { guards: Box<[u32]> },
    /// The same for members with no guards. It is sugar for a fixed point, and only named terms have it.
    Mutual { members: u32 },
    /// The body of a group's abstraction. Takes each member, and then the term that they are defined in.
    Members,
    /// A guarded definition that prints as this name.
    Defined { spelling: Box<str> },
}

impl Constant {
    /// How it is shown where it stands alone.
    pub fn spelling(&self) -> &str {
        match self {
            Constant::Constructor { spelling, .. } | Constant::Defined { spelling } => spelling,
            Constant::Match { .. } => "match",
            Constant::Group { .. } | Constant::Mutual { .. } => "let",
            Constant::Members => "in",
        }
    }
}
