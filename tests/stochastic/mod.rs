//! Random simulators.

mod combinations;
#[cfg(unix)]
mod commands;
mod honesty;

use yurt::{Constraint, Problem, Variable};

/// Random numbers from a seed, by the SplitMix generator.
struct Noise(u64);

impl Noise {
    /// The same numbers at every point.
    fn of(seed: u32) -> Self {
        Self(seed.into())
    }

    /// Others at each point.
    fn at(x: &[f64], seed: u32) -> Self {
        x.iter().fold(Self::of(seed), |mut noise, value| Self(noise.bits() ^ value.to_bits()))
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    fn uniform(&mut self) -> f64 {
        ((self.bits() >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }
}

fn square() -> Problem {
    Problem::new(["a", "b"].map(|name| Variable::new(name, -1.0).bounds(-2.0, 2.0)))
}

/// The point of a disc that is nearest to (1, 1) is (0.5, 0.5), where [`cost`] is [`LEAST`].
fn disc() -> Problem {
    square().subject_to(Constraint::at_most("disc", 0.5))
}

const LEAST: f64 = 0.8;

fn cost(x: &[f64]) -> f64 {
    (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2) + 0.3 * ((x[0] - x[1]).exp() - (x[0] - x[1]))
}

fn size(x: &[f64]) -> f64 {
    x[0] * x[0] + x[1] * x[1]
}

fn noisy(x: &[f64], seed: u32) -> (f64, [f64; 1]) {
    let mut noise = Noise::at(x, seed);
    (cost(x) + 0.2 * noise.normal(), [size(x) + 0.1 * noise.normal()])
}
