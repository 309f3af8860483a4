//! A view's coordinates and rows, for a strategy that has models of its own.

use super::Mapping;
use crate::{Error, Problem, Record, component::Space};

/// Translates between a problem and the scaled [`Space`] in which components would see it.
pub struct Chart {
    problem: Problem,
    mapping: Mapping,
    /// The free variables and the rows.
    pub space: Space,
}

impl Chart {
    /// Fails if no call can meet the unrelaxable equalities of the checked `problem`.
    pub fn new(problem: Problem) -> Result<Self, Error> {
        let mapping = Mapping::new(&problem, true)?;
        Ok(Self { space: mapping.space(&problem, 1, false), mapping, problem })
    }

    /// The start points that can be called. The first may be moved as a view would move it.
    pub fn starts(&self) -> Result<Vec<Vec<f64>>, Error> {
        let Self { problem, mapping, .. } = self;
        let first = mapping.starts(problem).first();
        let is_spared =
            first.is_err() && !problem.other_starts.is_empty() && !problem.guessed_starts.is_empty();
        let others = problem.other_starts.iter().map(|start| mapping.place_start(problem, start));
        (!is_spared).then_some(first).into_iter().chain(others).collect()
    }

    /// The coordinates of the user's `x`, if it fits the problem.
    pub fn inward(&self, x: &[f64]) -> Option<Vec<f64>> {
        (self.problem.fits(x) && self.problem.meets_unrelaxable_equalities(x))
            .then(|| self.mapping.domain.inward(x).collect())
    }

    /// The user's point to call for a move to `point` from the coordinates `from`, unless a cheap constraint refuses it.
    pub fn place(&self, point: &[f64], from: &[f64]) -> Option<Vec<f64>> {
        self.mapping.domain.place(&self.problem, point, from)
    }

    /// The objective to minimize and the rows' values in `record`, which are NaN if it failed.
    pub fn outputs(&self, record: &Record) -> Vec<f64> {
        let mut outputs = Vec::new();
        self.mapping.append_outputs(&record.call.x, &record.reply, &mut outputs);
        outputs
    }
}
