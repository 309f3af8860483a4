//! Random numbers and designs, from any source of 64 random bits at a time.

/// The number in [0, 1) that 64 random `bits` stand for.
pub fn uniform(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

/// A standard normal number, by Box and Muller's transform.
pub fn normal(mut bits: impl FnMut() -> u64) -> f64 {
    let radius = (-2.0 * libm::log(1.0 - uniform(bits()))).sqrt();
    radius * libm::cos(std::f64::consts::TAU * uniform(bits()))
}

/// So many points of the unit cube, which cut each axis into equal slices and take one from every slice.
///
/// McKay, Beckman and Conover, "A comparison of three methods for selecting values of input variables in the
/// analysis of output from a computer code".
pub fn latin_hypercube(count: usize, dimension: usize, mut bits: impl FnMut() -> u64) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new(); count];
    for _ in 0..dimension {
        let mut slices = Vec::from_iter(0..count);
        for point in &mut points {
            let slice = slices.swap_remove((bits() % slices.len() as u64) as usize);
            point.push((slice as f64 + uniform(bits())) / count as f64);
        }
    }
    points
}
