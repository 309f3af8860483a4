use std::sync::{Arc, atomic::AtomicBool};

use crate::{Entry, Stop};

/// How a run is made, apart from its problem and algorithm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When it ends.
    pub stop: Stop,
    /// The seed of every component's random stream.
    pub seed: u64,
    /// The most calls under way at once.
    pub workers: usize,
    /// Whether a free worker gets a call at once, unless there is a [reason for rounds](crate::reason_for_rounds).
    pub asynchronous: bool,
    /// Evaluations made before the run. They are history from the first iteration on, the run starts from the
    /// best of them, new calls are numbered after theirs, and their [costs](Entry::cost) use budget.
    pub earlier: Vec<Entry>,
    /// Ends the run once it is set, even while the components compute and ask for nothing new.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            stop: Stop::default(),
            seed: 0,
            workers: 1,
            asynchronous: false,
            earlier: Vec::new(),
            interrupt: Arc::default(),
        }
    }
}
