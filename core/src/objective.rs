//! What a problem is after.

/// The most objectives of a problem. Beyond them nearly every point is on the front.
pub const MAX_OBJECTIVES: usize = 5;

/// Whether less or more of the objective is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Less is better.
    #[default]
    Minimize,
    /// More is better.
    Maximize,
}

impl Sense {
    /// The factor that turns the user's objective into one to minimize, and back.
    pub fn sign(self) -> f64 {
        if self == Self::Maximize { -1.0 } else { 1.0 }
    }
}

/// One of a problem's several objectives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Objective {
    /// Its name in results.
    pub name: String,
    /// Whether less or more of it is better.
    pub sense: Sense,
}

impl Objective {
    /// One of which less is better.
    pub fn minimize(name: impl Into<String>) -> Self {
        Self { name: name.into(), sense: Sense::Minimize }
    }

    /// One of which more is better.
    pub fn maximize(name: impl Into<String>) -> Self {
        Self { name: name.into(), sense: Sense::Maximize }
    }
}
