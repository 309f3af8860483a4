//! What is kept of a run, and the profiles that follow from many.
//!
//! Dolan and Moré, "Benchmarking optimization software with performance profiles", and Moré and Wild, "Benchmarking
//! derivative-free optimization algorithms".

use yurt_core::{Problem, Record};

/// The violation up to which a study counts a point as feasible.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Feasibility {
    /// Of all constraints together, as in the LOG-DS paper.
    Sum(f64),
    /// Of any one, as in the DFN paper.
    Largest(f64),
}

/// What a run found at the problem's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Start {
    pub objective: f64,
    pub is_feasible: bool,
}

/// What the profiles need of a run.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Trace {
    /// The evaluations used and the objective, as one to minimize, at each new best feasible point.
    pub improvements: Vec<(usize, f64)>,
    /// The objective and the violation of each feasible point that no other beats in both. A violation that the
    /// problem's own tolerances allow counts as none.
    pub front: Vec<(f64, f64)>,
    /// With several objectives, the evaluations used and all of them, as ones to minimize, at each feasible point.
    /// [`volume`](super::volume) makes the improvements of them.
    pub vectors: Vec<(usize, Vec<f64>)>,
    pub start: Option<Start>,
    pub evaluations: usize,
    pub failed: usize,
}

impl Trace {
    /// The trace of the `records` that lie within `budget`. A point is feasible if its violation is within
    /// `feasibility`, or if the problem's own tolerances allow it; never if it breaks an unrelaxable constraint.
    pub fn of<'a>(
        records: impl IntoIterator<Item = &'a Record>,
        problem: &Problem,
        feasibility: Feasibility,
        budget: Option<usize>,
    ) -> Self {
        let (mut trace, start) = (Self::default(), problem.start());
        for record in records {
            if budget.is_some_and(|budget| trace.evaluations + problem.calls_per_design() > budget) {
                break;
            }
            trace.evaluations += usize::from(record.reply.counted) * problem.calls_per_design();
            let Ok(values) = &record.reply.values else {
                trace.failed += 1;
                continue;
            };
            let slacks =
                problem.constraints.iter().zip(&values.constraints).map(|(one, &value)| one.slack(value));
            let (violation, limit) = match feasibility {
                Feasibility::Sum(limit) => (slacks.map(|slack| (-slack).max(0.0)).sum(), limit),
                Feasibility::Largest(limit) => (record.violation, limit),
            };
            let objective = problem.sense.sign() * values.objective;
            let is_feasible = record.feasible || (record.admissible && violation <= limit);
            if record.call.x == start {
                trace.start.get_or_insert(Start { objective, is_feasible });
            }
            if is_feasible && problem.has_front() {
                trace.vectors.push((trace.evaluations.max(1), problem.minimized(values).collect()));
            } else if is_feasible {
                trace.add(objective, if record.feasible { 0.0 } else { violation });
            }
        }
        trace
    }

    fn add(&mut self, objective: f64, excess: f64) {
        if self.best().is_none_or(|best| objective < best) {
            self.improvements.push((self.evaluations.max(1), objective));
        }
        if !self.front.iter().any(|other| other.0 <= objective && other.1 <= excess) {
            self.front.retain(|other| other.0 < objective || other.1 < excess);
            self.front.push((objective, excess));
        }
    }

    pub fn best(&self) -> Option<f64> {
        self.improvements.last().map(|&(_, objective)| objective)
    }

    /// The evaluations until its first feasible point.
    pub fn first_feasible(&self) -> Option<usize> {
        self.improvements.first().map(|&(evaluations, _)| evaluations)
    }
}

/// The weighted share of runs whose measure is at most x, as a function of x.
#[derive(Debug, PartialEq)]
pub(super) struct Profile {
    /// The measures of the runs that have one, rising, each with the weight of the runs up to it.
    steps: Vec<(f64, f64)>,
    /// That of all runs.
    weight: f64,
}

impl FromIterator<(Option<f64>, f64)> for Profile {
    /// From each run's measure and weight. One with no measure never succeeded, and counts all the same.
    fn from_iter<I: IntoIterator<Item = (Option<f64>, f64)>>(runs: I) -> Self {
        let (mut steps, mut solved, mut unsolved) = (Vec::new(), 0.0, 0.0);
        for (measure, weight) in runs {
            match measure {
                Some(measure) => steps.push((measure, weight)),
                None => unsolved += weight,
            }
        }
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, weight) in &mut steps {
            solved += *weight;
            *weight = solved;
        }
        Self { steps, weight: solved + unsolved }
    }
}

impl Profile {
    pub fn at(&self, x: f64) -> f64 {
        let reached = &self.steps[..self.steps.partition_point(|step| step.0 <= x)];
        reached.last().map_or(0.0, |step| step.1 / self.weight)
    }

    /// The share that succeeded at all.
    pub fn total(&self) -> f64 {
        self.at(f64::INFINITY)
    }

    /// Where it rises.
    pub fn rises(&self) -> impl Iterator<Item = f64> {
        self.steps.chunk_by(|a, b| a.0 == b.0).map(|equal| equal[0].0)
    }
}

#[cfg(test)]
mod tests {
    use yurt_core::{Call, Constraint, Reply, Variable};

    use super::*;

    #[test]
    fn a_trace_sums_violations_counts_failures_and_ends_at_the_budget() {
        let problem = (Problem::new([Variable::new("x", 0.0)]).maximize())
            .subject_to(Constraint::at_most("g", 0.0))
            .subject_to(Constraint::equal_to("h", 0.0))
            .subject_to(Constraint::at_most("hard", 0.0).unrelaxable())
            .subject_to(Constraint::at_most("loose", 0.0).tolerance(0.5));
        let replies: [Reply; 8] = [
            (9.0, [6e-5, -6e-5, 0.0, 0.0]).into(), // Each is within 1e-4, and their sum is not.
            (1.0, [4e-5, -4e-5, 0.0, 0.0]).into(),
            Reply::failed("crash"),
            (8.0, [0.0, 0.0, 1e-12, 0.0]).into(),
            (0.0, [-1.0, 0.0, 0.0, 0.0]).into(),
            (2.0, [-1.0, 0.0, 0.0, 0.4]).into(),
            (2.0, [-1.0, 0.0, 0.0, 0.0]).into(),
            (7.0, [-1.0, 0.0, 0.0, 0.0]).into(),
        ];
        let records = replies.map(|reply| Record::new(&problem, Call::new(1, vec![0.0], ""), reply));
        let trace = Trace::of(&records, &problem, Feasibility::Sum(1e-4), Some(7));
        assert_eq!((trace.improvements, trace.evaluations, trace.failed), (vec![(2, -1.0), (6, -2.0)], 7, 1));
        assert_eq!(trace.start, Some(Start { objective: -9.0, is_feasible: false }));

        let trace = Trace::of(&records, &problem, Feasibility::Largest(1e-4), Some(7));
        assert_eq!((trace.improvements, trace.front), (vec![(1, -9.0)], vec![(-9.0, 6e-5), (-2.0, 0.0)]));
    }
}
