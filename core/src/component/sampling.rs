//! What the strategy for random simulators sees of a run. It is not part of the stable API.

use super::Result;
pub use crate::outcome::{CANDIDATE, CONFIRMATION};
use crate::{Call, Record, Reply, Stop, StopReason};

/// A run's single calls, each with its seed.
pub trait Sampling {
    /// Makes the `calls`, whose points must be allowed and whose numbers are ignored, and gives the index of each.
    fn sample(&mut self, calls: Vec<Call>) -> Result<Vec<usize>>;

    /// How many calls are known.
    fn count(&self) -> usize;

    /// The call with this `index`.
    fn record(&self, index: usize) -> &Record;

    /// How many designs have been paid for, and how many more can be.
    fn budget(&self) -> [usize; 2];

    /// The run's stop rules. Those that judge values are left to the strategy, so that no lucky call meets them.
    fn stop(&self) -> &Stop;

    /// How long the run has taken.
    fn seconds(&self) -> f64;
}

/// What stands for the values at one point of a random problem.
pub enum Sampled {
    /// The call with this index, whose raw outputs can then be modelled.
    Call(usize),
    /// The mean of several.
    Mean(Reply),
}

/// Answers a round of points of a plain problem by calls of the random one. With no answers it ends the work.
pub type Sampler<'a> = dyn FnMut(&mut dyn Sampling, &[Call]) -> Result<Vec<Sampled>> + 'a;

/// What makes a random task a plain one, for the rest of the algorithm to solve. The task's allowance and workers then
/// count points.
pub struct Means<'a> {
    /// The rules that end the work on it.
    pub stop: Stop,
    /// Whether the sampler gives [single calls](Sampled::Call).
    pub is_single: bool,
    /// Gives its values. A stop or an error of its own comes back as it is.
    pub sampler: &'a mut Sampler<'a>,
}

/// Why the work on [`Means`] has ended, and the points that it asked for with their values.
pub type Solved = (StopReason, Vec<Record>);
