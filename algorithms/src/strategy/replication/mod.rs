//! The strategy for random simulators. `docs/stochastic.md` gives its method as numbered steps.

mod draws;
mod estimate;
mod exact;
mod front;
mod margins;
mod opening;
mod plan;
mod rare;
mod regression;
mod repeats;

use draws::Draws;
pub use estimate::{Estimate, mean_and_deviation, standard_error};
use plan::{Plan, Standing};
use regression::Descent;
use repeats::Repeats;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{
    Ending, Inner, Needed, Result, SettingError, Strategy, Task, host::inventory, require_between,
    sampling::CONFIRMATION,
};

/// Optimizes the means of a random simulator, and confirms the answer on fresh seeds.
///
/// The search stays inside each noisy constraint by enough for the confirmation to show that it holds. The calls of the
/// confirmation choose nothing, so their mean is an unbiased estimate. A problem that is `stochastic` gets this strategy
/// unasked; name it to change its settings.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Replication {
    /// How the means are found.
    method: Method,
    /// The chance that is accepted of a confirmation that cannot show the answer to be feasible. Less of it keeps the
    /// answer farther inside the constraints.
    risk: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Method {
    /// `regression` for an algorithm that has the `trust_region` search and names no other strategy, or else `repeats`.
    Automatic,
    /// Fits polynomials to many nearby points, in place of the algorithm's other components.
    Regression,
    /// Has the rest of the algorithm solve for the means of ever more calls at each point.
    Repeats,
}

yurt_core::describe!(Strategy, "replication", Replication);

inventory::submit! {
    // Outermost, so that all others see one value at a point.
    Needed { rank: 0, by: |problem| problem.stochastic, build: || Box::new(Replication::default()) }
}

/// The name under which the search's estimate of the objective is published.
pub const ESTIMATE: &str = "estimate";

/// The same for its standard error.
pub const ESTIMATE_ERROR: &str = "estimate_error";

/// Before regression, this share of the budget goes to finding the best of any choices.
const CHOOSING: f64 = 0.5;

impl Default for Replication {
    fn default() -> Self {
        Self { method: Method::Automatic, risk: 0.1 }
    }
}

/// What the parts of the strategy share while it works on one task.
struct Work<'a, 'b> {
    task: &'a Task,
    inner: &'a mut Inner<'b>,
    draws: Draws,
    plan: Plan,
}

/// A way to search for the best means.
trait Seeker {
    /// Makes some calls, and says where the search stands.
    fn advance(&mut self, work: &mut Work<'_, '_>) -> Result<Standing>;

    /// The point to confirm. It may take a few calls.
    fn answer(&mut self, work: &mut Work<'_, '_>) -> Result<Vec<f64>>;
}

impl Work<'_, '_> {
    /// How many more designs may be evaluated.
    fn left(&mut self) -> Result<usize> {
        Ok(self.plan.left(self.inner.sampling()?))
    }

    /// Calls `x` with so many fresh seeds, and gives the estimate from those calls alone.
    fn confirm(&mut self, x: &[f64], count: usize) -> Result<Option<Estimate>> {
        let run = self.inner.sampling()?;
        let known = run.count();
        self.draws.replicate(run, &[x], count, CONFIRMATION)?;
        let records = Vec::from_iter((0..run.count()).map(|index| run.record(index)));
        Ok(Estimate::after(&self.task.problem, &records[..known], &records[known..]))
    }

    /// Whether an earlier segment has ended by confirming `x`, and left too little to confirm another point.
    fn can_only_confirm(&mut self, x: &[f64]) -> Result<bool> {
        let (left, run) = (self.left()?, self.inner.sampling()?);
        let last = &run.record(run.count() - 1).call;
        let is_confirming = &*last.source == CONFIRMATION && last.x == x && !self.task.problem.has_front();
        Ok(is_confirming && left <= self.plan.confirmation(run, 0.5))
    }

    /// Has `seeker` advance until the budget is due to end, or an answer that meets a stop rule is confirmed.
    fn conclude(&mut self, seeker: &mut dyn Seeker) -> Result<Ending> {
        loop {
            let standing = seeker.advance(self)?;
            self.inner.publish(ESTIMATE, self.task.problem.sense.sign() * standing.objective);
            self.inner.publish(ESTIMATE_ERROR, standing.error);
            if standing.is_last {
                let (x, count) = (seeker.answer(self)?, self.left()?);
                self.confirm(&x, count)?;
                return Ok(Ending::new(self.plan.end(self.inner.sampling()?)));
            }
            if let Some(reason) = self.plan.goal(&standing, self.inner.sampling()?) {
                let x = seeker.answer(self)?;
                if self
                    .confirm(&x, standing.confirmation)?
                    .is_some_and(|found| self.plan.bears_out(&reason, &found))
                {
                    return Ok(Ending::new(reason));
                }
            }
        }
    }
}

impl Replication {
    fn regresses(&self, task: &Task, inner: &Inner<'_>) -> bool {
        let [strategies, searches] = inner.later_components();
        let is_suited = strategies.iter().all(|name| name == "choices")
            && searches.iter().any(|name| name == "trust_region");
        (self.method == Method::Regression || self.method == Method::Automatic && is_suited)
            && Descent::takes(&task.problem)
    }
}

#[typetag::serde(name = "replication")]
impl Strategy for Replication {
    fn check(&self) -> Result<(), SettingError> {
        require_between("risk", self.risk, 0.001, 0.5)
    }

    fn run(&mut self, task: &Task, inner: &mut Inner<'_>) -> Result<Ending> {
        if !task.problem.stochastic {
            return inner.solve(task);
        }
        let regresses = self.regresses(task, inner);
        let (draws, plan) = (Draws::new(inner), Plan::new(&task.problem, self.risk, inner.sampling()?));
        let mut work = Work { task, inner, draws, plan };
        let mut start = opening::open(&mut work)?;
        if work.can_only_confirm(&start)? {
            let count = work.left()?;
            work.confirm(&start, count)?;
            return Ok(Ending::new(work.plan.end(work.inner.sampling()?)));
        } else if exact::seems_exact(work.inner.sampling()?) {
            match exact::solve(&mut work, start)? {
                Ok(ending) => return Ok(ending),
                Err(reached) => start = reached,
            }
        }
        if task.problem.has_front() {
            return front::solve(&mut work, start);
        } else if !regresses {
            return work.conclude(&mut Repeats::new(start, None));
        }
        if super::choices::has_choices(&task.problem) {
            let [spent, left] = [work.inner.sampling()?.budget()[0], work.left()?];
            let share = (CHOOSING * work.plan.usual.min(spent + left) as f64) as usize;
            let mut repeats = Repeats::new(start, Some(share));
            while !repeats.advance(&mut work)?.is_last {}
            start = repeats.answer(&mut work)?;
        }
        work.conclude(&mut Descent::new(&task.problem, start)?)
    }
}
