//! The result of a run with a random simulator in words, for the summary and the run's page.

use yurt_core::{DEFAULT_CONFIDENCE, StopCode};

use crate::{
    run::{ConstraintResult, Solution},
    text::{counted, rounded},
};

/// A `value` to so many `digits`, or with its standard `error` and the digits that this leaves it.
pub(crate) fn with_error(value: f64, error: Option<f64>, digits: usize) -> String {
    let Some(error) = error.filter(|&error| error > 0.0) else { return rounded(value, digits) };
    let order = |number: f64| number.abs().log10().floor();
    let digits = (order(value) - order(error) + 2.0).clamp(1.0, 15.0) as usize;
    format!("{} ± {}", rounded(value, digits), rounded(error, 2))
}

/// Whether a `constraint` that does not hold may only lack the calls to show that it does.
pub(crate) fn is_in_doubt(constraint: &ConstraintResult) -> bool {
    let is_within = |error: f64| error.is_nan() || error > 0.0 && constraint.slack > -2.0 * error;
    !constraint.holds && constraint.slack_error.is_some_and(is_within)
}

/// Whether the answer is feasible, in a few words.
pub(crate) fn standing(solution: &Solution) -> &'static str {
    match solution.constraints.iter().all(|one| one.holds || is_in_doubt(one)) {
        _ if solution.feasible => "Feasible",
        true => "Not shown to be feasible",
        false => "Not feasible",
    }
}

/// How far a front can be trusted, if its problem is stochastic.
pub(crate) fn of_front(solution: &Solution) -> Option<String> {
    (solution.problem.stochastic && !solution.front.is_empty()).then_some(())?;
    Some(match solution.confirmed {
        true => "The objectives are means on seeds that the search had not used. result.json and --json have their \
                 standard errors."
            .to_owned(),
        false => "The front is unconfirmed: its objectives are means of few calls, and may flatter it.".to_owned(),
    })
}

/// The answer and how far it can be trusted, a sentence each.
pub(crate) fn verdict(solution: &Solution) -> Vec<String> {
    let level = rounded(100.0 * solution.problem.confidence.unwrap_or(DEFAULT_CONFIDENCE), 6);
    let objective = with_error(solution.objective, solution.objective_error, 10);
    let calls =
        counted(solution.replicates, if solution.problem.scenarios.is_some() { "seed" } else { "call" });
    let errors = || solution.constraints.iter().map(|one| one.slack_error).chain([solution.objective_error]);
    let feasibility = match solution.constraints.is_empty() {
        true => String::new(),
        false => format!("{} at a confidence of {level}%. ", standing(solution)),
    };
    let remark = match (solution.confirmed, solution.stop.code) {
        (false, StopCode::MaxEvaluations) => {
            format!(
                "The answer is unconfirmed: the budget left only {calls} for it. Resume with a larger one."
            )
        }
        (false, _) => format!("The answer is unconfirmed: the run ended after {calls} at this point."),
        _ if errors().all(|error| error == Some(0.0)) => {
            format!("All {calls} that confirmed it gave the same values, so the simulator may not be random.")
        }
        _ => format!(
            "It was confirmed by {calls}, on seeds that the search had not used. Each ± is one standard error."
        ),
    };
    vec![format!("{feasibility}The objective's mean is {objective}."), remark]
}
