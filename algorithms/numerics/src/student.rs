//! Student's distribution, which the mean of a few normal samples has in units of its estimated standard error.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// Beyond this many degrees of freedom a quantile changes by less than a part in 500.
pub const MANY: usize = 1000;

/// The share of the distribution that is nearer to 0 than √`freedom` tan(`angle`): Abramowitz and Stegun, "Handbook of
/// mathematical functions", 26.7.3 and 26.7.4.
fn central_share(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let is_odd = freedom % 2 == 1;
    let (mut term, mut sum) = (if is_odd { cosine } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd { FRAC_2_PI * (angle + sine * sum) } else { sine * sum }
}

/// The score below which a `share` of at least a half lies, with so many degrees of `freedom`.
pub fn quantile(share: f64, freedom: usize) -> f64 {
    let freedom = freedom.clamp(1, MANY);
    let [mut low, mut high] = [0.0, FRAC_PI_2];
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *(if central_share(middle, freedom) < 2.0 * share - 1.0 { &mut low } else { &mut high }) = middle;
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        let table = [(0.95, 1, 6.314), (0.975, 2, 4.303), (0.95, 7, 1.895), (0.99, 30, 2.457), (0.5, 4, 0.0)];
        for (share, freedom, score) in table {
            assert!((quantile(share, freedom) - score).abs() < 1e-3, "{share}, {freedom}");
        }
        assert!((crate::normal::share(quantile(0.9, usize::MAX)) - 0.9).abs() < 1e-3);
    }
}
