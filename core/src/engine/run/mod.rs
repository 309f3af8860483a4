//! The state of the engine on one view, and its calls of the components.

mod host;

use std::{cell::Cell, rc::Rc};

use yurt_numerics::cancellation::{Signal, cancellable};

use super::{
    schedule::Schedule,
    seat::{Identity, Seat, Seed},
};
use crate::{
    Algorithm, Halt, StopReason,
    component::{
        ConstraintHandler, Context, Directions, Kind, Lead, Move, Report, Result, Search, Sizes, Space,
        StepControl, TrialOrdering, Verdict, host::Host,
    },
    view::View,
};

/// How often in a row a search may offer a restart that cannot be used.
const RESTART_ATTEMPTS: usize = 100;

/// The frame before the step control has started, as a share of each coordinate or of 1.
const BLIND_FRAME: f64 = 0.1;

pub(super) struct Run<'a, 'run> {
    pub space: &'a Space,
    pub view: View<'a, 'run>,
    pub sizes: Sizes,
    pub report: Report,
    step: Seat<dyn StepControl>,
    directions: Vec<Seat<dyn Directions>>,
    handler: Seat<dyn ConstraintHandler>,
    searches: Vec<Seat<dyn Search>>,
    ordering: Option<Seat<dyn TrialOrdering>>,
    identities: Vec<Identity>,
    schedule: Schedule,
    /// The centre of the search that leads this iteration.
    lead_centre: usize,
    /// The identity of the component that is being called.
    caller: usize,
    centres: Vec<usize>,
    last_move: Option<Move>,
    /// Whether the centre breaks an unrelaxable constraint. The handler is not consulted until it does not.
    admitting: bool,
    /// Set when the handler's merit is NaN, since `merit` itself cannot return an error.
    merit_was_nan: Cell<bool>,
    /// Tells a component's long computation that the run has ended.
    signal: Signal,
}

impl<'a, 'run> Run<'a, 'run> {
    pub fn new(space: &'a Space, view: View<'a, 'run>, algorithm: Algorithm, seed: u64) -> Self {
        let Algorithm { step, directions, constraints, search, ordering, .. } = algorithm;
        let mut identities = Vec::new();
        let (all, seed) = (&mut identities, Seed { run: seed, view: view.number() });
        let clock = view.clock().clone();
        Self {
            signal: Rc::new(move || clock.check().is_err()),
            space,
            view,
            sizes: Sizes::default(),
            report: Report::default(),
            step: Seat::new(all, seed, (Kind::Step, 0), step.name(), step),
            directions: (directions.into_iter().enumerate())
                .map(|(entry, one)| Seat::new(all, seed, (Kind::Directions, entry), one.name(), one))
                .collect(),
            handler: Seat::new(all, seed, (Kind::Constraints, 0), constraints.name(), constraints),
            searches: (search.into_iter().enumerate())
                .map(|(entry, one)| Seat::new(all, seed, (Kind::Search, entry), one.name(), one))
                .collect(),
            ordering: ordering.map(|one| Seat::new(all, seed, (Kind::Ordering, 0), one.name(), one)),
            identities,
            schedule: Schedule::default(),
            lead_centre: 0,
            caller: 0,
            centres: Vec::new(),
            last_move: None,
            admitting: false,
            merit_was_nan: Cell::new(false),
        }
    }

    /// Calls the component in `seat`, unless there is none or it is being called already.
    fn call<T: ?Sized, R>(
        &mut self,
        seat: impl Fn(&mut Self) -> Option<&mut Seat<T>>,
        action: impl FnOnce(&mut T, &mut Context<'_>) -> Result<R>,
    ) -> Result<Option<R>> {
        let taken = seat(self).and_then(|seat| Some((seat.component.take()?, seat.identity)));
        let Some((mut component, identity)) = taken else { return Ok(None) };
        let outer = std::mem::replace(&mut self.caller, identity);
        let signal = Some(self.signal.clone());
        let result = self.until(signal, |run| action(&mut component, &mut Context::new(run.space, run)));
        self.caller = outer;
        if let Some(seat) = seat(self) {
            seat.component = Some(component);
        }
        result.map(Some).map_err(|halt| halt.blame(&self.identities[identity].name))
    }

    /// Does `work`, or gives the reason to stop if the `signal` has cut it short.
    fn until<R>(&mut self, signal: Option<Signal>, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        cancellable(signal, || work(self)).unwrap_or_else(|| {
            // Only a flag that its owner has cleared again leaves the clock without a reason.
            Err(self.view.clock().check().err().unwrap_or_else(StopReason::interrupted).into())
        })
    }

    pub fn with_step<R>(
        &mut self,
        action: impl FnOnce(&mut (dyn StepControl + 'static), &mut Context<'_>) -> Result<R>,
    ) -> Result<Option<R>> {
        self.call(|run| Some(&mut run.step), action)
    }

    pub fn with_handler(
        &mut self,
        action: impl FnOnce(&mut (dyn ConstraintHandler + 'static), &mut Context<'_>) -> Result<()>,
    ) -> Result<()> {
        self.call(|run| (!run.admitting).then_some(&mut run.handler), action)?;
        // Comparisons with NaN are false, so a handler that is only ever asked to judge would fail in silence.
        self.merit(self.history().outputs(self.centres[0]));
        if self.merit_was_nan.get() {
            return Err(self.fault_of(self.handler.identity, "its merit is NaN".to_owned()));
        }
        Ok(())
    }

    fn with_search<R>(
        &mut self,
        entry: usize,
        action: impl FnOnce(&mut (dyn Search + 'static), &mut Context<'_>) -> Result<R>,
    ) -> Result<Option<R>> {
        self.call(|run| run.searches.get_mut(entry), action)
    }

    /// Whether the iteration needs no further search and no poll.
    pub fn is_settled(&self) -> bool {
        self.report.led || self.report.outcome == Verdict::Success
    }

    /// Runs the searches that are not backing off, until one settles the iteration.
    pub fn search(&mut self) -> Result<()> {
        for entry in 0..self.searches.len() {
            if self.is_settled() || !self.schedule.allows(entry, self.centres[0], self.history().len()) {
                continue;
            }
            self.with_search(entry, |search, context| search.search(context))?;
            if let Some(frame) = self.report.frame.as_ref().filter(|_| self.report.led) {
                let lead = Lead::new(self.lead_centre, frame, self.report.diagnosis);
                self.schedule.note(entry, lead, self.centres[0], self.view.history().len());
            }
        }
        Ok(())
    }

    /// Runs the poll, at the step control's own size.
    pub fn poll(&mut self) -> Result<()> {
        if self.schedule.yield_to_poll() {
            self.read_sizes()?;
            self.report.previous_size = self.sizes.size;
        }
        self.report.polled = true;
        self.with_step(|step, context| step.poll(context)).map(drop)
    }

    fn fault_of(&self, identity: usize, message: String) -> Halt {
        Halt::fault(message).blame(&self.identities[identity].name)
    }

    /// Has the searches make their first samples around the last start, since no call has worked.
    pub fn sample_blindly(&mut self) -> Result<()> {
        let centre = self.history().len() - 1;
        let frame = self.history().point(centre).iter().map(|x| BLIND_FRAME * x.abs().max(1.0)).collect();
        (self.centres, self.sizes.frame) = (vec![centre], frame);
        (0..self.searches.len())
            .try_for_each(|entry| self.with_search(entry, |search, context| search.sample(context)).map(drop))
    }

    /// Starts every component at `point`.
    pub fn start(&mut self, point: usize) -> Result<()> {
        self.admitting = !self.space.is_admissible(self.history().outputs(point));
        (self.centres, self.last_move) = (vec![point], None);
        self.schedule = Schedule::new(self.searches.len(), self.space.dimension());
        self.with_step(|step, context| step.start(context))?;
        self.read_sizes()?;
        self.with_handler(|handler, context| handler.start(context))?;
        for entry in 0..self.directions.len() {
            self.call(|run| run.directions.get_mut(entry), |directions, context| directions.start(context))?;
        }
        for entry in 0..self.searches.len() {
            self.with_search(entry, |search, context| search.start(context))?;
        }
        self.call(|run| run.ordering.as_mut(), |ordering, context| ordering.start(context)).map(drop)
    }

    /// Opens a new epoch at `point`.
    pub fn restart(&mut self, point: usize) -> Result<()> {
        tracing::info!(evaluations = self.history().len(), "restart");
        self.view.open_epoch(point);
        self.start(point)
    }

    /// The first point to satisfy the unrelaxable constraints, if the centre does not.
    pub fn newly_admitted(&self) -> Option<usize> {
        self.history().candidates().first().copied().filter(|_| self.admitting)
    }

    pub fn incumbent(&self) -> usize {
        self.centres[0]
    }

    /// A better point that the components have not seen, or else the first start that a search offers and that
    /// evaluates.
    pub fn find_restart(&mut self) -> Result<Option<usize>> {
        if let Some(point) = self.view.overlooked() {
            return Ok(Some(point));
        } else if let Some(point) = self.view.across_seam(self.centres[0])? {
            return Ok(Some(point));
        }
        self.first_offer(0..self.searches.len())
    }

    /// The first start that is offered by a search that will not wait for convergence.
    pub fn find_early_restart(&mut self) -> Result<Option<usize>> {
        let mut entries = Vec::new();
        for entry in 0..self.searches.len() {
            if self.with_search(entry, |search, context| search.interrupts(context))? == Some(true) {
                entries.push(entry);
            }
        }
        self.first_offer(entries)
    }

    fn first_offer(&mut self, entries: impl IntoIterator<Item = usize>) -> Result<Option<usize>> {
        for entry in entries {
            let found = self.with_search(entry, |search, context| {
                for _ in 0..RESTART_ATTEMPTS {
                    let Some(point) = search.restart(context)? else { break };
                    if let Some(index) = context.evaluate_one(point)? {
                        return Ok(Some(index));
                    }
                }
                Ok(None)
            })?;
            if let Some(index) = found.flatten() {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub fn open_report(&mut self) {
        self.report = Report { previous_size: self.sizes.size, ..Report::default() };
    }

    pub fn read_sizes(&mut self) -> Result<()> {
        let Some(step) = &self.step.component else { return Ok(()) };
        let (mut sizes, name) = (step.sizes(), &self.identities[self.step.identity].name);
        check_vector("its frame", &sizes.frame, self.space.dimension()).map_err(|halt| halt.blame(name))?;
        if !sizes.frame.iter().chain([&sizes.size, &sizes.margin]).all(|&value| value >= 0.0) {
            return Err(Halt::fault(format!("its sizes are negative or NaN: {sizes:?}")).blame(name));
        }
        if let Some(lead) = self.schedule.last_lead() {
            sizes.size = step_size(lead.frame, &self.space.granularity);
        }
        if sizes.size != self.sizes.size {
            self.view.publish(name, "step size", sizes.size);
        }
        self.sizes = sizes;
        Ok(())
    }
}

/// A `frame` as one number: its largest distance along a real variable, or along any if there is none.
fn step_size(frame: &[f64], granularity: &[f64]) -> f64 {
    let real = frame.iter().zip(granularity).filter(|(_, step)| **step == 0.0).map(|(&size, _)| size);
    real.reduce(f64::max).unwrap_or_else(|| frame.iter().copied().fold(0.0, f64::max))
}

fn check_length(what: &str, given: usize, wanted: usize) -> Result<()> {
    if given == wanted {
        Ok(())
    } else {
        Err(Halt::fault(format!("{what} has length {given}, not {wanted}")))
    }
}

fn check_vector(what: &str, vector: &[f64], wanted: usize) -> Result<()> {
    check_length(what, vector.len(), wanted)?;
    match vector.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Halt::fault(format!("{what} holds {value}"))),
        None => Ok(()),
    }
}
