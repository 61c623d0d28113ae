//! What the papers prove of the numbers of transitions, with both sides filled in for one run.
//!
//! Where a paper gives only an order of growth, the constant is the one that its argument yields.

use distillery_ir::Counts;
use distillery_ir::Rule::{self, *};
use distillery_ir::machine::Machine;

/// What the inequalities speak of.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub counts: Counts,
    /// `|t|`
    pub size: u64,
    pub is_closed: bool,
    /// Whether the last state is final.
    pub has_ended: bool,
    /// `|π|`, the height of the last state's stack, if that is known.
    pub stack: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inequality {
    /// Its two sides, with `≤` or `=` between them.
    pub statement: &'static str,
    pub left: u64,
    pub right: u64,
    /// Where it is in the machine's paper.
    pub place: &'static str,
}

impl Inequality {
    pub fn sign(&self) -> char {
        if self.statement.contains('=') { '=' } else { '≤' }
    }

    pub fn holds(&self) -> bool {
        self.left == self.right || (self.left < self.right && self.sign() == '≤')
    }
}

/// Those that apply to this run.
pub fn inequalities(machine: Machine, facts: &Facts) -> Vec<Inequality> {
    use Machine::*;
    let mut list = List { facts, found: Vec::new() };
    match machine {
        Mam | Kam | Spam => list.by_name(),
        CompactingKam | CompactingSpam => list.without_chains("Theorem 9.4, our constant"),
        UnchainingSpam => list.without_chains("§10, our constant"),
        PointingMad | SplitMad => list.by_need(),
        HeadMam => list.head(),
        StrongMam => list.strong(),
        Glamour => list.useful(),
        UnchainingGlamour => list.unchaining(),
        EasyGlamour => list.easy(),
        FastGlamour => list.fast(),
        NaturalPom => list.positive(false),
        SlicedPom => list.positive(true),
        OpenGlam | SlowGlamour | StrongNeed | StrongCbv => {}
    }
    list.found
}

struct List<'a> {
    facts: &'a Facts,
    found: Vec<Inequality>,
}

impl List<'_> {
    fn add(&mut self, place: &'static str, statement: &'static str, left: u64, right: u64) {
        self.found.push(Inequality { statement, left, right, place });
    }

    fn sum<const N: usize>(&self, rules: [Rule; N]) -> u64 {
        rules.iter().map(|&rule| self.facts.counts[rule]).sum()
    }

    /// `(1 + count)·|t|`: the size of the term and of that many copies from it.
    fn code(&self, count: u64) -> u64 {
        (1 + count).saturating_mul(self.facts.size)
    }

    fn is_closed_and_ended(&self) -> bool {
        self.facts.is_closed && self.facts.has_ended
    }

    fn by_name(&mut self) {
        self.add("§5, our constant", "s ≤ β·(β+1)/2", self.sum([S]), triangle(self.sum([Beta])));
        self.commutative_by_name();
    }

    fn without_chains(&mut self, place: &'static str) {
        if self.is_closed_and_ended() {
            self.add(place, "s ≤ 2·β + 1", self.sum([S]), 2 * self.facts.counts.beta() + 1);
        }
        self.commutative_by_name();
    }

    fn commutative_by_name(&mut self) {
        let (commutative, beta) = (self.sum([C]), self.facts.counts.beta());
        self.add("§5, our constant", "c ≤ (1+s)·|t|", commutative, self.code(self.sum([S])));
        match self.facts.stack {
            Some(stack) => self.add("Proposition 9.1", "c = β + |π|", commutative, beta + stack),
            None => self.add("Proposition 9.1", "β ≤ c", beta, commutative),
        }
        if self.is_closed_and_ended() {
            self.add("Corollary 9.2", "c = β", commutative, beta);
        }
    }

    fn by_need(&mut self) {
        let (substitutions, beta) = (self.sum([S]), self.sum([Beta]));
        self.add("§12, our constant", "s ≤ 2·β + 1", substitutions, 2 * beta + 1);
        self.add("§12, our constant", "c2 ≤ s + β", self.sum([C2]), substitutions + beta);
        self.add("§12, our constant", "c1 ≤ (1+s)·|t|", self.sum([C1]), self.code(substitutions));
        if self.is_closed_and_ended() {
            self.add("§12", "c1 = β", self.sum([C1]), beta);
        }
    }

    /// A run of the Head MAM is how that of the Strong MAM starts.
    fn head(&mut self) {
        self.add("Theorem 4.1", "c1+c2 ≤ (1+e)·|t|", self.sum([C1, C2]), self.code(self.sum([E])));
    }

    fn strong(&mut self) {
        let (evaluating, backtracking) = (self.sum([C1, C2, C3]), self.sum([C4, C5, C6]));
        let code = self.code(self.sum([E]));
        self.add("Theorem 4.1", "c1+c2+c3 ≤ (1+e)·|t|", evaluating, code);
        self.add("Theorem 4.2", "c4+c5+c6 ≤ 2·(c1+c2+c3)", backtracking, 2 * evaluating);
        self.add("Theorem 4.3", "c1+…+c6 ≤ 3·(1+e)·|t|", evaluating + backtracking, code.saturating_mul(3));
    }

    fn useful(&mut self) {
        self.add("Theorem 8, our constant", "ue ≤ um·(um+1)/2", self.sum([Ue]), triangle(self.sum([Um])));
        self.add("Corollary 1", "c1+…+c5 ≤ (1+ue)·|t|", self.sum([C1, C2, C3, C4, C5]), self.code(self.sum([Ue])));
    }

    fn unchaining(&mut self) {
        let (multiplicative, exponential) = (self.sum([Om]), self.sum([Oes, Oec]));
        self.add("Corollary 2", "oec ≤ om", self.sum([Oec]), multiplicative);
        self.add("Lemma 10", "oes ≤ om", self.sum([Oes]), multiplicative);
        self.add("Theorem 11", "oes+oec ≤ 2·om", exponential, 2 * multiplicative);
        self.add("Lemma 13.3", "c6 ≤ om + oec", self.sum([C6]), self.sum([Om, Oec]));
        let most = self.code(exponential).saturating_add(self.sum([Om, Oec]));
        self.add("Corollary 3", "c1+…+c6 ≤ (1+oes+oec)·|t| + om + oec", self.sum([C1, C2, C3, C4, C5, C6]), most);
    }

    fn easy(&mut self) {
        self.add("Corollary 15", "s ≤ (1+β)·|t|", self.sum([S]), self.code(self.sum([Beta])));
        self.add("Lemma 16", "c1+c2+c3 ≤ (1+s)·|t|", self.sum([C1, C2, C3]), self.code(self.sum([S])));
    }

    fn fast(&mut self) {
        let (commutative, beta) = (self.sum([C1, C2, C3]), self.sum([Beta1, Beta2]));
        self.add("Lemma 20.1", "s ≤ β", self.sum([S]), beta);
        self.add("Lemma 20.2", "c1+c2+c3 ≤ (1+s)·|t|", commutative, self.code(self.sum([S])));
        self.add("Lemma 20.2", "c1+c2+c3 ≤ (1+β)·|t|", commutative, self.code(beta));
    }

    /// The two POMs take the same transitions, but for `sea3`.
    fn positive(&mut self, has_slices: bool) {
        let multiplicative = self.sum([M]);
        self.add("Lemma 6.1", "e ≤ m + 1", self.sum([E]), multiplicative + 1);
        if has_slices {
            self.add("Lemma 6.1", "sea3 ≤ m", self.sum([Sea3]), multiplicative);
        }
        self.add("Lemma 6.2, our constant", "sea1+sea2 ≤ (1+m)·|t|", self.sum([Sea1, Sea2]), self.code(multiplicative));
    }
}

/// `1 + 2 + … + count`: after each β-transition, a chain of substitutions is no longer than the environment.
fn triangle(count: u64) -> u64 {
    u64::try_from(u128::from(count) * (u128::from(count) + 1) / 2).unwrap_or(u64::MAX)
}
