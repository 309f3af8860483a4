//! Random orthogonal directions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Directions, Poll, Result};
use yurt_numerics::vector::{add_scaled, dot, scaled};

/// A new random orthogonal basis for each poll, so that the directions grow dense on the sphere.
///
/// Abramson, Audet, Dennis and Le Digabel, "OrthoMADS: a deterministic MADS instance with orthogonal directions":
/// the columns of H = I − 2 v vᵀ. The unit vector v is drawn at random, not from a Halton sequence, so that seeds
/// give different runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OrthoMads {
    /// `2n` polls each column and its opposite. `n+1` polls the columns, each turned towards the last success,
    /// and their negative sum.
    count: Count,
}

yurt_core::describe!(Directions, "ortho_mads", OrthoMads);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Count {
    #[default]
    #[serde(rename = "2n")]
    Twice,
    #[serde(rename = "n+1")]
    OneMore,
}

/// The columns of the reflection along `normal`, completed to a positive spanning set.
pub(crate) fn householder_directions(normal: Vec<f64>, count: Count) -> Vec<Vec<f64>> {
    complete(reflection(&normal), count)
}

fn reflection(normal: &[f64]) -> Vec<Vec<f64>> {
    let factor = -2.0 / dot(normal, normal).max(f64::MIN_POSITIVE);
    let column = |index: usize| {
        let mut column = scaled(normal, factor * normal[index]);
        column[index] += 1.0;
        column
    };
    (0..normal.len()).map(column).collect()
}

fn complete(mut basis: Vec<Vec<f64>>, count: Count) -> Vec<Vec<f64>> {
    if count == Count::Twice {
        let pair = |column: Vec<f64>| {
            let opposite = scaled(&column, -1.0);
            [column, opposite]
        };
        return basis.into_iter().flat_map(pair).collect();
    }
    let mut last = vec![0.0; basis.len()];
    basis.iter().for_each(|column| add_scaled(&mut last, -1.0, column));
    basis.push(last);
    basis
}

/// A random orthogonal basis. If it `is_turned`, no column points away from the last success.
pub(super) fn random_basis(context: &mut Context<'_>, is_turned: bool) -> Vec<Vec<f64>> {
    let normal: Vec<f64> = (0..context.space().dimension()).map(|_| context.normal()).collect();
    let heading = crate::ordering::last_success::heading(context).filter(|_| is_turned);
    let Some(heading) = heading else { return reflection(&normal) };
    reflection(&normal).iter().map(|column| scaled(column, 1_f64.copysign(dot(column, &heading)))).collect()
}

#[typetag::serde(name = "ortho_mads")]
impl Directions for OrthoMads {
    fn generate(&mut self, context: &mut Context<'_>, _poll: Poll) -> Result<Vec<Vec<f64>>> {
        Ok(complete(random_basis(context, self.count == Count::OneMore), self.count))
    }
}
