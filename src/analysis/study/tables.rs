//! A study's results as CSV files, and its ranking for a terminal.

use super::{Ranking, Results, interval::Estimate, results::Slot, twins};
use crate::{
    analysis::page::percent,
    cells::{cell, to_csv},
    text::{Exact, counted, one_line, table},
};

/// The most failed runs that a terminal is told about.
const SHOWN_FAILURES: usize = 3;

fn csv(header: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    format!("{header}\n{}", to_csv(rows))
}

/// A heading for each accuracy.
fn headings(results: &Results<'_>, prefix: &str) -> Vec<String> {
    results.study.accuracies.iter().map(|accuracy| format!("{prefix}{accuracy:e}")).collect()
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn interval_cells(interval: Option<(f64, f64)>) -> [String; 2] {
    [interval.map(|ends| ends.0), interval.map(|ends| ends.1)].map(|end| or_empty(end.map(Exact)))
}

pub(super) fn ranking(ranking: &Ranking<'_>) -> String {
    let solved = headings(&ranking.results, "solved_").join(",");
    let rows = ranking.standings.iter().map(|standing| {
        let mut row = vec![standing.rank.to_string(), cell(ranking.name(standing.algorithm))];
        let scores = [standing.score.mean, standing.spread.0, standing.spread.1];
        let numbers = scores.iter().chain(&standing.solved).chain([&standing.feasible]);
        row.extend(
            numbers.map(|&number| Exact(number).to_string()).chain([standing.failed_runs.to_string()]),
        );
        row.extend(interval_cells(standing.score.score_interval()));
        row.push(standing.ties.iter().map(usize::to_string).collect::<Vec<_>>().join(" "));
        row
    });
    let last = "feasible,failed_runs,interval_low,interval_high,not_told_apart_from";
    csv(&format!("rank,algorithm,score,score_low,score_high,{solved},{last}"), rows)
}

pub(super) fn kinds(ranking: &Ranking<'_>) -> String {
    let rows = ranking.samples().flat_map(|sample| {
        ranking.standings.iter().map(move |standing| {
            let (name, score) = (cell(ranking.name(standing.algorithm)), sample.score(standing.algorithm));
            let start =
                [cell(&sample.kind), sample.problems.to_string(), name, Exact(score.mean).to_string()];
            [&start[..], &interval_cells(score.score_interval())].concat()
        })
    });
    csv("kind,problems,algorithm,score,interval_low,interval_high", rows)
}

pub(super) fn differences(ranking: &Ranking<'_>) -> String {
    let rows = ranking.samples().flat_map(|sample| {
        ranking.pairs().map(move |(algorithm, rival)| {
            let difference @ Estimate { mean, p_value, .. } = sample.difference(algorithm, rival);
            let mut row = [&sample.kind, ranking.name(algorithm), ranking.name(rival)].map(cell).to_vec();
            row.push(Exact(mean).to_string());
            row.extend(interval_cells(difference.interval()));
            row.extend([or_empty(p_value.map(Exact)), difference.verdict().to_owned()]);
            row
        })
    });
    csv("kind,algorithm,rival,difference,interval_low,interval_high,p_value,verdict", rows)
}

pub(super) fn runs(Ranking { results, .. }: &Ranking<'_>) -> String {
    let (study, costs) = (results.study, headings(results, "evaluations_to_").join(","));
    let rows = results.slots().map(|slot| {
        let (case, run) = (&study.problems[slot.problem], results.run(slot));
        let mut row = vec![
            cell(&case.name),
            cell(&study.algorithms[slot.algorithm].name),
            study.seeds[slot.seed].to_string(),
            case.dimension().to_string(),
            run.trace.evaluations.to_string(),
            run.trace.failed.to_string(),
            or_empty(run.trace.best().map(|best| Exact(case.shown(best)))),
            or_empty(run.trace.first_feasible()),
        ];
        row.extend(study.accuracies.iter().map(|&accuracy| or_empty(results.cost(slot, accuracy))));
        row.extend(match &run.end {
            Ok(code) => [code.as_str().to_owned(), String::new()],
            Err(message) => ["error".to_owned(), cell(message)],
        });
        row.push(cell(&run.folder.to_string_lossy()));
        row
    });
    let header = "problem,algorithm,seed,variables,evaluations,failed,objective,evaluations_to_feasible";
    csv(&format!("{header},{costs},stop_reason,error,folder"), rows)
}

pub(super) fn profiles(Ranking { results, .. }: &Ranking<'_>) -> String {
    let mut rows = Vec::new();
    for measure in results.measures() {
        let (kind, accuracy) = measure.parts();
        for (algorithm, contender) in results.study.algorithms.iter().enumerate() {
            let start = [kind.to_owned(), or_empty(accuracy.map(Exact)), cell(&contender.name)];
            let row =
                |corner: [f64; 4]| [&start[..], &corner.map(|number| Exact(number).to_string())].concat();
            rows.extend(results.curve(measure, algorithm).into_iter().map(row));
        }
    }
    csv("profile,accuracy,algorithm,x,share,share_low,share_high", rows.into_iter())
}

/// The ranking and the first failures, for a person.
pub(crate) fn summary(ranking: &Ranking<'_>) -> String {
    let (results, study) = (&ranking.results, ranking.results.study);
    let mut header = ["", "algorithm", "score", "95% interval"].map(String::from).to_vec();
    header.extend(headings(results, "solved "));
    header.extend(["feasible", "cannot be told apart from"].map(String::from));
    let rows = ranking.standings.iter().map(|standing| {
        let (name, score) = (one_line(ranking.name(standing.algorithm), 60), standing.score.mean);
        let mut row =
            vec![standing.rank.to_string(), name, format!("{score:5.1}"), standing.interval_text(" to ")];
        row.extend(
            standing.solved.iter().chain([&standing.feasible]).map(|&share| format!("{:>4}", percent(share))),
        );
        row.push(standing.ties_text(" to "));
        row
    });
    let rows = std::iter::once(header).chain(rows).map(|mut row| {
        if ranking.standings.iter().all(|standing| standing.ties.is_empty()) {
            row.pop();
        }
        if !ranking.all.has_intervals() {
            row.remove(3);
        }
        row
    });
    let mut text = format!("{}: {}\n\n{}", one_line(&study.name, 100), study.size(), table(rows));
    text += &format!("\nThe score is the area under the data profiles, out of 100.\n{}\n", ranking.caveat());
    if study.problems.iter().any(|case| case.file.problem.has_front()) {
        text += "Runs with several objectives are measured by their hypervolume.\n";
    }
    text.extend(twins::notes(results).iter().map(|note| format!("\n{note}\n")));
    let failures = results.failures().count();
    if failures > 0 {
        text += &format!("\n{} failed; the same command tries again.\n", counted(failures, "run"));
    }
    for (Slot { problem, algorithm, seed }, message) in results.failures().take(SHOWN_FAILURES) {
        let (algorithm, problem) = (&study.algorithms[algorithm].name, &study.problems[problem].name);
        let message = message.lines().next().unwrap_or_default();
        let line = format!("{algorithm} on {problem}, seed {}: {message}", study.seeds[seed]);
        text += &format!("  {}\n", one_line(&line, 400));
    }
    text
}
