//! A sample of the known points that shows the outputs at large.

use yurt_core::component::Context;
use yurt_numerics::vector::distance;

use super::cube::Cube;
use crate::{bridge::samples, kinds::Kinds, search::prober::has_no_value};

/// Of points that are nearer than this in the unit cube only the better is kept. Finer detail is the descent's.
pub const SPACING: f64 = 0.015;

/// An infeasible member is a rival if its objective is below the best by this share of the spread.
const RIVALRY: f64 = 0.02;

/// A rival is drawn from this many of the best, so that one that cannot be mended does not take all calls.
const RIVALS: usize = 4;

/// Violations below this share of the rows' sizes count as equally easy to mend.
const SLIGHT: f64 = 0.1;

/// How good a point is. Less is better, in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank {
    /// The number of rows that are broken by an unknown amount, and one if the objective is a mark.
    pub plateaus: usize,
    /// The sum of the violations, each as a share of its row's size.
    pub violation: f64,
    pub objective: f64,
}

impl Rank {
    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }
}

/// The rank of a point that has no value.
const WORST: Rank = Rank { plateaus: usize::MAX, violation: f64::INFINITY, objective: f64::INFINITY };

/// One point of the sample.
#[derive(Clone, Debug)]
pub struct Member {
    pub place: Vec<f64>,
    /// Its index in the history, unless it has no value.
    pub point: Option<usize>,
    /// Whether a descent has passed through it or begun at it.
    pub is_visited: bool,
    /// The distance to the nearest better point that was ever kept. Those with the least are dropped first.
    isolation: f64,
}

/// The sample.
#[derive(Clone, Debug, Default)]
pub struct Archive {
    pub cube: Cube,
    pub members: Vec<Member>,
    pub kinds: Kinds,
    /// The most members.
    capacity: usize,
    /// The objective that stands for "no result" where the run began, if there is one.
    pub plateau: Option<f64>,
    /// For each output, its largest absolute value at the first points.
    sizes: Vec<f64>,
    /// The length of the history that it has seen.
    seen: usize,
}

impl Archive {
    pub fn new(context: &Context<'_>, cube: Cube, capacity: usize) -> Self {
        let (history, width) = (context.history(), context.space().outputs());
        let valued = Vec::from_iter((0..history.len()).filter(|&point| !has_no_value(context, point)));
        let size = |output: usize| {
            let size =
                valued.iter().fold(0.0, |size: f64, &point| size.max(history.outputs(point)[output].abs()));
            if size.is_normal() { size } else { 1.0 }
        };
        Self { cube, capacity, sizes: (0..width).map(size).collect(), ..Self::default() }
    }

    /// Takes in the points that are new, which a descent has `visited` or not.
    pub fn update(&mut self, context: &Context<'_>, is_visited: bool) {
        self.kinds.update(context.space(), samples(context));
        for member in &mut self.members {
            // A mark shows as one only beside a real value, or when it comes again.
            member.point.take_if(|&mut point| has_no_value(context, point));
        }
        for point in std::mem::replace(&mut self.seen, context.history().len())..self.seen {
            let place = self.cube.inward(context.history().point(point));
            let point = (!has_no_value(context, point)).then_some(point);
            self.insert(context, Member { place, point, is_visited, isolation: 0.0 });
        }
    }

    /// Keeps a `place` that a cheap constraint has refused.
    pub fn refuse(&mut self, context: &Context<'_>, place: Vec<f64>) {
        self.insert(context, Member { place, point: None, is_visited: false, isolation: 0.0 });
    }

    fn insert(&mut self, context: &Context<'_>, mut new: Member) {
        let rank = self.rank(context, new.point);
        let relations = Vec::from_iter(
            self.members
                .iter()
                .map(|old| (distance(&old.place, &new.place), self.rank(context, old.point) <= rank)),
        );
        let better = relations.iter().filter(|relation| relation.1);
        new.isolation = better.fold(f64::INFINITY, |least, relation| least.min(relation.0));
        for (old, &(distance, is_better)) in self.members.iter_mut().zip(&relations) {
            old.isolation = if is_better { old.isolation } else { old.isolation.min(distance) };
            old.is_visited |= new.is_visited && distance < SPACING;
        }
        self.members.push(new);
        self.members.retain(|member| member.isolation >= SPACING);
        if self.members.len() > self.capacity {
            let isolation = |index: &usize| self.members[*index].isolation;
            let crowded = (0..self.members.len()).min_by(|a, b| isolation(a).total_cmp(&isolation(b)));
            self.members.remove(crowded.unwrap_or(0));
        }
    }

    pub fn rank(&self, context: &Context<'_>, point: Option<usize>) -> Rank {
        let Some(outputs) = point.map(|point| context.history().outputs(point)) else { return WORST };
        let plateaus = usize::from(self.plateau == Some(outputs[0]));
        let mut rank = Rank { plateaus, violation: 0.0, objective: outputs[0] };
        for (index, (row, &value)) in context.space().rows.iter().zip(&outputs[1..]).enumerate() {
            if !row.holds(value) {
                rank.plateaus += usize::from(self.kinds.rows[index].is_at_ceiling(value));
                rank.violation += row.violation(value) / self.sizes[1 + index];
            }
        }
        rank
    }

    /// The rank of any `point` of the history.
    pub fn rank_of(&self, context: &Context<'_>, point: Option<usize>) -> Rank {
        self.rank(context, point.filter(|&point| !has_no_value(context, point)))
    }

    /// Whether a feasible member next to `point` is better. For a stepped variable, one step is next to it.
    pub fn refutes(&self, context: &Context<'_>, point: usize) -> bool {
        let (history, rank) = (context.history(), self.rank(context, Some(point)));
        let is_next = |other: usize| {
            let mut gaps =
                history.point(point).iter().zip(history.point(other)).zip(&context.space().granularity);
            gaps.all(|((a, b), step)| (a - b).abs() <= 1.5 * step)
        };
        self.members
            .iter()
            .any(|member| member.point.is_some_and(is_next) && self.rank(context, member.point) < rank)
    }

    /// The best member's index in the history, with its rank.
    pub fn best(&self, context: &Context<'_>) -> Option<(usize, Rank)> {
        let ranked =
            self.members.iter().filter_map(|member| Some((member.point?, self.rank(context, member.point))));
        ranked.reduce(|best, other| if other.1 < best.1 { other } else { best })
    }

    /// The place of an infeasible member whose objective is well below the `best`, which is feasible, for a small
    /// violation. It has the part of the second incumbent in Audet and Dennis's progressive barrier.
    pub fn rival(&self, context: &mut Context<'_>, best: Rank, spread: f64) -> Option<Vec<f64>> {
        let mut rivals =
            Vec::from_iter(self.members.iter().map(|member| (self.rank(context, member.point), member)));
        rivals.retain(|(rank, _)| best.is_feasible() && rank.objective < best.objective - RIVALRY * spread);
        let worth = |rank: &Rank| (best.objective - rank.objective) / rank.violation.max(SLIGHT).powi(2);
        rivals.sort_by(|a, b| worth(&b.0).total_cmp(&worth(&a.0)));
        let index = (context.uniform().powi(2) * rivals.len().min(RIVALS) as f64) as usize;
        rivals.get(index).map(|(_, member)| member.place.clone())
    }

    /// The distance from `place` to the nearest member.
    pub fn clearance(&self, place: &[f64]) -> f64 {
        self.members.iter().fold(f64::INFINITY, |least, member| least.min(distance(&member.place, place)))
    }
}
