//! An orthogonal basis, and one more direction that a model chooses.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Directions, Poll, Result};
use yurt_numerics::vector::{add_scaled, displaced, largest, scaled};

use super::ortho_mads::random_basis;
use crate::ordering::model::{poll_models, predicted_rank};

/// n + 1 directions: of each pair of `ortho_mads` the one that quadratic models prefer, and the best by those models of
/// the directions that complete them to a positive basis. It is NOMAD's `ORTHO N+1 QUAD`.
///
/// Audet, Ianni, Le Digabel and Tribes, "Reducing the number of function evaluations in mesh adaptive direct search
/// algorithms". The last direction is −Σ λⱼ dⱼ with each λⱼ from 0.01 to 1. Here it is chosen before the poll, where the
/// paper waits for the values at the other n points, so that all can be evaluated at once. Until there are points enough
/// for a model, the directions are those of `ortho_mads` with `count: n+1`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OrthoQuad {}

yurt_core::describe!(Directions, "ortho_quad", OrthoQuad);

/// The weights λ that are tried. The least is above 0, which keeps the directions a positive basis.
const WEIGHTS: [f64; 4] = [1.0, 0.3, 0.1, 0.01];

/// How often each weight is chosen anew. The second pass sees the others' changes.
const PASSES: usize = 2;

/// `basis` with each direction turned the way that has the lesser `rank`, and then the direction of least rank that is
/// found in their negative cone.
fn complete<R: PartialOrd>(mut basis: Vec<Vec<f64>>, rank: impl Fn(&[f64]) -> R) -> Vec<Vec<f64>> {
    let mut last = vec![0.0; basis.len()];
    for direction in &mut basis {
        let opposite = scaled(direction, -1.0);
        if rank(&opposite) < rank(direction) {
            *direction = opposite;
        }
        add_scaled(&mut last, -1.0, direction);
    }
    let (mut weights, mut least) = (vec![1.0; basis.len()], rank(&last));
    for index in (0..PASSES).flat_map(|_| 0..basis.len()) {
        for weight in WEIGHTS {
            let mut trial = last.clone();
            add_scaled(&mut trial, weights[index] - weight, &basis[index]);
            let own = rank(&trial);
            if own < least {
                (last, weights[index], least) = (trial, weight, own);
            }
        }
    }
    basis.push(last);
    basis
}

#[typetag::serde(name = "ortho_quad")]
impl Directions for OrthoQuad {
    fn generate(&mut self, context: &mut Context<'_>, poll: Poll) -> Result<Vec<Vec<f64>>> {
        let (basis, models) = (random_basis(context, true), poll_models(context, poll.centre));
        let rank = |direction: &[f64]| {
            let step = scaled(direction, 1.0 / largest(direction));
            let mut point = displaced(context.history().point(poll.centre), &step, &context.sizes().frame);
            context.space().project(&mut point);
            models.as_ref().map(|models| predicted_rank(context, models, &point))
        };
        Ok(complete(basis, rank))
    }
}

#[cfg(test)]
mod tests {
    use yurt_numerics::vector::{dot, norm};

    use super::*;
    use crate::{
        directions::ortho_mads::{Count, householder_directions},
        testing::{Random, rosen_suzuki, solve_traced, spans_positively},
    };

    #[test]
    fn the_basis_goes_downhill_and_the_last_direction_climbs_less_than_their_negative_sum() {
        let mut random = Random::new(5);
        for dimension in 2..12 {
            let (normal, gradient) = (random.vector(dimension), random.vector(dimension));
            let basis = householder_directions(normal, Count::OneMore)[..dimension].to_vec();
            let slope = |direction: &[f64]| dot(direction, &gradient) / norm(direction);
            let directions = complete(basis, slope);
            let (last, basis) = directions.split_last().unwrap();
            assert!(spans_positively(&directions) && basis.iter().all(|one| slope(one) <= 0.0));
            assert!(slope(last) < slope(&complete(basis.to_vec(), |_| 0)[dimension]));
        }
    }

    #[test]
    fn a_poll_alone_nears_a_constrained_optimum() {
        let algorithm = "{step: {type: gmesh}, directions: [{type: ortho_quad}], constraints: {type: pip}}";
        let trace = solve_traced(algorithm, rosen_suzuki([0.0; 4]), 0, 1500);
        assert!(trace.best().feasible && trace.best().objective() < -43.5, "{:?}", trace.best());
    }
}
