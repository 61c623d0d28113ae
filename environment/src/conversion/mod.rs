//! Conversion: the search for shortcuts and the engine's plain comparison take turns, and either may settle it.

mod goal;
mod nearby;
mod search;
mod split;

use crate::compiled::{Compiled, Job, Outcome, Sketch};
use crate::fuel::Fuel;
use crate::machine::Machine;
use crate::value::Value;
use distillery_ir::path::Path;
use distillery_limits::{Limit, Threshold, Watch};
use distillery_runtime::Stopped;
use goal::{Goals, Status};
use search::{Division, Search, Target};
use split::Eta;

/// The work of the search's first turn. Each later turn has twice that of the one before.
const FIRST_SEARCH: u64 = 6000;
/// From the second turn on, the sides are also compared as text, with this part of the search's work.
const SEARCH_STEPS_PER_TEXT_STEP: u64 = 4;
/// The β-steps of the engine's first turns. Most shortcuts are found early, so those are short.
const EARLY_ENGINE_TURNS: [u64; 3] = [LEFTMOST_STEPS, 8_000_000, 32_000_000];
/// After them the engine has this many β-steps for each step of the search, which then takes a few percent of the time.
const ENGINE_STEPS_PER_SEARCH_STEP: u64 = 1024;
/// The search keeps all that it has made, so it ends after this much work, or after one step for each so many bytes
/// of the memory limit.
const MOST_SEARCH: Threshold = Threshold { usual: 1 << 22, least: 0 };
const BYTES_PER_SEARCH_STEP: usize = 512;
/// The difference is the leftmost if plain comparison finds that within this many β-steps.
const LEFTMOST_STEPS: u64 = 20_000;
/// An engine that has had more than this is not started again merely because its task could be smaller.
const MOST_WASTED_STEPS: Threshold = Threshold { usual: 1 << 20, least: 0 };
/// Until this little fuel is left, the engine gets at most half of it in a turn.
const LAST_FUEL: u64 = 1 << 12;

/// A place where two normal forms differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub path: Path,
    /// Sketches of the two subterms, with `…` for their parts.
    pub left: String,
    pub right: String,
}

impl Difference {
    fn new(path: Path, [left, right]: [Sketch; 2]) -> Difference {
        Difference { path, left: left.to_text(), right: right.to_text() }
    }
}

/// Nothing, if the two are convertible.
pub type Verdict = Option<Difference>;

#[derive(Default)]
pub struct Conversion {
    search: Search,
    has_eta: bool,
    first_turn: Option<u64>,
    turn: u32,
    /// What each layer has left of this turn.
    search_left: u64,
    engine_left: u64,
    searched: u64,
    /// What the engine is comparing, and how many β-steps it has had for that.
    targets: Vec<Target>,
    engine_steps: u64,
    /// Why the engine has had to give up, if it has. The search may still find a shortcut.
    engine_failure: Option<Limit>,
}

pub struct Layers<'a> {
    pub machine: &'a mut Machine,
    pub compiled: &'a mut Compiled,
    pub watch: &'a Watch<'a>,
}

impl Conversion {
    pub fn clear(&mut self) {
        self.search.clear();
        self.targets.clear();
    }

    pub fn start(&mut self, sides: [Value; 2], has_eta: bool, is_pure: bool, first_turn: Option<u64>) {
        self.clear();
        self.search.goals.is_pure = is_pure;
        self.search.goals.add(sides, if has_eta { Eta::Everywhere } else { Eta::Nowhere });
        self.has_eta = has_eta;
        self.searched = 0;
        self.engine_failure = None;
        self.first_turn = first_turn;
        self.begin_turn(0);
    }

    fn first_search(&self) -> u64 {
        self.first_turn.unwrap_or(FIRST_SEARCH)
    }

    fn begin_turn(&mut self, turn: u32) {
        let work = self.first_search() << turn.min(32);
        let steps = EARLY_ENGINE_TURNS.get(turn as usize).copied().unwrap_or(work * ENGINE_STEPS_PER_SEARCH_STEP);
        self.turn = turn;
        self.search_left = work;
        self.engine_left = self.first_turn.map_or(steps, |_| work);
    }

    /// After a limit it can be called again.
    pub fn resume(&mut self, layers: &mut Layers<'_>) -> Result<Verdict, Stopped> {
        match self.take_turns(layers) {
            Err(Stopped::Limit(Limit::Fuel)) if self.takes_shortcuts(layers) && self.is_same_text(layers.machine) => {
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn takes_shortcuts(&self, layers: &Layers<'_>) -> bool {
        self.first_turn != Some(0) && !layers.compiled.settings.is_by_value
    }

    /// A last look for a question that has had too little fuel for a second turn. It follows the steps that have been
    /// paid for, and takes no other.
    fn is_same_text(&self, machine: &mut Machine) -> bool {
        let fuel = std::mem::replace(&mut machine.fuel, Fuel::new(Some(0)));
        let proved = nearby::prove(machine, &[self.search.values(Goals::ROOT)], FIRST_SEARCH);
        machine.fuel = fuel;
        proved[0]
    }

    fn take_turns(&mut self, layers: &mut Layers<'_>) -> Result<Verdict, Stopped> {
        loop {
            let most = (MOST_SEARCH.get() as u64)
                .min((layers.watch.limits.memory / BYTES_PER_SEARCH_STEP) as u64)
                .max(self.first_search());
            let is_searching = self.searched < most && self.takes_shortcuts(layers);
            if is_searching {
                self.search_left = self.search_left.min(most - self.searched);
                self.search(layers.machine)?;
            }
            if self.search.status().is_decided() {
                return Ok(self.found_by_search(layers));
            }
            layers.watch.poll(layers.machine.fuel.beta(), 0)?;
            match self.engine_failure.clone() {
                None if let Some(verdict) = self.run_engine(layers, is_searching)? => return Ok(verdict),
                Some(failure) if !is_searching => return Err(failure.into()),
                _ => {}
            }
            self.begin_turn(self.turn.saturating_add(1));
            if is_searching {
                self.search.compare_as_text(layers.machine, self.search_left.min(most) / SEARCH_STEPS_PER_TEXT_STEP);
            }
        }
    }

    fn search(&mut self, machine: &mut Machine) -> Result<(), Limit> {
        let divisions = [Division::FirstTakesAll, Division::Even, Division::LastTakesMost];
        for (rounds_left, division) in (1..=divisions.len() as u64).rev().zip(divisions) {
            if self.search.status().is_decided() {
                break;
            }
            let (start, budget) = (machine.work, self.search_left / rounds_left);
            let outcome = self.search.round(machine, division, start + budget);
            // A round that finds nothing to do still counts, or the search would never end.
            let used = if outcome.is_ok() { budget } else { budget.min(machine.work - start) };
            self.search_left -= used;
            self.searched += used;
            outcome.map_err(|_| Limit::Fuel)?;
        }
        Ok(())
    }

    fn found_by_search(&mut self, layers: &mut Layers<'_>) -> Verdict {
        let found = self.search.difference()?;
        let difference = Difference::new(found.path, found.values.map(|value| split::sketch(layers.machine, value)));
        let has_been_tried = self.turn > 0 && self.targets.iter().all(|target| target.goal == Goals::ROOT);
        if found.is_leftmost || has_been_tried {
            return Some(difference);
        }
        // The answer is known, so a limit only ends the looking for a better place.
        self.assign(vec![Target { goal: Goals::ROOT, path: Path::default() }], layers.compiled);
        Some(self.compare(LEFTMOST_STEPS, layers).ok().flatten().unwrap_or(difference))
    }

    /// Gives the engine its turn. `is_sharing` says whether the search is to have a part of the fuel.
    fn run_engine(&mut self, layers: &mut Layers<'_>, is_sharing: bool) -> Result<Option<Verdict>, Stopped> {
        self.choose_targets(layers.compiled);
        let (fuel, before) = (layers.machine.fuel.left(), layers.machine.fuel.beta());
        let steps = match is_sharing {
            true => self.engine_left.min(if fuel > LAST_FUEL { fuel / 2 } else { fuel }),
            false => fuel,
        };
        let outcome = self.compare(steps, layers);
        let taken = layers.machine.fuel.beta() - before;
        self.engine_left = self.engine_left.saturating_sub(taken);
        self.engine_steps += taken;
        match outcome {
            Err(Stopped::Limit(Limit::Fuel)) if layers.machine.fuel.left() > 0 && is_sharing => Ok(None),
            Err(Stopped::Limit(failure @ (Limit::Memory | Limit::Cycle(_)))) if is_sharing => {
                layers.compiled.give_up();
                self.engine_failure = Some(failure);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Starting again loses the work on the current pair, so the engine is left alone unless that is little or needless.
    fn choose_targets(&mut self, compiled: &mut Compiled) {
        let (proved, rest) = self.targets.split_at(compiled.proved_pairs().min(self.targets.len()));
        proved.iter().for_each(|target| self.search.goals[target.goal].status = Status::Holds);
        let is_needless = |target: &Target| matches!(self.search.goals[target.goal].status, Status::Holds);
        if self.engine_steps <= MOST_WASTED_STEPS.get() as u64 || rest.first().is_none_or(is_needless) {
            let targets = self.search.targets();
            if !targets.iter().map(|target| target.goal).eq(self.targets.iter().map(|target| target.goal))
                || targets.is_empty()
            {
                self.assign(targets, compiled);
            }
        }
    }

    fn assign(&mut self, targets: Vec<Target>, compiled: &mut Compiled) {
        let pairs = targets.iter().map(|target| self.search.values(target.goal)).collect();
        compiled.assign(Job::Compare { pairs, has_eta: self.has_eta });
        self.targets = targets;
        self.engine_steps = 0;
    }

    fn compare(&mut self, steps: u64, layers: &mut Layers<'_>) -> Result<Verdict, Stopped> {
        let Outcome::Compared(Some(found)) = layers.compiled.resume(steps, &mut layers.machine.fuel, layers.watch)?
        else {
            return Ok(None);
        };
        let mut path = self.targets[found.pair].path.clone();
        path.append(&found.path);
        let [left, right] = found.heads.map(|head| layers.compiled.sketch(head));
        Ok(Some(Difference::new(path, [left?, right?])))
    }
}
