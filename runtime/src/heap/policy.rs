//! The collector's decisions: how large the nursery is, when objects are aged, and when the old space is collected.
//!
//! All sizes and costs are in words.

use super::layout::{LEAST_STEPS_IN_NURSERY, NURSERY_PER_NEAR_WORD};
use distillery_limits::Threshold;

/// The nursery starts small enough to stay in the processor's cache.
const FIRST_NURSERY_WORDS: Threshold = Threshold { usual: 1 << 16, least: 0 };
/// The nursery doubles if more than one in this many of its words survive, since objects then need longer to die.
const NURSERY_PER_SURVIVOR: usize = 64;
/// The old space may always grow to this size before it is collected.
const FIRST_MAJOR_WORDS: Threshold = Threshold { usual: 1 << 19, least: 0 };
/// After a major collection, the old space may grow to this many times what was live.
const GROWTH: usize = 3;
/// The same if nearly all was live. Collecting such a heap frees nothing, and doubles its size for a while.
const GROWTH_IF_ALL_LIVE: usize = 8;
/// What old objects kept alive may all be garbage, so a major collection follows once promoting that has cost
/// this many times as much as the last one.
const DOUBTFUL_GROWTH: usize = 2;
/// Once ageing has been given up, it is tried again in one of this many collections.
const AGEING_TRIAL_PERIOD: u64 = 16;
/// Under stress, one of this many collections is a major one.
const STRESSED_MAJOR_PERIOD: u64 = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Collections {
    pub minor: u64,
    pub major: u64,
    pub copied_words: u64,
}

impl Collections {
    fn total(self) -> u64 {
        self.minor + self.major
    }
}

/// What a collection did.
#[derive(Clone, Copy)]
pub struct Copied {
    /// The words that were kept young for being near the roots.
    pub near: usize,
    /// The other words that went to the space for survivors.
    pub aged: usize,
    /// The words that went to the old space.
    pub promoted: usize,
}

impl Copied {
    fn total(self) -> usize {
        self.near + self.aged + self.promoted
    }
}

pub struct Policy {
    /// Whether the nursery stays as small as it can be.
    is_stressed: bool,
    nursery_words: usize,
    /// The size that the nursery starts with, the size that it has where memory allows, and the most that may be.
    least_nursery_words: usize,
    wanted_nursery_words: usize,
    nursery_space: usize,
    next_major: usize,
    /// How many more doubtful words may be promoted before the next major collection.
    doubt_left: usize,
    /// The work of the last major collection, and what is expected of a minor one.
    major_cost: usize,
    minor_cost: usize,
    /// What the last collection aged.
    aged: usize,
    /// Whether survivors of the nursery have been surviving again, so that ageing only copies them twice.
    promotes_at_once: bool,
    /// Whether most of the old space was live at the last major collection.
    is_mostly_live: bool,
    /// Whether nearly all of the last nursery survived as well, so that the run seems to be building something lasting.
    is_building: bool,
    /// How many more words are to be allocated directly in the old space.
    direct_words: usize,
    pub collections: Collections,
}

impl Policy {
    pub fn new(nursery_space: usize, margin: usize, is_stressed: bool) -> Policy {
        let usual = FIRST_NURSERY_WORDS.get().max(LEAST_STEPS_IN_NURSERY * margin).min(nursery_space);
        let nursery_words = if is_stressed { margin + 8 } else { usual };
        Policy {
            is_stressed,
            nursery_words,
            least_nursery_words: nursery_words,
            wanted_nursery_words: nursery_words,
            nursery_space,
            next_major: FIRST_MAJOR_WORDS.get(),
            doubt_left: FIRST_MAJOR_WORDS.get(),
            major_cost: 0,
            minor_cost: 0,
            aged: 0,
            promotes_at_once: false,
            is_mostly_live: true,
            is_building: false,
            direct_words: 0,
            collections: Collections::default(),
        }
    }

    pub fn is_stressed(&self) -> bool {
        self.is_stressed
    }

    pub fn nursery_words(&self) -> usize {
        self.nursery_words
    }

    /// The nursery has never been larger than this.
    pub fn wanted_nursery_words(&self) -> usize {
        self.wanted_nursery_words
    }

    /// Keeps the nursery so small that promoting all of it takes the old space little beyond what it is allowed, since
    /// the major collection that follows needs that room twice.
    pub fn fit_nursery(&mut self, old_words_left: usize) {
        self.nursery_words = self.wanted_nursery_words.min(old_words_left / 2).max(self.least_nursery_words);
    }

    /// How many words of the young objects nearest to the roots stay young, however old they are.
    pub fn near_words(&self) -> usize {
        if self.is_building { 0 } else { self.nursery_words / NURSERY_PER_NEAR_WORD }
    }

    pub fn ages_survivors(&self) -> bool {
        !self.promotes_at_once && !self.is_building
    }

    /// Whether the next stretch of objects is allocated directly in the old space, which spares copying them there.
    pub fn allocates_directly(&mut self, old_words: usize, allowed: usize) -> bool {
        let has_room = old_words + self.nursery_words <= self.next_major.min(allowed);
        let left = self.direct_words.checked_sub(self.nursery_words).filter(|_| has_room);
        self.direct_words = left.unwrap_or(0);
        left.is_some()
    }

    /// Whether the next collection is a major one, given the size of the old space and the most that it may have.
    pub fn wants_major(&self, old_words: usize, allowed: usize) -> bool {
        // An old object that is dead can keep young ones alive, but only in a minor collection. Where little is
        // live, a major one is then the cheaper.
        let is_preferred = if self.is_stressed {
            (self.collections.total() + 1).is_multiple_of(STRESSED_MAJOR_PERIOD)
        } else {
            self.major_cost < self.minor_cost
        };
        is_preferred || self.doubt_left == 0 || old_words > self.next_major.min(allowed)
    }

    /// Whether so much is live that nearly all the time would go to collecting.
    pub fn is_too_full(live_words: usize, allowed: usize) -> bool {
        live_words > allowed - allowed / 8
    }

    /// The promoted words are in doubt if old objects, which may be dead, led to some of them.
    pub fn after_minor(&mut self, copied: Copied, is_in_doubt: bool, old_words: usize) {
        self.doubt_left = self.doubt_left.saturating_sub(if is_in_doubt { copied.promoted } else { 0 });
        self.collections.minor += 1;
        self.collections.copied_words += copied.total() as u64;
        self.minor_cost = copied.aged + copied.promoted;
        let have_lasted = self.aged > self.nursery_words / 16 && copied.promoted > self.aged - self.aged / 4;
        let is_trial = self.collections.total().is_multiple_of(AGEING_TRIAL_PERIOD);
        self.promotes_at_once = have_lasted || (self.promotes_at_once && !is_trial);
        self.aged = copied.aged;
        self.look_for_building(copied, is_in_doubt, old_words);
        self.resize_nursery(self.minor_cost.min(self.major_cost));
    }

    /// A run that is building has its next collection promote everything, and then doubles the old space directly.
    /// So if it stops building, no more garbage is left there than was live.
    fn look_for_building(&mut self, copied: Copied, is_in_doubt: bool, old_words: usize) {
        // A stream that a dead thunk holds survives as well, and promoting its end would keep it so.
        let has_survived =
            self.is_mostly_live && !is_in_doubt && copied.total() > self.nursery_words - self.nursery_words / 8;
        let has_young = copied.near + copied.aged > 0;
        if self.is_stressed {
            self.direct_words = if self.is_building { 2 * self.nursery_words } else { 0 };
            self.is_building = self.collections.total() % STRESSED_MAJOR_PERIOD == 1;
        } else {
            self.direct_words = if has_survived && !has_young { old_words } else { 0 };
            self.is_building = has_survived;
        }
    }

    /// `old_words` is the size that the old space had. The last two are the sizes of the roots.
    pub fn after_major(&mut self, copied: Copied, old_words: usize, stack_words: usize, routine_words: usize) {
        self.collections.major += 1;
        self.collections.copied_words += copied.total() as u64;
        let live = copied.promoted;
        self.major_cost = copied.total() + stack_words + routine_words;
        // Minor collections get another try in the end.
        self.minor_cost -= self.minor_cost / 8;
        let growth = if live > old_words - old_words / 8 { GROWTH_IF_ALL_LIVE } else { GROWTH };
        self.next_major = FIRST_MAJOR_WORDS.get().max(growth * live + stack_words);
        self.doubt_left = FIRST_MAJOR_WORDS.get().max(DOUBTFUL_GROWTH * self.major_cost);
        self.aged = copied.aged;
        self.is_mostly_live = live > old_words / 2;
        self.is_building &= self.is_mostly_live;
        self.direct_words = 0;
        self.resize_nursery(copied.aged + live);
    }

    fn resize_nursery(&mut self, survivors: usize) {
        if survivors > self.nursery_words / NURSERY_PER_SURVIVOR && !self.is_stressed && !self.is_building {
            self.wanted_nursery_words = self.wanted_nursery_words.max(2 * self.nursery_words).min(self.nursery_space);
        }
    }
}
