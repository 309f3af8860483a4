use crate::{Call, Record};

/// One call, with all that is kept of it.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The call, and the problem's values there. They are kept beside the raw outputs since a function has
    /// nothing else, and a run that a function began may go on with a simulator.
    pub record: Record,
    /// The simulator's raw outputs, or none.
    pub outputs: Vec<f64>,
    /// How long the call took.
    pub seconds: f64,
}

impl Entry {
    /// The call's number, which is 0 if it was imported.
    pub fn number(&self) -> usize {
        self.record.call.number
    }

    /// What the call takes from the budget, for each scenario if there are any.
    pub fn cost(&self) -> usize {
        usize::from(self.record.reply.counted)
    }
}

/// What makes two calls the same call: the bits of their variables, with -0 taken as 0, and any seed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(Box<[u64]>);

impl Key {
    /// The key of a call at `x`.
    pub fn of(x: &[f64]) -> Self {
        Self(x.iter().map(|value| (value + 0.0).to_bits()).collect())
    }

    /// The key of `call`.
    pub fn of_call(call: &Call) -> Self {
        Self(call.x.iter().map(|value| (value + 0.0).to_bits()).chain(call.seed.map(u64::from)).collect())
    }
}
