//! The combinations that have been tried, and how each stands.

use std::collections::{BTreeMap, HashSet};

use yurt_core::{Key, component::Inner};
use yurt_numerics::{
    pooled::Sites,
    sample::quadratic_size,
    vector::{difference, norm},
};

use super::layout::{Chart, Combination, Layout};
use crate::forecast::{merit, spread};

/// The first and the greatest distance from its best point at which a combination is tried.
const RADII: [f64; 2] = [1.0, 2.0];

/// The factors of that radius after a trial that gained nothing, and after one that did.
const RESIZING: [f64; 2] = [0.8, 1.5];

/// A combination leaves the race once its radius is below this. Only a descent can then tell more.
const LEAST_RADIUS: f64 = 0.03;

/// A trial without a value multiplies the radius by this.
const AFTER_FAILURE: f64 = 0.3;

/// The most points in the models, and the most of them that are the anchor's.
const MOST_POINTS: [usize; 2] = [140, 50];

/// Points this far from their combination's best one say little of it.
const FARTHEST: f64 = 5.0;

/// An evaluation that has a value.
pub(super) struct Point {
    pub x: Vec<f64>,
    pub outputs: Vec<f64>,
    /// The sum of the violations beyond their tolerances.
    excess: f64,
}

/// One combination.
pub(super) struct Entrant {
    /// Its evaluations that have a value.
    pub points: Vec<usize>,
    /// Its trials that failed or were refused.
    pub losses: usize,
    /// How far from its best point the models may send it.
    pub radius: f64,
    /// The descents that it has had, and whether the last ended by itself.
    pub descents: u32,
    pub is_settled: bool,
    /// By how much the last one lowered its merit.
    pub gain: f64,
    /// By how much the last full appraisal was above the glance.
    pub correction: f64,
}

impl Default for Entrant {
    fn default() -> Self {
        Self {
            points: Vec::new(),
            losses: 0,
            radius: RADII[0],
            descents: 0,
            is_settled: false,
            gain: 0.0,
            correction: 0.0,
        }
    }
}

impl Entrant {
    pub fn is_tried(&self) -> bool {
        !self.points.is_empty() || self.losses > 0
    }

    pub fn is_racing(&self) -> bool {
        !self.is_settled && self.radius >= LEAST_RADIUS
    }

    /// Lets it race again, unless it is settled.
    pub fn readmit(&mut self) {
        self.radius = self.radius.max(RESIZING[0] * RADII[0]);
    }

    /// Takes note of a trial, which has `gained` or not, or has no value.
    pub fn resize(&mut self, gained: Option<bool>) {
        self.radius = (self.radius * gained.map_or(AFTER_FAILURE, |gained| RESIZING[usize::from(gained)]))
            .min(RADII[1]);
    }
}

pub(super) struct Field<'a> {
    pub layout: &'a Layout<'a>,
    pub entrants: BTreeMap<Combination, Entrant>,
    pub points: Vec<Point>,
    /// The best of them: the feasible one of least objective, or else the least violating.
    pub best: Option<usize>,
    /// For each row, what a unit of violation costs the objective, once there have been models.
    pub prices: Vec<f64>,
    /// Every point that has been evaluated or refused.
    pub asked: HashSet<Key>,
    /// How many of the run's evaluations have been read.
    read: usize,
}

impl<'a> Field<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let (entrants, points, prices, asked) = Default::default();
        Self { layout, entrants, points, best: None, prices, asked, read: 0 }
    }

    /// Reads the evaluations that are new.
    pub fn catch_up(&mut self, inner: &Inner<'_>) {
        let layout = self.layout;
        for record in inner.known().skip(self.read).filter(|record| layout.problem.fits(&record.call.x)) {
            self.asked.insert(Key::of(&record.call.x));
            let entrant = self.entrants.entry(layout.combination_of(&record.call.x)).or_default();
            entrant.is_settled |= layout.free.is_empty();
            let Some(outputs) = layout.outputs(record) else {
                entrant.losses += 1;
                continue;
            };
            if entrant.points.is_empty() && entrant.losses > 0 && !layout.free.is_empty() {
                // It was judged by its failures alone.
                *entrant = Entrant { losses: entrant.losses, ..Entrant::default() };
            }
            entrant.points.push(self.points.len());
            let broken = layout.rows.iter().zip(&outputs[1..]).filter(|(row, value)| !row.holds(**value));
            let excess = broken.map(|(_, value)| value.abs()).sum();
            self.points.push(Point { x: record.call.x.clone(), outputs, excess });
            self.best = self.best_of(self.best.into_iter().chain([self.points.len() - 1]));
        }
        self.read = inner.known().len();
    }

    /// The feasible one of `points` with the least objective, or else the least violating.
    pub fn best_of(&self, points: impl Iterator<Item = usize>) -> Option<usize> {
        let rank = |point: usize| (self.points[point].excess, self.points[point].outputs[0]);
        points.reduce(|best, point| if rank(point) < rank(best) { point } else { best })
    }

    /// The least feasible objective, or infinity.
    pub fn record(&self) -> f64 {
        let best = self.best.map(|best| &self.points[best]).filter(|best| best.excess == 0.0);
        best.map_or(f64::INFINITY, |best| best.outputs[0])
    }

    /// The combination of the best point.
    pub fn leader(&self) -> Option<Combination> {
        self.best.map(|best| self.layout.combination_of(&self.points[best].x))
    }

    pub fn merit(&self, point: usize) -> f64 {
        merit(&self.layout.rows, &self.prices, &self.points[point].outputs)
    }

    /// The point to work around for `combination`. Until it is settled that may be a little infeasible.
    pub fn centre(&self, combination: &[usize]) -> Option<usize> {
        let entrant = self.entrants.get(combination)?;
        let points = entrant.points.iter().copied();
        if entrant.is_settled || self.prices.len() < self.layout.rows.len() {
            return self.best_of(points);
        }
        points
            .map(|point| (self.merit(point), point))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, point)| point)
    }

    /// The points to fit the models to, with their outputs: first the `anchor`, then the centre of each combination,
    /// and then the points around the best centres.
    pub fn sample(&self, anchor: usize, chart: &Chart<'_>) -> (Sites, Vec<Vec<f64>>) {
        let (own, dimension) = (self.layout.combination_of(chart.anchor), self.layout.axes().len());
        let tried =
            self.entrants.iter().filter(|(combination, entrant)| entrant.is_tried() && **combination != own);
        let mut ranked =
            Vec::from_iter(tried.map(|(combination, _)| (combination, self.centre(combination))));
        let rank = |centre: Option<usize>| centre.map_or(f64::INFINITY, |centre| self.merit(centre));
        ranked.sort_by(|a, b| rank(a.1).total_cmp(&rank(b.1)));
        ranked.insert(0, (&own, Some(anchor)));
        ranked.truncate(MOST_POINTS[0] - if dimension > 0 { MOST_POINTS[1] } else { 0 });

        let (mut sites, mut outputs) = (Sites::default(), Vec::new());
        let worst =
            ranked.iter().filter_map(|one| Some(self.points[one.1?].outputs[0])).fold(f64::MIN, f64::max);
        let mut room = MOST_POINTS[0] - ranked.len();
        for (owner, (combination, centre)) in ranked.into_iter().enumerate() {
            sites.combinations.push(combination.clone());
            let Some(centre) = centre else {
                // One that has only failed counts as worse than all others, and so do those that are like it.
                let mut values = self.points[anchor].outputs.clone();
                values[0] = 2.0 * worst - values[0];
                outputs.push(values);
                sites.points.push(vec![0.0; dimension]);
                sites.owners.push(owner);
                continue;
            };
            let wanted =
                if owner == 0 { (quadratic_size(dimension) + dimension).min(MOST_POINTS[1]) } else { 0 };
            let middle = chart.coordinates(&self.points[centre].x);
            let placed = |&point: &usize| {
                let coordinates = chart.coordinates(&self.points[point].x);
                (norm(&difference(&coordinates, &middle)), point, coordinates)
            };
            let mut near = Vec::from_iter(self.entrants[combination].points.iter().map(placed));
            near.retain(|one| one.0 <= FARTHEST);
            near.sort_by(|a, b| a.0.total_cmp(&b.0).then((b.1 == centre).cmp(&(a.1 == centre))));
            let kept = spread(near.into_iter(), wanted.max(3 * dimension + 3).min(1 + room));
            room -= kept.len().saturating_sub(1);
            for (point, coordinates) in kept {
                outputs.push(self.points[point].outputs.clone());
                sites.points.push(coordinates);
                sites.owners.push(owner);
            }
        }
        (sites, outputs)
    }
}
