//! The result of a run with a random simulator in words, for the summary and the run's page.

use yurt_core::{DEFAULT_CONFIDENCE, StopCode};

use crate::{
    run::{ConstraintResult, Solution},
    text::{counted, rounded, with_error},
};

/// Whether a `constraint` that does not hold may only lack the calls to show that it does.
pub(crate) fn is_in_doubt(constraint: &ConstraintResult) -> bool {
    let is_within = |error: f64| error.is_nan() || error > 0.0 && constraint.slack > -2.0 * error;
    !constraint.holds && constraint.slack_error.is_some_and(is_within)
}

/// Whether the answer is feasible, in a few words. Calls that have helped to choose it cannot show that it is.
pub(crate) fn standing(solution: &Solution) -> &'static str {
    let is_unconfirmed = solution.problem.stochastic && !solution.confirmed;
    match solution.constraints.iter().all(|one| one.holds || is_in_doubt(one)) {
        _ if solution.feasible && is_unconfirmed && !solution.constraints.is_empty() => "Seems feasible",
        _ if solution.feasible => "Feasible",
        true => "Not shown to be feasible",
        false => "Not feasible",
    }
}

/// The confidence in percent.
fn level(solution: &Solution) -> String {
    rounded(100.0 * solution.problem.confidence.unwrap_or(DEFAULT_CONFIDENCE), 6)
}

/// How far a front can be trusted, if its problem is stochastic.
pub(crate) fn of_front(solution: &Solution) -> Option<String> {
    (solution.problem.stochastic && !solution.front.is_empty()).then_some(())?;
    const MEANS: &str = "The objectives are means on seeds that the search had not used. Each ± is one of their standard errors.";
    Some(match solution.confirmed {
        true if solution.constraints.is_empty() => MEANS.to_owned(),
        true => format!("{MEANS}\nEach point is feasible at a confidence of {}%.", level(solution)),
        false => {
            "The front is unconfirmed: its objectives are means of few calls, and may flatter it.".to_owned()
        }
    })
}

/// The answer and how far it can be trusted, a sentence each.
pub(crate) fn verdict(solution: &Solution) -> Vec<String> {
    let objective = with_error(solution.objective, solution.objective_error, 10);
    let calls = counted(
        solution.replicates,
        if solution.problem.scenarios.is_some() { "evaluation" } else { "call" },
    );
    let errors = || solution.constraints.iter().map(|one| one.slack_error).chain([solution.objective_error]);
    let is_exact = errors().all(|error| error == Some(0.0));
    let feasibility = match solution.constraints.is_empty() {
        true => String::new(),
        false if is_exact || !solution.confirmed => format!("{}. ", standing(solution)),
        false => format!("{} at a confidence of {}%. ", standing(solution), level(solution)),
    };
    let remark = match (solution.confirmed, solution.stop.code) {
        (false, StopCode::MaxEvaluations) => {
            format!(
                "The answer is unconfirmed: the budget left only {calls} for it. Resume with a larger one."
            )
        }
        (false, _) => format!("The answer is unconfirmed: the run ended after {calls} at this point."),
        _ if is_exact => {
            format!(
                "All {calls} at this point gave the same values. If the simulator is random, check that it uses its seed."
            )
        }
        _ => format!(
            "It was measured by {calls}, on seeds that the search had not used. Each ± is one standard error."
        ),
    };
    let value = match solution.replicates {
        1 => format!("A single call gave the objective {}.", rounded(solution.objective, 4)),
        _ => format!("The objective's mean is {objective}."),
    };
    let is_close = !solution.feasible && solution.constraints.iter().all(|one| one.holds || is_in_doubt(one));
    let advice = "A mean is too near its limit for so few calls to tell. Resume with a larger budget.";
    let advice = (solution.confirmed && is_close).then(|| advice.to_owned());
    [feasibility + &value, remark].into_iter().chain(advice).collect()
}
