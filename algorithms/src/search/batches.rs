//! Batches of points of which none is needed before the next batch can be chosen.

use yurt_core::component::{Context, Result, asynchronous::Ticket};

/// Evaluates one batch after another. Each point has a label of the caller's.
#[derive(Clone, Debug)]
pub struct Batches<T> {
    under_way: Vec<(T, Ticket)>,
}

impl<T> Default for Batches<T> {
    fn default() -> Self {
        Self { under_way: Vec::new() }
    }
}

impl<T> Batches<T> {
    /// The labels of the points that have been started and not given back.
    pub fn under_way(&self) -> impl Iterator<Item = &T> {
        self.under_way.iter().map(|(label, _)| label)
    }

    /// Evaluates `points`, and gives their `labels` with what [`Context::evaluate`] would. An asynchronous run leaves the
    /// slower calls under way, and gives them with a later batch.
    pub fn evaluate(
        &mut self,
        context: &mut Context<'_>,
        labels: Vec<T>,
        points: &[Vec<f64>],
    ) -> Result<Vec<(T, Option<usize>)>> {
        if !context.is_asynchronous() {
            return Ok(labels.into_iter().zip(context.evaluate(points)?).collect());
        }
        let (known, mut found) = (context.history().len(), Vec::new());
        for (label, point) in labels.into_iter().zip(points) {
            match context.submit(point)? {
                Some(ticket) => self.under_way.push((label, ticket)),
                None => found.push((label, None)),
            }
        }
        loop {
            for (label, ticket) in std::mem::take(&mut self.under_way) {
                match context.take(&ticket) {
                    Some(point) => found.push((label, Some(point))),
                    None => self.under_way.push((label, ticket)),
                }
            }
            if self.under_way.is_empty() || (context.history().len() > known && context.idle_workers() > 0) {
                return Ok(found);
            }
            context.wait()?;
        }
    }
}
