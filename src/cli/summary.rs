//! The result of a run, for a person.

use yurt_core::{Sense, Stop, StopCode, Values};

use crate::{
    analysis::{choices_text, front_text, optimality_text, random_text},
    run::{
        ConstraintResult, Fit, Solution, folder, outputs,
        solution::{bound_reached, shown},
    },
    text::{counted, one_line, quoted, rounded, table, with_error},
};

/// A run that ends on this many failures may have met an outage.
const SUSPICIOUS_STREAK: usize = 10;

/// A variable that ends this many times as large as it began, with no bound on that side, seems to have run away.
const RUNAWAY_GROWTH: f64 = 1e15;

/// The most choices of one variable that are shown. The report and the JSON have more.
const MOST_CHOICES: usize = 8;

/// The most curves of a fit that get a line.
const MOST_CURVES: usize = 6;

/// The summary of a run under these stop `rules`.
pub(super) fn of(solution: &Solution, rules: &Stop) -> String {
    let mut text = if solution.front.is_empty() { best(solution) } else { front_text::summary(solution) };
    text.extend(random_text::of_front(solution).map(|note| note + "\n"));
    text += &format!(
        "\nStopped after {}: {}.\n",
        counted(solution.evaluations, "evaluation"),
        solution.stop.message
    );
    text += &runaway(solution).unwrap_or_default();
    text.extend(optimality_text::advice(solution, rules).into_iter().map(|note| note + "\n"));
    text += &failures(solution);
    text += &optimality_text::skipped(solution).map_or(String::new(), |note| note + "\n");
    if let Some(folder) = &solution.folder {
        text += &format!("The run is in {}.\n", folder.display());
        if let Some((purpose, flags)) = resume_advice(solution) {
            let folder = quoted(&folder.to_string_lossy());
            text += &format!("{purpose}, run the same command with --output {folder} {flags}\n");
        }
    }
    text
}

/// The best point, and what is known of it.
fn best(solution: &Solution) -> String {
    let mut text = verdict(solution);
    text.extend(
        solution
            .scenario
            .iter()
            .map(|scenario| format!("It is decided by the scenario {}.\n", one_line(scenario, 200))),
    );
    text += match solution.verified {
        Some(true) => "A second call there gave the same answer.\n",
        Some(false) => "A second call there did NOT give the same answer.\n",
        None => "",
    };
    if solution.best.is_some() {
        text += &point(solution);
        text += &choices(solution);
        text += &solution.fit.as_ref().map(|own| fit(own, solution)).unwrap_or_default();
    }
    if solution.best.is_some() && !solution.problem.stochastic {
        text += "\nEstimated from the points evaluated\n";
        let sentences =
            [optimality_text::verdict(solution)].into_iter().chain(optimality_text::findings(solution));
        text += &table(sentences.map(|sentence| vec![sentence]));
    }
    text
}

fn verdict(solution: &Solution) -> String {
    let Some(best) = solution.best else { return "No evaluation has succeeded.\n".to_owned() };
    if solution.problem.stochastic {
        return random_text::verdict(solution).join("\n") + "\n";
    }
    let origin = match solution.history[best].call.number {
        0 => "an imported point".to_owned(),
        number => format!("call {number}"),
    };
    let objective = rounded(solution.objective, 10);
    if solution.feasible {
        let extreme = if solution.problem.sense == Sense::Maximize { "greatest" } else { "least" };
        format!("Feasible. The {extreme} objective found is {objective} ({origin}).\n")
    } else {
        let values = solution.history[best].reply.values.iter().flat_map(Values::objectives);
        let objective = match solution.problem.has_front() {
            true => front_text::named(&solution.problem, values),
            false => format!("the objective {objective}"),
        };
        format!(
            "No feasible point was found. The least violation is {}, with {objective} ({origin}).\n",
            rounded(solution.violation, 4)
        )
    }
}

/// Tables of the variables, the simulator's outputs and the constraints.
pub(super) fn point(solution: &Solution) -> String {
    let variables = solution.problem.variables.iter().zip(&solution.x).map(|(variable, &value)| {
        vec![
            label(&variable.name),
            one_line(&shown(variable, value), 200),
            bound_reached(variable, value).to_owned(),
        ]
    });
    let outputs = outputs::gathered(&solution.outputs, &solution.output_errors)
        .into_iter()
        .map(|output| vec![label(output.name), output.to_text()]);
    let tables = [
        ("Variables", table(variables)),
        ("Outputs", table(outputs)),
        ("Constraints", table(solution.constraints.iter().map(|result| constraint(solution, result)))),
    ];
    tables
        .iter()
        .filter(|(_, rows)| !rows.is_empty())
        .map(|(title, rows)| format!("\n{title}\n{rows}"))
        .collect()
}

/// For each variable with choices, the best design with each of its best labels.
fn choices(solution: &Solution) -> String {
    let mut text = String::new();
    for (title, rows) in choices_text::tables(solution) {
        let more = rows.len().saturating_sub(MOST_CHOICES);
        let cells = |row: choices_text::Row| {
            vec![
                row.label,
                row.objective,
                row.standing,
                counted(row.calls, "call"),
                one_line(&row.design, 70),
            ]
        };
        text +=
            &format!("\nBest design by {title}\n{}", table(rows.into_iter().take(MOST_CHOICES).map(cells)));
        if more > 0 {
            text += &format!("  and {more} more, which `yurt report` and --json show\n");
        }
    }
    let has_others = solution.problem.variables.iter().filter(|one| one.lower < one.upper).count() > 1;
    if text.is_empty() || !has_others { text } else { format!("{text}{}\n", choices_text::CAUTION) }
}

/// The size of a fit's residuals, and its parameters in the `solution` with their standard errors.
fn fit(fit: &Fit, solution: &Solution) -> String {
    let values = solution.problem.variables.iter().zip(&solution.x);
    let rows = fit.parameters.iter().zip(values).map(|(parameter, (variable, &value))| {
        let error = parameter.standard_error.map(|error| format!("± {}", rounded(error, 3)));
        vec![
            label(&parameter.name),
            variable.label(value).map_or_else(|| rounded(value, 6), label),
            error.or(parameter.reason.clone()).unwrap_or_default(),
        ]
    });
    let has_errors = fit.parameters.iter().any(|parameter| parameter.standard_error.is_some());
    let curves = fit.curves.iter().take(MOST_CURVES).filter_map(|curve| {
        let misses = curve.fitted.iter().zip(&curve.observed).map(|(fitted, observed)| fitted - observed);
        let (miss, at) = misses.zip(&curve.abscissa).max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        let [name, observed, abscissa] =
            [&curve.name, &curve.observed_name, &curve.abscissa_name].map(|name| label(name));
        Some(format!(
            "`{name}` is farthest from `{observed}` at {abscissa} = {}, by {}.",
            rounded(*at, 6),
            rounded(miss, 3)
        ))
    });
    let misses = fit.curves.iter().flat_map(|curve| curve.fitted.iter().zip(&curve.observed));
    let plain = misses.map(|(fitted, observed)| (fitted - observed).abs()).reduce(f64::max);
    let is_weighted = plain.is_some_and(|plain| plain != yurt_numerics::vector::largest(&fit.residuals));
    let size = format!(
        "The root mean square of the {} is {}.",
        counted(fit.residuals.len(), if is_weighted { "weighted residual" } else { "residual" }),
        rounded(fit.rms, 4)
    );
    let sentences =
        std::iter::once(size).chain(curves).chain(fit.warnings.iter().map(|warning| one_line(warning, 1000)));
    let title = if has_errors { "Fit, with standard errors" } else { "Fit" };
    format!(
        "\n{title}\n{}{}",
        table(rows.filter(|_| has_errors)),
        table(sentences.map(|sentence| vec![sentence]))
    )
}

fn label(name: &str) -> String {
    one_line(name, 50)
}

fn constraint(solution: &Solution, result: &ConstraintResult) -> Vec<String> {
    let state = match (result.holds, result.active) {
        _ if random_text::is_in_doubt(result) => "NOT SHOWN",
        (false, _) => "BROKEN",
        _ if result.pass_or_fail => "passes",
        (true, true) => "active",
        (true, false) => "",
    };
    vec![
        label(&result.name),
        if result.pass_or_fail {
            "pass or fail".to_owned()
        } else {
            format!("slack {}", with_error(result.slack, result.slack_error, 4))
        },
        match &result.scenario {
            Some(scenario) => {
                format!("{} at {}", if state.is_empty() { "nearest" } else { state }, one_line(scenario, 80))
            }
            None => state.to_owned(),
        },
        optimality_text::price(solution, result),
    ]
}

fn runaway(solution: &Solution) -> Option<String> {
    let (variable, _) = solution.problem.variables.iter().zip(&solution.x).find(|(variable, value)| {
        let bound = if **value < 0.0 { variable.lower } else { variable.upper };
        bound.is_infinite() && value.abs() > RUNAWAY_GROWTH * variable.start.abs().max(1.0)
    })?;
    let name = label(&variable.name);
    Some(format!(
        "`{name}` has grown very large. The problem may be unbounded: is a bound or a constraint missing?\n"
    ))
}

/// How many calls failed, why the last did, and where their files are.
pub(super) fn failures(solution: &Solution) -> String {
    let last =
        solution.history.iter().rev().find_map(|record| Some((record, record.reply.values.as_ref().err()?)));
    let Some((record, cause)) = last.filter(|_| solution.failed > 0) else { return String::new() };
    let (noun, verb) =
        if solution.problem.scenarios.is_some() { ("design", "ended with") } else { ("call", "was") };
    let (count, number) = (counted(solution.failed, noun), record.call.number);
    let mut text = format!("{count} failed. The last {verb} call {number}: {}\n", one_line(cause, 300));
    if let Some(calls) =
        solution.folder.as_ref().map(|path| path.join(folder::CALLS)).filter(|path| path.exists())
    {
        text += &format!("The input and output of each are kept in {}, by number.\n", calls.display());
    }
    text
}

/// What resuming would be good for, and with which flags.
fn resume_advice(solution: &Solution) -> Option<(String, &'static str)> {
    let streak = solution.history.iter().rev().take_while(|record| record.reply.values.is_err()).count();
    let retry = || format!("To try the last {} again", counted(streak, "point"));
    match solution.stop.code {
        StopCode::MaxConsecutiveFailures => Some((retry(), "--resume")),
        // A step shrinks on failures too, so an outage can pass for convergence.
        _ if streak >= SUSPICIOUS_STREAK => Some((retry(), "--resume --retry-failed")),
        StopCode::Interrupted | StopCode::MaxSeconds => Some(("To go on".to_owned(), "--resume")),
        StopCode::MaxEvaluations => Some(("To go on with a larger --max-evaluations".to_owned(), "--resume")),
        _ => None,
    }
}
