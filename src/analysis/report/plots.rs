//! A run's course as plots, all against the call's number.

use std::{cmp::Reverse, ops::Range};

use yurt_algorithms::{
    search::LOCAL_OPTIMUM,
    strategy::replication::{ESTIMATE, ESTIMATE_ERROR},
};
use yurt_core::Record;

use super::{MOST_COMPONENTS, story::Story};
use crate::{
    analysis::page::{self, Axis, Chart, Look, Point, Series, Shape},
    run::{Solution, folder::figures::Figure},
};

/// How many stretches a run is cut into for a running median.
const STRETCHES: usize = 60;
const SHORTEST_STRETCH: usize = 9;

/// The most constraints that get a plot.
const MOST_VIOLATIONS: usize = 7;

pub(super) struct Plotter<'a> {
    pub solution: &'a Solution,
    pub story: &'a Story<'a>,
}

impl Plotter<'_> {
    fn last_call(&self) -> usize {
        self.solution.history.last().map_or(0, |record| record.call.number)
    }

    /// A line that goes on to the last call.
    fn line(&self, name: &str, look: usize, points: Vec<Point>) -> Series {
        let shape = Shape::Steps { points, end: self.last_call() as f64 };
        Series { name: page::name(name), look: Look(look), shape }
    }

    /// The plot of the `series` that have points, if any has.
    fn chart(&self, title: &str, axis: impl Fn(Vec<f64>) -> Axis, mut series: Vec<Series>) -> Option<Chart> {
        series.retain(|series| !series.points().is_empty());
        let y = axis(series.iter().flat_map(Series::points).map(|point| point.1).collect());
        let x = Axis::count("Evaluation", self.last_call());
        (!series.is_empty()).then(|| Chart { title: title.to_owned(), x, y, series })
    }

    fn best_points(&self, value: impl Fn(&Record) -> Option<f64>) -> Vec<Point> {
        let records = self.story.real_improvements().map(|improvement| improvement.record);
        records.filter_map(|record| Some((record.call.number as f64, value(record)?))).collect()
    }

    pub fn objective(&self) -> Option<Chart> {
        let stage =
            |feasible| self.best_points(|record| (record.feasible == feasible).then(|| record.objective()));
        let (before, after) = (stage(false), stage(true));
        let end = after.first().map_or(self.last_call() as f64, |first| first.0);
        let shape = Shape::Steps { points: before, end };
        let before = Series { name: "not yet feasible".to_owned(), look: Look(1), shape };
        let axis = |values| Axis::linear("Objective", values);
        self.chart("Best objective", axis, vec![before, self.line("feasible", 0, after)])
    }

    /// A plot for each constraint that the best point or most trials broke, since each has a unit of its own. Those that held up the
    /// best point longest come first.
    pub fn violations(&self) -> Vec<Chart> {
        let constraints = &self.solution.problem.constraints;
        let succeeded: Vec<&Record> =
            self.solution.records_if_skipped(false).filter(|one| one.reply.values.is_ok()).collect();
        let violation = |record: &Record, rows: &Range<usize>| {
            let values = record.reply.values.iter().flat_map(|values| &values.constraints[rows.clone()]);
            constraints[rows.clone()]
                .iter()
                .zip(values)
                .map(|(one, &value)| -one.slack(value))
                .fold(0.0, f64::max)
        };
        let firsts: Vec<usize> = (0..=constraints.len())
            .filter(|&row| constraints.get(row).is_none_or(|one| !one.joined))
            .collect();
        let mut broken: Vec<Range<usize>> = firsts.windows(2).map(|pair| pair[0]..pair[1]).collect();
        broken.retain(|rows| succeeded.iter().any(|record| violation(record, rows) > 0.0));
        broken.sort_by_cached_key(|rows| {
            Reverse(self.story.improvements.iter().rposition(|one| violation(one.record, rows) > 0.0))
        });
        let chart = |rows: &Range<usize>| {
            let median = |stretch: &[&Record]| {
                let mut violations: Vec<f64> = stretch.iter().map(|record| violation(record, rows)).collect();
                violations.sort_by(f64::total_cmp);
                (stretch[0].call.number as f64, violations[violations.len() / 2])
            };
            let trials: Vec<Point> =
                succeeded.chunks((succeeded.len() / STRETCHES).max(SHORTEST_STRETCH)).map(median).collect();
            let best = self.best_points(|record| Some(violation(record, rows)));
            best.iter().chain(&trials).find(|point| point.1 > 0.0)?;
            let series = vec![self.line("best point", 0, best), self.line("trial points, median", 2, trials)];
            let title = page::name(&format!("Violation: {}", constraints[rows.start].name));
            self.chart(&title, |values| Axis::logarithmic("In the constraint's own unit", values), series)
        };
        broken.iter().filter_map(chart).take(MOST_VIOLATIONS).collect()
    }

    /// How far each improvement was from the best point of all, marked by its component.
    pub fn improvements(&self) -> Option<Chart> {
        let Solution { feasible, objective, .. } = *self.solution;
        let distance = |record: &Record| match feasible {
            true => record.feasible.then(|| (record.objective() - objective).abs()),
            false => Some(record.violation),
        };
        let series = self.story.credits.iter().take(MOST_COMPONENTS).enumerate().map(|(index, credit)| {
            let own = self.story.real_improvements().filter(|one| one.credit == index);
            let points = own.filter_map(|one| Some((one.record.call.number as f64, distance(one.record)?)));
            Series { name: page::name(credit.name), look: Look(index), shape: Shape::Marks(points.collect()) }
        });
        let label = if feasible { "Distance to the best objective" } else { "Largest violation" };
        self.chart("Improvements", |values| Axis::logarithmic(label, values), series.collect())
    }

    /// A plot of the calls that failed and one of those that skipped outputs, where there are any.
    pub fn failures(&self) -> Vec<Chart> {
        let failed = self.solution.history.iter().filter(|record| record.reply.values.is_err());
        let chart = |title: &str, label: &str, records: Vec<&Record>| {
            let counts = records
                .iter()
                .zip(1_u32..)
                .map(|(record, count)| (record.call.number as f64, f64::from(count)));
            let points: Vec<Point> = std::iter::once((0.0, 0.0)).chain(counts).collect();
            let axis = |_| Axis::count(&format!("{label} so far"), records.len());
            self.chart(title, axis, vec![self.line(&label.to_lowercase(), 1, points)])
                .filter(|_| !records.is_empty())
        };
        let skipped = self.solution.records_if_skipped(true).collect();
        chart("Failures", "Failed", failed.collect())
            .into_iter()
            .chain(chart("Skipped outputs", "Skipped", skipped))
            .collect()
    }

    /// A plot for each figure that a component has published, in the order of their first values.
    pub fn figures(&self, figures: &[Figure]) -> Vec<Chart> {
        let mut groups: Vec<(&Figure, Vec<Point>)> = Vec::new();
        let is_shown_elsewhere = |name: &str| {
            name == LOCAL_OPTIMUM
                || self.solution.problem.stochastic && [ESTIMATE, ESTIMATE_ERROR].contains(&name)
        };
        for figure in
            figures.iter().filter(|figure| figure.value.is_finite() && !is_shown_elsewhere(&figure.name))
        {
            let point = (figure.call as f64, figure.value);
            let is_same = |first: &Figure| first.name == figure.name && first.component == figure.component;
            match groups.iter_mut().find(|(first, _)| is_same(first)) {
                Some((_, points)) => points.push(point),
                None => groups.push((figure, vec![point])),
            }
        }
        let chart = |(Figure { component, name, .. }, points): (&Figure, Vec<Point>)| {
            let title = page::name(&format!("{component}: {name}"));
            self.chart(&title, |values| Axis::fitting(name, values), vec![self.line(name, 0, points)])
        };
        groups.into_iter().filter_map(chart).collect()
    }
}
