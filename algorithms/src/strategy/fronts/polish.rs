//! Moves a place to the front of the models.

use yurt_numerics::{
    minimax::{Minimax, Tangent},
    vector::{add_scaled, norm, scaled},
};

use super::{
    archive::Archive,
    chart::Place,
    surrogate::{Limit, Surrogate},
};

/// The most variables that one polish moves: those with the steepest slopes.
const MOST_MOVED: usize = 30;

/// The most steps on the models. They are wrong in the digits that more would gain.
const STEPS: usize = 12;

/// The weight of the sum of the objectives in each goal, without which one might be left worse than it need be.
const AUGMENTATION: f64 = 0.01;

/// A place stays this far inside a cheap linear inequality, which no call may break even by rounding.
const INSET: f64 = 1e-8;

/// What a polish is for.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// To beat these objectives by as much as can be in all at once, each in the unit of the front's width. That is the
    /// achievement function of Wierzbicki, "The use of reference objectives in multiobjective optimization".
    Beyond(&'a [f64]),
    /// The least of one objective, to which the others add with this weight.
    End(usize, f64),
    /// The nearest place that meets the constraints.
    Feasible,
}

/// One move on the models.
pub struct Polish<'a> {
    pub archive: &'a Archive<'a>,
    pub models: &'a Surrogate<'a>,
    pub goal: Goal<'a>,
    /// The most that a coordinate may change.
    pub radius: f64,
    /// By how many of its deviations the model of an inequality must hold.
    pub caution: f64,
}

impl Polish<'_> {
    /// Where it leads from `start`. The labels stay. Stepped variables move as real ones do, and once they are rounded
    /// the others move again.
    pub fn from(&self, start: &Place) -> Place {
        let axes = &self.archive.chart.axes;
        let relaxed = self.along(start, (0..axes.len()).collect());
        let real = Vec::from_iter((0..axes.len()).filter(|&axis| !axes[axis].variable.is_discrete()));
        if real.len() < axes.len() { self.along(&relaxed, real) } else { relaxed }
    }

    fn along(&self, start: &Place, mut moved: Vec<usize>) -> Place {
        let chart = &self.archive.chart;
        let shift = |limit: &Limit<'_>| {
            if limit.constraint.is_equality() { self.models.residual(self.archive, limit) } else { 0.0 }
        };
        let shifts = Vec::from_iter(self.models.limits.iter().map(shift));
        if moved.len() > MOST_MOVED {
            let tangents = self.tangents(start, &start.z, &shifts);
            let slope = |&axis: &usize| {
                let [least, most] = chart.axes[axis].range();
                let is_open =
                    |slope: &f64| if *slope > 0.0 { start.z[axis] > least } else { start.z[axis] < most };
                tangents.iter().map(|one| one.1[axis]).filter(is_open).map(f64::abs).sum::<f64>()
            };
            moved.sort_by(|a, b| slope(b).total_cmp(&slope(a)));
            moved.truncate(MOST_MOVED);
        }
        let whole = |part: &[f64]| {
            let mut z = start.z.clone();
            moved.iter().zip(part).for_each(|(&axis, &value)| z[axis] = value);
            z
        };
        let functions = |part: &[f64]| {
            let mut tangents = self.tangents(start, &whole(part), &shifts);
            if moved.len() < chart.axes.len() {
                tangents.iter_mut().for_each(|one| one.1 = moved.iter().map(|&axis| one.1[axis]).collect());
            }
            tangents
        };
        let side = |sign: f64| {
            let bound = |&axis: &usize| {
                let [least, most] = chart.axes[axis].range();
                (start.z[axis] + sign * self.radius).clamp(least.min(start.z[axis]), most.max(start.z[axis]))
            };
            Vec::from_iter(moved.iter().map(bound))
        };
        let goals = match self.goal {
            Goal::Beyond(objectives) => objectives.len(),
            Goal::End(..) => 1,
            Goal::Feasible => 0,
        };
        let problem = Minimax { functions: &functions, goals, lower: &side(-1.0), upper: &side(1.0) };
        let first = Vec::from_iter(moved.iter().map(|&axis| start.z[axis]));
        chart.moved(start, &whole(&problem.solve(&first, STEPS)))
    }

    /// The goals and then the constraints at the coordinates `z`, with the other variables of `start`.
    fn tangents(&self, start: &Place, z: &[f64], shifts: &[f64]) -> Vec<Tangent> {
        let (archive, axes) = (self.archive, &self.archive.chart.axes);
        let objective = |axis: usize, origin: f64| {
            let (model, mut gradient) = (&self.models.objectives[axis], vec![0.0; axes.len()]);
            let (value, slope) = model.warp.invert(model.bound(z, 0.0, &mut gradient));
            let width = archive.extent.widths[axis];
            ((value - origin) / width, scaled(&gradient, slope / width))
        };
        let augmented = |origins: &[f64], weight: f64| {
            let mut all =
                Vec::from_iter(origins.iter().enumerate().map(|(axis, &origin)| objective(axis, origin)));
            let mut sum = (0.0, vec![0.0; axes.len()]);
            all.iter().for_each(|one| add(&mut sum, weight, one));
            all.iter_mut().for_each(|one| add(one, 1.0, &sum));
            all
        };
        let mut tangents = match self.goal {
            Goal::Beyond(objectives) => augmented(objectives, AUGMENTATION),
            Goal::End(axis, weight) => vec![augmented(&archive.extent.ideal, weight).swap_remove(axis)],
            Goal::Feasible => Vec::new(),
        };
        for (Limit { constraint, model, levels, .. }, shift) in self.models.limits.iter().zip(shifts) {
            let caution = if constraint.is_equality() { 0.0 } else { self.caution };
            for (sign, level) in [-1.0, 1.0].into_iter().zip(levels).filter(|(_, level)| level.is_finite()) {
                let mut gradient = vec![0.0; axes.len()];
                let value = model.bound(z, sign * caution, &mut gradient) + shift;
                tangents.push((sign * (value - level) + caution * model.noise(), scaled(&gradient, sign)));
            }
        }
        for (constraint, linear) in
            archive.problem.constraints.iter().filter_map(|one| Some((one, one.linear()?)))
        {
            let (mut x, mut gradient) = (start.x.clone(), Vec::new());
            for (axis, &coordinate) in axes.iter().zip(z) {
                let (value, slope) = axis.value(coordinate);
                x[axis.origin] = value;
                gradient.push(slope * linear.coefficients[axis.origin]);
            }
            let inset = if constraint.is_equality() { 0.0 } else { INSET * norm(&gradient) };
            let sides = [(-1.0, constraint.lower), (1.0, constraint.upper)]
                .into_iter()
                .filter(|side| side.1.is_finite());
            tangents.extend(
                sides.map(|(sign, limit)| {
                    (sign * (linear.value(&x) - limit) + inset, scaled(&gradient, sign))
                }),
            );
        }
        tangents
    }
}

fn add(sum: &mut Tangent, factor: f64, other: &Tangent) {
    sum.0 += factor * other.0;
    add_scaled(&mut sum.1, factor, &other.1);
}
