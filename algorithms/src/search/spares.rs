//! Work for the idle workers of an asynchronous run, while a search waits for the points that it needs.

use yurt_core::component::{Context, Result, asynchronous::Ticket};

/// The most points that are tried for one idle worker. One that is refused, known or under way leaves it idle.
const ATTEMPTS: usize = 4;

/// A stencil gets at most this many spare points for each variable. Its lengths may turn out to be far off.
const FOR_EACH_VARIABLE: usize = 4;

/// Gives the idle workers the `next` points, for as long as there are any, and adds them to `tickets`.
pub fn employ(
    context: &mut Context<'_>,
    tickets: &mut Vec<Ticket>,
    mut next: impl FnMut(&mut Context<'_>) -> Option<Vec<f64>>,
) -> Result<()> {
    for _ in 0..ATTEMPTS * context.idle_workers() {
        let Some(point) = (context.idle_workers() > 0).then(|| next(context)).flatten() else { break };
        tickets.extend(context.submit(&point)?);
    }
    Ok(())
}

/// Points around the centre of a stencil, which show curvature: first the stencil's mirror image, then random ones.
#[derive(Clone, Debug)]
pub struct Spares {
    origin: Vec<f64>,
    /// The stencil's length along each variable.
    lengths: Vec<f64>,
    count: usize,
    pub tickets: Vec<Ticket>,
}

impl Spares {
    pub fn new(origin: &[f64], lengths: &[f64]) -> Self {
        Self { origin: origin.to_vec(), lengths: lengths.to_vec(), count: 0, tickets: Vec::new() }
    }

    /// Keeps the workers busy until `points` have been evaluated.
    pub fn accompany(&mut self, context: &mut Context<'_>, points: &[Vec<f64>]) -> Result<()> {
        let (Self { origin, lengths, count, tickets }, mut awaited) = (self, Vec::new());
        for point in points {
            awaited.extend(context.submit(point)?);
        }
        let dimension = origin.len();
        let mut next = |context: &mut Context<'_>| {
            let mut point = (*count < FOR_EACH_VARIABLE * dimension).then(|| origin.clone())?;
            if *count < dimension {
                point[*count] -= lengths[*count];
            } else {
                let share = 1.0 / (dimension as f64).sqrt();
                point
                    .iter_mut()
                    .zip(&*lengths)
                    .for_each(|(x, length)| *x += share * length * context.normal());
            }
            *count += 1;
            Some(point)
        };
        loop {
            context.take_finished(&mut awaited);
            if awaited.is_empty() {
                return Ok(());
            }
            employ(context, tickets, &mut next)?;
            context.wait()?;
        }
    }
}
