//! The coordinate axes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Directions, Poll, Result};

/// Each axis, forwards and backwards. These conform to the bounds, and are the same for every poll.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Coordinate {
    /// Whether the diagonal (1, …, 1) and its opposite come first, as in LOG-DS.
    diagonal: bool,
}

yurt_core::describe!(Directions, "coordinate", Coordinate);

/// The pairs ±eᵢ, after the pair ±(1, …, 1) if `diagonal`.
pub(crate) fn axes(dimension: usize, diagonal: bool) -> Vec<Vec<f64>> {
    let mut directions = Vec::new();
    if diagonal && dimension > 1 {
        directions.extend([vec![1.0; dimension], vec![-1.0; dimension]]);
    }
    for (axis, sign) in (0..dimension).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        directions.push((0..dimension).map(|index| if index == axis { sign } else { 0.0 }).collect());
    }
    directions
}

#[typetag::serde(name = "coordinate")]
impl Directions for Coordinate {
    fn generate(&mut self, context: &mut Context<'_>, _poll: Poll) -> Result<Vec<Vec<f64>>> {
        Ok(axes(context.space().dimension(), self.diagonal))
    }
}
