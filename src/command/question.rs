//! Whether two terms are the same, as `eq`, `check` and the REPL ask it.

use crate::evaluate::{Evaluator, Settings};
use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::options::{BackendOptions, LimitOptions, MachineOption};
use crate::terminal;
use clap::Args;
use distillery_environment::{Difference, Environment, Value};
use distillery_frontend::Diagnostic;
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Limits, Watch};
use serde_json::json;

/// The options that `eq` and `check` share.
#[derive(Args)]
pub struct QuestionOptions {
    /// Decide βη-convertibility
    #[arg(long)]
    eta: bool,
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    backend: BackendOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl QuestionOptions {
    pub fn question(&self) -> Question {
        Question { machine: self.machine.machine.unwrap_or(Machine::StrongNeed), has_eta: self.eta }
    }

    pub fn settings(&self) -> Settings {
        Settings { backend: self.backend.chosen().unwrap_or_default(), shows_progress: true, ..Settings::default() }
    }

    pub fn limits(&self) -> Limits {
        self.limits.limits()
    }
}

/// Which kind of being the same is asked for.
#[derive(Clone, Copy)]
pub struct Question {
    pub machine: Machine,
    pub has_eta: bool,
}

pub enum Verdict {
    Convertible,
    Different(Difference),
    /// Whether a machine's two results are the same.
    Results(Machine, bool),
}

impl Verdict {
    pub fn is_equal(&self) -> bool {
        matches!(self, Verdict::Convertible | Verdict::Results(_, true))
    }

    /// `left` and `right` name the two inputs.
    pub fn to_text(&self, left: &str, right: &str) -> String {
        let [left, right] = if left == right { ["the left", "the right"] } else { [left, right] };
        match self {
            Verdict::Convertible => "convertible".to_owned(),
            Verdict::Different(found) => format!(
                "not convertible: at {}, {left} has `{}` and {right} has `{}`",
                found.path, found.left, found.right
            ),
            Verdict::Results(machine, true) => format!("the same result on {machine}"),
            Verdict::Results(machine, false) => format!("different results on {machine}"),
        }
    }

    /// Warns if the results differ, but may still be convertible. Says whether it did.
    pub fn warn_if_inconclusive(&self, settings: Settings) -> bool {
        let &Verdict::Results(machine, false) = self else { return false };
        if settings.normalises(machine) {
            return false;
        }
        let warning = Diagnostic::in_file(
            machine.name(),
            "this machine stops before the normal form, so terms with different results may be convertible",
        );
        terminal::tell(&warning.into_warning().with_note("the machine strong-need decides conversion").render());
        true
    }

    pub fn add_difference_to(&self, object: &mut serde_json::Value) {
        if let Verdict::Different(Difference { path, left, right }) = self {
            let path: Vec<_> = path.runs().iter().map(|(step, times)| json!([step.name(), times])).collect();
            object["difference"] = json!({"path": path, "left": left, "right": right});
        }
    }
}

/// Brings terms into an environment, which a limit may stop.
pub fn values<Term, const N: usize>(
    terms: [Term; N],
    watch: &Watch<'_>,
    load: impl FnMut(Term) -> Result<Value, Limit>,
) -> Result<[Value; N], Failure> {
    let loaded = watch.guard(|| terms.into_iter().map(load).collect::<Result<Vec<_>, _>>()).flatten();
    let values = loaded.map_err(|limit| Failure::of_limit(limit, watch.limits, "while compiling"))?;
    Ok(std::array::from_fn(|place| values[place].clone()))
}

impl Question {
    pub fn check(self, settings: Settings) -> Result<(), Failure> {
        if self.has_eta && !settings.has_environment(self.machine) {
            return Err(Failure::usage("--eta needs strong-need or strong-cbv, with the interpreter or the JIT"));
        }
        Ok(())
    }

    pub fn compare(
        self,
        environment: &mut Environment,
        sides: [Value; 2],
        settings: Settings,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Verdict, Failure> {
        let compare =
            |environment: &mut Environment, watch: &Watch<'_>| environment.compare(sides, self.has_eta, watch);
        let difference = settings.ask(environment, self.machine, watch, measures, compare)?;
        Ok(difference.map_or(Verdict::Convertible, Verdict::Different))
    }

    /// Runs the machine on each side. The right side has the fuel that the left has not used.
    pub fn compare_results(
        self,
        evaluator: &mut Evaluator,
        [left, right]: &[Input; 2],
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Verdict, Failure> {
        let machine = self.machine;
        left.check_for(machine, watch)?;
        right.check_for(machine, watch)?;
        self.check(evaluator.settings)?;
        let mut evaluate = |input: &Input, watch: &Watch<'_>, measures: &mut Measures| {
            // Guarded functions are compared by their structure, so the results must not hold them by name.
            let unlabelled = guarded(watch, "compiling", || Ok(input.without_labels(machine)))?;
            evaluator.evaluate(unlabelled.as_ref().unwrap_or(input), machine, watch, measures)
        };
        let left = evaluate(left, watch, measures)?;
        let left_counts = std::mem::take(&mut measures.counts);
        let fuel = watch.limits.fuel.map(|fuel| fuel.saturating_sub(left_counts.beta()));
        let (limits, mut right_watch) = (Limits { fuel, ..watch.limits.clone() }, watch.clone());
        right_watch.limits = &limits;
        let right = evaluate(right, &right_watch, measures);
        left_counts.fired().for_each(|(rule, count)| measures.counts[rule] += count);
        let right = right.map_err(|failure| match failure {
            Failure::Limit(Limit::Fuel, _) => Failure::of_stop(Limit::Fuel, watch.limits, measures.counts.beta()),
            failure => failure,
        })?;
        let compare = || Ok(Verdict::Results(machine, left.is_alpha_equal(&right)));
        measures.time("compare", || guarded(watch, "comparing", compare))
    }
}
