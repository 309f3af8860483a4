//! The front of a run with several objectives: its plots, its designs, and how it grew.

use std::collections::HashSet;

use yurt_core::{Problem, Sense, Variable};
use yurt_numerics::{
    pareto::{self, Extent},
    vector::squared_distance,
};

use super::story::Story;
use crate::{
    analysis::{
        design_text, front_text,
        page::{
            self, Axis, Cell, Chart, DOTS, Element, Look, Point, Series, Shape, element, folded, note,
            section, table,
        },
    },
    run::{FrontPoint, Solution},
    text::{counted, one_line},
};

/// The most variables that get a plot.
const MOST_VARIABLES: usize = 12;

/// The most labels along an axis.
const MOST_LABELS: usize = 12;

/// The look of the feasible calls that are not on the front, which the style sheet makes faint.
const DOMINATED: Look = Look(4);

/// A front that has a point.
pub(super) struct Front<'a> {
    solution: &'a Solution,
    names: Vec<String>,
    extent: Extent,
    landmarks: Vec<(String, usize)>,
    /// The points that are drawn.
    shown: Vec<&'a FrontPoint>,
    /// Every feasible call.
    feasible: Vec<FrontPoint>,
}

impl<'a> Front<'a> {
    pub fn of(solution: &'a Solution) -> Option<Self> {
        solution.front.first()?;
        let (problem, front, landmarks) =
            (&solution.problem, solution.minimized_front(), front_text::landmarks(solution));
        let extent = Extent::of(&front);
        let scaled = Vec::from_iter(front.iter().map(|point| extent.scaled(point)));
        let shown = spread(&scaled, landmarks.iter().map(|landmark| landmark.1));
        Some(Self {
            solution,
            names: front_text::names(problem),
            extent,
            landmarks,
            shown: shown.into_iter().map(|index| &solution.front[index]).collect(),
            feasible: solution.history.iter().filter_map(|record| FrontPoint::of(problem, record)).collect(),
        })
    }

    pub fn section(&self) -> Element {
        let (problem, count) = (&self.solution.problem, self.solution.front.len());
        let pairs = (0..self.names.len()).flat_map(|y| (0..y).map(move |x| (x, y)));
        let charts = Vec::from_iter(pairs.map(|(x, y)| self.pair(x, y)));
        let readout = (0..).zip(&self.shown).map(|(index, point)| {
            element("span").class(format!("p{index}")).text(front_text::described(problem, point))
        });
        let hint = element("span")
            .class("hint")
            .text("Point at a dot to see its design, and where it is in each plot.");
        let thinned = (count > self.shown.len()).then(|| {
            note(format!(
                "This shows {} of {count} points, evenly spread. front.csv has them all.",
                self.shown.len()
            ))
        });
        let rows = self.landmarks.iter().map(|(role, index)| {
            [Cell::text(role)].into_iter().chain(self.cells(&self.solution.front[*index])).collect()
        });
        let headings =
            [&["Point".to_owned()][..], &self.names, &["Call".to_owned(), "Design".to_owned()]].concat();
        let all = table(&headings[1..], self.shown.iter().map(|point| self.cells(point)));
        section("front", "Front")
            .child(note(
                "No feasible call beats a point of the front in one objective without losing in another. The knee is a \
                 suggested compromise.",
            ))
            .child(note(self.senses()))
            .child(table(&headings, rows))
            .child(element("div").class("controls readout").child(hint).children(readout))
            .children([charts[0].legend(), page::plots(charts.iter().map(Chart::inline))])
            .children(self.variables())
            .children(thinned)
            .child(folded(format!("{} of the front", counted(self.shown.len(), "point")), all))
    }

    /// Which way is better in each objective.
    fn senses(&self) -> String {
        let sentence = |(sense, word): (Sense, &str)| {
            let objectives = self.solution.problem.objectives.iter().zip(&self.names);
            let names = Vec::from_iter(objectives.filter(|one| one.0.sense == sense).map(|one| &**one.1));
            (!names.is_empty()).then(|| format!("{word} is better in {}.", names.join(" and ")))
        };
        let senses = [(Sense::Minimize, "Less"), (Sense::Maximize, "More")];
        Vec::from_iter(senses.into_iter().filter_map(sentence)).join(" ")
    }

    fn cells(&self, point: &FrontPoint) -> Vec<Cell> {
        let design =
            element("td").class("message").text(design_text::values(&self.solution.problem, &point.x, None));
        let objectives = front_text::values(point).map(Cell::number);
        objectives.chain([Cell::number(front_text::call(point)), Cell::Other(design)]).collect()
    }

    /// The dots of the front, and the knee over them, each at the `place` that a plot gives it.
    fn series(&self, place: &dyn Fn(&FrontPoint) -> Point, has_titles: bool) -> Vec<Series> {
        let titles = self.shown.iter().map(|point| front_text::described(&self.solution.problem, point));
        let points = self.shown.iter().map(|point| place(point)).collect();
        let dots = Shape::Dots { points, titles: titles.filter(|_| has_titles).collect() };
        let knee = self.landmarks.last().map(|(_, index)| place(&self.solution.front[*index]));
        vec![
            Series {
                name: "knee".to_owned(),
                look: Look(1),
                shape: Shape::Marks(knee.into_iter().collect()),
            },
            Series { name: "front".to_owned(), look: Look(0), shape: dots },
        ]
    }

    fn axis(&self, objective: usize) -> Axis {
        Axis::linear(
            &self.names[objective],
            self.shown.iter().map(|point| point.objectives[objective]).collect(),
        )
    }

    /// One objective against another.
    fn pair(&self, first: usize, second: usize) -> Chart {
        let place = |point: &FrontPoint| (point.objectives[first], point.objectives[second]);
        let (x, y, mut series) = (self.axis(first), self.axis(second), self.series(&place, true));
        let calls: HashSet<usize> = self.solution.front.iter().map(|point| point.call).collect();
        let others = self.feasible.iter().filter(|point| point.call == 0 || !calls.contains(&point.call));
        let others = Vec::from_iter(others.map(place).filter(|at| x.holds(at.0) && y.holds(at.1)));
        let is_drawn = !others.is_empty();
        let dominated =
            Series { name: "other feasible calls".to_owned(), look: DOMINATED, shape: Shape::Marks(others) };
        series.extend(is_drawn.then_some(dominated));
        Chart { title: format!("{} against {}", self.names[second], self.names[first]), x, y, series }
    }

    /// A plot for each variable that changes along the front, and the values of the others.
    fn variables(&self) -> Vec<Element> {
        let (problem, first) = (&self.solution.problem, &self.solution.front[0].x);
        let changes = |index: usize| self.solution.front.iter().any(|point| point.x[index] != first[index]);
        let (changing, constant): (Vec<_>, Vec<_>) =
            problem.variables.iter().enumerate().partition(|one| changes(one.0));
        let charts = changing.iter().filter_map(|&(index, variable)| self.variable(index, variable));
        let charts = Vec::from_iter(charts.take(MOST_VARIABLES));
        let same = Problem::new(constant.iter().map(|one| one.1.clone()));
        let same = design_text::values(&same, &Vec::from_iter(constant.iter().map(|one| first[one.0])), None);
        let mut parts = vec![element("h3").text("The variables along the front")];
        parts.extend((!same.is_empty()).then(|| note(format!("All its points have {same}."))));
        parts.push(page::plots(charts.iter().map(Chart::inline)));
        parts.extend(super::shortened(changing.len(), charts.len(), "variables"));
        parts
    }

    /// One variable against the first objective, unless it has too many labels.
    fn variable(&self, index: usize, variable: &Variable) -> Option<Chart> {
        let (mut values, name) =
            (Vec::from_iter(self.shown.iter().map(|point| point.x[index])), page::name(&variable.name));
        values.sort_by(f64::total_cmp);
        values.dedup();
        let labels = Vec::from_iter(values.iter().filter_map(|&value| variable.label(value)));
        let place = |point: &FrontPoint| match labels.is_empty() {
            true => (point.objectives[0], point.x[index]),
            false => (point.objectives[0], values.partition_point(|&value| value < point.x[index]) as f64),
        };
        let label = one_line(&name, 30);
        let y = match labels.len() {
            0 if variable.logarithmic => Axis::fitting(&label, values.clone()),
            0 => Axis::linear(&label, values.clone()),
            1..=MOST_LABELS => Axis::labelled(&label, &labels),
            _ => return None,
        };
        Some(Chart { title: name, x: self.axis(0), y, series: self.series(&place, false) })
    }

    /// The hypervolume by call, and who found the points of the front.
    pub fn progress(&self, story: &Story<'_>) -> Element {
        let growth = self.extent.growth(self.feasible.iter().map(|point| &point.minimized[..]));
        let whole = growth.last().copied().filter(|whole| *whole > 0.0).unwrap_or(1.0);
        let points =
            self.feasible.iter().zip(growth).map(|(point, volume)| (point.call as f64, volume / whole));
        let last = self.solution.history.last().map_or(0, |record| record.call.number);
        let shape = Shape::Steps { points: points.collect(), end: last as f64 };
        let chart = Chart {
            title: "Hypervolume".to_owned(),
            x: Axis::count("Evaluation", last),
            y: Axis::percent("Share of the last front's"),
            series: vec![Series { name: "hypervolume".to_owned(), look: Look(0), shape }],
        };
        let history = &self.solution.history;
        let source = |point: &FrontPoint| match history
            .binary_search_by_key(&point.call, |record| record.call.number)
        {
            Ok(index) if point.call > 0 => &*history[index].call.source,
            _ => "imported",
        };
        let rows = story.credits.iter().take(super::MOST_COMPONENTS).map(|credit| {
            let found = self.solution.front.iter().filter(|point| source(point) == credit.name).count();
            let figures = [credit.calls, credit.failed, found].map(Cell::number);
            [Cell::text(credit.name)].into_iter().chain(figures).collect()
        });
        section("progress", "Progress")
            .child(note(format!(
                "The hypervolume is the size of the region that the front dominates, up to {} beyond its worst values. \
                 While it still rises, more calls would improve the front.",
                page::percent(pareto::MARGIN)
            )))
            .child(page::plots([chart.inline()]))
            .child(table(&["Component", "Evaluations", "Failed", "Points of the front"], rows))
    }
}

/// The rising indices of at most [`DOTS`] of the `points`: the `first`, and then each time the farthest from those taken.
fn spread(points: &[Vec<f64>], first: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut taken, mut distances, mut first) = (Vec::new(), vec![f64::INFINITY; points.len()], first.fuse());
    while taken.len() < DOTS.min(points.len()) {
        let farthest =
            || (0..points.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
        let next = first.find(|index| !taken.contains(index)).unwrap_or_else(farthest);
        for (distance, point) in distances.iter_mut().zip(points) {
            *distance = distance.min(squared_distance(point, &points[next]));
        }
        distances[next] = -1.0;
        taken.push(next);
    }
    taken.sort_unstable();
    taken
}
