//! The lines that a linesearch follows, and a forecast of its trials for spare workers.

use yurt_core::component::Space;

use super::stride;

/// About how often a first trial along a line succeeds, and how often an extrapolation does.
const FIRST_SUCCESS: f64 = 0.25;
const FURTHER_SUCCESS: f64 = 0.45;

/// A direction and its opposite.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub direction: Vec<f64>,
    /// The variable that it moves, if it moves only one.
    pub axis: Option<usize>,
    /// The next step to try, α̃, which is negative to go backwards first.
    pub step: f64,
}

impl Line {
    /// The point at `step` from `origin`, projected on the bounds.
    pub fn point(&self, space: &Space, origin: &[f64], step: f64) -> Vec<f64> {
        let mut point = stride::advance(space, origin, &self.direction, step);
        space.project(&mut point);
        point
    }
}

/// Which trial of a line's search is due.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Forwards,
    Backwards,
    /// The extrapolation of this step, which has succeeded.
    Beyond(f64),
}

/// A state that a sweep may come to.
struct Branch<'a> {
    likelihood: f64,
    origin: Vec<f64>,
    /// The line being searched, and those that follow.
    lines: &'a [Line],
    stage: Stage,
}

/// The points that a sweep over `lines` may ask for from this `stage` of the first, the likeliest first. An
/// extrapolation multiplies the step by `growth`.
pub(super) fn forecast<'a>(
    space: &'a Space,
    origin: &[f64],
    lines: &'a [Line],
    stage: Stage,
    growth: f64,
) -> impl Iterator<Item = Vec<f64>> + use<'a> {
    let mut open = vec![Branch { likelihood: 1.0, origin: origin.to_vec(), lines, stage }];
    std::iter::from_fn(move || {
        let likeliest = (0..open.len()).max_by(|&a, &b| open[a].likelihood.total_cmp(&open[b].likelihood))?;
        let Branch { likelihood, origin, lines, stage } = open.swap_remove(likeliest);
        let (line, later) = lines.split_first()?;
        let (step, chance, on_failure) = match stage {
            Stage::Forwards => (line.step, FIRST_SUCCESS, (origin.clone(), lines, Stage::Backwards)),
            Stage::Backwards => (-line.step, FIRST_SUCCESS, (origin.clone(), later, Stage::Forwards)),
            Stage::Beyond(step) => {
                (growth * step, FURTHER_SUCCESS, (line.point(space, &origin, step), later, Stage::Forwards))
            }
        };
        let point = line.point(space, &origin, step);
        let outcomes = [(chance, (origin, lines, Stage::Beyond(step))), (1.0 - chance, on_failure)];
        for (chance, (origin, lines, stage)) in outcomes {
            if !lines.is_empty() {
                open.push(Branch { likelihood: chance * likelihood, origin, lines, stage });
            }
        }
        Some(point)
    })
}
