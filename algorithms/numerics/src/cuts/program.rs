//! The subproblem on outputs that are each the largest of several quadratics.

use nalgebra::DMatrix;

use super::{dilation::Dilation, piece::Expansion};
use crate::{
    models::Quadratics,
    region::Region,
    subproblem::{Solution, Subproblem},
    vector::{add_scaled, axis, column, column_mut, column_products, dot, norm, scaled},
};

/// A projection goes on into the rows by this share of its length, since their models err.
const INSIDE: f64 = 0.1;

/// The unknown above the cuts is measured in this many times the steepest slope, so that it takes little of the ball.
const HEIGHT: f64 = 3.0;

/// The least unit of that unknown: a positive number whose square is still normal.
const LEAST_HEIGHT: f64 = 1e-150;

/// Linear models, some of which have a Hessian in the first variables.
pub(super) struct Planes<'a> {
    pub values: Vec<f64>,
    pub gradients: DMatrix<f64>,
    pub hessians: Vec<(usize, &'a DMatrix<f64>)>,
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

/// The outputs near a centre.
#[derive(Clone, Debug)]
pub struct Program {
    /// Each output's pieces. The centre lies on the first.
    pub pieces: Vec<Vec<Expansion>>,
    /// For each row, whether it is an equality.
    pub equalities: Vec<bool>,
}

impl Program {
    /// The first piece of each output, the objective's without its curvature, and which rows are equalities. After them
    /// come the rows' other pieces, each with the index of its row.
    fn planes(&self) -> (Planes<'_>, Vec<bool>, Vec<usize>) {
        let (mut all, mut owners) = (Vec::from_iter(self.pieces.iter().map(|pieces| &pieces[0])), Vec::new());
        for (row, pieces) in self.pieces[1..].iter().enumerate() {
            all.extend(&pieces[1..]);
            owners.extend(std::iter::repeat_n(row, pieces.len() - 1));
        }
        let entries = all.iter().flat_map(|piece| piece.gradient.iter().copied());
        let planes = Planes {
            values: all.iter().map(|piece| piece.value).collect(),
            gradients: DMatrix::from_iterator(all[0].gradient.len(), all.len(), entries),
            hessians: (1..all.len())
                .filter_map(|index| Some((index, all[index].hessian.as_ref()?)))
                .collect(),
        };
        (planes, [&self.equalities[..], &vec![false; owners.len()]].concat(), owners)
    }

    /// The shortest step from the centre to a little within the rows.
    pub(super) fn project(&self, region: &Region) -> Vec<f64> {
        let (planes, rows, _) = self.planes();
        let centre = vec![0.0; region.lower.len()];
        Subproblem::new(&planes, &rows, region).project_inside(&centre, &planes.values, |_| INSIDE)
    }

    /// The best step within a `region` that may have a `dilation`, from a guess at the rows' `multipliers`, and the places
    /// of the objective's pieces that meet there.
    pub(super) fn solve(
        &self,
        region: &Region,
        dilation: Option<&Dilation>,
        multipliers: &[f64],
    ) -> (Solution, Vec<usize>) {
        let (Planes { mut values, gradients, mut hessians }, mut all_rows, owners) = self.planes();
        let (dimension, rows, first_cut, pieces) =
            (region.lower.len(), self.equalities.len(), values.len(), &self.pieces[0]);
        // One more unknown lies above every piece.
        let height = pieces.iter().map(|piece| HEIGHT * norm(&piece.gradient)).fold(LEAST_HEIGHT, f64::max);
        let mut gradients = gradients.resize(dimension + 1, first_cut + pieces.len(), 0.0);
        column_mut(&mut gradients, 0).copy_from_slice(&scaled(&axis(dimension + 1, dimension), height));
        for piece in pieces {
            column_mut(&mut gradients, values.len())
                .copy_from_slice(&[&piece.gradient[..], &[-height]].concat());
            hessians.extend(piece.hessian.as_ref().map(|hessian| (values.len(), hessian)));
            values.push(piece.value - values[0]);
            all_rows.push(false);
        }
        let planes = Planes { values, gradients, hessians };
        let mut region = region.clone();
        region.lower.push(f64::NEG_INFINITY);
        region.upper.push(f64::INFINITY);
        // Without a multiplier on some piece, the first step would see no curvature.
        let mut guess = axis(all_rows.len(), first_cut - 1);
        guess[..multipliers.len()].copy_from_slice(multipliers);
        let mut solution = match dilation {
            Some(dilation) => dilation.solve(&planes, &all_rows, &region, &guess),
            None => Subproblem::new(&planes, &all_rows, &region).solve(&guess),
        };
        solution.values[0] += solution.values[first_cut..].iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let active =
            (0..pieces.len()).filter(|index| solution.multipliers[first_cut - 1 + index] > 0.0).collect();
        for (extra, row) in (rows..).zip(owners) {
            solution.multipliers[row] += solution.multipliers[extra];
            solution.values[1 + row] = solution.values[1 + row].max(solution.values[1 + extra]);
        }
        solution.step.truncate(dimension);
        solution.values.truncate(1 + rows);
        solution.multipliers.truncate(rows);
        (solution, active)
    }
}
