//! The strategy's random numbers, and the seeds that it gives to calls.

use std::collections::HashSet;

use rand_chacha::{
    ChaCha8Rng,
    rand_core::{Rng, SeedableRng},
};
use yurt_core::{
    Call,
    component::{Inner, Result, sampling::Sampling},
};
use yurt_numerics::random;

/// Seeds lie strictly between 0 and this prime, at both of which a multiplicative generator would stand still.
const MODULUS: u32 = i32::MAX as u32;

pub(super) struct Draws {
    random: ChaCha8Rng,
    /// The seeds of all known calls, those of earlier segments and imported runs too.
    used: HashSet<u32>,
}

impl Draws {
    pub fn new(inner: &mut Inner<'_>) -> Self {
        let used = inner.known().filter_map(|record| record.call.seed).collect();
        Self { random: ChaCha8Rng::seed_from_u64(inner.random()), used }
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        random::uniform(self.random.next_u64())
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        random::normal(|| self.random.next_u64())
    }

    /// A seed that no call has had.
    pub fn seed(&mut self) -> u32 {
        loop {
            let seed = 1 + self.random.next_u32() % (MODULUS - 1);
            if self.used.insert(seed) {
                return seed;
            }
        }
    }

    /// Calls each of `points` with the same `count` fresh seeds, and gives the indices of each one's calls.
    pub fn replicate(
        &mut self,
        run: &mut dyn Sampling,
        points: &[&[f64]],
        count: usize,
        source: &str,
    ) -> Result<Vec<Vec<usize>>> {
        let seeds = Vec::from_iter((0..count).map(|_| self.seed()));
        let calls = points.iter().flat_map(|x| seeds.iter().map(|&seed| call(x, seed, source)));
        Ok(run.sample(calls.collect())?.chunks(count.max(1)).map(<[usize]>::to_vec).collect())
    }
}

/// A call that has no number yet.
pub(super) fn call(x: &[f64], seed: u32, source: &str) -> Call {
    Call::new(0, x.to_vec(), source).seeded(Some(seed))
}
