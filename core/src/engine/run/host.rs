//! The engine's answers to the components' requests.

use rand_chacha::rand_core::Rng;

use super::{Run, check_length, check_vector};
use crate::{
    Halt,
    component::{
        ConstraintHandler, Context, Directions, History, Lead, Move, Poll, Result, Sizes, TrialOrdering,
        Verdict,
        host::{Host, Ticket},
    },
    engine::admission,
};

/// The most points that a report lists, so that a component that asks for known ones without end fills no memory.
const MOST_TRIED: usize = 1 << 20;

impl Run<'_, '_> {
    fn note_tried(&mut self, points: impl IntoIterator<Item = usize>) {
        let room = MOST_TRIED.saturating_sub(self.report.tried.len());
        self.report.tried.extend(points.into_iter().take(room));
    }

    fn check_index(&self, point: usize) -> Result<()> {
        let known = self.history().len();
        if point < known { Ok(()) } else { Err(Halt::fault(format!("it named point {point} of {known}"))) }
    }

    fn check_centre(&self, point: usize) -> Result<()> {
        self.check_index(point)?;
        let outputs = self.history().outputs(point);
        if self.space.is_admissible(outputs) || (self.admitting && outputs[0].is_finite()) {
            return Ok(());
        }
        Err(Halt::fault(format!("it chose point {point}, which failed or breaks an unrelaxable constraint")))
    }

    /// The handler, if it is free and `outputs` are fit for it.
    fn handler_for(&self, outputs: &[f64]) -> Option<&dyn ConstraintHandler> {
        let fit = outputs.iter().all(|value| value.is_finite()) && self.space.is_admissible(outputs);
        self.handler.component.as_deref().filter(|_| fit)
    }
}

impl Host for Run<'_, '_> {
    fn history(&self) -> History<'_> {
        self.view.history()
    }

    fn centres(&self) -> &[usize] {
        &self.centres
    }

    fn set_centres(&mut self, centres: &[usize]) -> Result<()> {
        if centres.is_empty() {
            return Err(Halt::fault("it left no centre"));
        }
        centres.iter().try_for_each(|&centre| self.check_centre(centre))?;
        centres.clone_into(&mut self.centres);
        Ok(())
    }

    fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    fn last_move(&self) -> Option<Move> {
        self.last_move
    }

    fn random(&mut self) -> u64 {
        self.identities[self.caller].random.next_u64()
    }

    fn publish(&mut self, name: &str, value: f64) {
        self.view.publish(&self.identities[self.caller].name, name, value);
    }

    fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        points
            .iter()
            .try_for_each(|point| check_length("a trial point", point.len(), self.space.dimension()))?;
        // Nothing may unwind out of here, where calls are paid for and the caller may be a plugin.
        let indices = self
            .until(None, |run| run.view.evaluate(points, run.centres[0], &run.identities[run.caller].name))?;
        self.note_tried(indices.iter().flatten().copied());
        Ok(indices)
    }

    fn idle_workers(&self) -> Option<usize> {
        self.view.idle_workers()
    }

    fn submit(&mut self, point: &[f64]) -> Result<Option<Ticket>> {
        check_length("a trial point", point.len(), self.space.dimension())?;
        self.until(None, |run| run.view.submit(point, run.centres[0], &run.identities[run.caller].name))
    }

    fn wait(&mut self) -> Result<()> {
        self.until(None, |run| run.view.wait())
    }

    fn take(&mut self, ticket: &Ticket) -> Option<usize> {
        let is_news = self.view.untaken().contains(ticket);
        let point = self.view.take(ticket);
        self.note_tried(point.filter(|_| is_news));
        point
    }

    fn untaken(&self) -> &[Ticket] {
        self.view.untaken()
    }

    fn apply_formulas(&self, point: &[f64], raw_outputs: &[f64]) -> Option<Vec<f64>> {
        self.view.apply_formulas(point, raw_outputs)
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        if self.admitting {
            return admission::distance(self.space, outputs);
        }
        let merit = self.handler_for(outputs).map_or(f64::INFINITY, |handler| handler.merit(outputs));
        if merit.is_nan() {
            self.merit_was_nan.set(true);
            return f64::INFINITY;
        }
        merit
    }

    fn judge(&self, outputs: &[f64], margin: f64) -> Verdict {
        let incumbent = self.history().outputs(self.centres[0]);
        if self.admitting {
            let better = self.merit(outputs) < (self.merit(incumbent) - margin).max(f64::MIN_POSITIVE);
            return if better { Verdict::Success } else { Verdict::Failure };
        }
        self.handler_for(outputs)
            .map_or(Verdict::Failure, |handler| handler.judge(outputs, incumbent, margin))
    }

    fn accept(&mut self, point: usize, verdict: Verdict) -> Result<()> {
        self.report.outcome = self.report.outcome.max(verdict);
        if verdict != Verdict::Success {
            return Ok(());
        }
        self.check_centre(point)?;
        let before = self.centres.clone();
        if self.admitting {
            self.centres = vec![point];
        }
        self.with_handler(|handler, context| handler.accept(context, point))?;
        let replaced = before.iter().find(|centre| !self.centres.contains(centre));
        self.last_move = Some(Move { from: *replaced.unwrap_or(&before[0]), to: point });
        Ok(())
    }

    fn snap(&self, centre: &[f64], point: &mut [f64]) {
        if let Some(step) = &self.step.component {
            step.snap(centre, point);
        }
    }

    fn direction_entries(&self) -> usize {
        self.directions.len()
    }

    fn directions(&mut self, entry: usize, poll: Poll) -> Result<Vec<Vec<f64>>> {
        self.check_index(poll.centre)?;
        let generate = |generator: &mut (dyn Directions + 'static), context: &mut Context<'_>| {
            let directions = generator.generate(context, poll)?;
            for direction in &directions {
                check_vector("a direction", direction, context.space().dimension())?;
                if direction.iter().all(|&coordinate| coordinate == 0.0) {
                    return Err(Halt::fault("a direction is zero"));
                }
            }
            Ok(directions)
        };
        Ok(self.call(|run| run.directions.get_mut(entry), generate)?.unwrap_or_default())
    }

    fn order(&mut self, centre: usize, points: &[Vec<f64>]) -> Result<Vec<usize>> {
        self.check_index(centre)?;
        points
            .iter()
            .try_for_each(|point| check_length("a trial point", point.len(), self.space.dimension()))?;
        let mut order: Vec<usize> = (0..points.len()).collect();
        let score = |ordering: &mut (dyn TrialOrdering + 'static), context: &mut Context<'_>| {
            let scores = ordering.score(context, centre, points)?;
            check_length("its list of scores", scores.len(), points.len())?;
            if scores.iter().any(|score| score.is_nan()) {
                Err(Halt::fault("a score is NaN"))
            } else {
                Ok(scores)
            }
        };
        if let Some(scores) = self.call(|run| run.ordering.as_mut().filter(|_| points.len() > 1), score)? {
            order.sort_by(|&a, &b| (scores[a] + 0.0).total_cmp(&(scores[b] + 0.0)));
        }
        Ok(order)
    }

    fn suggest_multipliers(&mut self, multipliers: &[f64]) -> Result<()> {
        check_vector("its list of multipliers", multipliers, self.space.rows.len())?;
        self.report.multipliers = Some(multipliers.to_vec());
        Ok(())
    }

    fn suggest_frame(&mut self, frame: &[f64]) -> Result<()> {
        check_vector("its frame", frame, self.space.dimension())?;
        if frame.iter().any(|&size| size <= 0.0) {
            return Err(Halt::fault("its frame is not positive"));
        }
        self.report.frame = Some(frame.to_vec());
        Ok(())
    }

    fn lead(&mut self, lead: Lead<'_>) -> Result<()> {
        if !self.searches.iter().any(|seat| seat.identity == self.caller) {
            return Err(Halt::fault("only a search can lead"));
        }
        self.check_index(lead.centre)?;
        if self.history().failed(lead.centre) {
            return Err(Halt::fault(format!("it leads from point {}, which failed", lead.centre)));
        }
        self.suggest_frame(lead.frame)?;
        self.lead_centre = lead.centre;
        (self.report.led, self.report.diagnosis) = (true, lead.diagnosis);
        Ok(())
    }

    fn last_lead(&self) -> Option<Lead<'_>> {
        self.schedule.last_lead()
    }
}
