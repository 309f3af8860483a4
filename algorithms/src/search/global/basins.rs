//! The choice of a point from which a descent is likely to find a basin that is new.

use yurt_core::component::{Context, Result};
use yurt_numerics::vector::distance;

use super::{
    archive::{Archive, Rank},
    cube::Cube,
};
use crate::search::prober::has_no_value;

/// A member's place in the order of the violations counts this many times its place in that of the objectives.
const FEASIBILITY: f64 = 2.0;

/// The worst objective must lie e to this power times as far from its betters as the best, to be as good a start.
const GREED: f64 = 2.0;

/// A near start lies within a share of the cube between these, since nobody knows the size of a basin.
const NEAR: [f64; 2] = [0.03, 0.3];

/// Evaluates a random point near the `best`, as in Wales and Doye's basin hopping. It finds what the models cannot see:
/// the next basin along active constraints, or one that is finer than they are.
pub fn near_start(context: &mut Context<'_>, cube: &Cube, best: usize) -> Result<Option<usize>> {
    let mut place = cube.inward(context.history().point(best));
    let reach = NEAR[0] * libm::pow(NEAR[1] / NEAR[0], context.uniform());
    place.iter_mut().for_each(|x| *x += reach * (2.0 * context.uniform() - 1.0));
    let known = context.history().len();
    let point = context.evaluate_one(cube.outward(context.space(), &place))?;
    Ok(point.filter(|&point| point >= known && !has_no_value(context, point)))
}

/// The point of a good member that lies far from any that is better or that a descent has visited. This is the idea of
/// Rinnooy Kan and Timmer, "Stochastic global optimization methods, part II: multi level methods".
pub fn fresh_start(context: &Context<'_>, archive: &Archive) -> Option<usize> {
    let valued = archive.members.iter().enumerate().filter(|(_, member)| member.point.is_some());
    let valued =
        Vec::from_iter(valued.map(|(index, member)| (index, member, archive.rank(context, member.point))));
    let count = |is_counted: &dyn Fn(&Rank) -> bool| {
        valued.iter().filter(|other| is_counted(&other.2)).count() as f64
    };
    let standing = |rank: Rank| {
        let nearer = count(&|other| !other.is_feasible() && other.violation <= rank.violation);
        (count(&|other| other.objective < rank.objective) + FEASIBILITY * nearer) / valued.len() as f64
    };
    let standings = Vec::from_iter(valued.iter().map(|&(.., rank)| standing(rank)));
    let open = valued
        .iter()
        .zip(&standings)
        .filter(|((_, member, rank), _)| !member.is_visited && rank.plateaus == 0);
    let scored = open.map(|(&(index, member, _), &own)| {
        let rivals = valued
            .iter()
            .zip(&standings)
            .filter(|&((_, other, _), &standing)| standing < own || other.is_visited);
        let isolation = rivals
            .map(|((_, other, _), _)| distance(&member.place, &other.place))
            .fold(f64::INFINITY, f64::min);
        (libm::log(isolation) - GREED * own, index)
    });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).and_then(|(_, index)| archive.members[index].point)
}
