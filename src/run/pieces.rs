//! The optimality report for formulas with kinks, such as a worst case.
//!
//! An optimum tends to lie where several pieces of a maximum meet, and there the objective has no gradient. But the
//! pieces are known at every point. So the report is made on the smooth problem in which each kink keeps the piece that
//! holds at the best point, and a constraint keeps every other piece behind that one. The optimum of that is the whole
//! problem's if those constraints leave the piece that holds a share of its kink's weight. This is the normal growth
//! condition of Griewank and Walther, "First- and second-order optimality conditions for piecewise smooth objective
//! functions".

use yurt_algorithms::optimality::{Estimate, Finding, Optimality};
use yurt_core::{Constraint, Problem, Record, Values};
use yurt_numerics::expression::{Kink, Slot, Sweep};

use super::assessment::assess;

/// The most pieces that get a constraint, besides two for each variable. Each costs a fit.
const MOST_PIECES: usize = 100;

/// A piece that holds may lack this share of its kink's weight, as much as the report allows any balance to be off.
const IMBALANCE: f64 = 0.04;

/// It may also lack this many standard errors of the other pieces' shares.
const MARGIN: f64 = 2.0;

/// A piece of a kink, as the step and the sign that make it.
struct Piece<'a> {
    kink: &'a Kink,
    slot: Slot,
    sign: f64,
}

impl Piece<'_> {
    /// How far it is beyond the one that stands for its kink.
    fn excess(&self, sweep: &Sweep<'_>) -> f64 {
        self.kink.side * (self.sign * sweep.value(self.slot) - sweep.value(self.kink.slot))
    }
}

/// The report on the record `best` of a `history` with these raw `outputs`, if the `formulas` have kinks and their pieces
/// settle it.
pub(super) fn assess_by_pieces(
    problem: &Problem,
    history: &[Record],
    best: usize,
    formulas: &dyn yurt_core::Formulas,
    outputs: &[Vec<f64>],
) -> Option<(Optimality, Vec<Estimate>)> {
    // A mean or a front is no single point's values.
    (!problem.stochastic && !problem.has_front()).then_some(())?;
    let program =
        formulas.program().filter(|program| formulas.outputs() > 0 && !program.kinks().is_empty())?;
    let inputs = |record: usize| {
        let is_whole = history[record].reply.values.is_ok() && outputs[record].len() == formulas.outputs();
        is_whole.then(|| [&history[record].call.x[..], &outputs[record]].concat())
    };
    let here = program.sweep(&inputs(best).filter(|_| history[best].feasible)?);
    let sweeps =
        || (0..history.len()).filter_map(|record| Some((record, here.on_same_pieces(&inputs(record)?))));
    let mut pieces = nearest_first(&here, program.kinks(), sweeps().map(|(_, sweep)| sweep));
    let most = MOST_PIECES + 2 * problem.variables.len();
    let has_all = pieces.len() <= most;
    pieces.truncate(most);

    let (mut smooth, own) = (problem.clone(), problem.constraints.len());
    smooth.constraints.extend(pieces.iter().map(|_| Constraint::at_most("piece", 0.0).tolerance(0.0)));
    let mut records = history.to_vec();
    for record in &mut records {
        *record = Record::new(&smooth, record.call.clone(), yurt_core::Reply::failed(""));
    }
    for (record, sweep) in sweeps() {
        let results = sweep.results();
        let rows = results[1..=own].iter().copied().chain(pieces.iter().map(|piece| piece.excess(&sweep)));
        let values = Values::new(results[0], Vec::from_iter(rows));
        records[record] = Record::new(&smooth, history[record].call.clone(), values.into());
    }
    let (mut report, mut estimates) = assess(&smooth, &records, Some(&records[best]));
    let shares = estimates.split_off(own);
    let is_settled = match report.verdict {
        Finding::Optimal => {
            let sides = std::iter::zip(&problem.constraints, &estimates).zip(&program.results()[1..]).map(
                |((constraint, estimate), &slot)| (slot, weight(constraint, estimate, here.value(slot))),
            );
            let seeds = sides.chain([(program.results()[0], problem.sense.sign())]);
            keeps_its_pieces(&here, seeds, &pieces, &shares)
        }
        // A piece that was left out may block the way down.
        Finding::Improvable => has_all,
        _ => false,
    };
    // Pieces that depend on each other, as in a symmetric design, are no fault of the user's constraints.
    if shares.iter().any(|share| share.active) && !estimates.iter().any(|estimate| estimate.active) {
        (report.independent, report.mangasarian_fromovitz) = (Some(true), Some(true));
    }
    is_settled.then_some((report, estimates))
}

/// The pieces of the `kinks` by their distance from holding `here`, as a share of how far that has changed in the `others`.
/// One that has always been equal to the piece that holds, or to another, is left out.
fn nearest_first<'a, 'b>(
    here: &Sweep<'_>,
    kinks: &'a [Kink],
    others: impl Iterator<Item = Sweep<'b>>,
) -> Vec<Piece<'a>> {
    let all =
        kinks.iter().flat_map(|kink| kink.pieces.iter().map(move |&(slot, sign)| Piece { kink, slot, sign }));
    let mut ranges = Vec::from_iter(all.map(|piece| (piece.excess(here), 0.0, 0.0, piece)));
    for sweep in others {
        for (excess, largest, total, piece) in &mut ranges {
            let change = Some((piece.excess(&sweep) - *excess).abs()).filter(|change| change.is_finite());
            (*largest, *total) = (change.unwrap_or(0.0).max(*largest), *total + change.unwrap_or(0.0));
        }
    }
    ranges.retain(|&(_, largest, ..)| largest > 0.0);
    ranges.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)).then(a.2.total_cmp(&b.2)));
    ranges.dedup_by_key(|(excess, largest, total, piece)| (*excess, *largest, *total, piece.kink.slot));
    ranges.into_iter().map(|(.., piece)| piece).collect()
}

/// The weight in the Lagrangian of a `constraint` that has this `value`.
fn weight(constraint: &Constraint, estimate: &Estimate, value: f64) -> f64 {
    let is_lower = value - constraint.lower < constraint.upper - value && !constraint.is_equality();
    estimate.multiplier.map_or(0.0, |(multiplier, _)| if is_lower { -multiplier } else { multiplier })
}

/// Whether nothing is gained by crossing a kink, where the formulas have the weights of the `seeds` and the `pieces` take
/// these `shares` of them.
fn keeps_its_pieces(
    here: &Sweep<'_>,
    seeds: impl Iterator<Item = (Slot, f64)>,
    pieces: &[Piece<'_>],
    shares: &[Estimate],
) -> bool {
    let active = pieces.iter().zip(shares).filter(|(_, share)| share.active);
    let known = active.map(|(piece, share)| Some((piece, share.multiplier.ok()?)));
    let Some(active) = known.collect::<Option<Vec<_>>>() else { return false };
    let taken = active.iter().flat_map(|&(Piece { kink, slot, sign }, (share, _))| {
        [(*slot, kink.side * sign * share), (kink.slot, -kink.side * share)]
    });
    let adjoints = here.adjoints(seeds.chain(taken), &[]);
    active.iter().all(|(Piece { kink, .. }, _)| {
        let own = active.iter().filter(|(other, _)| other.kink.slot == kink.slot);
        let allowed: f64 = own.map(|(_, (share, error))| IMBALANCE * share + MARGIN * error).sum();
        kink.side * adjoints[kink.slot as usize] >= -allowed
    })
}
