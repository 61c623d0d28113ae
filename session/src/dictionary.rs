//! Finds the normal forms of a reader's definitions, so that a result can be printed with their names.
//!
//! The dictionary is brought up to date for each result, in time that depends only on what has changed. What it then
//! holds depends only on the definitions in scope, and not on which results came before.

use crate::evaluate::Evaluator;
use crate::failure::Failure;
use crate::input::Input;
use crate::measures::Measures;
use crate::settings::{Backend, Settings};
use distillery_frontend::{Extent, Mark, Reader};
use distillery_ir::Variable;
use distillery_ir::graph::{Dictionary, Rank};
use distillery_limits::{Limits, Watch};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// What one definition may take. Many that are imported are recursive and have no normal form, so they get less.
const FUEL_FOR_OWN: u64 = 100_000;
const FUEL_FOR_IMPORTED: u64 = 2_000;
const MEMORY_FOR_ONE: usize = 16 << 20;
/// What all may take, in β-steps and compiled nodes. It goes to them in the order of their ranks.
const EFFORT: u64 = 3_000_000;

#[derive(Default)]
pub struct NormalForms {
    dictionary: Dictionary,
    /// The reader's items that have been taken in.
    extent: Extent,
    /// The definitions in scope. Each is either waiting or evaluated.
    ranks: HashMap<String, Rank>,
    waiting: BTreeSet<Rank>,
    /// Each with the effort that it took, of which `effort` is the sum.
    evaluated: BTreeMap<Rank, u64>,
    effort: u64,
    /// A guarded definition stands in a normal form as its name only while it is in scope. These are the users of each.
    users: HashMap<Variable, BTreeSet<Rank>>,
}

impl NormalForms {
    /// If a limit stops this, the next call goes on from there.
    pub fn update(&mut self, reader: &mut Reader, watch: &Watch<'_>) -> Result<&Dictionary, Failure> {
        reader.names_since(self.extent).iter().for_each(|name| self.look_up(name, reader));
        self.extent = reader.extent();
        let mut evaluator = None;
        while let Some(rank) = self.next_to_evaluate() {
            let settings = Settings { backend: Backend::Interp, ..Settings::default() };
            let evaluator = evaluator.get_or_insert_with(|| Evaluator::new(settings));
            let effort =
                if reader.prints_as_name(rank.variable) { 0 } else { self.evaluate(rank, reader, evaluator, watch)? };
            self.waiting.remove(&rank);
            self.evaluated.insert(rank, effort);
            self.effort += effort;
        }
        Ok(&self.dictionary)
    }

    /// Restores the reader, and drops what that takes back.
    pub fn restore(&mut self, reader: &mut Reader, mark: Mark) {
        if !self.extent.exceeds(mark.extent()) {
            return reader.restore(mark);
        }
        let names = reader.names_since(mark.extent());
        reader.restore(mark);
        names.iter().for_each(|name| self.look_up(name, reader));
        self.extent = mark.extent();
    }

    /// Takes in what a name stands for now.
    fn look_up(&mut self, name: &str, reader: &Reader) {
        let (old, new) = (self.ranks.get(name).copied(), reader.rank(name).filter(|_| name != "main"));
        if old == new {
            return;
        }
        for rank in old.into_iter().chain(new) {
            self.users.remove(&rank.variable).into_iter().flatten().for_each(|user| self.discard_normal_form(user));
        }
        if let Some(rank) = self.ranks.remove(name) {
            self.discard_normal_form(rank);
            self.waiting.remove(&rank);
        }
        self.ranks.extend(new.map(|rank| (name.to_owned(), rank)));
        self.waiting.extend(new);
        self.dictionary.set_defined(name, new.is_some());
    }

    /// Makes a definition wait again, if it has been evaluated.
    fn discard_normal_form(&mut self, rank: Rank) {
        if let Some(effort) = self.evaluated.remove(&rank) {
            self.effort -= effort;
            self.dictionary.remove(rank);
            self.waiting.insert(rank);
        }
    }

    /// A definition is evaluated if those that rank before it leave any effort. So a new one may displace others.
    fn next_to_evaluate(&mut self) -> Option<Rank> {
        while let Some((&last, &effort)) = self.evaluated.last_key_value()
            && self.effort - effort >= EFFORT
        {
            self.discard_normal_form(last);
        }
        let first = *self.waiting.first()?;
        (self.effort < EFFORT || self.evaluated.range(first..).next().is_some()).then_some(first)
    }

    /// Adds a definition's normal form, if it has one, and gives the effort that this took.
    fn evaluate(
        &mut self,
        rank: Rank,
        reader: &mut Reader,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
    ) -> Result<u64, Failure> {
        let fuel = Some(if rank.is_imported { FUEL_FOR_IMPORTED } else { FUEL_FOR_OWN });
        let limits = Limits { fuel, memory: MEMORY_FOR_ONE.min(watch.limits.memory), ..watch.limits.clone() };
        let mut own_watch = watch.clone();
        own_watch.limits = &limits;
        let (term, guarded) = reader.definition_term(rank.variable);
        let nodes = term.nodes.len() as u64;
        let mut measures = Measures::default();
        let result = evaluator.evaluate(&Input::of_term("", term), &own_watch, &mut measures);
        // A definition that exhausts its own limits just has no name, but those of the whole job stop the job.
        watch.poll(0, 0).map_err(|limit| Failure::of_limit(limit, watch.limits, "while finding names"))?;
        if let Ok(graph) = result {
            self.dictionary.add(rank, reader.named().name_of(rank.variable), graph);
        }
        guarded.into_iter().for_each(|variable| _ = self.users.entry(variable).or_default().insert(rank));
        Ok(nodes + measures.counts.beta())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use distillery_frontend::Source;
    use distillery_limits::{Ceiling, Limit};
    use std::sync::Arc;
    use std::time::Duration;

    fn read(reader: &mut Reader, text: &str) {
        reader.read(&Source::new("test", text)).unwrap();
    }

    fn cancelled() -> Limits {
        Limits { cancel: Some(Arc::new(true.into())), ..Limits::default() }
    }

    #[test]
    fn each_limit_of_the_job_stops_the_search_for_names() {
        let ceiling = Some(Ceiling { bytes: 1 << 20, gauge: || 2 << 20 });
        for (limits, expected) in [
            (Limits { timeout: Some(Duration::ZERO), ..Limits::default() }, Limit::Time),
            (cancelled(), Limit::Cancelled),
            (Limits { ceiling, ..Limits::default() }, Limit::Memory),
        ] {
            let (mut reader, watch) = (Reader::default(), Watch::start(&limits));
            read(&mut reader, "twin x = x x");
            // A job's memory is not measured in its first millisecond.
            std::thread::sleep(Duration::from_millis(2));
            let outcome = NormalForms::default().update(&mut reader, &watch).map(drop);
            assert!(matches!(outcome, Err(Failure::Limit(limit, _)) if limit == expected), "{expected}");
        }
    }

    #[test]
    fn only_what_an_item_changes_is_evaluated_again() {
        let (mut reader, mut normal_forms) = (Reader::default(), NormalForms::default());
        for (item, changed) in
            [("a = x; b = y; g !n = n; h = f g", 3), ("c = a", 1), ("a = z", 1), ("g = w", 2), ("data T = b", 0)]
        {
            read(&mut reader, item);
            // This takes the item in, and stops before anything is evaluated.
            _ = normal_forms.update(&mut reader, &Watch::start(&cancelled()));
            assert_eq!(normal_forms.waiting.len(), changed, "{item}");
            normal_forms.update(&mut reader, &Watch::start(&Limits::default())).unwrap();
        }
    }

    #[test]
    fn the_effort_goes_to_the_first_ranks_whenever_they_are_defined() {
        let (mut reader, mut normal_forms) = (Reader::default(), NormalForms::default());
        let loops: String = (0..40).map(|number| format!("loop{number} = (\\x. x x) (\\x. x x)\n")).collect();
        for item in [&loops, "twin x = x x", "spin y = loop0"] {
            read(&mut reader, item);
            normal_forms.update(&mut reader, &Watch::start(&Limits::default())).unwrap();
        }
        let is_evaluated = |name| normal_forms.evaluated.contains_key(&reader.rank(name).unwrap());
        assert_eq!(["twin", "spin", "loop28", "loop29"].map(is_evaluated), [true, true, true, false]);
    }
}
