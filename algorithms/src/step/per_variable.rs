use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{SettingError, Space, require_positive};

/// A setting that is one number for all variables, or a list with a number or null for each.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or a list with a number or null for each variable")]
pub(super) enum PerVariable {
    All(f64),
    Each(Vec<Option<f64>>),
}

impl PerVariable {
    /// The value for a free variable. The list counts the user's variables, fixed ones too.
    pub fn get(setting: &Option<Self>, space: &Space, variable: usize) -> Option<f64> {
        match setting.as_ref()? {
            Self::All(value) => Some(*value),
            Self::Each(values) => *values.get(space.origin[variable])?,
        }
    }

    pub fn check_positive(name: &str, setting: &Option<Self>) -> Result<(), SettingError> {
        match setting {
            None => Ok(()),
            Some(Self::All(value)) => require_positive(name, *value),
            Some(Self::Each(values)) => {
                values.iter().flatten().try_for_each(|&value| require_positive(name, value))
            }
        }
    }
}
