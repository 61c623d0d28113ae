//! The registry of machines. The command's help, `distill machines` and the compiled file all read it.

use crate::Rule::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    WeakHead,
    WeakNeed,
    Head,
    LeftmostOutermost,
    Fireball,
    Positive,
    StrongNeed,
    StrongValue,
}

impl Strategy {
    pub fn name(self) -> &'static str {
        match self {
            Strategy::WeakHead => "weak head",
            Strategy::WeakNeed => "weak, by need",
            Strategy::Head => "head",
            Strategy::LeftmostOutermost => "leftmost-outermost",
            Strategy::Fireball => "fireball",
            Strategy::Positive => "positive, right",
            Strategy::StrongNeed => "normal form, by need",
            Strategy::StrongValue => "normal form, by value",
        }
    }

    /// Whether arguments are evaluated first, so that recursion needs Z in place of Y.
    pub fn is_by_value(self) -> bool {
        matches!(self, Strategy::Fireball | Strategy::Positive | Strategy::StrongValue)
    }

    /// Whether machines of this strategy start from the positive form.
    pub fn is_positive(self) -> bool {
        matches!(self, Strategy::Positive | Strategy::StrongValue)
    }

    /// Whether this is the strategy of a production engine, which may optimise freely.
    pub fn is_production(self) -> bool {
        matches!(self, Strategy::StrongNeed | Strategy::StrongValue)
    }
}

const ENVIRONMENTS: &str = "Environments and the Complexity of Abstract Machines";
const DISTILLERY: &str = "A Strong Distillery";
const FIREBALLS: &str = "On the Relative Usefulness of Fireballs";
const OPEN: &str = "Implementing Open Call-by-Value";
const POSITIVE: &str = "Positive Sharing and Abstract Machines";

/// A machine's row in the registry.
#[derive(Debug)]
pub struct Description {
    pub name: &'static str,
    pub strategy: Strategy,
    pub rules: &'static [Rule],
    /// The overhead, in the number n of β-steps and the size |t| of the initial term.
    pub bound: &'static str,
    pub paper: &'static str,
    /// Where in the paper it is.
    pub place: &'static str,
}

macro_rules! registry {
    ($($machine:ident $name:literal $strategy:ident [$($rule:ident)*] $bound:literal $paper:ident $place:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Machine { $($machine),* }

        impl Machine {
            pub const ALL: &[Machine] = &[$(Machine::$machine),*];

            pub fn description(self) -> &'static Description {
                match self {
                    $(Machine::$machine => &Description {
                        name: $name,
                        strategy: Strategy::$strategy,
                        rules: &[$($rule),*],
                        bound: $bound,
                        paper: $paper,
                        place: $place,
                    }),*
                }
            }
        }
    };
}

registry! {
    Mam "mam" WeakHead [C Beta S] "n²·|t|" ENVIRONMENTS "Fig. 1";
    Kam "kam" WeakHead [C Beta S] "n²·log|t|" ENVIRONMENTS "Fig. 2";
    CompactingKam "compacting-kam" WeakHead [C Beta1 Beta2 S] "n·log|t|" ENVIRONMENTS "§9";
    Spam "spam" WeakHead [C Beta S] "n²·log|t|" ENVIRONMENTS "Fig. 3";
    CompactingSpam "compacting-spam" WeakHead [C Beta1 Beta2 S] "n·log|t|" ENVIRONMENTS "§10";
    UnchainingSpam "unchaining-spam" WeakHead [C Beta S Chain Unchain] "n·log|t|" ENVIRONMENTS "§10, our reconstruction";
    PointingMad "pointing-mad" WeakNeed [C1 Beta C2 S] "n·|t|" ENVIRONMENTS "Fig. 4";
    SplitMad "split-mad" WeakNeed [C1 Beta C2 S] "n·log|t|" ENVIRONMENTS "Fig. 5";
    HeadMam "head-mam" Head [C1 M E C2] "(m+e)·|t|" DISTILLERY "§4";
    StrongMam "strong-mam" LeftmostOutermost [C1 M C2 E C3 C4 C5 C6] "(m+e)·|t|" DISTILLERY "Fig. 1";
    OpenGlam "open-glam" Fireball [C1 M C2 C3 E] "exponential" FIREBALLS "Table II";
    Glamour "glamour" Fireball [C1 Um C2 C3 C4 C5 Ue] "n²·|t|" FIREBALLS "Table VI";
    UnchainingGlamour "unchaining-glamour" Fireball [C1 Om C2 C3 C4 C5 C6 Oes Oec] "n·|t|" FIREBALLS "Table VIII";
    SlowGlamour "slow-glamour" Fireball [C1 Um C2 C3 C4 C5 Ue] "n²·|t|²" OPEN "§7, our reconstruction";
    EasyGlamour "easy-glamour" Fireball [C1 C2 C3 Beta S] "n·|t|²" OPEN "Fig. 2";
    FastGlamour "fast-glamour" Fireball [C1 C2 C3 Beta1 Beta2 S] "n·|t|" OPEN "Fig. 3";
    NaturalPom "natural-pom" Positive [Sea1 Sea2 E M] "quadratic" POSITIVE "Fig. 2";
    SlicedPom "sliced-pom" Positive [Sea1 Sea2 E M Sea3] "n·|t|" POSITIVE "Fig. 3";
    StrongNeed "strong-need" StrongNeed [Beta] "aim: n·|t|" ENVIRONMENTS "Fig. 5, iterated under binders";
    StrongCbv "strong-cbv" StrongValue [Beta] "aim: n·|t|" OPEN "§7";
}

impl Machine {
    pub fn from_name(name: &str) -> Option<Machine> {
        Machine::ALL.iter().copied().find(|machine| machine.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn strategy(self) -> Strategy {
        self.description().strategy
    }

    /// The rule of the β-transitions that are not `beta1`.
    pub fn beta_rule(self) -> Rule {
        *self.description().rules.iter().rfind(|rule| rule.is_beta()).expect("every machine has a β-transition")
    }

    pub fn has_local_environments(self) -> bool {
        use Machine::*;
        matches!(self, Kam | CompactingKam | Spam | CompactingSpam | UnchainingSpam | SplitMad | StrongNeed | StrongCbv)
    }
}

impl std::fmt::Display for Machine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}
