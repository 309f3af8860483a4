use std::{collections::HashSet, fmt, sync::Arc};

use crate::{Error, Objective, Sense, Stop, Variable};

/// The tolerance of a constraint that names none, unless it has a small limit.
pub const DEFAULT_TOLERANCE: f64 = 1e-8;

/// The confidence of a stochastic problem that names none.
pub const DEFAULT_CONFIDENCE: f64 = 0.95;

/// The most that a default tolerance may be of a limit, so that a limit of nanoseconds still means something.
const SHARE_OF_LIMIT: f64 = 1e-6;

/// The most variables of a problem.
pub const MAX_VARIABLES: usize = 10_000;

/// The most constraints of a problem.
pub const MAX_CONSTRAINTS: usize = 100_000;

/// What is to be optimized, in the user's units. The values come from a [`Blackbox`](crate::Blackbox).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Problem {
    /// A title for reports.
    pub name: String,
    /// The variables, fixed ones too, in the order in which the blackbox gets them.
    pub variables: Vec<Variable>,
    /// Whether less or more of the objective is better.
    pub sense: Sense,
    /// All the objectives if there are several, and otherwise none. The first has the `sense` above.
    pub objectives: Vec<Objective>,
    /// The constraints, in the order in which the blackbox returns their values.
    pub constraints: Vec<Constraint>,
    /// Start points besides that of the variables. All are evaluated, and the run goes on from the best.
    pub other_starts: Vec<Vec<f64>>,
    /// The indices of the variables whose start nobody gave. They are moved if the start cannot be used.
    #[doc(hidden)]
    pub guessed_starts: Vec<usize>,
    /// The number of scenarios, if the evaluation of a design takes a call for each.
    #[doc(hidden)]
    pub scenarios: Option<usize>,
    /// Whether a second call at a point gives other values, and the problem is about their means. Each call then has a
    /// [seed](crate::Call::seed).
    pub stochastic: bool,
    /// The level at which those means must be shown to meet the constraints, if not 0.95.
    pub confidence: Option<f64>,
}

/// Limits on one value that the blackbox returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constraint {
    /// Its name in results.
    pub name: String,
    /// The least allowed value, or minus infinity.
    pub lower: f64,
    /// The greatest allowed value, or infinity. Equal limits make an equality.
    pub upper: f64,
    /// By how much the value may pass a limit and still hold: by default 1e-8, or 1e-6 of a nonzero limit if that is
    /// less. An unrelaxable inequality ignores it.
    pub tolerance: f64,
    /// Whether no incumbent may violate it, by any amount.
    pub unrelaxable: bool,
    /// For an unrelaxable constraint on the variables alone: how to get its value without the blackbox.
    #[doc(hidden)]
    pub cheap: Option<Cheap>,
    /// Whether results show it as one with the constraint before it, as for the halves of `a <= b <= c`.
    #[doc(hidden)]
    pub joined: bool,
}

/// The tolerance of a constraint with these `limits` that names none.
pub fn default_tolerance(limits: impl IntoIterator<Item = f64>) -> f64 {
    let shares = limits.into_iter().filter(|&limit| limit != 0.0).map(|limit| SHARE_OF_LIMIT * limit.abs());
    shares.fold(DEFAULT_TOLERANCE, f64::min)
}

impl Constraint {
    /// `lower <= value <= upper`.
    pub fn between(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        let tolerance = default_tolerance([lower, upper]);
        Self { name: name.into(), lower, upper, tolerance, unrelaxable: false, cheap: None, joined: false }
    }

    /// `value <= limit`.
    pub fn at_most(name: impl Into<String>, limit: f64) -> Self {
        Self::between(name, f64::NEG_INFINITY, limit)
    }

    /// `value >= limit`.
    pub fn at_least(name: impl Into<String>, limit: f64) -> Self {
        Self::between(name, limit, f64::INFINITY)
    }

    /// `value == target`.
    pub fn equal_to(name: impl Into<String>, target: f64) -> Self {
        Self::between(name, target, target)
    }

    /// Sets the tolerance.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Lets no incumbent violate the constraint, by any amount.
    #[must_use]
    pub fn unrelaxable(self) -> Self {
        Self { unrelaxable: true, ..self }
    }

    /// Makes the constraint unrelaxable and tests it on `value` first: the blackbox is never called where it
    /// fails. The blackbox still returns the value, with those of the other constraints.
    #[must_use]
    pub fn checked_first(self, value: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self { cheap: Some(Cheap { value: Arc::new(value), linear: None }), ..self.unrelaxable() }
    }

    /// Makes the constraint unrelaxable, and says that its value is the sum of the variables, each times its entry in
    /// `coefficients`. Every call then meets it, an equality to rounding. The blackbox still returns the value, with
    /// those of the other constraints.
    #[must_use]
    pub fn unrelaxable_linear(self, coefficients: impl Into<Vec<f64>>) -> Self {
        let linear = Linear { coefficients: coefficients.into(), constant: 0.0 };
        let function = linear.clone();
        let cheap = Cheap { value: Arc::new(move |x| function.value(x)), linear: Some(linear) };
        Self { cheap: Some(cheap), ..self.unrelaxable() }
    }

    /// Its value as a function of the variables, if it is cheap and known to be linear.
    #[doc(hidden)]
    pub fn linear(&self) -> Option<&Linear> {
        self.cheap.as_ref()?.linear.as_ref()
    }

    /// The value within the limits that is nearest to `value`.
    pub(crate) fn nearest_allowed(&self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }

    /// Whether both limits are the same.
    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// The distance from `value` to the nearer limit, negative when that limit is broken.
    pub fn slack(&self, value: f64) -> f64 {
        (value - self.lower).min(self.upper - value)
    }

    /// Whether `value` is within the limits, up to the tolerance. NaN is not.
    pub fn holds(&self, value: f64) -> bool {
        self.slack(value) >= -self.allowance()
    }

    /// The violation up to which it holds.
    #[doc(hidden)]
    pub fn allowance(&self) -> f64 {
        if self.unrelaxable && !self.is_equality() { 0.0 } else { self.tolerance }
    }

    /// Says what is wrong with the constraint, if anything.
    pub fn check(&self) -> Result<(), String> {
        let Self { name, lower, upper, tolerance, .. } = self;
        let fault = if lower.is_nan() || upper.is_nan() {
            "a limit is not a number".to_owned()
        } else if lower > upper || *lower == f64::INFINITY || *upper == f64::NEG_INFINITY {
            format!("no value lies between the limits {lower} and {upper}")
        } else if !(tolerance.is_finite() && *tolerance >= 0.0) {
            format!("the tolerance must be a number that is 0 or more, not {tolerance}")
        } else if self.unrelaxable && self.is_equality() && self.linear().is_none() {
            "an equality cannot be unrelaxable unless it is linear in the variables alone, since no call could be \
             sure to meet it; give it a tolerance, or use it to eliminate a variable"
                .to_owned()
        } else if self.linear().is_some_and(|linear| linear.coefficients.iter().any(|one| !one.is_finite())) {
            "a coefficient is not a finite number".to_owned()
        } else {
            return Ok(());
        };
        Err(format!("constraint `{name}`: {fault}"))
    }
}

type ValueOfPoint = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A constraint's value as a function of all variables, at no cost to the budget.
#[derive(Clone)]
pub struct Cheap {
    /// The value at a point. NaN counts as a violation.
    pub value: Arc<ValueOfPoint>,
    /// The same function, if it is known to be linear.
    pub linear: Option<Linear>,
}

impl fmt::Debug for Cheap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cheap").field("linear", &self.linear).finish_non_exhaustive()
    }
}

/// The function `coefficients · x + constant`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    /// One for each variable.
    pub coefficients: Vec<f64>,
    /// The value at the origin.
    pub constant: f64,
}

impl Linear {
    /// The value at `x`.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.coefficients.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() + self.constant
    }
}

impl Problem {
    /// A minimization over `variables`, without constraints.
    pub fn new(variables: impl IntoIterator<Item = Variable>) -> Self {
        Self { variables: variables.into_iter().collect(), ..Self::default() }
    }

    /// Adds a constraint.
    #[must_use]
    pub fn subject_to(mut self, constraint: Constraint) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// Turns the problem into a maximization.
    #[must_use]
    pub fn maximize(self) -> Self {
        Self { sense: Sense::Maximize, ..self }
    }

    /// Says that a second call at a point gives other values, and that the problem is about their means.
    #[must_use]
    pub fn stochastic(self) -> Self {
        Self { stochastic: true, ..self }
    }

    /// Sets the `level` at which the means of a stochastic problem must be shown to meet the constraints.
    #[must_use]
    pub fn confidence(self, level: f64) -> Self {
        Self { confidence: Some(level), ..self }
    }

    /// Says what is wrong with the confidence, if anything.
    #[doc(hidden)]
    pub fn check_confidence(&self) -> Result<(), String> {
        match self.confidence {
            Some(_) if !self.stochastic => {
                Err("`confidence` needs a problem that is `stochastic`".to_owned())
            }
            Some(level) if !(0.5..1.0).contains(&level) => {
                Err(format!("`confidence` must be at least 0.5 and below 1, such as 0.95, not {level}"))
            }
            _ => Ok(()),
        }
    }

    /// Says which rule of `stop` cannot go with this problem, if any.
    #[doc(hidden)]
    pub fn check_stop(&self, stop: &Stop) -> Result<(), String> {
        let rules = [
            ("target", stop.target.is_some()),
            ("stall", stop.stall.is_some()),
            ("precision", stop.precision.is_some()),
        ];
        if let Some((name, _)) = rules.into_iter().find(|&(_, is_set)| is_set && self.has_front()) {
            return Err(format!(
                "stop.{name} watches one objective, and the problem has several. Give a budget, or none to stop when \
                 the front no longer grows"
            ));
        }
        let rules =
            [("max_iterations", stop.max_iterations.is_some()), ("when_admissible", stop.when_admissible)];
        if let Some((name, _)) = rules.into_iter().find(|&(_, is_set)| is_set && self.stochastic) {
            return Err(format!(
                "stop.{name} cannot go with `stochastic`, whose answer needs calls of its own to be confirmed; give a budget"
            ));
        }
        match stop.stall.filter(|_| self.stochastic) {
            Some(_) => {
                Err("stop.stall cannot go with `stochastic`, since noise hides whether the last calls have \
                            gained; use stop.precision"
                    .to_owned())
            }
            None => Ok(()),
        }
    }

    /// The calls that the evaluation of one design takes.
    #[doc(hidden)]
    pub fn calls_per_design(&self) -> usize {
        self.scenarios.unwrap_or(1).max(1)
    }

    /// How many designs so many `workers` take at once.
    #[doc(hidden)]
    pub fn designs_at_once(&self, workers: usize) -> usize {
        (workers / self.calls_per_design()).max(1)
    }

    /// The start values of the variables.
    pub fn start(&self) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.start).collect()
    }

    /// Checks everything that can be checked without the blackbox.
    pub fn check(&self) -> Result<(), Error> {
        self.find_fault().map_err(Error::Input)
    }

    fn find_fault(&self) -> Result<(), String> {
        if self.variables.is_empty() {
            return Err("the problem has no variables".to_owned());
        }
        self.check_confidence()?;
        // The halves of `a <= b <= c` count as one.
        let constraints = self.constraints.iter().filter(|constraint| !constraint.joined).count();
        let sizes = [
            (self.variables.len(), MAX_VARIABLES, "variables"),
            (constraints, MAX_CONSTRAINTS, "constraints"),
        ];
        if let Some((count, limit, what)) = sizes.into_iter().find(|(count, limit, _)| count > limit) {
            return Err(format!("the problem has {count} {what}, which is more than the limit of {limit}"));
        }
        self.check_objectives()?;
        let mut names = HashSet::new();
        for variable in &self.variables {
            variable.check()?;
            if !names.insert(&variable.name) {
                return Err(format!("two variables are named `{}`", variable.name));
            }
        }
        for (number, start) in (2..).zip(&self.other_starts) {
            let (given, wanted) = (start.len(), self.variables.len());
            if given != wanted {
                return Err(format!("start point {number} has {given} values for {wanted} variables"));
            }
            for (variable, &value) in self.variables.iter().zip(start) {
                variable.check_start(value).map_err(|fault| format!("start point {number}: {fault}"))?;
            }
        }
        for constraint in &self.constraints {
            constraint.check()?;
            let (name, wanted) = (&constraint.name, self.variables.len());
            if let Some(given) =
                constraint.linear().map(|one| one.coefficients.len()).filter(|&given| given != wanted)
            {
                return Err(format!(
                    "constraint `{name}`: it has {given} coefficients for {wanted} variables"
                ));
            }
        }
        Ok(())
    }

    /// Whether `x` has a value for each variable, within its bounds and on its step.
    #[doc(hidden)]
    pub fn fits(&self, x: &[f64]) -> bool {
        x.len() == self.variables.len()
            && self.variables.iter().zip(x).all(|(variable, &value)| variable.takes(value))
    }

    /// Whether `x` meets the unrelaxable equalities.
    #[doc(hidden)]
    pub fn meets_unrelaxable_equalities(&self, x: &[f64]) -> bool {
        self.constraints.iter().all(|one| !one.is_equality() || self.broken_by(one, x).is_none())
    }

    /// The value of `constraint` at `x`, if it is cheap and `x` breaks it.
    pub(crate) fn broken_by(&self, constraint: &Constraint, x: &[f64]) -> Option<f64> {
        let value = (constraint.cheap.as_ref()?.value)(x);
        (!(value.is_finite() && constraint.holds(self.settled(constraint, x, value)))).then_some(value)
    }

    /// The first cheap constraint that `x` breaks, with its value there.
    #[doc(hidden)]
    pub fn broken_cheap_constraint(&self, x: &[f64]) -> Option<(&Constraint, f64)> {
        self.constraints.iter().find_map(|constraint| Some((constraint, self.broken_by(constraint, x)?)))
    }
}
