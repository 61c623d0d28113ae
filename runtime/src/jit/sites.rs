//! What the JIT knows of each entry of the dispatch table: how often it has been interpreted, and what samples of it
//! have shown.

use super::trace::{Ending, Guard, Trace};
use crate::word::Entry;
use distillery_limits::Threshold;
use foldhash::HashMap;

/// The most blocks that one entry tries in turn.
const MOST_VARIANTS: Threshold = Threshold { usual: 24, least: 1 };

/// So many of them may take what integers have not been seen to do as impossible.
const OPTIMISTIC_VARIANTS: Threshold = Threshold { usual: 8, least: 0 };

#[derive(Default)]
pub struct Sites {
    /// An entry that has a block is always hot, so that the interpreter hands it over.
    pub counts: Vec<u16>,
    /// These two are empty until there is a block.
    has_block: Vec<bool>,
    /// For an entry that has blocks, how often none of them applied.
    misses: Vec<u16>,
    sampled: HashMap<Entry, Site>,
}

/// An entry that has been sampled.
#[derive(Default)]
pub struct Site {
    pub samples: u32,
    /// The guards that all samples so far have in common, by step.
    agreed: Vec<Vec<Guard>>,
    variants: u32,
    is_being_compiled: bool,
    /// How many of the blocks that are being compiled take this step, which will then hardly be interpreted.
    covering_blocks: u32,
    /// The highest count that it has had before a reset.
    earlier_count: u16,
}

impl Sites {
    pub fn site(&mut self, entry: Entry) -> &mut Site {
        self.sampled.entry(entry).or_default()
    }

    #[inline]
    pub fn has_block(&self, entry: Entry) -> bool {
        self.has_block.get(entry.index()) == Some(&true)
    }

    /// Native code has left at this entry. Says whether that is to be sampled, and if not counts a miss of its blocks.
    #[inline]
    pub fn is_due_on_leaving(&mut self, entry: Entry, threshold: u16) -> bool {
        if !self.has_block(entry) {
            return self.counts[entry.index()] >= threshold;
        }
        let misses = &mut self.misses[entry.index()];
        let is_due = *misses >= threshold;
        *misses += u16::from(!is_due);
        is_due
    }

    /// Has the entry be interpreted this many more times before it is due again.
    pub fn postpone(&mut self, entry: Entry, visits: u16, threshold: u16) {
        let so_far = threshold.saturating_sub(visits);
        if self.has_block(entry) {
            self.misses[entry.index()] = so_far;
        } else {
            self.counts[entry.index()] = so_far;
        }
    }

    /// Starts the entry's count again.
    pub fn reset_count(&mut self, entry: Entry) {
        if !self.has_block(entry) {
            self.site(entry).earlier_count = self.visits(entry);
        }
        self.postpone(entry, 0, 0);
    }

    /// About how often the step was interpreted, up to the threshold.
    pub fn visits(&self, entry: Entry) -> u16 {
        let earlier = self.sampled.get(&entry).map_or(0, |site| site.earlier_count);
        if self.has_block(entry) { earlier } else { earlier.max(self.counts[entry.index()]) }
    }

    /// The step is part of a block that has gone to the compiler, so it gets none of its own for now.
    pub fn cover(&mut self, entry: Entry) {
        self.site(entry).covering_blocks += 1;
    }

    /// That block has been installed. The step has to get hot again, which it does only if it is reached another way.
    pub fn uncover(&mut self, entry: Entry) {
        self.site(entry).covering_blocks -= 1;
        self.reset_count(entry);
    }

    /// Notes that the entry has a new block. The table has this many entries.
    pub fn install(&mut self, entry: Entry, entries: usize) {
        if self.has_block.is_empty() {
            (self.has_block, self.misses) = (vec![false; entries], vec![0; entries]);
        }
        (self.has_block[entry.index()], self.misses[entry.index()]) = (true, 0);
        self.counts[entry.index()] = u16::MAX;
    }
}

impl Site {
    pub fn can_have_block(&self) -> bool {
        !self.is_being_compiled && self.covering_blocks == 0 && self.variants < MOST_VARIANTS.get() as u32
    }

    pub fn may_be_optimistic(&self) -> bool {
        self.variants < OPTIMISTIC_VARIANTS.get() as u32
    }

    /// How many steps with guesses all samples agree on, unless there has been none.
    pub fn agreed_steps(&self) -> Option<usize> {
        (self.samples > 0).then_some(self.agreed.len())
    }

    /// Cuts `trace` back to the guesses that every sample has made.
    pub fn take_sample(&mut self, trace: &mut Trace) {
        let first_guess = trace.guarded.iter().take_while(|step| step.exit.is_none()).count();
        let guesses = trace.guarded[first_guess..].iter().map(|step| &step.guards);
        if self.samples == 0 {
            self.agreed = guesses.cloned().collect();
        } else {
            self.agreed.truncate(guesses.zip(&self.agreed).take_while(|(new, old)| new == old).count());
        }
        self.samples += 1;
        if let Some(exit) = trace.guarded.drain(first_guess + self.agreed.len()..).next().and_then(|step| step.exit) {
            trace.ending = Ending::Exit(exit);
        }
    }

    /// The samples have become a block, and those of the next variant start afresh.
    pub fn start_compiling(&mut self) {
        (self.samples, self.agreed) = Default::default();
        (self.variants, self.is_being_compiled) = (self.variants + 1, true);
    }

    pub fn finish_compiling(&mut self) {
        self.is_being_compiled = false;
    }
}
