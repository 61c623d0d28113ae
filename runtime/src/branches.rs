//! The branches of a match, arranged so that a constructor finds its own at once.

use crate::word::Header;
use distillery_ir::bytecode::{Branch, Bytecode, Choice, RoutineId};
use distillery_ir::integer::Meaning;

pub struct Branches {
    /// The headers of each constructor and of its branch's routine, in the order of the first.
    sorted: Box<[(Header, Header)]>,
    default: Option<Header>,
    pub for_integers: IntegerBranches,
}

/// An integer takes the first of the cases that stands for it, or else the default.
pub struct IntegerBranches {
    pub cases: Box<[(Meaning, Header)]>,
    pub default: Option<Header>,
    /// The frame that the default runs under, if the integer is a left operand.
    pub operation: Option<RoutineId>,
}

impl Branches {
    pub fn new(choice: &Choice, bytecode: &Bytecode) -> Branches {
        let headers =
            choice.branches.iter().map(|branch| [branch.constructor, branch.routine].map(Header::of_routine).into());
        let mut sorted: Box<[(Header, Header)]> = headers.collect();
        sorted.sort_unstable_by_key(|(constructor, _)| constructor.0);
        let case = |branch: &Branch| Some((bytecode.meaning(branch.constructor)?, Header::of_routine(branch.routine)));
        let (default, operation) = (choice.default.map(Header::of_routine), choice.operation);
        let for_integers =
            IntegerBranches { cases: choice.branches.iter().filter_map(case).collect(), default, operation };
        Branches { sorted, default: default.filter(|_| operation.is_none()), for_integers }
    }

    /// The routine to run for a constructor, if any.
    #[inline(always)]
    pub fn find(&self, constructor: Header) -> Option<Header> {
        // The constructors of a type have headers in a row, so a match that has them all is indexed.
        let first = self.sorted.first().map_or(0, |(first, _)| first.0);
        match self.sorted.get(constructor.0.wrapping_sub(first) as usize) {
            Some(&(found, routine)) if found == constructor => Some(routine),
            _ => self.search(constructor),
        }
    }

    fn search(&self, constructor: Header) -> Option<Header> {
        let index = self.sorted.binary_search_by_key(&constructor.0, |(constructor, _)| constructor.0);
        index.map_or(self.default, |index| Some(self.sorted[index].1))
    }
}

#[cfg(feature = "jit")]
impl Branches {
    /// Those that have branches of their own.
    pub fn constructors(&self) -> impl Iterator<Item = Header> {
        self.sorted.iter().map(|&(constructor, _)| constructor)
    }

    /// The routine to run for any other constructor.
    pub fn default(&self) -> Option<Header> {
        self.default
    }
}

#[cfg(feature = "jit")]
impl IntegerBranches {
    pub fn are_expected(&self) -> bool {
        !self.cases.is_empty() || self.operation.is_some()
    }
}
