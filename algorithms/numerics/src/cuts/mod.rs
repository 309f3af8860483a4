//! Models of outputs with kinks: each output is the largest of several smooth pieces.
//!
//! A cut, which is a gradient, shows a piece. Further cuts and plain values give it curvature. With few variables, a
//! [partition](Partition) of plain values shows the pieces without any cut.

mod cluster;
mod dilation;
mod envelope;
mod partition;
mod piece;
mod program;

use dilation::Dilation;
use envelope::{Cut, Envelope, Fit, Reading};
use nalgebra::DMatrix;
pub use partition::Partition;
pub use piece::Expansion;
pub use program::Program;

use crate::{
    region::Region,
    sample::Samples,
    subproblem::Solution,
    vector::{column, norm, scaled_difference},
};

/// The pieces learn from this many of the nearest values for each variable, and the second number more.
const VALUES: f64 = 3.0;
const SPARE_VALUES: usize = 10;

/// They never learn from more than this many, which bounds the time of a step.
pub const MOST_VALUES: usize = 60;

/// The nearest are chosen among this many of the latest.
const WINDOW: usize = 200;

/// A row learns from no values while it is this many times farther from its limit than its slope can bring it.
const REMOTE: f64 = 3.0;

/// The gradients measured so far, by output and by smooth piece, and the points whose values are known.
#[derive(Clone, Debug)]
pub struct Cuts {
    /// The length of a step of 1 along each variable.
    pub unit: Vec<f64>,
    envelopes: Vec<Envelope>,
    /// The latest points with values, and those with gradients.
    known: Vec<usize>,
    measured: Vec<usize>,
    /// The length of each output's latest gradient.
    slopes: Vec<f64>,
    /// The trust region's shape. It is a ball until the objective has shown a third piece.
    dilation: Option<Dilation>,
}

impl Cuts {
    /// No cuts yet of so many `outputs`, for steps in this `unit`.
    pub fn new(unit: Vec<f64>, outputs: usize) -> Self {
        let (envelopes, slopes) = (vec![Envelope::new(); outputs], vec![0.0; outputs]);
        Self { unit, envelopes, known: Vec::new(), measured: Vec::new(), slopes, dilation: None }
    }

    /// The length of the objective's latest gradient.
    pub fn slope(&self) -> f64 {
        self.slopes[0]
    }

    /// The points whose values the pieces may learn from.
    pub fn known(&self) -> &[usize] {
        &self.known
    }

    /// The points at which gradients were measured.
    pub fn measured(&self) -> &[usize] {
        &self.measured
    }

    /// The step between two points.
    pub fn step(&self, samples: Samples<'_>, from: usize, to: usize) -> Vec<f64> {
        scaled_difference(samples.point(to), samples.point(from), &self.unit)
    }

    /// Lets the pieces learn from the values at `point`.
    pub fn note(&mut self, point: usize) {
        self.known.retain(|&known| known != point);
        self.known.drain(..self.known.len().saturating_sub(WINDOW));
        self.known.push(point);
    }

    /// Adds the `gradients` at `point`, and says whether they show a new piece of the objective.
    pub fn add(&mut self, samples: Samples<'_>, point: usize, gradients: &DMatrix<f64>) -> bool {
        let step_to =
            |other: usize| scaled_difference(samples.point(other), samples.point(point), &self.unit);
        let (mut is_new, jump) = (false, self.envelopes[0].jump(column(gradients, 0)));
        for (output, envelope) in self.envelopes.iter_mut().enumerate() {
            let (value, gradient) = (samples.outputs(point)[output], column(gradients, output).to_vec());
            self.slopes[output] = norm(&gradient);
            is_new |= envelope.add(Cut { point, value, gradient }, step_to) && output == 0;
        }
        if let Some(jump) = jump.filter(|_| is_new) {
            self.dilation.get_or_insert_with(|| Dilation::new(jump.len())).contract(&jump);
        }
        self.measured.drain(..self.measured.len().saturating_sub(WINDOW));
        self.measured.push(point);
        is_new
    }

    /// Drops the pieces that have no cut within `radius` of `centre`, and says whether there were any.
    pub fn forget(&mut self, samples: Samples<'_>, centre: usize, radius: f64) -> bool {
        let distance =
            |point: usize| norm(&scaled_difference(samples.point(point), samples.point(centre), &self.unit));
        self.envelopes
            .iter_mut()
            .map(|envelope| usize::from(envelope.forget(distance, radius)))
            .sum::<usize>()
            > 0
    }

    /// Models the outputs within `radius` of `centre`. There must be a cut.
    pub fn model(&self, samples: Samples<'_>, centre: usize, equalities: &[bool], radius: f64) -> Model {
        let step_to = |point: usize| self.step(samples, centre, point);
        let points =
            std::iter::once(centre).chain(self.known.iter().copied().filter(|&point| point != centre));
        let mut near = Vec::from_iter(points.map(|point| (point, step_to(point))));
        // The bits of numbers that are not negative are in their order.
        near.sort_by_cached_key(|(_, step)| norm(step).to_bits());
        near.truncate(((VALUES * self.unit.len() as f64) as usize + SPARE_VALUES).min(MOST_VALUES));
        let (mut fits, mut pieces) = (Vec::new(), Vec::new());
        for (output, (envelope, &here)) in self.envelopes.iter().zip(samples.outputs(centre)).enumerate() {
            let is_equality = output > 0 && equalities[output - 1];
            let is_remote = output > 0 && !is_equality && REMOTE * radius * self.slopes[output] < -here;
            let readings = near
                .iter()
                .take(if is_remote { 1 } else { near.len() })
                .map(|(point, step)| Reading { point: *point, step, value: samples.outputs(*point)[output] });
            let fit = envelope.fit(&Vec::from_iter(readings), step_to);
            let mut kept =
                Vec::from_iter(fit.expansions(here).take(if is_equality { 1 } else { usize::MAX }));
            // The others matter only if they can reach the row's limit, or the objective's first piece.
            let level = if output > 0 { 0.0 } else { here - radius * norm(&kept[0].1.gradient) };
            let others = kept.split_off(1).into_iter().filter(|(_, piece)| {
                let curvature = piece.hessian.as_ref().map_or(0.0, DMatrix::norm);
                piece.value + radius * (norm(&piece.gradient) + radius * curvature) > level
            });
            kept.extend(others);
            pieces.push(kept);
            fits.push(fit);
        }
        let latest = pieces[0].iter().map(|&(point, _)| point).collect();
        let pieces =
            pieces.into_iter().map(|kept| kept.into_iter().map(|(_, piece)| piece).collect()).collect();
        Model { fits, program: Program { pieces, equalities: equalities.to_vec() }, latest }
    }

    /// The step that is best by the `model`, from a guess at the rows' `multipliers`.
    pub fn solve(&mut self, model: &Model, region: &Region, multipliers: &[f64]) -> Solution {
        let (solution, active) = model.program.solve(region, self.dilation.as_ref(), multipliers);
        self.envelopes[0].renew(&Vec::from_iter(active.into_iter().map(|piece| model.latest[piece])));
        solution
    }

    /// The least radius of a trust region that holds `step`.
    pub fn length(&self, step: &[f64]) -> f64 {
        self.dilation.as_ref().map_or_else(|| norm(step), |dilation| dilation.length(step))
    }
}

/// The outputs near one centre.
#[derive(Clone, Debug)]
pub struct Model {
    fits: Vec<Fit>,
    /// The pieces that matter, and the point of the latest cut of each of the objective's.
    program: Program,
    latest: Vec<usize>,
}

impl Model {
    /// The most deviations by which one of the `outputs` at `step` that has some `importance` misses its likeliest piece.
    pub fn surprise(&self, step: &[f64], outputs: &[f64], importance: &[f64]) -> f64 {
        let important = (0..outputs.len()).filter(|&output| importance[output] > 0.0);
        important.map(|output| self.fits[output].excess(step, outputs[output]).abs()).fold(0.0, f64::max)
    }

    /// Whether the centre may lie on a known piece of each output that has some `importance`.
    pub fn explains_centre(&self, importance: &[f64]) -> bool {
        self.fits.iter().zip(importance).all(|(fit, &importance)| fit.explains_centre || importance == 0.0)
    }

    /// The shortest step from the centre to a little within the rows.
    pub fn project(&self, region: &Region) -> Vec<f64> {
        self.program.project(region)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::{add_scaled, scaled};

    /// The end of the best step from the first of the `points`, of which the first few have these `gradients`.
    fn step(function: fn(f64, f64) -> f64, points: &[[f64; 2]], gradients: &[[f64; 2]]) -> Vec<f64> {
        let outputs = Vec::from_iter(points.iter().map(|&[x, y]| function(x, y)));
        let (samples, mut cuts) =
            (Samples::new(2, 1, points.as_flattened(), &outputs), Cuts::new(vec![1.0; 2], 1));
        for (point, gradient) in gradients.iter().enumerate() {
            assert!(cuts.add(samples, point, &DMatrix::from_column_slice(2, 1, gradient)));
        }
        (0..points.len()).for_each(|point| cuts.note(point));
        let region = Region { lower: vec![-2.0; 2], upper: vec![2.0; 2], radius: 1.0 };
        let model = cuts.model(samples, 0, &[], region.radius);
        let mut end = cuts.solve(&model, &region, &[]).step;
        add_scaled(&mut end, 1.0, &points[0]);
        end
    }

    #[test]
    fn two_cuts_on_the_sides_of_a_kink_lead_to_it() {
        let end =
            step(|x, y| (x - 0.3).abs() + 0.01 * y, &[[0.0, 0.0], [1.0, 0.0]], &[[-1.0, 0.01], [1.0, 0.01]]);
        assert!((end[0] - 0.3).abs() < 1e-6 && end[1] < -0.5, "{end:?}");
    }

    #[test]
    fn values_alone_give_each_piece_the_curvature_that_ends_a_step_along_the_kink() {
        let points = [[-0.02, 0.1], [0.03, 0.1], [-0.05, 0.0], [0.06, 0.02], [-0.04, 0.17], [0.05, 0.19]];
        let end = step(|x, y| x.abs() + 0.3 * y * y, &points, &[[-1.0, 0.06], [1.0, 0.06]]);
        assert!(norm(&end) < 0.01, "{end:?}");
    }

    #[test]
    fn cuts_on_one_quadratic_are_one_piece_however_far_its_gradient_turns() {
        let (points, outputs) = ([1.0, 0.5, -0.7, 0.1], [1.25, 0.5]);
        let (samples, mut cuts) = (Samples::new(2, 1, &points, &outputs), Cuts::new(vec![1.0; 2], 1));
        let gradient = |point: usize| DMatrix::from_vec(2, 1, scaled(samples.point(point), 2.0));
        assert!(cuts.add(samples, 0, &gradient(0)) && !cuts.add(samples, 1, &gradient(1)));
    }
}
