//! A check of the labels that the race has dropped.
//!
//! The models take all combinations to have like slopes. A label whose optimum lies far from the others' then looks
//! merely bad, and only calls of its own can show that it is on a slope.

use yurt_core::component::Result;

use super::{Combination, Contest, OPENING};

/// The most labels of one variable that are checked, so that a long catalogue costs no more than a short one.
const MOST_CHECKED: usize = 8;

/// A label descends further as long as each descent gains this share of what it still lacks.
const PROMISE: f64 = 0.1;

/// A label without any value is tried at random points within this share of each range from the best point.
const FAR: f64 = 0.5;

impl Contest<'_, '_> {
    /// Gives the leader, with each dropped label in turn, the shortest descent, and longer ones while it catches up.
    /// Says whether any has come level, so that the race is open again.
    pub(super) fn look_again(&mut self) -> Result<bool> {
        let (layout, mut is_open) = (self.field.layout, false);
        for choice in (0..layout.factors.len()).filter(|_| !layout.free.is_empty()) {
            for label in self.dropped(choice) {
                let Some(best) = self.field.best else { break };
                let mut combination = layout.combination_of(&self.field.points[best].x);
                combination[choice] = label;
                if layout.is_barred(&combination) {
                    continue;
                }
                self.find_value(&combination, &layout.with(&combination, &self.field.points[best].x))?;
                is_open |= self.follow(&combination, best)? || self.field.best != Some(best);
            }
        }
        Ok(is_open)
    }

    /// The best few labels of a `choice` that have been tried, and have had no descent from a point with a value, or one
    /// that was cut short after it had gained more than the label still lacks.
    fn dropped(&self, choice: usize) -> Vec<usize> {
        let mut is_done = vec![false; self.field.layout.factors[choice].len()];
        let mut ranked = Vec::new();
        for (combination, entrant) in self.field.entrants.iter().filter(|(_, entrant)| entrant.is_tried()) {
            let merit =
                self.field.centre(combination).map_or(f64::INFINITY, |centre| self.field.merit(centre));
            let is_spent = entrant.descents > 0 && entrant.gain <= merit - self.field.record();
            is_done[combination[choice]] |= !entrant.points.is_empty() && (is_spent || entrant.is_settled);
            ranked.push((merit, combination[choice]));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let labels = ranked.into_iter().map(|(_, label)| label);
        labels.filter(|&label| !std::mem::replace(&mut is_done[label], true)).take(MOST_CHECKED).collect()
    }

    /// Tries `combination` at `x`, at the task's start, and then far from `x`, until it has a point with a value.
    fn find_value(&mut self, combination: &[usize], x: &[f64]) -> Result<()> {
        let layout = self.field.layout;
        let mut points = vec![x.to_vec(), layout.with(combination, &self.task.problem.start())];
        for _ in 0..self.group() {
            // In opposite pairs, so that no side of `x` is missed by chance.
            let shares = Vec::from_iter(layout.free.iter().map(|_| FAR * (2.0 * self.inner.uniform() - 1.0)));
            for sign in [1.0, -1.0] {
                points.push(layout.moved(x, shares.iter().map(|share| sign * share)));
            }
        }
        for point in points {
            if self.field.centre(combination).is_some() {
                break;
            }
            self.inner.evaluate(&[point])?;
            self.field.catch_up(self.inner);
        }
        Ok(())
    }

    /// Descends with `combination` while that gains on the `best` point, and says whether it has come level.
    fn follow(&mut self, combination: &Combination, best: usize) -> Result<bool> {
        let mut before = f64::INFINITY;
        while let Some(centre) = self.field.centre(combination) {
            let lack = self.field.merit(centre) - self.field.merit(best);
            let is_gaining = before - lack > PROMISE * lack.abs();
            if lack < 0.0 || !is_gaining || self.field.entrants[combination].is_settled {
                return Ok(lack < 0.0);
            }
            before = lack;
            self.descend(combination.clone(), None, OPENING)?;
        }
        Ok(false)
    }
}
