//! The choices of the trust-region search that a researcher would vary.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_numerics::running_models::Update;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Model {
    LeastChange,
    MinimumFrobenius,
    Linear,
}

impl From<Model> for Update {
    fn from(model: Model) -> Self {
        match model {
            Model::LeastChange => Self::LeastChange,
            Model::MinimumFrobenius => Self::MinimumFrobenius,
            Model::Linear => Self::Linear,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Acceptance {
    Penalty,
    Handler,
}

/// What a descent keeps to throughout.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub model: Model,
    pub acceptance: Acceptance,
    /// The first and the least resolution.
    pub resolutions: [f64; 2],
    /// Whether stepped variables keep their values.
    pub frozen: bool,
    /// Whether an earlier descent has failed with the units that this one begins with.
    pub doubts_units: bool,
    /// Whether an output has blown up where a positive variable came near 0.
    pub shuns_zero: bool,
    /// Whether earlier descents have met no kink, so that what looks like one among far points is more likely a ripple.
    pub seems_smooth: bool,
}
