//! How much the models keep, and the memory that it takes.

/// The most points in use. A third more than a quadratic has coefficients gives a loose fit something to average;
/// beyond a few variables the limit is linear, so that a step's time stays cubic in the dimension. Noise needs more.
pub fn capacity(dimension: usize, noisy: bool) -> usize {
    let smooth = (2 * (dimension + 1) * (dimension + 2) / 3).min(20 + 8 * dimension / 3);
    if noisy { (7 * dimension).clamp(40, smooth.max(100)) } else { smooth }
}

/// The most bytes of Hessians. Constraints that show curvature when these are taken keep linear models.
const HESSIAN_BYTES: usize = 1 << 28;

/// The most constraints whose models have a Hessian, besides the objective's.
pub(super) fn most_hessians(dimension: usize) -> usize {
    HESSIAN_BYTES / (size_of::<f64>() * dimension * dimension).max(1)
}

/// About the most bytes that the models of so many `outputs` take, with the work space of a step on them.
pub fn memory(dimension: usize, outputs: usize) -> f64 {
    let (hessians, points) = (outputs.min(1 + most_hessians(dimension)), capacity(dimension, false));
    // A step holds the kernel's factor, its steps four times over, and a few copies of a Hessian and the gradients.
    let numbers = points * points / 2 + dimension * (4 * points + (hessians + 4) * dimension + 6 * outputs);
    (numbers * size_of::<f64>()) as f64
}
