//! The tasks in which the rest of the algorithm works on one objective.

use yurt_core::{Aim, Term, component::Task};

use super::{archive::Archive, draws::Draws};

/// The weight of the other objectives, which keeps a descent from ending at a dominated point.
const AUGMENTATION: f64 = 1e-3;

/// The same in a polish. It only breaks ties, since more would hold an end back from its objective's own optimum.
const TIE_BREAK: f64 = 1e-6;

/// The most points of the front whose gaps are compared.
const MOST_COMPARED: usize = 25;

pub struct Descent {
    /// The index of the known point that it starts from, or else it has the task's starts.
    start: Option<usize>,
    /// The objective that it minimizes.
    axis: usize,
    /// The most that the others may be.
    caps: Option<Vec<f64>>,
    /// Their weight.
    augmentation: f64,
}

impl Descent {
    pub fn to_end(archive: &Archive<'_>, axis: usize) -> Self {
        Self { start: archive.end(axis), axis, caps: None, augmentation: AUGMENTATION }
    }

    /// The same, with no regard for what the other objectives lose.
    pub fn to_optimum(archive: &Archive<'_>, axis: usize) -> Self {
        Self { augmentation: TIE_BREAK, ..Self::to_end(archive, axis) }
    }

    /// The one whose `turn` it is: each end has one first, and then one in three.
    pub fn in_turn(archive: &Archive<'_>, turn: usize, draws: &mut Draws<'_, '_>) -> Self {
        let count = archive.count();
        let gap =
            (turn >= count && !turn.is_multiple_of(3)).then(|| Self::into_gap(archive, draws)).flatten();
        gap.unwrap_or_else(|| Self::to_end(archive, if turn < count { turn } else { turn / 3 % count }))
    }

    /// One into the widest of some gaps. If it were the widest of all, one between two pieces would get every descent.
    fn into_gap(archive: &Archive<'_>, draws: &mut Draws<'_, '_>) -> Option<Self> {
        let count = (1 + archive.front.len() / 4).min(MOST_COMPARED);
        let points = (0..count).filter_map(|_| draws.one_of(&archive.front));
        let gaps =
            points.flat_map(|index| archive.neighbours(index).into_iter().map(move |other| (index, other)));
        let middle = |(a, b): (usize, usize)| {
            let pairs = archive.objectives(a).iter().zip(archive.objectives(b));
            let middle = Vec::from_iter(pairs.map(|(a, b)| 0.5 * (a + b)));
            (archive.gain(&middle), a, middle)
        };
        let (_, start, middle) = gaps.map(middle).max_by(|a, b| a.0.total_cmp(&b.0))?;
        // It minimizes the objective in which the start is farthest behind. With two, the start then meets the cap.
        let lags =
            archive.scale(archive.objectives(start)).zip(archive.scale(&middle)).map(|(own, aim)| own - aim);
        let axis = lags.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
        Some(Self { start: Some(start), axis, caps: Some(middle), augmentation: AUGMENTATION })
    }

    /// The task that it makes of the `whole`, with an `allowance` of calls.
    pub fn task(&self, archive: &Archive<'_>, whole: &Task, allowance: usize) -> Task {
        let (mut task, extent) = (whole.clone(), &archive.extent);
        let term = |index: usize| Term {
            origin: self.caps.as_ref().unwrap_or(&extent.ideal)[index],
            unit: extent.widths[index],
            weight: if index == self.axis { 1.0 } else { self.augmentation },
            is_capped: self.caps.is_some() && index != self.axis,
        };
        task.aim = Some(Aim { terms: (0..archive.count()).map(term).collect() });
        (task.allowance, task.budgeted) = (Some(allowance.next_multiple_of(task.workers)), false);
        if let Some(start) = self.start.map(|start| &archive.points[start].place.x) {
            task.problem.variables.iter_mut().zip(start).for_each(|(variable, &x)| variable.start = x);
            task.problem.other_starts.clear();
        }
        task
    }
}
