//! The optimality report and `stop.precision`, in a run whose calls may all lie on its unrelaxable equalities.
//!
//! Such calls show no slope across an equality, so a fit in all variables would find one that nothing balances. Both
//! are made as the components saw the problem: in the free variables, with the others' bounds as constraints.

use yurt_algorithms::optimality::{self, Estimate, Optimality, Precision};
use yurt_core::{Call, Constraint, Options, Problem, Record, Reply, StopReason, Values};

const KEPT: &str = "every call meets it, so none shows what a change would gain";

/// A problem without its unrelaxable equalities and the variables that they are solved for.
struct Reduction<'a> {
    whole: &'a Problem,
    problem: Problem,
    /// Indices in the whole problem: of the variables that go and that stay, and of the constraints that stay.
    dependents: Vec<usize>,
    free: Vec<usize>,
    others: Vec<usize>,
}

impl<'a> Reduction<'a> {
    /// There is none for a problem that has no such variable.
    fn of(whole: &'a Problem) -> Option<Self> {
        let dependents = Some(yurt_core::dependent_variables(whole)).filter(|found| !found.is_empty())?;
        let is_kept = |constraint: &Constraint| constraint.unrelaxable && constraint.is_equality();
        let free = Vec::from_iter((0..whole.variables.len()).filter(|index| !dependents.contains(index)));
        let others =
            Vec::from_iter((0..whole.constraints.len()).filter(|&one| !is_kept(&whole.constraints[one])));
        let mut problem = Problem::new(free.iter().map(|&index| whole.variables[index].clone()));
        (problem.sense, problem.objectives) = (whole.sense, whole.objectives.clone());
        for &index in &others {
            let mut constraint = whole.constraints[index].clone();
            // Its function takes all the variables.
            constraint.cheap = None;
            problem.constraints.push(constraint);
        }
        for variable in dependents.iter().map(|&index| &whole.variables[index]) {
            problem.constraints.push(Constraint::between(&variable.name, variable.lower, variable.upper));
        }
        Some(Self { whole, problem, dependents, free, others })
    }

    /// The `record` in the reduced problem, if it lies on the equalities.
    fn record(&self, record: &Record) -> Option<Record> {
        let Call { number, x, source, .. } = &record.call;
        self.whole.meets_unrelaxable_equalities(x).then_some(())?;
        let reply = record.reply.values.as_ref().map(|values| {
            let own = self.others.iter().map(|&index| values.constraints[index]);
            Values::several(
                values.objectives(),
                Vec::from_iter(own.chain(self.dependents.iter().map(|&index| x[index]))),
            )
        });
        let call = Call::new(*number, self.free.iter().map(|&index| x[index]).collect(), source.clone());
        Some(Record::new(&self.problem, call, Reply::from(reply)))
    }
}

/// As [`optimality::assess`], for any problem.
pub(super) fn assess(
    problem: &Problem,
    history: &[Record],
    best: Option<&Record>,
) -> (Optimality, Vec<Estimate>) {
    let Some(reduction) = Reduction::of(problem) else { return optimality::assess(problem, history, best) };
    let history = Vec::from_iter(history.iter().filter_map(|record| reduction.record(record)));
    let best = best.and_then(|best| reduction.record(best));
    let (report, estimates) = optimality::assess(&reduction.problem, &history, best.as_ref());
    // There is one at least for a dependent variable's bounds, and only its crate can make another.
    let mut kept = estimates[0].clone();
    (kept.active, kept.pass_or_fail, kept.multiplier) = (true, false, Err(KEPT));
    let mut all = vec![kept; problem.constraints.len()];
    reduction.others.into_iter().zip(estimates).for_each(|(index, estimate)| all[index] = estimate);
    (report, all)
}

/// As [`Precision`], for any problem.
pub(super) struct PrecisionRule<'a> {
    reduction: Option<Reduction<'a>>,
    rule: Precision,
}

impl<'a> PrecisionRule<'a> {
    /// The rule of a run with these `options`, if they have one.
    pub fn new(problem: &'a Problem, options: &Options) -> Option<Self> {
        // Single calls of a random simulator tell nothing, so there the strategy keeps the rule.
        let share = options.stop.precision.filter(|_| !problem.stochastic)?;
        let reduction = Reduction::of(problem);
        let seen = reduction.as_ref().map_or(problem, |reduction| &reduction.problem).clone();
        let mut this =
            Self { reduction, rule: Precision::new(seen, share, problem.designs_at_once(options.workers)) };
        options.earlier.iter().for_each(|entry| this.note(&entry.record));
        Some(this)
    }

    fn note(&mut self, record: &Record) {
        let seen = self
            .reduction
            .as_ref()
            .map_or_else(|| Some(record.clone()), |reduction| reduction.record(record));
        if let Some(record) = seen {
            self.rule.note(record);
        }
    }

    /// Takes in the run's next `record`. The error is the reason to stop.
    pub fn check(&mut self, record: &Record) -> Result<(), StopReason> {
        self.note(record);
        self.rule.check()
    }
}
