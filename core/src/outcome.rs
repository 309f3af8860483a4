use crate::{Call, Halt, Problem, Reply, StopReason};

/// The source of the calls at the point that would be the answer if the run ended now.
pub const CANDIDATE: &str = "candidate";

/// The source of the calls that estimate the answer's values. Nothing is chosen by them.
pub const CONFIRMATION: &str = "confirmation";

/// One evaluation, in the user's units and sign.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// What was asked.
    pub call: Call,
    /// What was answered.
    pub reply: Reply,
    /// The largest single violation: 0 if there is none, infinite if the evaluation failed.
    pub violation: f64,
    /// Whether every constraint holds within its tolerance.
    pub feasible: bool,
    /// Whether every unrelaxable constraint holds.
    pub admissible: bool,
}

impl Record {
    /// Judges a reply against the constraints of `problem`. The value of a cheap constraint that only rounding keeps
    /// off its limit, where no point could do better, is recorded as that limit.
    pub fn new(problem: &Problem, call: Call, mut reply: Reply) -> Self {
        let Ok(values) = &mut reply.values else {
            return Self { call, reply, violation: f64::INFINITY, feasible: false, admissible: false };
        };
        let (mut violation, mut feasible, mut admissible) = (0.0, true, true);
        for (constraint, given) in problem.constraints.iter().zip(&mut values.constraints) {
            let value = problem.settled(constraint, &call.x, *given);
            *given = value;
            if -constraint.slack(value) > violation {
                violation = -constraint.slack(value);
            }
            feasible &= constraint.holds(value);
            admissible &= constraint.holds(value) || !constraint.unrelaxable;
        }
        Self { call, reply, violation, feasible, admissible }
    }

    /// The objective, or NaN if the evaluation failed.
    pub fn objective(&self) -> f64 {
        self.reply.values.as_ref().map_or(f64::NAN, |values| values.objective)
    }

    /// Whether this would be a better result than `other`.
    ///
    /// Feasible points come first, by objective. The others go by violation, and those that break an
    /// unrelaxable constraint come last. A tie in the first of several objectives is decided by the later ones.
    pub fn is_better_than(&self, other: &Self, problem: &Problem) -> bool {
        let rank = |record: &Self| {
            let violation = if record.feasible { 0.0 } else { record.violation };
            (!record.admissible, !record.feasible, violation, problem.sense.sign() * record.objective())
        };
        match (&self.reply.values, &other.reply.values) {
            (Ok(own), Ok(others)) if rank(self) == rank(other) => {
                problem.minimized(own).lt(problem.minimized(others))
            }
            _ => rank(self) < rank(other),
        }
    }
}

/// Whether `record` takes the place of the `best` so far. A failed evaluation never does, and nor does a tie.
///
/// The best call of a random simulator is only its luckiest, so there the latest call at a candidate takes the place.
pub fn improves(record: &Record, best: Option<&Record>, problem: &Problem) -> bool {
    let beats = |best: &Record| match problem.stochastic {
        true => matches!(&*record.call.source, CANDIDATE | CONFIRMATION),
        false => record.is_better_than(best, problem),
    };
    record.reply.values.is_ok() && best.is_none_or(beats)
}

/// The index of the last of `records` that [`improves`] on those before it.
pub fn best_of<'a>(records: impl IntoIterator<Item = &'a Record>, problem: &Problem) -> Option<usize> {
    let (mut best, mut position) = (None, None);
    for (index, record) in records.into_iter().enumerate() {
        if improves(record, best, problem) {
            (best, position) = (Some(record), Some(index));
        }
    }
    position
}

/// What a run leaves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The earlier records that the run was given, then its own in the order in which the observer saw them.
    pub records: Vec<Record>,
    /// The simulator's raw outputs for each record, or none.
    pub outputs: Vec<Vec<f64>>,
    /// The index of the best record, by [`best_of`]. Only a run that was stopped before any
    /// evaluation succeeded has none.
    pub best: Option<usize>,
    /// The calls that used up budget, earlier ones included.
    pub evaluations: usize,
    /// Why it ended.
    pub stop: StopReason,
}

/// Watches a run, and may end it.
pub trait Observer {
    /// Sees each new record beside the best so far: in the order asked, or in an asynchronous run as they finish.
    fn evaluated(&mut self, _record: &Record, _best: Option<&Record>) -> Result<(), Halt> {
        Ok(())
    }

    /// Sees a record that a resumed run reads from its folder, in place of [`evaluated`](Self::evaluated).
    fn replayed(&mut self, _record: &Record) -> Result<(), Halt> {
        Ok(())
    }

    /// Sees a figure that `component` published, when the last call had the number `call`.
    fn published(&mut self, _call: usize, _component: &str, _name: &str, _value: f64) {}
}

/// Watches nothing.
impl Observer for () {}
