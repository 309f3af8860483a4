use yurt_numerics::random;

use super::{Diagnosis, History, Lead, Move, Poll, Result, Sizes, Space, Verdict, host::Host};

/// A component's access to the run and to the other components.
///
/// A component cannot reach itself this way: while it is being called, the methods that would ask it act as if
/// the algorithm had no such component.
pub struct Context<'a> {
    space: &'a Space,
    pub(super) host: &'a mut dyn Host,
}

impl<'a> Context<'a> {
    #[doc(hidden)]
    pub fn new(space: &'a Space, host: &'a mut dyn Host) -> Self {
        Self { space, host }
    }

    #[doc(hidden)]
    pub fn host(&mut self) -> &mut dyn Host {
        self.host
    }

    /// The problem.
    pub fn space(&self) -> &'a Space {
        self.space
    }

    /// Every point evaluated so far.
    pub fn history(&self) -> History<'_> {
        self.host.history()
    }

    /// The points to poll around, at least one, the most promising first.
    pub fn centres(&self) -> &[usize] {
        self.host.centres()
    }

    /// The first of the [centres](Self::centres).
    pub fn incumbent(&self) -> usize {
        self.centres()[0]
    }

    /// Replaces the centres with at least one of the history's [candidates](History::candidates). This is the
    /// constraint handler's job; other components [offer](Self::offer) points.
    pub fn set_centres(&mut self, centres: &[usize]) -> Result<()> {
        self.host.set_centres(centres)
    }

    /// The step control's sizes, as of its last update. While a search [leads](Self::lead), `size` is the search's.
    pub fn sizes(&self) -> &Sizes {
        self.host.sizes()
    }

    /// The last success since the last restart.
    pub fn last_move(&self) -> Option<Move> {
        self.host.last_move()
    }

    /// 64 random bits from this component's own stream, which depends on the run's seed alone.
    pub fn random(&mut self) -> u64 {
        self.host.random()
    }

    /// A random number, uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        random::uniform(self.random())
    }

    /// A standard normal random number, by Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        random::normal(|| self.random())
    }

    /// Shows a figure, such as a penalty parameter, in the run's report and log.
    pub fn publish(&mut self, name: &str, value: f64) {
        self.host.publish(name, value);
    }

    /// Evaluates `points`, as many at once as there are workers, and gives each one's index in the history.
    ///
    /// A point is first moved into the bounds and on to its granularity. A known point costs nothing. One that is
    /// not finite, or that breaks a cheap unrelaxable constraint, costs nothing and gets `None`. A failed
    /// evaluation has an index.
    pub fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        self.host.evaluate(points)
    }

    /// [Evaluates](Self::evaluate) one point, and gives its index unless it was refused or failed.
    pub fn evaluate_one(&mut self, point: Vec<f64>) -> Result<Option<usize>> {
        let index = self.evaluate(&[point])?[0];
        Ok(index.filter(|&index| !self.history().failed(index)))
    }

    /// The outputs that `point` would have if the simulator gave these [raw outputs](History::raw_outputs) there,
    /// by the problem's formulas. It costs nothing. The point is moved as for [`evaluate`](Self::evaluate), and all
    /// outputs are NaN if a formula fails. A blackbox without raw outputs gives `None`.
    pub fn apply_formulas(&self, point: &[f64], raw_outputs: &[f64]) -> Option<Vec<f64>> {
        self.host.apply_formulas(point, raw_outputs)
    }

    /// The constraint handler's merit of `outputs`, measured or predicted. It is infinite for a failed evaluation
    /// and where an unrelaxable constraint is broken.
    pub fn merit(&self, outputs: &[f64]) -> f64 {
        self.host.merit(outputs)
    }

    /// The [merit](Self::merit) of an evaluated point.
    pub fn merit_of(&self, point: usize) -> f64 {
        self.merit(self.history().outputs(point))
    }

    /// The constraint handler's verdict on `outputs`, measured or predicted, which must gain more than `margin`.
    /// Nothing changes.
    pub fn judge(&self, outputs: &[f64], margin: f64) -> Verdict {
        self.host.judge(outputs, margin)
    }

    /// Counts a [verdict](Self::judge) on `point` towards the iteration's outcome. A success becomes an incumbent.
    pub fn accept(&mut self, point: usize, verdict: Verdict) -> Result<()> {
        self.host.accept(point, verdict)
    }

    /// [Judges](Self::judge) an evaluated point and [accepts](Self::accept) the verdict.
    pub fn offer(&mut self, point: usize, margin: f64) -> Result<Verdict> {
        let verdict = self.judge(self.history().outputs(point), margin);
        if verdict != Verdict::Failure {
            self.accept(point, verdict)?;
        }
        Ok(verdict)
    }

    /// Evaluates and [offers](Self::offer) `points` in order, a round of workers at a time, until a round has a
    /// success. Gives the best verdict.
    ///
    /// An asynchronous run has no rounds. There it offers each point as it finishes, with any that earlier requests have
    /// left under way, until one is a success.
    pub fn try_points(&mut self, points: &[Vec<f64>], margin: f64) -> Result<Verdict> {
        if self.is_asynchronous() {
            return self.try_points_as_they_finish(points, margin);
        }
        let mut best = Verdict::Failure;
        for round in points.chunks(self.space.workers) {
            for point in self.evaluate(round)?.into_iter().flatten() {
                best = best.max(self.offer(point, margin)?);
            }
            if best == Verdict::Success {
                break;
            }
        }
        Ok(best)
    }

    /// Moves `point` to where the step control's theory allows it around the evaluated point `centre`.
    pub fn snap(&self, centre: usize, point: &mut [f64]) {
        self.host.snap(self.history().point(centre), point);
    }

    /// The length of the algorithm's `directions` list.
    pub fn direction_entries(&self) -> usize {
        self.host.direction_entries()
    }

    /// New directions from one entry of the `directions` list. An entry that is waiting gives none.
    pub fn directions(&mut self, entry: usize, poll: Poll) -> Result<Vec<Vec<f64>>> {
        self.host.directions(entry, poll)
    }

    /// The indices of `points` in the order in which the algorithm's ordering would try them around `centre`.
    pub fn order(&mut self, centre: usize, points: &[Vec<f64>]) -> Result<Vec<usize>> {
        self.host.order(centre, points)
    }

    /// `points`, put in that [order](Self::order).
    pub fn sorted(&mut self, centre: usize, mut points: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        let order = self.order(centre, &points)?;
        Ok(order.into_iter().map(|index| std::mem::take(&mut points[index])).collect())
    }

    /// Puts a finite multiplier for each row in this iteration's [`Report`](super::Report).
    pub fn suggest_multipliers(&mut self, multipliers: &[f64]) -> Result<()> {
        self.host.suggest_multipliers(multipliers)
    }

    /// Puts a positive distance for each variable in this iteration's [`Report`](super::Report).
    pub fn suggest_frame(&mut self, frame: &[f64]) -> Result<()> {
        self.host.suggest_frame(frame)
    }

    /// Says that this search leads the iteration, with steps of about `frame`, which is a positive distance for each
    /// variable, around the point `centre`, which has a value.
    ///
    /// The later searches and the poll are skipped, whatever the outcome, and the run does not converge. The largest
    /// distance along a real variable becomes [`Sizes::size`], so a constraint handler takes a failed iteration as
    /// it would a failed poll of that size.
    pub fn lead(&mut self, centre: usize, frame: &[f64]) -> Result<()> {
        self.host.lead(Lead::new(centre, frame, None))
    }

    /// [Leads](Self::lead) this iteration, and leaves the next ones to the other components, to go on at `centre`
    /// and `frame`.
    ///
    /// The search is not called again until they have moved the incumbent and used 3 (n + 1) evaluations, or 10 times
    /// n + 1 after noise and 50 times after a kink. That doubles with each turn until the next restart.
    pub fn end_turn(&mut self, diagnosis: Diagnosis, centre: usize, frame: &[f64]) -> Result<()> {
        self.host.lead(Lead::new(centre, frame, Some(diagnosis)))
    }

    /// What the search that led last said, unless there has been a poll or a restart since.
    pub fn last_lead(&self) -> Option<Lead<'_>> {
        self.host.last_lead()
    }
}
