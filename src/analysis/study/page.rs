//! A study's page.

use super::{
    Ranking, Results, differences,
    plots::Plot,
    profile::Feasibility,
    reference::{PRICE, Reference},
    results::{Measure, Slot},
    twins,
};
use crate::{
    analysis::page::{self, Cell, Element, Look, element, folded, note, section, table},
    text::{counted, one_line, rounded},
};

/// The most failed runs that are listed.
const SHOWN_FAILURES: usize = 100;

pub(super) fn of(ranking: &Ranking<'_>, plots: &[Plot]) -> String {
    let (results, study) = (&ranking.results, ranking.results.study);
    let evaluations = results.slots().map(|slot| results.run(slot).trace.evaluations).sum();
    let subtitle = format!("{}, {} in all.", study.size(), counted(evaluations, "evaluation"));
    let mut sections = vec![standings(ranking)];
    sections.extend(differences::sections(ranking));
    sections.extend([profiles(results, plots), by_problem(results)]);
    sections.extend(failures(results).into_iter().chain([method(results)]));
    page::document(&study.name, &subtitle, sections)
}

fn standings(ranking: &Ranking<'_>) -> Element {
    let (results, has_intervals) = (&ranking.results, ranking.all.has_intervals());
    let mut headings = ["Rank", "Algorithm", "Score"].map(String::from).to_vec();
    headings.extend(has_intervals.then(|| "95% interval".to_owned()));
    headings.push("Cannot be told apart from".to_owned());
    // A line may break after a hyphen, and not after a minus sign.
    let solved = |accuracy: &f64| format!("Solved, τ\u{a0}=\u{a0}{accuracy:e}").replace('-', "−");
    headings.extend(results.study.accuracies.iter().map(solved));
    headings.push("Feasible".to_owned());
    let rows = ranking.standings.iter().map(|standing| {
        let mut row = vec![
            Cell::number(standing.rank),
            Cell::key(Look(standing.algorithm), true, ranking.name(standing.algorithm)),
            Cell::bar(standing.score.mean / 100.0, &format!("{:.1}", standing.score.mean)),
        ];
        row.extend(has_intervals.then(|| Cell::number(standing.interval_text(" – "))));
        row.push(Cell::text(standing.ties_text("–")));
        row.extend(standing.solved.iter().copied().chain([standing.feasible]).map(Cell::percent));
        row
    });
    let failed = results.failures().count();
    let warning = (failed > 0).then(|| {
        let link = element("a").class("warning").with("href", "#failures");
        element("p").child(link.text(format!("{} failed.", counted(failed, "run"))))
    });
    let explanation = format!(
        "The score is the area under the data profiles, out of 100: it rewards solving many problems, and solving \
         them early. {} The last columns are shares of runs.",
        ranking.caveat()
    );
    let twins = twins::notes(results).into_iter().map(|text| element("p").class("warning").text(text));
    section("ranking", "Ranking")
        .children([note(explanation), table(&headings, rows)])
        .children(twins)
        .children(warning)
}

fn profiles(results: &Results<'_>, plots: &[Plot]) -> Element {
    let switch = element("input").with("type", "checkbox").with("id", "spread").with("checked", "");
    let switch = element("label").child(switch).text("Shade from the worst seed to the best");
    let controls = element("div").class("controls").child(plots[0].chart.legend());
    let group = |heading: &str, text: &str, belongs: fn(Measure) -> bool| {
        let charts = plots.iter().filter(|plot| belongs(plot.measure)).map(|plot| plot.chart.inline());
        [element("h3").text(heading), note(text), page::plots(charts)]
    };
    section("profiles", "Profiles")
        .child(note("Higher is better. Point at a name to pick out its curves. Each plot is also a file in plots/."))
        .child(controls.children((results.study.seeds.len() > 1).then_some(switch)))
        .children(group(
            "Data profiles",
            "The share of runs that have solved their problem within a budget, for a problem of n variables.",
            |measure| matches!(measure, Measure::Data(_)),
        ))
        .children(group(
            "Performance profiles",
            "The share of runs that need at most so many times the evaluations of the fastest algorithm. The left \
             edge shows who is fastest most often; the right edge, who solves most.",
            |measure| matches!(measure, Measure::Performance(_)),
        ))
        .children(group("Feasibility", "The share of runs that have found a feasible point.", |measure| {
            measure == Measure::Feasible
        }))
        .children(results.study.same_solution.then(|| group(
            "Where all reach the same solution",
            "Only the problems and seeds that every algorithm solved. What is left of a difference is speed.",
            |measure| matches!(measure, Measure::SameData(_) | Measure::SamePerformance(_)),
        )).into_iter().flatten())
}

fn by_problem(results: &Results<'_>) -> Element {
    let accuracies = &results.study.accuracies;
    let tables = accuracies.iter().enumerate().map(|(index, &accuracy)| {
        let details = folded(format!("τ = {accuracy:e}"), problem_table(results, accuracy));
        if index == accuracies.len() / 2 { details.with("open", "") } else { details }
    });
    let explanation = "The median evaluations of the runs that solved the problem, after their number in brackets if not all did. \
                       Stronger shading is nearer to the best of the row, which is bold. A dash is unsolved.";
    section("problems", "By problem").child(note(explanation)).children(tables)
}

fn problem_table(results: &Results<'_>, accuracy: f64) -> Element {
    let study = results.study;
    let has_optima = study.problems.iter().any(|case| case.optimum.is_some());
    let mut headings = vec!["Problem", "n", "Reference, fL"];
    headings.extend(has_optima.then_some("Known optimum"));
    headings.extend(study.algorithms.iter().map(|contender| contender.name.as_str()));
    let objective =
        |value: Option<f64>| Cell::number(value.map_or("–".to_owned(), |value| rounded(value, 7)));
    let rows = study.problems.iter().enumerate().map(|(problem, case)| {
        let best = results.ranges[problem].map(|range| case.shown(range.best));
        let mut row = vec![Cell::text(&case.name), Cell::number(case.dimension()), objective(best)];
        row.extend(has_optima.then(|| objective(case.optimum)));
        row.extend(cost_cells(results, problem, accuracy));
        row
    });
    table(&headings, rows)
}

fn cost_cells(results: &Results<'_>, problem: usize, accuracy: f64) -> Vec<Cell> {
    let seeds = results.study.seeds.len();
    // How many seeds solved it, and their median cost.
    let record = |algorithm| {
        let costs = (0..seeds).filter_map(|seed| results.cost(Slot { problem, algorithm, seed }, accuracy));
        let mut costs: Vec<usize> = costs.collect();
        costs.sort_unstable();
        let upper = *costs.get(costs.len() / 2)?;
        Some((costs.len(), upper.midpoint(costs[(costs.len() - 1) / 2])))
    };
    let records: Vec<_> = (0..results.study.algorithms.len()).map(record).collect();
    let best = records.iter().flatten().min_by_key(|&&(solved, median)| (seeds - solved, median)).copied();
    let cell = |record: &Option<(usize, usize)>| {
        let (Some((solved, median)), Some(best)) = (*record, best) else { return Cell::number("–") };
        let nearness = (best.1 as f64 / median as f64).min(1.0) * solved as f64 / best.0 as f64;
        let cell =
            element("td").class(if (solved, median) == best { "number heat best" } else { "number heat" });
        let share = (solved < seeds).then(|| element("small").text(format!("({solved}/{seeds})")));
        Cell::Other(cell.with("style", format!("--heat:{:.2}", 0.35 * nearness)).children(share).text(median))
    };
    records.iter().map(cell).collect()
}

fn failures(results: &Results<'_>) -> Option<Element> {
    let (study, count) = (results.study, results.failures().count());
    let rows = results.failures().take(SHOWN_FAILURES).map(|(slot, message)| {
        vec![
            Cell::text(&study.problems[slot.problem].name),
            Cell::text(&study.algorithms[slot.algorithm].name),
            Cell::number(study.seeds[slot.seed]),
            Cell::Other(element("td").class("message").child(error(message))),
        ]
    });
    let more = if count > SHOWN_FAILURES { " These are the first; runs.csv has them all." } else { "" };
    let text =
        format!("A failed run counts with what it had evaluated. The same command tries it again.{more}");
    let table = table(&["Problem", "Algorithm", "Seed", "Error"], rows);
    (count > 0).then(|| section("failures", "Failed runs").children([note(text), table]))
}

/// The first line of a message, which unfolds to the rest.
fn error(message: &str) -> Element {
    match message.split_once('\n') {
        Some((first, rest)) => {
            folded(one_line(first, 300), element("pre").text(rest.chars().take(2000).collect::<String>()))
        }
        None => element("span").text(one_line(message, 1000)),
    }
}

fn method(results: &Results<'_>) -> Element {
    let study = results.study;
    let violation = match study.feasibility {
        Feasibility::Sum(0.0) | Feasibility::Largest(0.0) => "its violations are all 0".to_owned(),
        Feasibility::Sum(limit) => format!("its violations sum to at most {limit:e}"),
        Feasibility::Largest(limit) => format!("its violations are each at most {limit:e}"),
    };
    let guard = match study.reference {
        Reference::Best => String::new(),
        Reference::Guarded => format!(
            " So that no run sets the target by using up the allowed violation, fL is never below a known optimum; \
             otherwise each point is charged {PRICE} times the range for a unit of violation beyond the problem's own \
             tolerances. And fM lies at least as far from the best value as the objective at the start does."
        ),
    };
    let test = format!(
        "A point is feasible if {violation}, or lie within the problem's own tolerances. A \
         run has solved a problem to the accuracy τ once it has a feasible point with f ≤ fL + τ (fM − fL), where \
         fL is the best feasible objective of any run on that problem, and fM the worst of their first feasible \
         ones.{guard} The figures compare these algorithms with one another, and change when one is added. A problem \
         that no run solves counts against all."
    );
    let fronts = study.problems.iter().any(|case| case.file.problem.has_front()).then_some(
        " With several objectives the hypervolume takes the place of f: a run has solved the problem once it has the \
         share 1 − τ of the best run's, which is the reference.",
    );
    let test = test + fronts.unwrap_or_default();
    let seeds = study.seeds.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    let algorithms = study.algorithms.iter();
    section("method", "Method")
        .children([
            element("p").text(test),
            element("p").text(format!("Seeds: {seeds}. The algorithms in full:")),
        ])
        .children(
            algorithms.map(|one| folded(page::name(&one.name), element("pre").text(one.file.to_yaml()))),
        )
}
