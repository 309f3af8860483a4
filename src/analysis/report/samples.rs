//! The course of a run with a random simulator: its single calls, and the estimates that they gave.

use yurt_algorithms::strategy::replication::{ESTIMATE, ESTIMATE_ERROR, Estimate};
use yurt_core::{Record, Values};

use crate::{
    analysis::page::{self, Axis, Chart, Element, Look, Point, Series, Shape, element, note, section},
    run::{Solution, folder::figures::Figure},
};

/// The most constraints that get a plot.
const MOST_CONSTRAINTS: usize = 5;

/// The mean at the answer is drawn after this many calls, and then again whenever they have grown by one part in the second.
const MEANS: [usize; 2] = [4, 10];

/// One part in this many of the calls is left out at either end of the axis, so that a wild start does not flatten the rest.
const OUTLYING: usize = 25;

/// A call's number, an estimate and its standard error.
type Band = Vec<[f64; 3]>;

pub(super) fn of(solution: &Solution, figures: &[Figure]) -> Element {
    let series =
        solution.best.map_or(&[][..], |best| &solution.history[Estimate::series(&solution.history, best)]);
    let counts = std::iter::successors(Some(MEANS[0]), |count| Some(count + 1 + count / MEANS[1]));
    let counts = counts.take_while(|&count| count < series.len()).chain([series.len()]);
    let means = Vec::from_iter(counts.filter_map(|count| Estimate::of(&solution.problem, &series[..count])));
    let band = |output: usize, value: &dyn Fn(&Values) -> f64| -> Band {
        let entry = |one: &Estimate| {
            Some([
                one.record.call.number as f64,
                value(one.record.reply.values.as_ref().ok()?),
                one.error(output),
            ])
        };
        means.iter().filter_map(entry).collect()
    };

    let named = |name: &'static str| figures.iter().filter(move |figure| figure.name == name);
    let first = series.first().map_or(0, |record| record.call.number);
    let search = named(ESTIMATE).filter(|one| one.call < first).filter_map(|estimate| {
        let error = named(ESTIMATE_ERROR).take_while(|error| error.call <= estimate.call).last()?;
        Some([estimate.call as f64, estimate.value, error.value])
    });
    let objective = |values: &Values| values.objective;
    let mut charts =
        vec![chart(solution, 0, "Objective", &objective, search.chain(band(0, &objective)).collect())];
    charts.push(chart(solution, first, "Objective: at the answer", &objective, band(0, &objective)));
    let close =
        solution.constraints.iter().filter(|one| one.slack_error != Some(0.0) && (one.active || !one.holds));
    for result in close.take(MOST_CONSTRAINTS) {
        let slack =
            |values: &Values| solution.problem.constraints[result.row].slack(values.constraints[result.row]);
        charts.push(chart(
            solution,
            first,
            &format!("Slack: {}", result.name),
            &slack,
            band(1 + result.row, &slack),
        ));
    }
    let figure = |chart: Chart| element("figure").children([chart.inline(), chart.legend()]);
    section("progress", "Samples and estimates")
        .child(note(
            "Each mark is one call. The line is the estimate at the candidate, with a band of two standard errors. The search \
             calls points around the candidate, and the later plots show only the calls at the answer.",
        ))
        .child(page::plots(charts.into_iter().map(figure)))
}

/// The calls from the number `first` on, and a `band`.
fn chart(
    solution: &Solution,
    first: usize,
    title: &str,
    value: &dyn Fn(&Values) -> f64,
    mut band: Band,
) -> Chart {
    let point =
        |record: &Record| Some((record.call.number as f64, value(record.reply.values.as_ref().ok()?)));
    let mut calls: Vec<Point> =
        solution.records_if_skipped(false).filter(|one| one.call.number >= first).filter_map(point).collect();
    let mut values = Vec::from_iter(calls.iter().map(|point| point.1));
    values.sort_by(f64::total_cmp);
    band.retain(|entry| entry.iter().all(|number| number.is_finite()));
    let cut = values.len() / OUTLYING;
    let last = band.last().into_iter().flat_map(|&[_, mean, error]| [mean - 2.0 * error, mean + 2.0 * error]);
    let shown = Vec::from_iter(values[cut..values.len() - cut].iter().copied().chain(last));
    let [least, most] = [f64::min, f64::max].map(|pick| shown.iter().copied().fold(f64::NAN, pick));
    calls.retain(|point| (least..=most).contains(&point.1));
    let line = |errors: f64| {
        Vec::from_iter(
            band.iter().map(|&[call, mean, error]| (call, (mean + errors * error).max(least).min(most))),
        )
    };
    let end = solution.history.last().map_or(0, |record| record.call.number);
    let series = |name: &str, look, shape| Series { name: name.to_owned(), look: Look(look), shape };
    let mut all = vec![series("calls", 2, Shape::Marks(calls))];
    if !band.is_empty() {
        all.insert(0, series("estimate", 0, Shape::Steps { points: line(0.0), end: end as f64 }));
        all.insert(1, series("two standard errors", 0, Shape::Band { low: line(-2.0), high: line(2.0) }));
    }
    let label = title.split(':').next().unwrap_or(title);
    Chart {
        title: page::name(title),
        x: Axis::count("Evaluation", end),
        y: Axis::linear(label, shown),
        series: all,
    }
}
