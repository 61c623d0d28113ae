//! The β-steps of one question, which both layers draw on.

#[derive(Clone, Copy, Default)]
pub struct Fuel {
    spent: u64,
    allowed: u64,
    /// Whether the question stopped for want of fuel. It then counts as having had all of it.
    is_exhausted: bool,
}

impl Fuel {
    pub fn new(steps: Option<u64>) -> Fuel {
        Fuel { allowed: steps.unwrap_or(u64::MAX), ..Fuel::default() }
    }

    /// Allows this many more steps, for a question that is resumed.
    pub fn renew(&mut self, steps: Option<u64>) {
        self.allowed = self.beta().saturating_add(steps.unwrap_or(u64::MAX));
        self.is_exhausted = false;
    }

    pub fn beta(&self) -> u64 {
        if self.is_exhausted { self.allowed } else { self.spent }
    }

    pub fn left(&self) -> u64 {
        self.allowed - self.spent
    }

    /// Takes this many steps, if there are so many left.
    #[inline]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.is_exhausted = steps > self.left();
        self.spent += if self.is_exhausted { 0 } else { steps };
        !self.is_exhausted
    }
}
