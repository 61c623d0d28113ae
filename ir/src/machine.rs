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

    /// Whether this is the strategy of a production engine, which may optimise freely.
    pub fn is_production(self) -> bool {
        matches!(self, Strategy::StrongNeed | Strategy::StrongValue)
    }
}

/// A machine's row in the registry.
#[derive(Debug)]
pub struct Description {
    pub name: &'static str,
    pub strategy: Strategy,
    pub rules: &'static [Rule],
}

macro_rules! registry {
    ($($machine:ident $name:literal $strategy:ident [$($rule:ident)*];)*) => {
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
                    }),*
                }
            }
        }
    };
}

registry! {
    Mam "mam" WeakHead [C Beta S];
    Kam "kam" WeakHead [C Beta S];
    CompactingKam "compacting-kam" WeakHead [C Beta1 Beta2 S];
    Spam "spam" WeakHead [C Beta S];
    CompactingSpam "compacting-spam" WeakHead [C Beta1 Beta2 S];
    UnchainingSpam "unchaining-spam" WeakHead [C Beta S Chain Unchain];
    PointingMad "pointing-mad" WeakNeed [C1 Beta C2 S];
    SplitMad "split-mad" WeakNeed [C1 Beta C2 S];
    HeadMam "head-mam" Head [C1 M E C2];
    StrongMam "strong-mam" LeftmostOutermost [C1 M C2 E C3 C4 C5 C6];
    OpenGlam "open-glam" Fireball [C1 M C2 C3 E];
    Glamour "glamour" Fireball [C1 Um C2 C3 C4 C5 Ue];
    UnchainingGlamour "unchaining-glamour" Fireball [C1 Om C2 C3 C4 C5 C6 Oes Oec];
    SlowGlamour "slow-glamour" Fireball [C1 Um C2 C3 C4 C5 Ue];
    EasyGlamour "easy-glamour" Fireball [C1 C2 C3 Beta S];
    FastGlamour "fast-glamour" Fireball [C1 C2 C3 Beta1 Beta2 S];
    NaturalPom "natural-pom" Positive [Sea1 Sea2 E M];
    SlicedPom "sliced-pom" Positive [Sea1 Sea2 E M Sea3];
    StrongNeed "strong-need" StrongNeed [Beta];
    StrongCbv "strong-cbv" StrongValue [Beta];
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
