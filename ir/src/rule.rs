//! The names of transitions and rewriting steps, and a count for each.

macro_rules! rules {
    ($($rule:ident $name:literal)*) => {
        /// A transition of some machine, or a step of some calculus, as its paper names it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum Rule { $($rule),* }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            pub fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name),* }
            }
        }
    };
}

rules! {
    Beta "beta" Beta1 "beta1" Beta2 "beta2" M "m" Um "um" Om "om"
    C "c" C1 "c1" C2 "c2" C3 "c3" C4 "c4" C5 "c5" C6 "c6"
    S "s" E "e" Ue "ue" Oes "oes" Oec "oec" Chain "chain" Unchain "unchain"
    Sea1 "sea1" Sea2 "sea2" Sea3 "sea3"
    Open "open" Close "close" Head "head" Argument "argument" Join "join" Share "share"
    Define "define" Subject "subject" Match "match" Guard "guard" Unfold "unfold" Inert "inert"
    Expand "expand" Group "group" Enter "enter" Delta "delta" Eta "eta"
    Operand "operand" Arithmetic "arithmetic"
}

impl Rule {
    pub const COUNT: usize = Rule::ALL.len();

    /// Whether this is a β-transition, the only kind that takes fuel. Choosing a branch, unfolding a guarded
    /// call and an operation on integers count as such.
    pub fn is_beta(self) -> bool {
        matches!(
            self,
            Rule::Beta
                | Rule::Beta1
                | Rule::Beta2
                | Rule::M
                | Rule::Um
                | Rule::Om
                | Rule::Match
                | Rule::Unfold
                | Rule::Arithmetic
        )
    }
}

impl std::fmt::Display for Rule {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

/// How often each rule fired. Native code adds to it by offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Counts([u64; Rule::COUNT]);

impl Default for Counts {
    fn default() -> Counts {
        Counts([0; Rule::COUNT])
    }
}

impl Counts {
    pub fn beta(&self) -> u64 {
        self.fired().filter(|(rule, _)| rule.is_beta()).map(|(_, count)| count).sum()
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The rules that fired, with their counts.
    pub fn fired(&self) -> impl Iterator<Item = (Rule, u64)> {
        Rule::ALL.iter().copied().zip(self.0).filter(|&(_, count)| count > 0)
    }
}

impl std::ops::Index<Rule> for Counts {
    type Output = u64;

    fn index(&self, rule: Rule) -> &u64 {
        &self.0[rule as usize]
    }
}

impl std::ops::IndexMut<Rule> for Counts {
    #[inline]
    fn index_mut(&mut self, rule: Rule) -> &mut u64 {
        &mut self.0[rule as usize]
    }
}
