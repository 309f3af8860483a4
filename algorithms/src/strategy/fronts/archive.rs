//! The known points, their front, and what another point would add to it.

use std::collections::HashSet;

use yurt_core::{Key, Problem, Record};
use yurt_numerics::{
    pareto::{self, Extent, covers},
    vector::{median, squared_distance},
};

use super::chart::{Chart, Place};

/// No prediction is believed that beats the ideal point by more than this many of the front's widths.
const BOLDEST: f64 = 1.0;

/// The reference corner lies this many widths beyond the front. It is farther than in a report, since the ends that
/// are known may fall short of the true ones.
const MARGIN: f64 = 0.15;

/// With more than two objectives an end adds only a sliver of volume, and would be left short. So a step beyond the
/// ideal point is also given this share of what it would lack of its worth with two.
const END_SHARE: f64 = 0.4;

/// Values beyond this are taken as this, so that their squares and products stay finite.
const LARGEST: f64 = 1e60;

/// A known point.
pub struct Point {
    pub place: Place,
    /// The minimized objectives and then the constraints' values, or none if the call failed.
    pub outputs: Vec<f64>,
    pub is_feasible: bool,
}

pub struct Archive<'a> {
    pub problem: &'a Problem,
    pub chart: Chart,
    /// One for each known record.
    pub points: Vec<Point>,
    keys: HashSet<Key>,
    /// The indices of the front's points.
    pub front: Vec<usize>,
    /// Its widths are never 0.
    pub extent: Extent,
    /// The front in the units of its extent, and then the points that are expected to join it, one after another.
    scaled: Vec<f64>,
    /// While there is no front: a typical violation of each constraint, and the least violating point.
    sizes: Vec<f64>,
    least_violating: Option<usize>,
}

impl<'a> Archive<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let count = problem.objectives.len();
        Self {
            problem,
            chart: Chart::new(problem),
            points: Vec::new(),
            keys: HashSet::new(),
            front: Vec::new(),
            extent: Extent { ideal: vec![0.0; count], widths: vec![1.0; count] },
            scaled: Vec::new(),
            sizes: vec![1.0; problem.constraints.len()],
            least_violating: None,
        }
    }

    /// The number of objectives.
    pub fn count(&self) -> usize {
        self.problem.objectives.len()
    }

    pub fn objectives(&self, index: usize) -> &[f64] {
        &self.points[index].outputs[..self.count()]
    }

    /// The indices of the points whose calls have worked.
    pub fn valued(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.points.len()).filter(|&index| !self.points[index].outputs.is_empty())
    }

    /// The indices of the front, or without one that of the least violating point, if any call has worked.
    pub fn best(&self) -> &[usize] {
        if self.front.is_empty() { self.least_violating.as_slice() } else { &self.front }
    }

    /// Whether the whole front lies within `distance` of its first point.
    pub fn is_huddled(&self, distance: f64) -> bool {
        let z = |index: usize| &self.points[index].place.z;
        self.front.iter().all(|&index| squared_distance(z(index), z(self.front[0])) < distance * distance)
    }

    /// How many points have been called or chosen for a call.
    pub fn calls(&self) -> usize {
        self.keys.len()
    }

    /// Whether the call at `index` has worked, and misses an equality.
    pub fn misses_equality(&self, index: usize) -> bool {
        let values = self.points[index].outputs.iter().skip(self.count());
        self.problem
            .constraints
            .iter()
            .zip(values)
            .any(|(one, &value)| one.is_equality() && !one.holds(value))
    }

    /// Whether a call at `x` would be new, and is not ruled out by a cheap inequality.
    pub fn is_open(&self, x: &[f64]) -> bool {
        let inequalities = self.problem.constraints.iter().filter(|one| !one.is_equality());
        let mut cheap = inequalities.filter_map(|one| Some((one, one.cheap.as_ref()?)));
        !self.keys.contains(&Key::of(x)) && cheap.all(|(one, cheap)| one.holds((cheap.value)(x)))
    }

    /// Rules out another call at `x`.
    pub fn close(&mut self, x: &[f64]) {
        self.keys.insert(Key::of(x));
    }

    /// Takes in the next `record`, and gives what it has gained. [`Self::settle`] must follow the last of a round.
    pub fn add(&mut self, record: &Record) -> f64 {
        let (problem, x, index) = (self.problem, &record.call.x, self.points.len());
        let values = record.reply.values.iter();
        let outputs = values.flat_map(|own| problem.minimized(own).chain(own.constraints.iter().copied()));
        let outputs = Vec::from_iter(outputs.map(|value| value.clamp(-LARGEST, LARGEST)));
        let is_feasible = record.feasible && problem.fits(x);
        self.close(x);
        self.points.push(Point { place: self.chart.place(x.clone()), outputs, is_feasible });
        if !is_feasible {
            let is_sought = self.front.is_empty() && record.reply.values.is_ok();
            return if is_sought { self.relief(&self.points[index].outputs[self.count()..]) } else { 0.0 };
        }
        let own = self.objectives(index).to_vec();
        if self.front.iter().any(|&other| covers(self.objectives(other), &own)) {
            return 0.0;
        }
        let gain = if self.front.is_empty() { 1.0 } else { self.gain(&own) };
        let front = std::mem::take(&mut self.front).into_iter();
        self.front = front.filter(|&other| !covers(&own, self.objectives(other))).chain([index]).collect();
        self.expect(&own);
        gain
    }

    /// Works out the units anew, and forgets the expected points. Says whether the chart has changed.
    pub fn settle(&mut self) -> bool {
        let spread = |this: &Self, distance: &dyn Fn(&[f64]) -> f64| {
            let distances = this.valued().map(|index| distance(&this.points[index].outputs));
            Some(median(distances.filter(|one| *one > 0.0).collect()))
                .filter(|one| one.is_normal())
                .unwrap_or(1.0)
        };
        let count = self.count();
        if self.front.is_empty() {
            let constraints = self.problem.constraints.iter().zip(count..);
            self.sizes =
                constraints.map(|(one, at)| spread(self, &|outputs| one.slack(outputs[at]).abs())).collect();
            let violation = |&index: &usize| self.violation(&self.points[index].outputs[count..]);
            self.least_violating = self.valued().min_by(|a, b| violation(a).total_cmp(&violation(b)));
            let Some(best) = self.least_violating else { return false };
            self.extent = Extent { ideal: self.objectives(best).to_vec(), widths: vec![0.0; count] };
        } else {
            self.extent = Extent::of(&Vec::from_iter(self.front.iter().map(|&index| self.objectives(index))));
        }
        for axis in 0..count {
            let ideal = self.extent.ideal[axis];
            if self.extent.widths[axis] <= 1e-12 * ideal.abs() + f64::MIN_POSITIVE {
                self.extent.widths[axis] = spread(self, &|outputs| (outputs[axis] - ideal).abs());
            }
        }
        let mut scaled = std::mem::take(&mut self.scaled);
        scaled.clear();
        scaled.extend(self.front.iter().flat_map(|&index| self.scale(self.objectives(index))));
        self.scaled = scaled;
        let mut has_moved = false;
        for &index in self.front.iter().chain(self.least_violating.iter().filter(|_| self.front.is_empty())) {
            has_moved |= self.chart.follow(&self.points[index].place.x);
        }
        for point in self.points.iter_mut().filter(|_| has_moved) {
            point.place = self.chart.place(std::mem::take(&mut point.place.x));
        }
        has_moved
    }

    /// `objectives` where the front reaches from 0 to 1.
    pub fn scale(&self, objectives: &[f64]) -> impl Iterator<Item = f64> {
        let Extent { ideal, widths } = &self.extent;
        objectives.iter().zip(ideal).zip(widths).map(|((value, ideal), width)| (value - ideal) / width)
    }

    /// Counts a point with these `objectives` as on the front, until the round is settled.
    pub fn expect(&mut self, objectives: &[f64]) {
        let scaled = Vec::from_iter(self.scale(objectives));
        self.scaled.extend(scaled);
    }

    pub fn forget_expected(&mut self) {
        self.scaled.truncate(self.front.len() * self.count());
    }

    /// The hypervolume that a feasible point would add. The corner moves out with a point that would extend the front,
    /// since the true ends are not known, and the farther that point is the less it counts.
    pub fn gain(&self, objectives: &[f64]) -> f64 {
        let point = Vec::from_iter(self.scale(objectives).map(|value| value.clamp(-BOLDEST, 1e6)));
        let corner = Vec::from_iter(point.iter().map(|value| value.max(1.0) + MARGIN));
        let excess: f64 = point.iter().map(|value| (value - 1.0).max(0.0)).sum();
        let volume = pareto::gain(&point, self.scaled.chunks_exact(point.len()), &corner);
        let lead = point.iter().fold(0.0_f64, |lead, value| lead.max(-value)) * f64::from(volume > 0.0);
        (volume + END_SHARE * lead * (MARGIN - MARGIN.powi(point.len() as i32 - 1))) / (1.0 + excess)
    }

    /// How far these values of the constraints are from feasible. Each counts by its logarithm once it is large.
    fn violation(&self, values: &[f64]) -> f64 {
        let parts = self.problem.constraints.iter().zip(values).zip(&self.sizes);
        parts
            .map(|((one, &value), size)| libm::log1p((-one.slack(value) - one.allowance()).max(0.0) / size))
            .sum()
    }

    /// The share of the least violation that these values of the constraints would remove.
    pub fn relief(&self, values: &[f64]) -> f64 {
        let least =
            self.least_violating.map(|index| self.violation(&self.points[index].outputs[self.count()..]));
        least.map_or(1.0, |least| (1.0 - self.violation(values) / least).max(0.0))
    }

    /// The points of the front that are next to the one at `index`, in clearly different directions from it.
    pub fn neighbours(&self, index: usize) -> Vec<usize> {
        let own = Vec::from_iter(self.scale(self.objectives(index)));
        let distances =
            self.scaled.chunks_exact(own.len()).map(|other| (squared_distance(&own, other), other));
        let mut open =
            Vec::from_iter(distances.zip(&self.front).filter(|((distance, _), _)| *distance > 0.0));
        let mut found = Vec::new();
        while found.len() < 3 * (own.len() - 1)
            && let Some(&((length, nearest), &other)) = open.iter().min_by(|a, b| a.0.0.total_cmp(&b.0.0))
        {
            found.push(other);
            // By the law of cosines, these lie more than 50 degrees from it.
            open.retain(|((distance, point), _)| {
                distance + length - squared_distance(point, nearest) < 1.3 * distance.sqrt() * length.sqrt()
            });
        }
        found
    }

    /// The point of the front whose distance from the one at `index` is nearest to `length`, in the front's widths.
    pub fn about_as_far(&self, index: usize, length: f64) -> Option<usize> {
        let own = Vec::from_iter(self.scale(self.objectives(index)));
        let misses = self
            .scaled
            .chunks_exact(own.len())
            .map(|point| (squared_distance(&own, point).sqrt() - length).abs());
        let others = misses.zip(&self.front).filter(|(_, other)| **other != index);
        others.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, &other)| other)
    }

    /// The point of the front that is best in one objective, with a slight regard for the others.
    pub fn end(&self, axis: usize) -> Option<usize> {
        let level = |point: &[f64]| point[axis] + 1e-3 * point.iter().sum::<f64>();
        let points = self.scaled.chunks_exact(self.count()).map(level).zip(&self.front);
        points.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, &index)| index).or(self.least_violating)
    }
}
