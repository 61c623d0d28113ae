//! Whether two terms are the same, as `eq`, `check` and the REPL ask it.

use crate::evaluate::Evaluator;
use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::settings::Settings;
use distillery_environment::{Difference, FUEL_PER_SAMPLE, Finding};
use distillery_frontend::{Clause, Diagnostic};
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Limits, Watch};
use serde_json::{Value, json};

pub enum Verdict {
    Convertible,
    Different(Difference),
    /// Whether a machine's two results are the same.
    Results(Machine, bool),
    /// A fast clause differs from its definition on these arguments. One that is not marked is its parameter's name.
    FalseClause {
        function: String,
        arguments: Vec<String>,
        difference: Difference,
    },
}

impl Verdict {
    pub(crate) fn of_clause(finding: Finding, clause: &Clause<'_>, function: &str) -> Result<Verdict, Failure> {
        match finding {
            Finding::Holds => Ok(Verdict::Convertible),
            Finding::Fails(sample, difference) => {
                let mut integers = sample.iter().map(ToString::to_string);
                let arguments = clause.parameters.iter().zip(&clause.names);
                let arguments =
                    arguments.map(|(range, name)| range.and_then(|_| integers.next()).unwrap_or(name.clone()));
                Ok(Verdict::FalseClause { function: function.to_owned(), arguments: arguments.collect(), difference })
            }
            Finding::Undecided => {
                let message = format!(
                    "the clause and `{function}` could not be compared within {FUEL_PER_SAMPLE} β-steps on any arguments"
                );
                Err(Failure::Limit(Limit::Fuel, message))
            }
        }
    }

    fn difference(&self) -> Option<&Difference> {
        match self {
            Verdict::Different(difference) | Verdict::FalseClause { difference, .. } => Some(difference),
            Verdict::Convertible | Verdict::Results(..) => None,
        }
    }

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
            Verdict::FalseClause { function, arguments, difference: Difference { path, left, right } } => {
                let write = |it: &String| if it.starts_with('-') { format!(" ({it})") } else { format!(" {it}") };
                let arguments: String = arguments.iter().map(write).collect();
                format!(
                    "for `{function}{arguments}`: at {path}, the definition has `{left}` and the clause has `{right}`"
                )
            }
            Verdict::Results(machine, true) => format!("the same result on {machine}"),
            Verdict::Results(machine, false) => format!("different results on {machine}"),
        }
    }
}

/// A verdict, or why there is none, and what it took.
pub struct Answer {
    pub verdict: Result<Verdict, Failure>,
    pub measures: Measures,
    pub settings: Settings,
}

impl Answer {
    /// Is there if the results differ, but the terms may still be convertible.
    pub fn warning(&self) -> Option<Diagnostic> {
        let Ok(Verdict::Results(machine, false)) = self.verdict else { return None };
        let message = "this machine stops before the normal form, so terms with different results may be convertible";
        let warning = Diagnostic::in_file(machine.name(), message).into_warning();
        (!self.settings.normalises(machine)).then(|| warning.with_note("the machine strong-need decides conversion"))
    }

    /// Adds the answer to `object`, where `key` says whether the verdict is the `expected` one: true for equal.
    pub fn to_json(&self, mut object: Value, key: &str, expected: bool) -> Value {
        object["status"] = self.verdict.as_ref().map_or_else(Failure::status_name, |_| "done").into();
        match &self.verdict {
            Ok(verdict) => object[key] = (verdict.is_equal() == expected).into(),
            Err(failure) => object["message"] = failure.to_string().into(),
        }
        if let Ok(Verdict::FalseClause { arguments, .. }) = &self.verdict {
            object["arguments"] = json!(arguments);
        }
        if expected && let Ok(Some(Difference { path, left, right })) = self.verdict.as_ref().map(Verdict::difference) {
            let path: Vec<_> = path.runs().iter().map(|(step, times)| json!([step.name(), times])).collect();
            object["difference"] = json!({"path": path, "left": left, "right": right});
        }
        self.measures.add_to_json(self.settings.machine(), self.settings.has_stats, &mut object);
        object
    }
}

impl Evaluator {
    /// Runs the machine on each side. The right side has the fuel that the left has not used.
    pub(crate) fn compare(
        &mut self,
        [left, right]: [Input; 2],
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Verdict, Failure> {
        // Both sides run on one machine, whichever they were compiled for.
        let machine = *self.settings.machine.get_or_insert(Machine::StrongNeed);
        left.check_for(machine, watch)?;
        right.check_for(machine, watch)?;
        self.settings.check_question()?;
        let mut evaluate = |input: Input, watch: &Watch<'_>, measures: &mut Measures| {
            // Guarded functions are compared by their structure, so the results must not hold them by name.
            let unlabelled = guarded(watch, "compiling", || Ok(input.without_labels(machine)))?;
            self.evaluate(&unlabelled, watch, measures)
        };
        let left = evaluate(left, watch, measures)?;
        let left_counts = std::mem::take(&mut measures.counts);
        let fuel = watch.limits.fuel.map(|fuel| fuel.saturating_sub(left_counts.beta()));
        let limits = Limits { fuel, ..watch.limits.clone() };
        let mut right_watch = watch.clone();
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
