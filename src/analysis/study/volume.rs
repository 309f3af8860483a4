//! The runs on a problem with several objectives, measured by their hypervolume.
//!
//! Minus the hypervolume takes the objective's place, so all profiles and rankings hold as they are. Bigeon, Le Digabel
//! and Salomon, "DMulti-MADS: mesh adaptive direct multisearch for bound-constrained blackbox multiobjective
//! optimization", have the same test.

use yurt_numerics::pareto::{Extent, nondominated};

use super::{Run, reference::Range};

/// Gives the traces of the `runs` on one instance their hypervolumes, in the units of the front that all make together.
/// There is no range if none has found a feasible point.
pub(super) fn measure(runs: &mut [Run]) -> Option<Range> {
    let all = Vec::from_iter(runs.iter().flat_map(|run| &run.trace.vectors).map(|one| &one.1[..]));
    all.first()?;
    let extent = Extent::of(&Vec::from_iter(nondominated(&all).into_iter().map(|index| all[index])));
    for trace in runs.iter_mut().map(|run| &mut run.trace) {
        let growth = extent.growth(trace.vectors.iter().map(|one| &one.1[..]));
        trace.improvements = trace.vectors.iter().zip(growth).map(|(one, volume)| (one.0, -volume)).collect();
        trace.improvements.dedup_by_key(|one| one.1);
    }
    let best = runs.iter().filter_map(|run| run.trace.best()).reduce(f64::min)?;
    Some(Range { best, worst: 0.0 })
}
