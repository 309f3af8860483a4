//! A page about one run, finished or not, from its folder alone.
//!
//! Every plot is thinned and every table has a last row, so the page stays small however long the run is.

mod fit;
mod front;
mod optima;
mod plots;
mod point;
mod samples;
mod story;

use std::path::{Path, PathBuf};

use front::Front;
use plots::Plotter;
use story::{Credit, Story};
use yurt_core::{Entry, Error, Sense, StopCode, StopReason};

use crate::{
    analysis::{
        optimality_text,
        page::{self, Cell, Chart, Element, Look, element, folded, note, percent, section, table},
        random_text,
    },
    files::replace,
    run::{
        Solution,
        folder::{self, Recorded, Segment, figures},
    },
    text::{counted, one_line, rounded, with_error},
};

const PAGE: &str = "report.html";

const MOST_COMPONENTS: usize = 12;
const MOST_FIGURES: usize = 24;
const MOST_IMPROVEMENTS: usize = 500;
const MOST_CAUSES: usize = 20;
const MOST_SEGMENTS: usize = 10;

/// Writes the page of the run in `folder`, and gives its path.
pub(crate) fn write(folder: &Path) -> Result<PathBuf, Error> {
    // The end is read first. The other way round, a run that ends meanwhile would be called finished too early.
    let stop = folder::stop_reason(folder);
    let Recorded { manifest, problem, imported, rows, .. } = Recorded::read(folder)?;
    let rows: Vec<&Entry> = imported.iter().chain(&rows).collect();
    let is_finished = stop.is_some();
    let stop = stop.unwrap_or(StopReason::new(StopCode::Interrupted, ""));
    let mut solution =
        Solution::new(problem.clone(), rows.iter().map(|row| row.record.clone()).collect(), stop);
    solution.set_outputs(&manifest.problem.outputs, |call| &rows[call].outputs);
    if let Some(result) = folder::result(folder).filter(|_| is_finished) {
        solution.recall(result);
    }
    let story = Story::of(&rows, &solution.is_skipped, &problem);
    let state = if is_finished {
        format!("Stopped: {}.", one_line(&solution.stop.message, 500))
    } else {
        "Not finished: the run is still going, or was ended before it could stop.".to_owned()
    };

    let (plotter, front) = (Plotter { solution: &solution, story: &story }, Front::of(&solution));
    // A front takes the place of the one best point.
    let has_point = solution.best.is_some() && front.is_none();
    let figures = figures::read(folder);
    // The answer comes first, then how the run went, and last the workings of the algorithm.
    let sections = [
        Some(headline(&solution, &story, &state)),
        solution.fit.as_ref().map(|own| fit::of(own, &solution)),
        front.as_ref().map(Front::section),
        front.as_ref().filter(|_| !problem.stochastic).map(|front| front.progress(&story)),
        point::choices(&solution).filter(|_| has_point),
        has_point.then(|| point::variables(&solution)),
        point::constraints(&solution).filter(|_| has_point),
        optima::list(&solution, &figures).filter(|_| front.is_none() && !problem.stochastic),
        has_point
            .then(|| if problem.stochastic { samples::of(&solution, &figures) } else { progress(&plotter) }),
        Some(failures(&plotter)),
        // No single call of a random simulator is an improvement or an optimum.
        (has_point && !problem.stochastic).then(|| components(&story)),
        parameters(plotter.figures(&figures)).filter(|_| front.is_none()),
        algorithms(&manifest.segments),
    ];
    let title = if problem.name.trim().is_empty() { "Run" } else { &problem.name };
    let html =
        page::document(title, &subtitle(&solution, manifest.segments.last()), sections.into_iter().flatten());
    let path = folder.join(PAGE);
    replace(&path, &html, false)?;
    Ok(path)
}

fn subtitle(solution: &Solution, segment: Option<&Segment>) -> String {
    let verb = match solution.problem.objectives.len() {
        0 if solution.problem.sense == Sense::Maximize => "Maximizing".to_owned(),
        0 => "Minimizing".to_owned(),
        count => format!("Trading off {count} objectives"),
    };
    let variables = counted(solution.x.len(), "variable");
    let constraints = match solution.constraints.len() {
        0 => String::new(),
        count => format!(" under {}", counted(count, "constraint")),
    };
    let algorithm =
        segment.map(|segment| format!(", with the algorithm {}", page::name(&segment.algorithm_name)));
    format!("{verb} over {variables}{constraints}{}.", algorithm.unwrap_or_default())
}

fn headline(solution: &Solution, story: &Story<'_>, state: &str) -> Element {
    let best = story.improvements.last().map(|best| best.record).filter(|_| solution.front.is_empty());
    let or_none = |text: Option<String>| text.unwrap_or("–".to_owned());
    let (is_random, objective) =
        (solution.problem.stochastic, with_error(solution.objective, solution.objective_error, 8));
    let mut tiles = vec![
        ("Best point", or_none(best.map(|_| random_text::standing(solution).to_owned()))),
        ("Objective", or_none(best.map(|_| objective))),
        ("Largest violation", or_none(best.map(|_| rounded(solution.violation, 3)))),
        match is_random {
            true => ("Calls at the answer", solution.replicates.to_string()),
            false => ("Found at evaluation", or_none(best.map(|best| best.call.number.to_string()))),
        },
        ("Evaluations", solution.evaluations.to_string()),
        ("Failed", solution.failed.to_string()),
    ];
    if !solution.front.is_empty() {
        // All but the last two are about the one best point.
        tiles.splice(..tiles.len() - 2, [("Points on the front", solution.front.len().to_string())]);
    }
    let skipped = (solution.skipped > 0).then(|| ("Skipped outputs", solution.skipped.to_string()));
    let tile = |(term, value)| element("div").children([element("dt").text(term), element("dd").text(value)]);
    let parts = [
        element("dl").class("tiles").children(tiles.into_iter().chain(skipped).map(tile)),
        element("p").text(state),
    ];
    let remarks = best
        .into_iter()
        .flat_map(|_| {
            if is_random { random_text::verdict(solution) } else { vec![optimality_text::verdict(solution)] }
        })
        .chain(
            solution
                .scenario
                .iter()
                .map(|one| format!("The objective is decided by the scenario {}.", one_line(one, 200))),
        )
        .chain(random_text::of_front(solution));
    element("section")
        .with("id", "summary")
        .children(parts)
        .children(remarks.map(|text| element("p").text(text)))
}

fn progress(plotter: &Plotter<'_>) -> Element {
    let charts =
        [plotter.objective(), plotter.improvements()].into_iter().flatten().chain(plotter.violations());
    let figure = |chart: Chart| element("figure").children([chart.inline(), chart.legend()]);
    section("progress", "Progress").child(page::plots(charts.map(figure)))
}

fn parameters(charts: Vec<Chart>) -> Option<Element> {
    charts.first()?;
    let plots = page::plots(charts.iter().take(MOST_FIGURES).map(Chart::inline));
    let more = shortened(charts.len(), MOST_FIGURES, "figures");
    Some(section("parameters", "Step size and parameters").child(plots).children(more))
}

fn components(story: &Story<'_>) -> Element {
    type Part = fn(&Credit<'_>) -> f64;
    let total = |part: Part| story.credits.iter().map(part).sum::<f64>();
    let calls = total(|credit| credit.calls as f64);
    let gains: [(_, Part); 2] = [
        ("Gain in objective", |credit| credit.objective_gain),
        ("Fall in violation", |credit| credit.violation_fall),
    ];
    let gains: Vec<_> = gains.into_iter().filter(|&(_, part)| total(part).is_normal()).collect();
    let mut headings =
        vec!["Component", "Evaluations", "Failed", "Seconds", "Improvements", "Evaluations for each"];
    headings.extend(gains.iter().map(|(heading, _)| *heading));
    let rows = story.credits.iter().take(MOST_COMPONENTS).enumerate().map(|(index, credit)| {
        let each = (credit.improvements > 0)
            .then(|| format!("{:.1}", credit.calls as f64 / credit.improvements as f64));
        let mut row = vec![
            Cell::key(Look(index), false, credit.name),
            Cell::bar(credit.calls as f64 / calls, &credit.calls.to_string()),
            Cell::number(credit.failed),
            Cell::number(format!("{:.2}", credit.seconds)),
            Cell::number(credit.improvements),
            Cell::number(each.unwrap_or("–".to_owned())),
        ];
        let shares = gains.iter().map(|&(_, part)| part(credit) / total(part));
        row.extend(shares.map(|share| Cell::bar(share, &percent(share))));
        row
    });
    section("components", "Who found what")
        .child(note(
            "Each evaluation is counted for the component that asked for it. Seconds are the blackbox's.",
        ))
        .child(table(&headings, rows))
        .children(shortened(story.credits.len(), MOST_COMPONENTS, "components"))
        .child(improvements(story))
}

fn improvements(story: &Story<'_>) -> Element {
    let rows = story.improvements.iter().rev().take(MOST_IMPROVEMENTS).map(|improvement| {
        vec![
            Cell::number(improvement.record.call.number),
            Cell::text(story.credits[improvement.credit].name),
            Cell::number(improvement.cost),
            Cell::number(rounded(improvement.record.objective(), 12)),
            Cell::number(rounded(improvement.record.violation, 3)),
        ]
    });
    let headings = ["Evaluation", "Component", "Its evaluations since its last", "Objective", "Violation"];
    let count = story.improvements.len();
    let list = element("div").child(table(&headings, rows)).children(shortened(
        count,
        MOST_IMPROVEMENTS,
        "improvements",
    ));
    folded(format!("{}, the latest first", counted(count, "improvement")), list)
}

fn failures(plotter: &Plotter<'_>) -> Element {
    let (section, causes) = (section("failures", "Failures"), &plotter.story.causes);
    let section =
        section.children(optimality_text::skipped(plotter.solution).map(|text| element("p").text(text)));
    let plots = page::plots(plotter.failures().iter().map(Chart::inline));
    if causes.is_empty() {
        let has_skipped = plotter.solution.skipped > 0;
        return section.child(if has_skipped { plots } else { note("No evaluation has failed.") });
    }
    let rows = causes.iter().take(MOST_CAUSES).map(|cause| {
        let message = Cell::Other(element("td").class("message").text(one_line(cause.message, 500)));
        vec![Cell::number(cause.count), Cell::number(cause.first), Cell::number(cause.last), message]
    });
    section
        .child(note(
            "Messages that differ only in their numbers are counted together, under the first of them.",
        ))
        .child(table(&["Count", "First", "Last", "Message"], rows))
        .children(shortened(causes.len(), MOST_CAUSES, "messages"))
        .child(plots)
}

fn algorithms(segments: &[Segment]) -> Option<Element> {
    segments.first()?;
    let entry = |segment: &Segment| {
        let Segment { first_call, seed, .. } = segment;
        let noun = if segment.asynchronous { "asynchronous worker" } else { "worker" };
        let (name, workers) = (page::name(&segment.algorithm_name), counted(segment.workers, noun));
        let text: String = segment.algorithm.chars().take(5000).collect();
        folded(
            format!("From evaluation {first_call}: {name}, seed {seed}, {workers}"),
            element("pre").text(text),
        )
    };
    let entries = segments.iter().rev().take(MOST_SEGMENTS).map(entry);
    Some(section("algorithm", "Algorithm").children(entries).children(shortened(
        segments.len(),
        MOST_SEGMENTS,
        "segments",
    )))
}

/// Says so if only `most` of `count` things are shown.
fn shortened(count: usize, most: usize, things: &str) -> Option<Element> {
    (count > most)
        .then(|| note(format!("This shows {most} of {count} {things}. The run folder has them all.")))
}
