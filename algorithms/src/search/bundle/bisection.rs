//! Steps for kinks that each lie across one variable, as those of a sum of |x − a| do.
//!
//! n such kinks make 2ⁿ pieces, and a bundle would pay a gradient for each that it meets. But the sign of each slope tells
//! on which side its variable's kink is, so one gradient halves the distances to all. The rule is that of Riedmiller and
//! Braun, "A direct adaptive method for faster backpropagation learning: the RPROP algorithm".

use yurt_numerics::vector::{norm, squared_distance};

/// Fewer slopes may change their signs and keep their sizes by chance, and so few kinks cost a bundle little.
const LEAST_KINKS: usize = 4;

/// The slopes have kept their sizes if those make up less than this share of the squared change of the gradient.
const SAME_SIZE: f64 = 0.05;

/// Each variable's first step is this many times its share of the trust region's radius, which is that of the nearest kinks.
const OPENING: f64 = 3.0;

/// The factor of a variable's step, by the number of steps since its slope changed its sign. The first two bisect. A
/// longer run shows that the kink lies farther on, or that the other variables have moved it.
const FACTORS: [f64; 4] = [0.5, 0.6, 1.0, 2.0];

/// It ends after this many steps in a row that do not beat the centre. Good steps overshoot about every other time.
const MOST_MISSES: f64 = 3.0;

/// One that beats the step before it counts as this share of a miss, since the first may have been far too long.
const RETURNING: f64 = 0.4;

/// How far each variable is thought to be from its kink.
#[derive(Clone, Debug)]
pub struct Bisection {
    lengths: Vec<f64>,
    /// The steps since each slope last changed its sign.
    runs: Vec<usize>,
    misses: f64,
}

impl Bisection {
    /// Begins within `radius`, if the `gradients` at two points show such kinks between them.
    pub fn new([old, new]: [&[f64]; 2], radius: f64) -> Option<Self> {
        let kinks = old.iter().zip(new).filter(|(old, new)| *old * *new < 0.0).count();
        let resized = Vec::from_iter(old.iter().zip(new).map(|(old, new)| old.abs() - new.abs()));
        // All slopes change their signs at a single kink that outweighs the rest.
        ((LEAST_KINKS..new.len()).contains(&kinks)
            && norm(&resized).powi(2) < SAME_SIZE * squared_distance(old, new))
        .then(|| {
            let length = OPENING * radius / (new.len() as f64).sqrt();
            Self { lengths: vec![length; new.len()], runs: vec![1; new.len()], misses: 0.0 }
        })
    }

    /// The step from a point with this `gradient`.
    pub fn step(&self, gradient: &[f64]) -> Vec<f64> {
        let along = |(length, &slope): (&f64, &f64)| if slope == 0.0 { 0.0 } else { -length.copysign(slope) };
        self.lengths.iter().zip(gradient).map(along).collect()
    }

    /// Takes note of the merits at the `centre` and `before` and `after` a step, and says whether to go on.
    pub fn goes_on(&mut self, [centre, before, after]: [f64; 3]) -> bool {
        let miss = if after < before { RETURNING } else { 1.0 };
        self.misses = if after < centre { 0.0 } else { self.misses + miss };
        self.misses <= MOST_MISSES
    }

    /// Learns from the `gradients` before and after a step.
    pub fn learn(&mut self, [old, new]: [&[f64]; 2]) {
        for ((length, run), (old, new)) in
            self.lengths.iter_mut().zip(&mut self.runs).zip(old.iter().zip(new))
        {
            *run = if old * new <= 0.0 { 0 } else { (*run + 1).min(FACTORS.len() - 1) };
            *length *= FACTORS[*run];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn it_begins_only_where_several_slopes_change_nothing_but_their_signs() {
        let old = [1.0, 2.0, -3.0, 0.5, 4.0];
        assert!(Bisection::new([&old, &[-1.1, -2.0, 3.0, -0.5, 4.0]], 1.0).is_some());
        assert!(Bisection::new([&old, &[-1.0, -2.0, -3.0, 0.5, 4.0]], 1.0).is_none());
        assert!(Bisection::new([&old, &[-3.0, -0.5, 1.0, -2.0, 1.0]], 1.0).is_none());
    }

    #[test]
    fn forty_gradients_find_all_kinks_of_a_sum_of_absolute_values() {
        let mut point = Random::new(1).vector(30);
        let gradient = |point: &[f64]| Vec::from_iter(point.iter().map(|x| x.signum()));
        let mut bisection = Bisection::new([&[1.0; 30], &gradient(&point)], 0.1).unwrap();
        for _ in 0..40 {
            let old = gradient(&point);
            yurt_numerics::vector::add_scaled(&mut point, 1.0, &bisection.step(&old));
            bisection.learn([&old, &gradient(&point)]);
        }
        assert!(norm(&point) < 1e-4, "{point:?}");
    }
}
