//! How a component keeps the workers of an asynchronous run busy. It is not part of the stable API.
//!
//! A submitted point enters the history only when a component takes it. So one that merely
//! [evaluates](Context::evaluate) finds there what it asked for, whatever has finished in the meantime.

pub use super::host::Ticket;
use super::{Context, Result, Verdict};

#[doc(hidden)]
impl Context<'_> {
    /// Whether the methods below can be used.
    pub fn is_asynchronous(&self) -> bool {
        self.host.idle_workers().is_some()
    }

    /// How many workers have no call.
    pub fn idle_workers(&self) -> usize {
        self.host.idle_workers().unwrap_or(0)
    }

    /// Has `point` evaluated, and returns as soon as a worker has it. It is moved or refused as by
    /// [`evaluate`](Self::evaluate). One that is known or under way needs no worker.
    pub fn submit(&mut self, point: &[f64]) -> Result<Option<Ticket>> {
        self.host.submit(point)
    }

    /// Waits until one more call has finished, whoever submitted it, unless none is under way.
    pub fn wait(&mut self) -> Result<()> {
        self.host.wait()
    }

    /// The index of a submitted point in the history, if its call has finished.
    pub fn take(&mut self, ticket: &Ticket) -> Option<usize> {
        self.host.take(ticket)
    }

    /// Takes those of the `tickets` whose calls have finished, and leaves the others.
    pub fn take_finished(&mut self, tickets: &mut Vec<Ticket>) -> Vec<usize> {
        let mut points = Vec::new();
        tickets.retain(|ticket| self.take(ticket).inspect(|&point| points.push(point)).is_none());
        points
    }

    /// [`try_points`](Self::try_points) with no rounds. It ends at the first success, and the calls that it leaves under
    /// way are offered by the next one, as in Gray and Kolda, "Algorithm 856: APPSPACK 4.0". A failure still means that
    /// every one of the `points` has failed.
    pub(super) fn try_points_as_they_finish(&mut self, points: &[Vec<f64>], margin: f64) -> Result<Verdict> {
        let (mut points, mut own, mut best) = (points.iter().peekable(), Vec::new(), Verdict::Failure);
        loop {
            let mut late =
                Vec::from_iter(self.host.untaken().iter().filter(|one| !own.contains(*one)).cloned());
            for point in [self.take_finished(&mut own), self.take_finished(&mut late)].concat() {
                best = best.max(self.offer(point, margin)?);
            }
            if best == Verdict::Success || (own.is_empty() && points.peek().is_none()) {
                return Ok(best);
            }
            match points.next_if(|_| self.idle_workers() > 0) {
                Some(point) => own.extend(self.submit(point)?),
                None => self.wait()?,
            }
        }
    }
}
