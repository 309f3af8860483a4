//! Whether the models or a descent get the next calls, and when the front has stopped growing.
//!
//! Counts of calls are in units of n + 1, for n free variables.

/// The models have this many units, and this many calls more, before the first descent.
const OPENING: [usize; 2] = [20, 60];

/// Their rate is measured over this many units and calls, and they keep that many between descents that pay.
const PATIENCE: [usize; 2] = [3, 5];

/// The front's growth is judged over this many.
const WINDOW: [usize; 2] = [5, 30];

/// The units of the first descent and of the longest. Each is one longer than the last.
const ALLOWANCES: [usize; 2] = [5, 20];

/// Descents that do not pay still get one call in this many.
const LEAST_SHARE: usize = 16;

/// Models that gain less than this have stalled, and give way after a quarter of their time.
const STALLED: f64 = 1e-7;

pub struct Schedule {
    unit: usize,
    /// What each call by the models has gained. The last before a descent has that one's gain too.
    gains: Vec<f64>,
    /// How many of them came before the last descent, and before the last look at the ends.
    descended: usize,
    confirmed: usize,
    /// The calls that they get between two descents.
    pause: usize,
    /// The calls of the next descent.
    pub allowance: usize,
}

impl Schedule {
    pub fn new(unit: usize) -> Self {
        let (pause, allowance) = (OPENING[0] * unit + OPENING[1], ALLOWANCES[0] * unit);
        Self { unit, gains: Vec::new(), descended: 0, confirmed: 0, pause, allowance }
    }

    fn calls(&self, [units, more]: [usize; 2]) -> usize {
        units * self.unit + more
    }

    fn recent(&self, count: usize) -> f64 {
        self.gains.iter().rev().take(count).sum()
    }

    /// Takes note of what calls have gained, other than those of a descent that was due.
    pub fn note(&mut self, gains: impl IntoIterator<Item = f64>) {
        self.gains.extend(gains);
    }

    /// What the last calls have gained, once there have been enough to tell.
    pub fn late_gain(&self) -> Option<f64> {
        let patience = self.calls(PATIENCE);
        (self.gains.len() >= patience).then(|| self.recent(patience))
    }

    pub fn is_descent_due(&self) -> bool {
        let (since, patience) = (self.gains.len() - self.descended, self.calls(PATIENCE));
        since >= self.pause || since >= patience.max(self.pause / 4) && self.recent(patience) < STALLED
    }

    /// Takes note of what each call of that descent has gained.
    pub fn note_descent(&mut self, gains: &[f64]) {
        let (gain, patience) = (gains.iter().sum::<f64>(), self.calls(PATIENCE));
        let has_paid = gain * patience as f64 > self.recent(patience) * gains.len() as f64;
        self.pause = if has_paid { patience } else { (2 * self.pause).min(LEAST_SHARE * self.allowance) };
        self.allowance = (self.allowance + self.unit).min(ALLOWANCES[1] * self.unit);
        self.gains.last_mut().into_iter().for_each(|own| *own += gain);
        self.descended = self.gains.len();
    }

    /// The number of the last calls, if together they have gained less than `tolerance`. It says so once for each window.
    pub fn has_stood_still(&mut self, tolerance: f64) -> Option<usize> {
        let window = self.calls(WINDOW);
        (self.gains.len() >= self.confirmed + window && self.recent(window) < tolerance).then(|| {
            self.confirmed = self.gains.len();
            window
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn descents_come_sooner_after_one_that_has_paid_and_later_after_one_that_has_not() {
        let mut schedule = Schedule::new(4);
        let mut wait_after = |gain: f64| {
            schedule.note_descent(&[gain; 20]);
            let calls = std::iter::repeat_with(|| {
                schedule.note([1e-3]);
                schedule.is_descent_due()
            });
            calls.take_while(|is_due| !is_due).count()
        };
        let waits = [1.0, 0.0, 0.0, 1.0].map(&mut wait_after);
        assert!(waits[0] < waits[1] && waits[1] < waits[2] && waits[3] == waits[0], "{waits:?}");
    }
}
