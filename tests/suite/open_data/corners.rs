//! The corners of the language that the reference has come to. Agreement says nothing about any other.

use std::collections::{BTreeMap, BTreeSet};

/// More fields or arguments than a call passes at once.
pub const MANY_ARGUMENTS: usize = 8;
/// More free variables than a closure holds one by one.
pub const MANY_VARIABLES: usize = 32;

macro_rules! corners {
    ($($name:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Corner { $($name),* }
        const ALL: &[Corner] = &[$(Corner::$name),*];
    };
}

corners! {
    BranchTaken, WildcardTaken, WideConstructorMatched, WideBranchTaken, WideBranchNormalised,
    MatchOnVariable, MatchOnAbstraction, MatchOnInertMatch, MatchOnInertCall, MatchWithoutTheBranch,
    MatchOnWrongFieldCount, EmptyMatch, InertWildcard, InertMatchApplied,
    PartialConstructor, OverAppliedConstructor,
    CallUnfolded, ImpliedGuardUnfolded, LateGuardUnfolded, MutualUnfolded, UnguardedMutual, UnguardedRecursion,
    BareFunction, PartialCall, InertCall, LateGuardInert, CallOnWrongFieldCount,
    NamedFunction, LocalFunction, ShadowedFunction, NestedFunction, MutualFunction,
    SmallResult, WordResult, LongResult, Comparison, OutsideTheDomain, InertOperand, PartialOperation,
    InertOperationApplied, IntegerApplied, IntegerBuilt, FieldOutOfRange, OpenField,
    IntegerTakenApart, LongIntegerTakenApart, IntegerTakesWildcard, MatchOnInteger, MatchOnInertOperation,
    IntegerOpensGuard, ClauseReached,
}

/// How many programs have reached each corner.
#[derive(Default)]
pub struct Tally(BTreeMap<Corner, usize>);

impl Tally {
    pub fn add(&mut self, corners: &BTreeSet<Corner>) {
        corners.iter().for_each(|&corner| *self.0.entry(corner).or_default() += 1);
    }

    fn lacks(&self, corner: &Corner, times: usize) -> bool {
        self.0.get(corner).is_none_or(|&count| count < times)
    }

    pub fn lacks_any_of(&self, corners: &BTreeSet<Corner>, times: usize) -> bool {
        corners.iter().any(|corner| self.lacks(corner, times))
    }

    #[track_caller]
    pub fn assert_each_reached(&self, times: usize) {
        let rare: Vec<_> = ALL.iter().filter(|corner| self.lacks(corner, times)).collect();
        assert!(rare.is_empty(), "fewer than {times} programs reached {rare:?}: {:?}", self.0);
    }
}
