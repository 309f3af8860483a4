//! A Cholesky factor that can gain and lose rows, which nalgebra's can only by copying itself.

use nalgebra::DMatrix;

use crate::vector::{add_scaled, column, dot, four_dots};

/// The factor L of a positive definite matrix L Lᵀ.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    /// The rows of L, one after another, each up to its diagonal.
    packed: Vec<f64>,
    /// The reciprocals of the diagonal, since a division would be most of the time of a small solve.
    reciprocals: Vec<f64>,
}

fn offset(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Cholesky {
    /// An empty factor with room for `size` rows.
    pub fn with_capacity(size: usize) -> Self {
        Self { packed: Vec::with_capacity(offset(size)), reciprocals: Vec::with_capacity(size) }
    }

    /// Its number of rows.
    fn len(&self) -> usize {
        self.reciprocals.len()
    }

    /// Drops all rows after the first `size`.
    pub fn truncate(&mut self, size: usize) {
        self.packed.truncate(offset(size));
        self.reciprocals.truncate(size);
    }

    /// Becomes the factor of `matrix + shift I`, and says whether that is positive definite.
    pub fn factor(&mut self, matrix: &DMatrix<f64>, shift: f64) -> bool {
        self.truncate(0);
        (0..matrix.ncols()).all(|index| {
            let entries = column(matrix, index);
            let diagonal = entries[index] + shift;
            let floor = (1e-13 * diagonal).max(f64::MIN_POSITIVE);
            self.push(entries[..index].iter().copied(), diagonal, floor) > floor
        })
    }

    /// Borders the matrix with a row of `entries` and its `diagonal`. Gives the pivot, which is the squared
    /// distance of the new row from the span of the others; one below `floor` is stored as `floor`.
    pub fn push(&mut self, entries: impl Iterator<Item = f64>, diagonal: f64, floor: f64) -> f64 {
        let start = self.packed.len();
        self.packed.extend(entries);
        let (known, new) = self.packed.split_at_mut(start);
        forward(known, &self.reciprocals, new);
        let pivot = diagonal - dot(new, new);
        let root = pivot.max(floor).sqrt();
        self.packed.push(root);
        self.reciprocals.push(1.0 / root);
        pivot
    }

    /// The squares of the diagonal, whose product is the matrix's determinant.
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        self.reciprocals.iter().map(|reciprocal| reciprocal.powi(-2))
    }

    /// The row of L that was pushed last, without its diagonal.
    pub fn last_row(&self) -> &[f64] {
        &self.packed[offset(self.len() - 1)..self.packed.len() - 1]
    }

    /// Takes row and column `index` out of the matrix, by plane rotations.
    pub fn remove(&mut self, index: usize) {
        let mut rotations: Vec<(f64, f64)> = Vec::with_capacity(self.len() - index);
        for row in index + 1..self.len() {
            let entries = &mut self.packed[offset(row)..offset(row + 1)];
            let mut carried = entries[index];
            for (position, &(cosine, sine)) in (index..).zip(&rotations) {
                let next = entries[position + 1];
                entries[position] = cosine * carried + sine * next;
                carried = cosine * next - sine * carried;
            }
            let length = (carried * carried + entries[row] * entries[row]).sqrt();
            rotations.push((carried / length, entries[row] / length));
            entries[row - 1] = length;
            self.packed.copy_within(offset(row)..offset(row) + row, offset(row - 1));
            self.reciprocals[row - 1] = 1.0 / length;
        }
        self.truncate(self.len() - 1);
    }

    /// `vector ← L⁻¹ vector`.
    pub fn forward(&self, vector: &mut [f64]) {
        forward(&self.packed, &self.reciprocals, vector);
    }

    /// `vector ← L⁻ᵀ vector`.
    pub fn backward(&self, vector: &mut [f64]) {
        for row in (0..self.len()).rev() {
            let value = vector[row] * self.reciprocals[row];
            vector[row] = value;
            add_scaled(&mut vector[..row], -value, &self.packed[offset(row)..][..row]);
        }
    }

    /// `vector ← (L Lᵀ)⁻¹ vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }
}

fn forward(packed: &[f64], reciprocals: &[f64], vector: &mut [f64]) {
    crate::cancellation::checkpoint(packed.len());
    // Leading zeros stay zero, which saves most of the work for a unit vector.
    let first = vector.iter().position(|&value| value != 0.0).unwrap_or(vector.len());
    let mut next = first;
    while next + 4 <= reciprocals.len() {
        let rows: [&[f64]; 4] =
            std::array::from_fn(|index| &packed[offset(next + index)..][first..next + index]);
        let (done, open) = vector[first..].split_at_mut(next - first);
        let (known, at, scale) = (four_dots(done, rows), done.len(), &reciprocals[next..next + 4]);
        open[0] = (open[0] - known[0]) * scale[0];
        open[1] = (open[1] - known[1] - rows[1][at] * open[0]) * scale[1];
        open[2] = (open[2] - known[2] - rows[2][at] * open[0] - rows[2][at + 1] * open[1]) * scale[2];
        open[3] = (open[3]
            - known[3]
            - rows[3][at] * open[0]
            - rows[3][at + 1] * open[1]
            - rows[3][at + 2] * open[2])
            * scale[3];
        next += 4;
    }
    for (row, reciprocal) in reciprocals.iter().enumerate().skip(next) {
        let known = dot(&packed[offset(row)..][first..row], &vector[first..row]);
        vector[row] = (vector[row] - known) * reciprocal;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{testing::Random, vector::combination};

    #[test]
    fn a_factor_that_lost_a_row_solves_the_smaller_system() {
        let mut random = Random::new(2);
        for (size, index) in [(1, 0), (2, 0), (5, 0), (5, 2), (5, 4), (12, 7)] {
            let matrix = random.positive_definite(size);
            let mut factor = Cholesky::default();
            assert!(factor.factor(&matrix, 0.0));
            factor.remove(index);
            let solution = random.vector(size - 1);
            let mut vector = combination(&matrix.remove_row(index).remove_column(index), &solution);
            factor.solve(&mut vector);
            assert!(vector.iter().zip(&solution).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
}
