use serde::{Deserialize, Serialize};

/// When a run ends, besides when its algorithm has converged. The first rule that holds ends it.
///
/// With neither `max_evaluations` nor `max_seconds`, a run of n free variables ends after 2,000 (n + 1)
/// evaluations at the latest.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The most blackbox calls, failed ones included. It is never passed.
    pub max_evaluations: Option<usize>,
    /// An objective that is good enough at a feasible point.
    pub target: Option<f64>,
    /// No call starts after this many seconds.
    pub max_seconds: Option<f64>,
    /// The least step size worth trying.
    pub min_step: Option<f64>,
    /// How long the best point may stand still.
    pub stall: Option<Stall>,
    /// The most calls in a row that may fail.
    pub max_consecutive_failures: Option<usize>,
    /// Whether the first feasible point is good enough.
    pub when_feasible: bool,
    /// The share of its local optimum by which the objective may still miss it. This takes models of the outputs,
    /// so the engine leaves it to the run's observer.
    pub precision: Option<f64>,
    /// The most iterations of the engine: rounds of searches, and a poll unless one of them succeeds or leads.
    pub max_iterations: Option<usize>,
    /// Whether the first point that meets the unrelaxable constraints is good enough.
    pub when_admissible: bool,
}

/// Ends a run whose best point has stood still.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stall {
    /// The number of calls in a row without progress.
    pub evaluations: usize,
    /// Progress is a gain of more than this share of what the later half of the run has gained, so the
    /// objective's unit and offset do not matter. While no point is feasible, it is a fall of the violation by more
    /// than this share.
    pub tolerance: f64,
}

impl Stall {
    /// Stops after `evaluations` calls that together gain no more than `tolerance`.
    pub fn new(evaluations: usize, tolerance: f64) -> Self {
        Self { evaluations, tolerance }
    }
}

impl Stop {
    /// Whether the user has said how much the run may spend.
    pub(crate) fn has_budget(&self) -> bool {
        self.max_evaluations.is_some() || self.max_seconds.is_some()
    }

    /// Says which rule is not valid, if any.
    pub fn check(&self) -> Result<(), String> {
        let positive = |value: Option<f64>| value.is_none_or(|value| value > 0.0);
        let rules = [
            (self.max_evaluations != Some(0), "max_evaluations must be at least 1"),
            (self.target.is_none_or(|target| !target.is_nan()), "target must be a number"),
            (positive(self.max_seconds), "max_seconds must be above 0"),
            (positive(self.min_step), "min_step must be above 0"),
            (self.stall.is_none_or(|stall| stall.evaluations > 0), "stall.evaluations must be at least 1"),
            (self.stall.is_none_or(|stall| stall.tolerance >= 0.0), "stall.tolerance must be 0 or more"),
            (
                self.precision.is_none_or(|share| share > 0.0 && share < 1.0),
                "precision must be above 0 and below 1",
            ),
            (self.max_consecutive_failures != Some(0), "max_consecutive_failures must be at least 1"),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, fault)| Err(format!("stop.{fault}")))
    }
}

/// Why a run ended, as a code for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopCode {
    /// The step control has converged, and no search offered a new start.
    Converged,
    /// [`Stop::max_evaluations`], or its default.
    MaxEvaluations,
    /// [`Stop::target`].
    Target,
    /// [`Stop::max_seconds`].
    MaxSeconds,
    /// [`Stop::min_step`].
    MinStep,
    /// [`Stop::stall`].
    Stall,
    /// [`Stop::max_consecutive_failures`].
    MaxConsecutiveFailures,
    /// [`Stop::when_feasible`].
    WhenFeasible,
    /// The algorithm finds no point that it has not tried.
    Exhausted,
    /// The user asked, by Ctrl-C or from a callback.
    Interrupted,
    /// The steps have run out at a point that is infeasible, or that the points around it show to be no optimum.
    Stuck,
    /// [`Stop::precision`].
    Precision,
    /// The objective keeps improving as feasible points run away.
    Unbounded,
    /// [`Stop::max_iterations`].
    MaxIterations,
    /// [`Stop::when_admissible`].
    WhenAdmissible,
}

impl StopCode {
    /// The code as results spell it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::MaxEvaluations => "max_evaluations",
            Self::Target => "target",
            Self::MaxSeconds => "max_seconds",
            Self::MinStep => "min_step",
            Self::Stall => "stall",
            Self::MaxConsecutiveFailures => "max_consecutive_failures",
            Self::WhenFeasible => "when_feasible",
            Self::Exhausted => "exhausted",
            Self::Interrupted => "interrupted",
            Self::Stuck => "stuck",
            Self::Precision => "precision",
            Self::Unbounded => "unbounded",
            Self::MaxIterations => "max_iterations",
            Self::WhenAdmissible => "when_admissible",
        }
    }
}

/// Why a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StopReason {
    /// The reason, for programs.
    pub code: StopCode,
    /// The reason, for people: the setting, its threshold and the value reached.
    pub message: String,
}

impl StopReason {
    /// A reason with this code and message.
    pub fn new(code: StopCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The reason of a run that the user has asked to end.
    #[doc(hidden)]
    pub fn interrupted() -> Self {
        Self::new(StopCode::Interrupted, "the run was interrupted")
    }
}
