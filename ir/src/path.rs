//! The way from the root of a term to one of its subterms.

/// A move from a term to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Body,
    Function,
    Argument,
}

impl Move {
    pub fn name(self) -> &'static str {
        match self {
            Move::Body => "body",
            Move::Function => "function",
            Move::Argument => "argument",
        }
    }
}

/// It prints in words, such as `body → argument ×3`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path(Vec<(Move, u64)>);

impl Path {
    /// Each move, with the number of times that it is made in a row.
    pub fn runs(&self) -> &[(Move, u64)] {
        &self.0
    }

    pub fn moves(&self) -> impl Iterator<Item = Move> {
        self.0.iter().flat_map(|&(step, times)| (0..times).map(move |_| step))
    }

    pub fn push(&mut self, step: Move, times: u64) {
        match self.0.last_mut() {
            Some((last, total)) if *last == step => *total += times,
            _ => self.0.extend((times > 0).then_some((step, times))),
        }
    }

    pub fn append(&mut self, rest: &Path) {
        rest.0.iter().for_each(|&(step, times)| self.push(step, times));
    }

    /// Takes at most `most` moves of this kind off the start, and says how many.
    pub fn take_first(&mut self, step: Move, most: u64) -> u64 {
        let Some((_, times)) = self.0.first_mut().filter(|(first, _)| *first == step) else { return 0 };
        let taken = most.min(*times);
        *times -= taken;
        if *times == 0 {
            self.0.remove(0);
        }
        taken
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const MOST_SHOWN: usize = 24;
        let show = |&(step, times): &(Move, u64)| {
            if times == 1 { step.name().to_owned() } else { format!("{} ×{times}", step.name()) }
        };
        let mut steps: Vec<String> = self.0.iter().take(MOST_SHOWN).map(show).collect();
        if self.0.len() > MOST_SHOWN {
            steps.push(format!("{} more moves", self.0[MOST_SHOWN..].iter().map(|(_, times)| times).sum::<u64>()));
        }
        out.write_str(&if steps.is_empty() { "the root".to_owned() } else { steps.join(" → ") })
    }
}
