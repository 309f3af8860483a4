mod fit;
mod front;
mod random;

use std::path::PathBuf;

pub use fit::{Curve, Fit, Parameter};
pub use front::FrontPoint;
use serde::{Serialize, Serializer, de::DeserializeOwned, ser::SerializeMap};
use yurt_algorithms::optimality::{Finding, Optimality, skipped_calls};
use yurt_config::Formulas;
use yurt_core::{Problem, Record, StopCode, StopReason, Variable, best_of};

use crate::{
    run::{ChoiceResult, ConstraintResult, outputs, pieces::assess_by_pieces},
    text::{Exact, rounded},
};

/// The best point of a run, and all that it evaluated.
///
/// The best point is the feasible one with the best objective, or else the least violating. For a
/// [stochastic](Problem::stochastic) problem it is the search's answer, and its values are means. It serializes to the
/// object of `yurt solve --json` and of `result.json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Whether every constraint holds at `x`, within its tolerance.
    pub feasible: bool,
    /// The objective at `x`, in the user's sign. NaN if the run was interrupted before any evaluation succeeded.
    pub objective: f64,
    /// If the problem is stochastic, the standard error of the objective. NaN after a single call.
    pub objective_error: Option<f64>,
    /// If so, whether the run ended with enough calls on fresh seeds at `x` for its values and errors to be trusted.
    pub confirmed: bool,
    /// If so, how many calls at `x` those values are the means of.
    pub replicates: usize,
    /// The largest single violation at `x`.
    pub violation: f64,
    /// The best point, in the order of the variables. A choice is its position, which [`label`](Self::label) names.
    pub x: Vec<f64>,
    /// With several objectives, the feasible points that no other dominates, from the best in the first objective to
    /// the worst. That best is `x`. Of points that tie in every objective it has the first.
    pub front: Vec<FrontPoint>,
    /// How each constraint stands at `x`.
    pub constraints: Vec<ConstraintResult>,
    /// Whether `x` seems to be a local optimum.
    pub optimality: Optimality,
    /// The simulator's outputs at `x`, by name. Other blackboxes have none. An array has an entry for each element, such
    /// as `level[0]`. With scenarios, the first index is the scenario's.
    pub outputs: Vec<(String, f64)>,
    /// The best design for each choice that was tried: by variable, and from the best to the worst.
    pub choices: Vec<ChoiceResult>,
    /// The one scenario that decides the objective at `x`, as a worst case's does, in words such as `temp = 85`.
    pub scenario: Option<String>,
    /// How well the model fits its data, if the problem is a fit.
    pub fit: Option<Fit>,
    /// The budget used, before a resume too.
    pub evaluations: usize,
    /// How many calls failed. With scenarios it counts designs.
    pub failed: usize,
    /// How many calls gave a value such as 1e20, which is taken for an output that was not computed.
    pub skipped: usize,
    /// If the best point was [called again](crate::Solver::verify), whether it gave the same answer.
    pub verified: Option<bool>,
    /// Why the run ended.
    pub stop: StopReason,
    /// Every evaluation in the order asked. Those taken over from elsewhere come first, with the number 0, and
    /// those that verify a result come last.
    pub history: Vec<Record>,
    /// The index of the best point in `history`.
    pub best: Option<usize>,
    /// The problem that was solved.
    pub problem: Problem,
    /// The run folder, if there is one.
    pub folder: Option<PathBuf>,
    /// The standard error of each of the `outputs`, which is 0 unless they are means of calls that differ.
    pub(crate) output_errors: Vec<f64>,
    /// Whether the folder's name is news to the user, so that the JSON must give it.
    pub(crate) folder_was_chosen: bool,
    /// For each record of the history, whether it has such a value.
    pub(crate) is_skipped: Vec<bool>,
    /// Why the algorithm ended, before the optimality report had a say.
    ending: StopReason,
}

impl Solution {
    pub(crate) fn new(problem: Problem, history: Vec<Record>, ending: StopReason) -> Self {
        let best = best_of(&history, &problem);
        let record = best.map(|best| &history[best]);
        let (optimality, estimates) = match problem.stochastic {
            true => super::assessment::assess(&problem, &[], None),
            false => super::assessment::assess(&problem, &history, record),
        };
        let stop = judged(&ending, &optimality, &problem);
        let calls = || history.iter().filter(|record| record.call.number > 0);
        let is_skipped = skipped_calls(&problem, &history);
        let mut solution = Self {
            skipped: history
                .iter()
                .zip(&is_skipped)
                .filter(|(record, is)| **is && record.call.number > 0)
                .count(),
            is_skipped,
            feasible: record.is_some_and(|record| record.feasible),
            objective: record.map_or(f64::NAN, Record::objective),
            objective_error: problem.stochastic.then_some(f64::NAN),
            confirmed: false,
            replicates: 0,
            violation: record.map_or(f64::INFINITY, |record| record.violation),
            x: record.map_or_else(|| problem.start(), |record| record.call.x.clone()),
            constraints: ConstraintResult::all(&problem, record, &estimates, None),
            front: FrontPoint::all(&problem, &history),
            optimality,
            outputs: Vec::new(),
            output_errors: Vec::new(),
            choices: ChoiceResult::all(&problem, &history),
            scenario: None,
            fit: None,
            evaluations: history.iter().filter(|record| record.reply.counted).count()
                * problem.calls_per_design(),
            failed: calls().filter(|record| record.reply.values.is_err()).count(),
            verified: None,
            stop,
            ending,
            history,
            best,
            problem,
            folder: None,
            folder_was_chosen: false,
        };
        if solution.problem.stochastic {
            solution.estimate();
        }
        solution
    }

    /// Adds what the problem's `formulas` tell, where each record of the history has these raw `outputs`.
    pub(crate) fn explain(&mut self, formulas: &Formulas, outputs: &[Vec<f64>]) {
        let names = formulas.output_names();
        let Some((best, own)) = self.best.zip(self.set_outputs(&names, |call| &outputs[call])) else {
            return;
        };
        if let Some((optimality, estimates)) =
            assess_by_pieces(&self.problem, &self.history, best, formulas, outputs)
        {
            self.stop = judged(&self.ending, &optimality, &self.problem);
            self.constraints =
                ConstraintResult::all(&self.problem, Some(&self.history[best]), &estimates, None);
            self.optimality = optimality;
        }
        // A fit's standard errors take slopes from single calls.
        let residuals = formulas.residuals().filter(|_| !self.problem.stochastic);
        self.fit = residuals.and_then(|residuals| Fit::of(self, residuals, outputs, names.len()));
        if own.len() == names.len() {
            let scenario =
                |row| Some(formulas.scenarios().label(formulas.deciding_scenario(row, &self.x, &own)?));
            self.constraints
                .iter_mut()
                .for_each(|constraint| constraint.scenario = scenario(Some(constraint.row)));
            self.scenario = scenario(None);
        }
        self.explain_front(outputs);
    }

    /// Takes what the formulas told from the `result` of a finished run, since they may have moved or changed since.
    pub(crate) fn recall(&mut self, mut result: serde_json::Value) {
        fn take<T: DeserializeOwned>(part: Option<&mut serde_json::Value>) -> Option<T> {
            serde_json::from_value(part?.take()).ok()
        }
        (self.scenario, self.fit) = (take(result.get_mut("scenario")), take(result.get_mut("fit")));
        // The result of release 0.1 has no verdict, and so is judged anew.
        let optimality: Option<Optimality> = take(result.get_mut("optimality"));
        for (index, constraint) in self.constraints.iter_mut().enumerate() {
            let part = result.get_mut("constraints").and_then(|all| all.get_mut(index));
            if let Some(stored) = take::<ConstraintResult>(part).filter(|_| optimality.is_some()) {
                let ConstraintResult { row, equality, limit, slack_error, .. } = *constraint;
                *constraint = ConstraintResult { row, equality, limit, slack_error, ..stored };
            }
        }
        if let Some(optimality) = optimality {
            (self.optimality, self.stop) = (optimality, self.ending.clone());
        }
    }

    /// The records that have, or that lack, a value which stands for an output that was not computed.
    pub(crate) fn records_if_skipped(&self, wanted: bool) -> impl DoubleEndedIterator<Item = &Record> {
        self.history
            .iter()
            .zip(&self.is_skipped)
            .filter(move |(_, is)| **is == wanted)
            .map(|(record, _)| record)
    }

    /// The best value of the variable with this `name`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.named_x().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The best choice of the variable with this `name`, if it has choices.
    pub fn label(&self, name: &str) -> Option<&str> {
        self.problem.variables.iter().find(|variable| variable.name == name)?.label(self.value(name)?)
    }

    /// The point `x` as JSON, with a label for each choice.
    fn json_of(&self, x: &[f64]) -> serde_json::Value {
        let entry = |(variable, &value): (&Variable, &f64)| {
            (variable.name.clone(), variable.label(value).map_or(value.into(), serde_json::Value::from))
        };
        serde_json::Value::Object(self.problem.variables.iter().zip(x).map(entry).collect())
    }

    fn json_of_choice(&self, result: &ChoiceResult) -> serde_json::Value {
        let record = result.best.map(|best| &self.history[best]);
        serde_json::json!({
            "variable": result.variable,
            "label": result.label,
            "evaluations": result.evaluations,
            "feasible": record.is_some_and(|record| record.feasible),
            "objective": record.map(Record::objective),
            "violation": record.map(|record| record.violation),
            "call": record.map(|record| record.call.number),
            "x": record.map(|record| self.json_of(&record.call.x)),
        })
    }

    fn named_x(&self) -> impl Iterator<Item = (&str, f64)> + Clone {
        self.problem.variables.iter().map(|variable| variable.name.as_str()).zip(self.x.iter().copied())
    }
}

/// An algorithm's reason to `stop`, with what it means for the user first: its steps may have run out short of an optimum.
fn judged(stop: &StopReason, optimality: &Optimality, problem: &Problem) -> StopReason {
    let (code, meaning) = match (stop.code, optimality.verdict, optimality.gain) {
        (StopCode::Converged, Finding::Infeasible, _) => (
            StopCode::Stuck,
            "the search is stuck where a constraint is broken. Check that the constraints can all be met, then try \
             another start, or `auto` with a budget, which it spends on restarts"
                .to_owned(),
        ),
        (StopCode::Converged | StopCode::Exhausted, _, Some(gain)) => (
            StopCode::Stuck,
            format!(
                "the search is stuck where the objective can still gain at least {}. Try again from this point, with \
                 bounds that show each variable's range, or with `auto` and a budget, which it spends on restarts",
                rounded(gain, 2)
            ),
        ),
        (StopCode::Converged, ..) if !problem.has_front() => {
            (StopCode::Converged, "the search has converged, and finds no better point nearby".to_owned())
        }
        _ => return stop.clone(),
    };
    StopReason::new(code, format!("{meaning}. In the algorithm's terms, {}", stop.message))
}

/// A variable's `value` in full, or its label.
pub(crate) fn shown(variable: &Variable, value: f64) -> String {
    variable.label(value).map_or_else(|| Exact(value).to_string(), str::to_owned)
}

/// Says in words whether `value` is at a bound.
pub(crate) fn bound_reached(variable: &Variable, value: f64) -> &'static str {
    match (value <= variable.lower, value >= variable.upper) {
        (true, true) => "fixed",
        _ if variable.periodic || variable.choices.is_some() => "",
        (true, false) => "at its lower bound",
        (false, true) => "at its upper bound",
        (false, false) => "",
    }
}

impl Serialize for Solution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("feasible", &self.feasible)?;
        map.serialize_entry("objective", &self.objective)?;
        if let Some(error) = self.objective_error {
            map.serialize_entry("objective_error", &error)?;
            map.serialize_entry("confirmed", &self.confirmed)?;
            map.serialize_entry("replicates", &self.replicates)?;
        }
        map.serialize_entry("violation", &self.violation)?;
        map.serialize_entry("x", &self.json_of(&self.x))?;
        if self.problem.has_front() {
            let names = Vec::from_iter(self.problem.objectives.iter().map(|objective| &objective.name));
            map.serialize_entry("objective_names", &names)?;
            map.serialize_entry("knee", &self.knee().map(|knee| self.json_of_front(knee)))?;
            map.serialize_entry(
                "front",
                &Vec::from_iter(self.front.iter().map(|one| self.json_of_front(one))),
            )?;
        }
        let outputs = outputs::gathered(&self.outputs, &self.output_errors)
            .into_iter()
            .map(|output| (output.name, output.to_json()));
        map.serialize_entry("outputs", &serde_json::Value::from_iter(outputs))?;
        if let Some(scenario) = &self.scenario {
            map.serialize_entry("scenario", scenario)?;
        }
        map.serialize_entry("constraints", &self.constraints)?;
        map.serialize_entry("optimality", &self.optimality)?;
        if !self.choices.is_empty() {
            let choices = Vec::from_iter(self.choices.iter().map(|result| self.json_of_choice(result)));
            map.serialize_entry("choices", &choices)?;
        }
        map.serialize_entry("evaluations", &self.evaluations)?;
        map.serialize_entry("failed", &self.failed)?;
        map.serialize_entry("skipped", &self.skipped)?;
        map.serialize_entry("best_call", &self.best.map(|best| self.history[best].call.number))?;
        if let Some(verified) = self.verified {
            map.serialize_entry("verified", &verified)?;
        }
        map.serialize_entry("stop_reason", &self.stop.code)?;
        map.serialize_entry("message", &self.stop.message)?;
        if let Some(folder) = self.folder.as_ref().filter(|_| self.folder_was_chosen) {
            map.serialize_entry("folder", &folder.to_string_lossy())?;
        }
        if let Some(fit) = &self.fit {
            map.serialize_entry("fit", fit)?;
        }
        map.end()
    }
}
