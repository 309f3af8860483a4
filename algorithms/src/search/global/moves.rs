//! The ways to make candidates, and the choice among them by the models.

use yurt_core::component::Context;
use yurt_numerics::vector::distance;

use super::{
    archive::{Archive, SPACING},
    forecast::Forecast,
};

/// The candidates that a move draws, and those that are then drawn around the best so far. More would take too
/// much of a step's time.
const CANDIDATES: [usize; 2] = [60, 80];

/// Those of the second kind lie between this share of the move's length from it, and the whole.
const FINEST: f64 = 0.2;

/// The share of them that undo the change of one variable.
const RETURNING: f64 = 0.25;

/// A poll reaches this far beyond each side of the cube, so that the bounds themselves get tried.
const OVERHANG: f64 = 0.05;

/// A step onward repeats the way from one of this many earlier best points.
const LOOKBACK: usize = 6;

/// It is between these multiples of that way, and each variable's part varies by the third.
const ONWARD: [f64; 3] = [0.4, 1.6, 0.5];

/// Where the candidates lie around their centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    /// The wide poll: one variable goes anywhere in its range.
    Poll,
    /// Some variables move by the move's length, as in Regis and Shoemaker, "Combining radial basis function surrogates
    /// and dynamic coordinate search in high-dimensional expensive black-box optimization".
    Near,
    /// The best point goes on as it has lately moved, which follows a ridge.
    Onward,
    /// Anywhere.
    Far,
}

/// One way to make candidates.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub pattern: Pattern,
    /// Whether its centre is an [infeasible point](Archive::rival), and not the best one.
    pub mends: bool,
    /// Its least distance from the centre, in the cube. Left to themselves the models would choose timid steps.
    length: f64,
    /// Its share of the calls while no move has gained.
    pub prior: f64,
}

/// The lengths of the near moves rise 2.5-fold, so that one of them suits any basin.
pub const MOVES: [Move; 8] = [
    Move { pattern: Pattern::Poll, mends: false, length: SPACING, prior: 1.2 },
    Move { pattern: Pattern::Near, mends: false, length: 0.025, prior: 0.15 },
    Move { pattern: Pattern::Near, mends: false, length: 0.065, prior: 0.3 },
    Move { pattern: Pattern::Near, mends: false, length: 0.16, prior: 0.3 },
    Move { pattern: Pattern::Onward, mends: false, length: 0.04, prior: 0.3 },
    Move { pattern: Pattern::Far, mends: false, length: 0.15, prior: 0.5 },
    Move { pattern: Pattern::Poll, mends: true, length: 0.04, prior: 1.0 },
    Move { pattern: Pattern::Near, mends: true, length: 0.12, prior: 0.8 },
];

/// What the candidates of one round are made and judged by.
pub struct Scene<'a> {
    pub archive: &'a Archive,
    pub forecast: Forecast,
    /// The places of the best points so far, the oldest first.
    pub trail: &'a [Vec<f64>],
}

impl Move {
    /// The most promising of its candidates around `centre`, after its promise, unless all lie next to known points.
    pub fn best_candidate(
        &self,
        context: &mut Context<'_>,
        scene: &Scene<'_>,
        centre: &[f64],
    ) -> Option<(f64, Vec<f64>)> {
        let (cube, mut best): (_, Option<(f64, Vec<f64>)>) = (&scene.archive.cube, None);
        for index in 0..CANDIDATES[0] + CANDIDATES[1] {
            let place = match &best {
                Some((_, leader)) if index >= CANDIDATES[0] => self.vary(context, centre, leader),
                _ => self.draw(context, scene.trail, centre, index),
            };
            let place = cube.inward(&cube.outward(context.space(), &place));
            if distance(&place, centre) < self.length {
                continue;
            }
            let bar = best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0);
            let promise = scene.forecast.promise(&place, bar, self.mends);
            if promise > bar && scene.archive.clearance(&place) > SPACING {
                best = Some((promise, place));
            }
        }
        best
    }

    /// Its candidate number `index`.
    fn draw(&self, context: &mut Context<'_>, trail: &[Vec<f64>], centre: &[f64], index: usize) -> Vec<f64> {
        let mut place = centre.to_vec();
        let chosen = (index + CANDIDATES[0] * context.history().len()) % centre.len();
        match self.pattern {
            Pattern::Poll => {
                place[chosen] = (1.0 + 2.0 * OVERHANG) * context.uniform() - OVERHANG;
            }
            Pattern::Near => {
                let share = context.uniform();
                for (variable, x) in place.iter_mut().enumerate() {
                    if variable == chosen || context.uniform() < share {
                        *x += self.length * context.normal();
                    }
                }
            }
            Pattern::Onward => {
                let back = 2 + (context.uniform() * (trail.len() - 1).min(LOOKBACK) as f64) as usize;
                let factor = ONWARD[0] + (ONWARD[1] - ONWARD[0]) * context.uniform();
                for (x, from) in place.iter_mut().zip(&trail[trail.len() - back]) {
                    *x += factor * (*x - from) * (1.0 + ONWARD[2] * context.normal());
                }
            }
            Pattern::Far => place.fill_with(|| context.uniform()),
        }
        place
    }

    /// A candidate near the `leader`. One variable goes back to the `centre`, or else it and about one more move, since few
    /// changes of many variables at once gain. A poll keeps to its line.
    fn vary(&self, context: &mut Context<'_>, centre: &[f64], leader: &[f64]) -> Vec<f64> {
        let (mut place, count) = (leader.to_vec(), leader.len() as f64);
        let chosen = (context.uniform() * count) as usize;
        if self.pattern != Pattern::Poll && context.uniform() < RETURNING {
            place[chosen] = centre[chosen];
            return place;
        }
        for (variable, x) in place.iter_mut().enumerate() {
            let moves = match self.pattern {
                Pattern::Poll => (*x - centre[variable]).abs() > f64::EPSILON.sqrt(),
                _ => variable == chosen || context.uniform() * count < 1.0,
            };
            if moves {
                *x += self.length * libm::pow(FINEST, context.uniform()) * context.normal();
            }
        }
        place
    }
}
