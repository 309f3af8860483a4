//! A model of an objective with kinks: the largest of several planes, plus a quadratic.

use nalgebra::DMatrix;
use yurt_core::component::{History, Row};

use super::{
    models::Quadratics,
    penalty::Penalty,
    subproblem::{Region, Solution, Subproblem},
    vector::{
        add_outer, add_scaled, axis, column, column_mut, column_products, combination, difference, dot, norm,
        scaled, scaled_difference,
    },
};

/// The gradients of all outputs at one point.
#[derive(Clone, Debug)]
struct Cut {
    point: usize,
    gradients: DMatrix<f64>,
}

/// Linear models, with a Hessian for the first output.
struct Planes {
    values: Vec<f64>,
    gradients: DMatrix<f64>,
    hessian: DMatrix<f64>,
}

impl Quadratics for Planes {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        let mut values = column_products(&self.gradients, step);
        add_scaled(&mut values, 1.0, &self.values);
        values[0] += 0.5 * dot(step, &combination(&self.hessian, step));
        values
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        let mut gradients = self.gradients.clone();
        add_scaled(column_mut(&mut gradients, 0), 1.0, &combination(&self.hessian, step));
        gradients
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        weights[0] * &self.hessian
    }
}

/// The gradients measured so far, one set for each smooth piece, and the curvature that they show.
#[derive(Clone, Debug)]
pub struct Cuts {
    /// The length of a step of 1 along each variable.
    pub unit: Vec<f64>,
    cuts: Vec<Cut>,
    /// An estimate of the Lagrangian's Hessian within a smooth piece.
    hessian: DMatrix<f64>,
}

impl Cuts {
    pub fn new(unit: Vec<f64>) -> Self {
        Self { hessian: DMatrix::zeros(unit.len(), unit.len()), unit, cuts: Vec::new() }
    }

    /// The length of the objective's latest gradient.
    pub fn slope(&self) -> f64 {
        self.cuts.last().map_or(0.0, |cut| norm(column(&cut.gradients, 0)))
    }

    fn step(&self, history: History<'_>, from: usize, to: usize) -> Vec<f64> {
        scaled_difference(history.point(to), history.point(from), &self.unit)
    }

    /// Adds the `gradients` at `point`. An earlier cut from the same smooth piece gives curvature, and leaves.
    pub fn add(&mut self, history: History<'_>, point: usize, gradients: DMatrix<f64>, penalty: &Penalty) {
        let (importance, multipliers) =
            (penalty.importance(history.outputs(point)), &penalty.multipliers[..]);
        // Within a piece the trapezoid rule gives the rise. Across a kink it does only if that lies half way.
        let mismatch = |cut: &Cut| {
            let step = self.step(history, cut.point, point);
            let turn = |output: usize| {
                let (before, after) = (column(&cut.gradients, output), column(&gradients, output));
                let rise = history.outputs(point)[output] - history.outputs(cut.point)[output];
                let (start, end) = (dot(before, &step), dot(after, &step));
                let (turn, size) = (norm(&difference(after, before)), norm(after).max(norm(before)));
                let allowed = 0.05 * ((end - start).abs() + 1e-4 * size * norm(&step));
                ((rise - 0.5 * (start + end)).abs() <= allowed && turn <= 0.5 * size)
                    .then_some(importance[output] * turn)
            };
            (0..importance.len()).filter(|&output| importance[output] > 0.0).map(turn).sum::<Option<f64>>()
        };
        let matches = self.cuts.iter().enumerate().filter_map(|(index, cut)| Some((index, mismatch(cut)?)));
        let twin = matches.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
        if let Some(twin) = twin {
            let cut = self.cuts.remove(twin);
            let step = self.step(history, cut.point, point);
            let turns = &gradients - &cut.gradients;
            update(&mut self.hessian, &step, combination(&turns, &[&[1.0], multipliers].concat()));
        }
        if self.cuts.len() > 2 * self.unit.len() + 5 {
            self.cuts.remove(0);
        }
        self.cuts.push(Cut { point, gradients });
    }

    /// Drops the cuts but the latest that are farther than `radius` from `centre`, and says whether there were any.
    pub fn forget(&mut self, history: History<'_>, centre: usize, radius: f64) -> bool {
        let (count, latest) = (self.cuts.len(), self.cuts.pop());
        let cuts = std::mem::take(&mut self.cuts).into_iter();
        self.cuts =
            cuts.filter(|cut| norm(&self.step(history, cut.point, centre)) <= radius).chain(latest).collect();
        self.hessian *= 0.1;
        self.cuts.len() < count
    }

    /// How far below the `output` at `centre` the plane of `cut` is taken to pass. One that passes above is put as
    /// far below, since the output is not convex there.
    fn shift(&self, history: History<'_>, cut: &Cut, centre: usize, output: usize) -> f64 {
        let rise = dot(column(&cut.gradients, output), &self.step(history, cut.point, centre));
        (history.outputs(centre)[output] - history.outputs(cut.point)[output] - rise).abs()
    }

    /// The planes of all outputs through `centre` with the nearest cut's gradients, and their rows. After them
    /// come the other planes that an inequality shows within `radius`, each with the index of its row.
    fn planes(
        &self,
        history: History<'_>,
        centre: usize,
        rows: &[Row],
        radius: f64,
    ) -> (Planes, Vec<Row>, Vec<usize>) {
        let here = history.outputs(centre);
        let distance = |cut: &&Cut| norm(&self.step(history, cut.point, centre));
        let nearest =
            self.cuts.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(&self.cuts[0]);
        let (mut entries, mut values, mut owners) =
            (nearest.gradients.as_slice().to_vec(), here.to_vec(), Vec::new());
        for row in (0..rows.len()).filter(|&row| !rows[row].equality) {
            let mut known = vec![column(&nearest.gradients, 1 + row)];
            for cut in self.cuts.iter().rev() {
                let gradient = column(&cut.gradients, 1 + row);
                let differs = |other: &&[f64]| norm(&difference(gradient, other)) > 0.05 * norm(gradient);
                let value = here[1 + row] - self.shift(history, cut, centre, 1 + row);
                if value + radius * norm(gradient) > 0.0 && known.iter().all(differs) {
                    known.push(gradient);
                    entries.extend(gradient);
                    values.push(value);
                    owners.push(row);
                }
            }
        }
        let gradients = DMatrix::from_vec(self.unit.len(), values.len(), entries);
        let rows = rows.iter().chain(owners.iter().map(|&row| &rows[row])).copied().collect();
        (Planes { values, gradients, hessian: self.hessian.clone() }, rows, owners)
    }

    /// The shortest step from `point` to a little within the planes of the `rows`.
    pub fn project(&self, history: History<'_>, point: usize, rows: &[Row], region: &Region) -> Vec<f64> {
        let (planes, rows, _) = self.planes(history, point, rows, region.radius);
        Subproblem::new(&planes, &rows, region).project_inside(&planes.values, |_| 0.2)
    }

    /// The step from `centre` that is best by the model, subject to the planes of the `rows`.
    pub fn solve(&self, history: History<'_>, centre: usize, rows: &[Row], region: &Region) -> Solution {
        let (Planes { mut values, gradients, hessian }, mut all_rows, owners) =
            self.planes(history, centre, rows, region.radius);
        let (dimension, first_cut) = (self.unit.len(), values.len());
        // One more unknown lies above every cut. In these units it takes little of the ball.
        let height = self.cuts.iter().map(|cut| 3.0 * norm(column(&cut.gradients, 0))).fold(1e-150, f64::max);
        let mut gradients = gradients.resize(dimension + 1, first_cut + self.cuts.len(), 0.0);
        column_mut(&mut gradients, 0).copy_from_slice(&scaled(&axis(dimension + 1, dimension), height));
        let shift = |cut: &Cut| {
            let step = self.step(history, cut.point, centre);
            self.shift(history, cut, centre, 0).max(0.1 * dot(&step, &combination(&hessian, &step)))
        };
        let shifts: Vec<f64> = self.cuts.iter().map(shift).collect();
        let least = shifts.iter().copied().fold(f64::INFINITY, f64::min);
        for (cut, shift) in self.cuts.iter().zip(shifts) {
            column_mut(&mut gradients, values.len())
                .copy_from_slice(&[column(&cut.gradients, 0), &[-height]].concat());
            values.push(least - shift);
            all_rows.push(Row::default());
        }
        let planes = Planes { values, gradients, hessian: hessian.resize(dimension + 1, dimension + 1, 0.0) };
        let mut region = region.clone();
        region.lower.push(f64::NEG_INFINITY);
        region.upper.push(f64::INFINITY);
        let mut solution = Subproblem::new(&planes, &all_rows, &region).solve(&[]);
        for (extra, row) in (rows.len()..).zip(owners) {
            solution.multipliers[row] += solution.multipliers[extra];
            solution.values[1 + row] = solution.values[1 + row].max(solution.values[1 + extra]);
        }
        solution.step.truncate(dimension);
        solution.values.truncate(1 + rows.len());
        solution.multipliers.truncate(rows.len());
        solution
    }
}

/// The update of Broyden, Fletcher, Goldfarb and Shanno, with Powell's damping, for the gradient's `turn` over `step`.
fn update(hessian: &mut DMatrix<f64>, step: &[f64], mut turn: Vec<f64>) {
    let bend = dot(step, &turn);
    if hessian.amax() == 0.0 && bend > 0.0 {
        hessian.fill_diagonal(0.6 * bend / dot(step, step));
    }
    let expected = combination(hessian, step);
    let curvature = dot(step, &expected);
    if !curvature.is_normal() {
        return;
    }
    if bend < 0.2 * curvature {
        let share = 0.8 * curvature / (curvature - bend);
        turn = scaled(&turn, share);
        add_scaled(&mut turn, 1.0 - share, &expected);
    }
    add_outer(hessian, -1.0 / curvature, &expected);
    add_outer(hessian, 1.0 / dot(step, &turn), &turn);
}
