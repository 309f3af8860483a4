//! The optimality report in words, for the summary and the run's page.

use yurt_algorithms::optimality::Finding;
use yurt_core::{Record, Stop, StopCode, Variable};

use crate::{
    run::{ConstraintResult, Solution},
    text::{counted, rounded},
};

/// A constraint is priced for this share of its limit, which is small enough for a slope to hold.
const SHARE_OF_LIMIT: f64 = 0.01;

/// A standard error is shown from this share of its estimate on.
const NOTABLE_ERROR: f64 = 0.02;

/// The precision that the note on polishing suggests, and the fewest calls that are worth that note.
const SUGGESTED_PRECISION: f64 = 1e-3;
const POLISHING_CALLS: usize = 100;

/// A run that is cut short was still improving if it gained that precision within this last share of its calls.
const LATE_SHARE: f64 = 0.1;

/// What an active constraint costs, or why that is not known. A reason that holds for all is left to the [`verdict`].
pub(crate) fn price(solution: &Solution, constraint: &ConstraintResult) -> String {
    let Some((multiplier, error)) = constraint.multiplier.zip(constraint.multiplier_error) else {
        let reason = constraint
            .reason
            .as_ref()
            .filter(|_| solution.optimality.reason.is_none() && !constraint.pass_or_fail);
        return reason.map_or(String::new(), |reason| format!("what it costs is not known: {reason}"));
    };
    if !constraint.active {
        return String::new();
    }
    let action = if constraint.equality { "raising its right side" } else { "relaxing it" };
    let verb = if multiplier < 0.0 { "loses" } else { "gains" };
    let amount = |change: f64| {
        let (gain, error) = (change * multiplier.abs(), change * error);
        let doubt =
            (gain > 0.0 && error >= NOTABLE_ERROR * gain).then(|| format!(" ± {}", rounded(error, 1)));
        format!("{verb} about {}{}", rounded(gain, 3), doubt.unwrap_or_default())
    };
    if constraint.limit == 0.0 {
        format!("{action} {} for each unit", amount(1.0))
    } else {
        format!("{action} by 1% {}", amount(SHARE_OF_LIMIT * constraint.limit.abs()))
    }
}

/// Whether the best point is a local optimum, in one sentence.
pub(crate) fn verdict(solution: &Solution) -> String {
    let report = &solution.optimality;
    match (report.verdict, report.gain) {
        (Finding::Optimal, _) => {
            "The best point looks like a local optimum: no slope is left to follow.".to_owned()
        }
        (Finding::Infeasible, _) => "The best point is no optimum: it breaks a constraint.".to_owned(),
        (_, Some(gain)) => format!(
            "The best point is no optimum: the objective can gain at least {} nearby.",
            rounded(gain, 2)
        ),
        _ => format!(
            "Whether the best point is a local optimum is not known: {}.",
            // Unfinished work looks like a kink to the estimates, so their reason would mislead.
            still_improving(solution)
                .as_deref()
                .or(report.reason.as_deref())
                .unwrap_or("the steps were too coarse, or left out a variable")
        ),
    }
}

/// The number of the first call within [`SUGGESTED_PRECISION`] of the best objective, and how many calls came later.
fn arrival(solution: &Solution) -> Option<(usize, usize)> {
    let is_near = |record: &&Record| {
        record.feasible
            && (record.objective() - solution.objective).abs()
                <= SUGGESTED_PRECISION * solution.objective.abs()
    };
    let call = solution.history.iter().find(is_near)?.call.number;
    Some((call, solution.history.iter().filter(|record| record.call.number > call).count()))
}

/// Says so if the run was cut short soon after a gain.
fn still_improving(solution: &Solution) -> Option<String> {
    let is_cut_short =
        matches!(solution.stop.code, StopCode::MaxEvaluations | StopCode::MaxSeconds | StopCode::Interrupted);
    let (call, later) = arrival(solution)?;
    let all = call + later;
    // The first call has improved on nothing.
    (is_cut_short && call > 1 && later as f64 <= LATE_SHARE * all as f64)
        .then(|| format!("the objective was still improving at call {call} of {all}"))
}

/// Notes on the stop rules that would spend fewer calls, or more, than these `rules` did.
pub(crate) fn advice(solution: &Solution, rules: &Stop) -> Vec<String> {
    if solution.problem.has_front() || solution.problem.stochastic {
        return Vec::new();
    }
    polishing(solution, rules).into_iter().chain(other_optima(solution, rules)).collect()
}

/// Points to `stop.precision`, after a run without it that spent most of its calls on the last digits.
fn polishing(solution: &Solution, rules: &Stop) -> Option<String> {
    let ran_its_course =
        matches!(solution.stop.code, StopCode::Converged | StopCode::MaxEvaluations | StopCode::Exhausted);
    let (call, later) = arrival(solution).filter(|_| ran_its_course && rules.precision.is_none())?;
    // No share of an objective of 0 can be reached.
    (later > call.max(POLISHING_CALLS) && solution.objective != 0.0).then(|| {
        format!(
            "The last {} gained less than 0.1%. --precision {SUGGESTED_PRECISION:e} can save such calls, but \
             stops at the first local optimum.",
            counted(later, "call")
        )
    })
}

/// Points to a budget, after a run without one that ended at a local optimum.
fn other_optima(solution: &Solution, rules: &Stop) -> Option<String> {
    let is_local = matches!(solution.stop.code, StopCode::Converged | StopCode::Precision);
    let has_budget = rules.max_evaluations.is_some() || rules.max_seconds.is_some();
    let has_range = |variable: &Variable| variable.choices.is_none() && variable.lower < variable.upper;
    (is_local && !has_budget && solution.problem.variables.iter().any(has_range)).then(|| {
        format!(
            "A very different design may be better. The default algorithm looks for one if you give \
             --max-evaluations{}.",
            if rules.precision.is_some() { " and no precision" } else { "" }
        )
    })
}

/// How many calls skipped an output, if any did.
pub(crate) fn skipped(solution: &Solution) -> Option<String> {
    let last = solution.records_if_skipped(true).next_back().filter(|_| solution.skipped > 0)?;
    let values = last.reply.values.as_ref().ok()?;
    let larger = |a: f64, &b: &f64| if b.abs() > a.abs() { b } else { a };
    let warning = solution.best.is_some_and(|best| solution.is_skipped[best]).then_some(
        " The best point is one of them, so do not trust it: have the simulator print NaN there, or exit with an error.",
    );
    Some(format!(
        "{} skipped outputs: a value such as {} is taken to mean \"not computed\". The last was call {}.{}",
        counted(solution.skipped, "call"),
        rounded(values.constraints.iter().fold(values.objective, larger), 6),
        last.call.number,
        warning.unwrap_or_default()
    ))
}

/// Sentences on degenerate constraints.
pub(crate) fn findings(solution: &Solution) -> Vec<String> {
    let (report, mut sentences) = (&solution.optimality, Vec::new());
    if report.mangasarian_fromovitz == Some(false) {
        sentences.push(
            "Warning: the Mangasarian-Fromovitz condition seems to fail, so multipliers may be unbounded or not \
             exist. Look for an active constraint whose gradient vanishes, limits that oppose each other, or a \
             repeated equality."
                .to_owned(),
        );
    } else if report.independent == Some(false) && report.reason.is_none() {
        sentences.push(
            "The active limits are dependent, so the multipliers are one choice among many, and relaxing one limit \
             alone may gain less."
                .to_owned(),
        );
    }
    sentences
}
