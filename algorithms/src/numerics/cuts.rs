//! A model of an objective with kinks: the largest of several quadratics.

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
    /// The objective's Hessian on this piece, once two cuts have shown some of it.
    hessian: Option<DMatrix<f64>>,
}

/// Linear models, some of which have a Hessian in the first variables.
struct Planes<'a> {
    values: Vec<f64>,
    gradients: DMatrix<f64>,
    hessians: Vec<(usize, &'a DMatrix<f64>)>,
}

impl Planes<'_> {
    fn turns(&self, step: &[f64]) -> impl Iterator<Item = (usize, Vec<f64>)> {
        self.hessians
            .iter()
            .map(|&(output, hessian)| (output, column_products(hessian, &step[..hessian.nrows()])))
    }
}

impl Quadratics for Planes<'_> {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        let mut values = column_products(&self.gradients, step);
        add_scaled(&mut values, 1.0, &self.values);
        self.turns(step).for_each(|(output, turn)| values[output] += 0.5 * dot(step, &turn));
        values
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        let mut gradients = self.gradients.clone();
        self.turns(step)
            .for_each(|(output, turn)| add_scaled(column_mut(&mut gradients, output), 1.0, &turn));
        gradients
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        let mut sum = DMatrix::zeros(self.gradients.nrows(), self.gradients.nrows());
        for &(output, hessian) in self.hessians.iter().filter(|(output, _)| weights[*output] != 0.0) {
            (0..hessian.ncols()).for_each(|index| {
                add_scaled(column_mut(&mut sum, index), weights[output], column(hessian, index))
            });
        }
        sum
    }
}

/// The gradients measured so far, one set for each smooth piece, and the curvature that they show.
#[derive(Clone, Debug)]
pub struct Cuts {
    /// The length of a step of 1 along each variable.
    pub unit: Vec<f64>,
    cuts: Vec<Cut>,
    /// A definite estimate of the objective's Hessian from all pieces, for one that has none of its own.
    common: DMatrix<f64>,
    /// A definite estimate of the rows' share of the Lagrangian's Hessian.
    rows: DMatrix<f64>,
}

impl Cuts {
    pub fn new(unit: Vec<f64>) -> Self {
        let zero = DMatrix::zeros(unit.len(), unit.len());
        Self { unit, cuts: Vec::new(), common: zero.clone(), rows: zero }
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
        let hessian = twin.map(|twin| {
            let cut = self.cuts.remove(twin);
            let (step, turns) = (self.step(history, cut.point, point), &gradients - &cut.gradients);
            update_definite(&mut self.common, &step, column(&turns, 0).to_vec());
            update_definite(&mut self.rows, &step, combination(&turns, &[&[0.0], multipliers].concat()));
            // A piece may curve downwards, so its own Hessian takes the symmetric rank-one update.
            let mut hessian = cut.hessian.unwrap_or_else(|| DMatrix::zeros(step.len(), step.len()));
            let miss = difference(column(&turns, 0), &combination(&hessian, &step));
            if dot(&miss, &step).abs() > 0.03 * norm(&miss) * norm(&step) {
                add_outer(&mut hessian, 1.0 / dot(&miss, &step), &miss);
            }
            hessian
        });
        if self.cuts.len() > 2 * self.unit.len() + 5 {
            self.cuts.remove(0);
        }
        self.cuts.push(Cut { point, gradients, hessian });
    }

    /// Drops the cuts but the latest that are farther than `radius` from `centre`, and says whether there were any.
    pub fn forget(&mut self, history: History<'_>, centre: usize, radius: f64) -> bool {
        let (count, latest) = (self.cuts.len(), self.cuts.pop());
        let cuts = std::mem::take(&mut self.cuts).into_iter();
        self.cuts =
            cuts.filter(|cut| norm(&self.step(history, cut.point, centre)) <= radius).chain(latest).collect();
        self.common *= 0.1;
        self.cuts.len() < count
    }

    /// How far below the `output` at `centre` the model of `cut` is taken to pass, if it is `bend` above its plane
    /// there. One that passes above is put as far below, since the output is not convex there.
    fn shift(&self, history: History<'_>, cut: &Cut, centre: usize, output: usize, bend: f64) -> f64 {
        let rise = dot(column(&cut.gradients, output), &self.step(history, cut.point, centre)) + bend;
        (history.outputs(centre)[output] - history.outputs(cut.point)[output] - rise).abs()
    }

    /// The [shift](Self::shift) and the gradient at `centre` of the objective's piece that `cut` lies on. Curvature
    /// over the way there is cause for doubt, which keeps a far cut from blocking a step.
    fn carry(&self, history: History<'_>, cut: &Cut, centre: usize) -> (f64, Vec<f64>) {
        let (step, mut gradient) =
            (self.step(history, cut.point, centre), column(&cut.gradients, 0).to_vec());
        let turn = combination(cut.hessian.as_ref().unwrap_or(&self.common), &step);
        let (bend, known) = (0.5 * dot(&turn, &step), f64::from(cut.hessian.is_some()));
        add_scaled(&mut gradient, known, &turn);
        (self.shift(history, cut, centre, 0, known * bend).max(0.15 * bend.abs()), gradient)
    }

    /// The planes of all outputs through `centre` with the nearest cut's gradients, and their rows. After them
    /// come the other planes that an inequality shows within `radius`, each with the index of its row.
    fn planes(
        &self,
        history: History<'_>,
        centre: usize,
        rows: &[Row],
        radius: f64,
    ) -> (Planes<'_>, Vec<Row>, Vec<usize>) {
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
                let value = here[1 + row] - self.shift(history, cut, centre, 1 + row, 0.0);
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
        (Planes { values, gradients, hessians: vec![(0, &self.rows)] }, rows, owners)
    }

    /// The shortest step from `point` to a little within the planes of the `rows`.
    pub fn project(&self, history: History<'_>, point: usize, rows: &[Row], region: &Region) -> Vec<f64> {
        let (planes, rows, _) = self.planes(history, point, rows, region.radius);
        Subproblem::new(&planes, &rows, region).project_inside(&planes.values, |_| 0.2)
    }

    /// The step from `centre` that is best by the model, subject to the planes of the `rows`.
    pub fn solve(&self, history: History<'_>, centre: usize, rows: &[Row], region: &Region) -> Solution {
        let (Planes { mut values, gradients, mut hessians }, mut all_rows, owners) =
            self.planes(history, centre, rows, region.radius);
        let (dimension, first_cut) = (self.unit.len(), values.len());
        // One more unknown lies above every cut. In these units it takes little of the ball.
        let height = self.cuts.iter().map(|cut| 3.0 * norm(column(&cut.gradients, 0))).fold(1e-150, f64::max);
        let mut gradients = gradients.resize(dimension + 1, first_cut + self.cuts.len(), 0.0);
        column_mut(&mut gradients, 0).copy_from_slice(&scaled(&axis(dimension + 1, dimension), height));
        let carried: Vec<(f64, Vec<f64>)> =
            self.cuts.iter().map(|cut| self.carry(history, cut, centre)).collect();
        let least = carried.iter().map(|carried| carried.0).fold(f64::INFINITY, f64::min);
        for (cut, (shift, gradient)) in self.cuts.iter().zip(carried) {
            column_mut(&mut gradients, values.len()).copy_from_slice(&[&gradient[..], &[-height]].concat());
            hessians.push((values.len(), cut.hessian.as_ref().unwrap_or(&self.common)));
            values.push(least - shift);
            all_rows.push(Row::default());
        }
        let planes = Planes { values, gradients, hessians };
        let mut region = region.clone();
        region.lower.push(f64::NEG_INFINITY);
        region.upper.push(f64::INFINITY);
        // Without a multiplier on some piece, the first step would see no curvature.
        let guess = axis(all_rows.len(), all_rows.len() - 1);
        let mut solution = Subproblem::new(&planes, &all_rows, &region).solve(&guess);
        solution.values[0] += solution.values[first_cut..].iter().copied().fold(f64::NEG_INFINITY, f64::max);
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
fn update_definite(hessian: &mut DMatrix<f64>, step: &[f64], mut turn: Vec<f64>) {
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
