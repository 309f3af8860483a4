//! Arithmetic on slices, the form in which points reach a component.

use nalgebra::DMatrix;

/// The inner product. Four running sums let the compiler use vector instructions without reordering anything.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) =
        (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

/// The inner products of `a` with the start of each of four `others`. They share the loads and the loop, which are
/// most of the cost of a short product.
#[inline]
pub fn four_dots(a: &[f64], others: [&[f64]; 4]) -> [f64; 4] {
    let (pairs, rest) = a.as_chunks::<2>();
    let other_pairs = others.map(|other| &other.as_chunks::<2>().0[..pairs.len()]);
    let mut sums = [[0.0; 2]; 4];
    for (index, pair) in pairs.iter().enumerate() {
        for (sum, other) in sums.iter_mut().zip(other_pairs) {
            *sum = [sum[0] + pair[0] * other[index][0], sum[1] + pair[1] * other[index][1]];
        }
    }
    let last = |which: usize| rest.first().map_or(0.0, |part| part * others[which][a.len() - 1]);
    std::array::from_fn(|which| sums[which][0] + sums[which][1] + last(which))
}

/// The Euclidean norm.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The Euclidean distance of two points.
#[inline]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

/// Its square.
#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The largest absolute value.
pub fn largest(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// The middle one of `values`, or 0 if there are none.
pub fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The unit vector along `variable`.
pub fn axis(dimension: usize, variable: usize) -> Vec<f64> {
    (0..dimension).map(|index| f64::from(index == variable)).collect()
}

/// `target += factor * source`.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// `factor * a`.
pub fn scaled(a: &[f64], factor: f64) -> Vec<f64> {
    a.iter().map(|value| factor * value).collect()
}

/// `a - b`.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `(a - b) / unit`, by coordinate.
pub fn scaled_difference(a: &[f64], b: &[f64], unit: &[f64]) -> Vec<f64> {
    a.iter().zip(b).zip(unit).map(|((a, b), unit)| (a - b) / unit).collect()
}

/// `origin + step * unit`, by coordinate: the inverse of [`scaled_difference`].
pub fn displaced(origin: &[f64], step: &[f64], unit: &[f64]) -> Vec<f64> {
    origin.iter().zip(step).zip(unit).map(|((origin, step), unit)| origin + step * unit).collect()
}

/// One column of a matrix.
#[inline]
pub fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}

/// One column of a matrix, to write to.
#[inline]
pub fn column_mut(matrix: &mut DMatrix<f64>, index: usize) -> &mut [f64] {
    let rows = matrix.nrows();
    &mut matrix.as_mut_slice()[index * rows..][..rows]
}

/// `matrixᵀ a`.
pub fn column_products(matrix: &DMatrix<f64>, a: &[f64]) -> Vec<f64> {
    let mut products = vec![0.0; matrix.ncols()];
    first_products(matrix, a, &mut products);
    products
}

/// Fills `products` with the inner products of `a` and the first columns of `matrix`.
pub fn first_products(matrix: &DMatrix<f64>, a: &[f64], products: &mut [f64]) {
    crate::cancellation::checkpoint(a.len() * products.len());
    let (blocks, rest) = products.as_chunks_mut::<4>();
    for (block, products) in blocks.iter_mut().enumerate() {
        *products = four_dots(a, std::array::from_fn(|index| column(matrix, 4 * block + index)));
    }
    for (index, product) in (4 * blocks.len()..).zip(rest) {
        *product = dot(column(matrix, index), a);
    }
}

/// `matrix weights`.
pub fn combination(matrix: &DMatrix<f64>, weights: &[f64]) -> Vec<f64> {
    crate::cancellation::checkpoint(matrix.len());
    let mut sum = vec![0.0; matrix.nrows()];
    for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        add_scaled(&mut sum, weight, column(matrix, index));
    }
    sum
}

/// `matrix += factor * a aᵀ`.
pub fn add_outer(matrix: &mut DMatrix<f64>, factor: f64, a: &[f64]) {
    for (index, part) in a.iter().enumerate() {
        add_scaled(column_mut(matrix, index), factor * part, a);
    }
}
