//! The problem with each listed variable at its true value.
//!
//! In a view such a variable counts its values, which suits a poll. An output that is smooth in the value is then as
//! uneven as the list is, and no model would follow it.

use yurt_core::{
    component::{
        Context, History, Lead, Move, Poll, Result, Sizes, Space, Verdict,
        host::{Host, Ticket},
    },
    nearest_index,
};
use yurt_numerics::branching::Levels;

/// The most variables with which a subproblem is solved again for each branch on a stepped one.
pub const MOST_BRANCHED: usize = 30;

/// The steps from `origin` that each variable of a `space` in true values may take, in units of `unit`.
pub fn levels(space: &Space, origin: &[f64], unit: &[f64]) -> Vec<Levels> {
    let levels = |variable: usize| match space.values.get(variable).filter(|values| !values.is_empty()) {
        Some(values) => {
            Levels::listed(values, origin[variable], |value| (value - origin[variable]) / unit[variable])
        }
        None if space.granularity[variable] > 0.0 => {
            Levels::Grid(space.granularity[variable] / unit[variable])
        }
        None => Levels::Any,
    };
    (0..space.dimension()).map(levels).collect()
}

/// The history's points in true values.
#[derive(Clone, Debug, Default)]
pub struct Spacing {
    points: Vec<f64>,
}

/// Answers a context in true values, from one in counts.
struct Spaced<'a> {
    outer: &'a mut dyn Host,
    counted: &'a Space,
    space: &'a Space,
    points: &'a mut Vec<f64>,
    sizes: Sizes,
    lead_frame: Vec<f64>,
}

/// The listed variables of a `space`, each with its values.
fn listed(space: &Space) -> impl Iterator<Item = (usize, &Vec<f64>)> {
    space.values.iter().enumerate().filter(|(_, values)| !values.is_empty())
}

/// The index among a listed `variable`'s values of its `coordinate`.
fn index(space: &Space, variable: usize, coordinate: f64) -> usize {
    ((coordinate - space.lower[variable]) / space.granularity[variable]).round() as usize
}

impl Spacing {
    /// Runs `action` on the problem in true values. A listed variable's step there is the wider gap beside the
    /// incumbent, so that a move of that length reaches another value.
    pub fn with<R>(&mut self, context: &mut Context<'_>, action: impl FnOnce(&mut Context<'_>) -> R) -> R {
        let counted = context.space();
        if counted.values.is_empty() {
            return action(context);
        }
        let (mut space, incumbent) = (counted.clone(), context.history().point(context.incumbent()));
        for (variable, values) in listed(counted) {
            let index = index(counted, variable, incumbent[variable]);
            let near = &values[index.saturating_sub(1)..values.len().min(index + 2)];
            space.granularity[variable] =
                near.array_windows().map(|[a, b]| b - a).fold(f64::MIN_POSITIVE, f64::max);
            (space.lower[variable], space.upper[variable]) = (values[0], values[values.len() - 1]);
        }
        let (mut sizes, lead) = (context.sizes().clone(), context.last_lead());
        sizes.frame = converted(&sizes.frame, counted, &space);
        let lead_frame = lead.map_or(Vec::new(), |lead| converted(lead.frame, counted, &space));
        let (outer, points) = (context.host(), &mut self.points);
        let mut host = Spaced { outer, counted, space: &space, points, sizes, lead_frame };
        host.catch_up();
        action(&mut Context::new(&space, &mut host))
    }

    /// The coordinates in `space` of the listed values nearest to those of `point`.
    pub fn counts(space: &Space, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for (variable, values) in listed(space) {
            let index = nearest_index(values, point[variable]) as f64;
            // NaN must stay, to be refused.
            point[variable] =
                space.lower[variable] + index * space.granularity[variable] + 0.0 * point[variable];
        }
        point
    }
}

/// A `frame` of one space, as so many steps of another.
fn converted(frame: &[f64], from: &Space, to: &Space) -> Vec<f64> {
    let mut frame = frame.to_vec();
    for (variable, _) in listed(from) {
        let size = frame[variable] / from.granularity[variable] * to.granularity[variable];
        frame[variable] = size.clamp(f64::MIN_POSITIVE, f64::MAX);
    }
    frame
}

impl Spaced<'_> {
    fn catch_up(&mut self) {
        let (known, all) = (self.points.len(), self.outer.history().flat().0);
        self.points.extend(&all[known..]);
        for point in self.points[known..].chunks_mut(self.space.dimension()) {
            for (variable, values) in listed(self.counted) {
                point[variable] = values[index(self.counted, variable, point[variable])];
            }
        }
    }

    fn counts(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        points.iter().map(|point| Spacing::counts(self.counted, point)).collect()
    }
}

impl Host for Spaced<'_> {
    fn history(&self) -> History<'_> {
        self.outer.history().with_true_values(self.points)
    }

    fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        let found = self.outer.evaluate(&self.counts(points));
        self.catch_up();
        found
    }

    fn idle_workers(&self) -> Option<usize> {
        self.outer.idle_workers()
    }

    fn submit(&mut self, point: &[f64]) -> Result<Option<Ticket>> {
        self.outer.submit(&Spacing::counts(self.counted, point))
    }

    fn wait(&mut self) -> Result<()> {
        self.outer.wait()
    }

    fn take(&mut self, ticket: &Ticket) -> Option<usize> {
        let point = self.outer.take(ticket);
        self.catch_up();
        point
    }

    fn order(&mut self, centre: usize, points: &[Vec<f64>]) -> Result<Vec<usize>> {
        self.outer.order(centre, &self.counts(points))
    }

    fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    fn suggest_frame(&mut self, frame: &[f64]) -> Result<()> {
        self.outer.suggest_frame(&converted(frame, self.space, self.counted))
    }

    fn lead(&mut self, Lead { centre, frame, diagnosis, .. }: Lead<'_>) -> Result<()> {
        self.outer.lead(Lead::new(centre, &converted(frame, self.space, self.counted), diagnosis))
    }

    fn last_lead(&self) -> Option<Lead<'_>> {
        let lead = self.outer.last_lead().filter(|_| !self.lead_frame.is_empty())?;
        Some(Lead::new(lead.centre, &self.lead_frame, lead.diagnosis))
    }

    /// A mesh of counts means nothing among true values.
    fn snap(&self, _centre: &[f64], _point: &mut [f64]) {}

    fn centres(&self) -> &[usize] {
        self.outer.centres()
    }

    fn set_centres(&mut self, centres: &[usize]) -> Result<()> {
        self.outer.set_centres(centres)
    }

    fn last_move(&self) -> Option<Move> {
        self.outer.last_move()
    }

    fn random(&mut self) -> u64 {
        self.outer.random()
    }

    fn publish(&mut self, name: &str, value: f64) {
        self.outer.publish(name, value);
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        self.outer.merit(outputs)
    }

    fn judge(&self, outputs: &[f64], margin: f64) -> Verdict {
        self.outer.judge(outputs, margin)
    }

    fn accept(&mut self, point: usize, verdict: Verdict) -> Result<()> {
        self.outer.accept(point, verdict)
    }

    fn suggest_multipliers(&mut self, multipliers: &[f64]) -> Result<()> {
        self.outer.suggest_multipliers(multipliers)
    }

    fn direction_entries(&self) -> usize {
        self.outer.direction_entries()
    }

    fn directions(&mut self, entry: usize, poll: Poll) -> Result<Vec<Vec<f64>>> {
        self.outer.directions(entry, poll)
    }
}
