//! The figures of a run, and how `--stats` shows them.

use crate::failure::{Failure, guarded};
use crate::layout::{Screen, bytes_to_text};
use distillery_ir::Counts;
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use distillery_runtime::Statistics;
use distillery_theory::inequalities::{Facts, Inequality, inequalities};
use distillery_theory::papers::Origin;
use distillery_theory::stepper::{Start, Work};
use serde_json::{Map, Value, json};
use std::time::Duration;

/// The figures of one run.
#[derive(Clone, Default)]
pub struct Measures {
    pub counts: Counts,
    /// From the stepper only.
    pub work: Option<Work>,
    /// The height of the final stack, from the stepper only.
    pub stack: Option<u64>,
    /// From bytecode only.
    pub engine: Option<Statistics>,
    pub memory: usize,
    pub phases: Vec<Phase>,
    /// `|t|`, once the paper's bounds have been filled in.
    pub size: Option<u64>,
    pub bounds: Vec<Inequality>,
    /// Phases are timed only if there is one, since a system call for each would slow a sweep down.
    pub clock: Option<fn() -> Duration>,
}

#[derive(Clone, Copy)]
pub struct Phase {
    pub name: &'static str,
    pub time: Duration,
    /// The most memory that the process has had by the end of the phase, where the system tells.
    pub peak_memory: Option<u64>,
}

impl Measures {
    pub fn time<T>(&mut self, name: &'static str, phase: impl FnOnce() -> T) -> T {
        let Some(clock) = self.clock else { return phase() };
        let start = clock();
        let result = phase();
        let time = clock().saturating_sub(start);
        let peak_memory = distillery_limits::system::peak_process_memory();
        self.phases.push(Phase { name, time, peak_memory });
        result
    }

    /// Times the phase `compile`, which a limit may stop.
    pub fn compile<T>(&mut self, watch: &Watch<'_>, phase: impl FnOnce() -> T) -> Result<T, Failure> {
        self.time("compile", || guarded(watch, "compiling", || Ok(phase())))
    }

    /// Fills in the bounds that the machine's paper proves for this run. None is about a machine that is iterated.
    pub fn add_bounds(&mut self, machine: Machine, start: &Start, has_ended: bool) {
        let (size, is_closed) = (start.size(), start.is_closed());
        self.size = Some(size);
        if !matches!(start, Start::Iterated(_)) {
            let facts = Facts { counts: self.counts, size, is_closed, has_ended, stack: self.stack };
            self.bounds = inequalities(machine, &facts);
        }
    }

    /// The machine's rules in the paper's order, and then any other that fired.
    fn rules(&self, machine: Machine) -> impl Iterator<Item = (&'static str, u64)> {
        let listed = machine.description().rules;
        let others = self.counts.fired().map(|(rule, _)| rule).filter(|rule| !listed.contains(rule));
        listed.iter().copied().chain(others).map(|rule| (rule.name(), self.counts[rule]))
    }

    /// Adds the β-steps, and all other figures if `has_stats`.
    pub fn add_to_json(&self, machine: Machine, has_stats: bool, object: &mut Value) {
        object["beta"] = self.counts.beta().into();
        if !has_stats {
            return;
        }
        let by_phase = |figure: &dyn Fn(&Phase) -> Value| {
            self.phases.iter().map(|phase| (phase.name.to_owned(), figure(phase))).collect::<Map<_, _>>()
        };
        object["rules"] = self.rules(machine).collect();
        if let Some(work) = self.work {
            object["work"] = json!({"copied": work.copied, "renamed": work.renamed, "visited": work.visited});
        }
        if let Some(size) = self.size {
            let to_json = |bound: &Inequality| {
                let Inequality { statement, left, right, place } = *bound;
                json!({"statement": statement, "left": left, "right": right, "holds": bound.holds(), "place": place})
            };
            object["initial_size"] = size.into();
            object["bounds"] = self.bounds.iter().map(to_json).collect();
        }
        object["seconds"] = by_phase(&|phase| phase.time.as_secs_f64().into()).into();
        object["memory"] = by_phase(&|phase| phase.peak_memory.into()).into();
        object["memory"]["machine"] = self.memory.into();
        if let Some(engine) = self.engine {
            object["seconds"]["collect"] = engine.collection_time.as_secs_f64().into();
            object["seconds"]["jit"] = engine.jit.time.as_secs_f64().into();
            object["collections"] = json!({"minor": engine.minor_collections, "major": engine.major_collections});
            object["jit"] = json!({"blocks": engine.jit.blocks, "bytes": engine.jit.bytes});
        }
    }

    pub fn to_text(&self, machine: Machine, screen: Screen) -> String {
        let milliseconds = |time: Duration| format!("{:.2} ms", 1000.0 * time.as_secs_f64());
        let bytes = |bytes: usize| bytes_to_text(bytes as u64);
        let rules: Vec<String> = self.rules(machine).map(|(rule, count)| format!("{rule} {count}")).collect();
        let mut rows = vec![("β-steps", self.counts.beta().to_string()), ("rules", rules.join(", "))];
        rows.extend(self.work.map(|work| {
            ("work", format!("{} copied, {} renamed, {} cells visited", work.copied, work.renamed, work.visited))
        }));
        rows.extend(self.size.map(|size| ("|t|", size.to_string())));
        for phase in &self.phases {
            let peak = phase.peak_memory.map(|peak| format!(", process peak {}", bytes_to_text(peak)));
            rows.push((phase.name, milliseconds(phase.time) + &peak.unwrap_or_default()));
        }
        if let Some(engine) = self.engine {
            let (minor, major, jit) = (engine.minor_collections, engine.major_collections, engine.jit);
            let share = |time| format!("{} of the run", milliseconds(time));
            rows.push(("collector", format!("{}, {minor} minor, {major} major", share(engine.collection_time))));
            rows.push(("jit", format!("{}, {} blocks, {}", share(jit.time), jit.blocks, bytes(jit.bytes))));
        }
        rows.push(("memory", format!("{} for the machine", bytes(self.memory))));
        let rows = rows.into_iter().map(|(title, text)| [title.to_owned(), text]);
        screen.table(&["machine", machine.name()], rows, 0..0) + &self.bounds_to_text(machine, screen)
    }

    fn bounds_to_text(&self, machine: Machine, screen: Screen) -> String {
        if self.bounds.is_empty() {
            let is_unbounded = self.size.is_some() && !machine.strategy().is_production();
            return if is_unbounded { "\nNo bound is proved on these counts.\n".to_owned() } else { String::new() };
        }
        let rows = self.bounds.iter().map(|bound| {
            let sign = if bound.holds() { bound.sign().to_string() } else { format!("is NOT {}", bound.sign()) };
            [bound.statement.to_owned(), format!("{} {sign} {}", bound.left, bound.right), bound.place.to_owned()]
        });
        let table = screen.table(&["bound", "here", "place"], rows, 0..0);
        format!("\nBounds from \"{}\":\n{table}", Origin::of(machine).paper)
    }
}
