//! What a fit's best point says of the model and of its parameters.

use serde::{Deserialize, Serialize};
use yurt_config::Residuals;
use yurt_core::{Constraint, Variable};
use yurt_numerics::{standard_errors::Jacobian, vector::dot};

use super::{Solution, bound_reached};

/// A parameter's size is at least this share of the largest that it had in the first stencil, since one that is fitted
/// to about 0 has none of its own.
const LEAST_SIZE: f64 = 0.1;

/// A step below this share of each parameter is not worth a warning, however exact the data are.
const SETTLED: f64 = 1e-5;

/// With more parameters, the regression for their standard errors would take longer than the run.
const MOST_PARAMETERS: usize = 300;

/// How well a model fits its data at the best point. A run has one if its objective is a sum of squares with more terms
/// than variables, or compares an array with `data`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The root of the residuals' mean square.
    pub rms: f64,
    /// What the fit says of each variable, in their order.
    pub parameters: Vec<Parameter>,
    /// What to know before trusting it, as sentences.
    pub warnings: Vec<String>,
    /// The terms that are squared, with their weights.
    pub residuals: Vec<f64>,
    /// The arrays that are compared with data.
    pub curves: Vec<Curve>,
    /// The residuals' derivatives by each variable in turn, if they could be estimated. They are NaN for a stepped one.
    #[doc(hidden)]
    #[serde(skip)]
    pub jacobian: Vec<f64>,
}

/// One variable of a [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its standard error, by the scatter of the residuals and their derivatives.
    pub standard_error: Option<f64>,
    /// Whether the data cannot fix it: others can make up for it, or its error is larger than itself.
    pub undetermined: bool,
    /// Why there is no standard error, if there is none.
    pub reason: Option<String>,
}

/// A fitted array beside its data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The formula of the fitted values.
    pub name: String,
    /// That of the data.
    pub observed_name: String,
    /// The column that they are drawn against, or `index`.
    pub abscissa_name: String,
    /// Its values.
    pub abscissa: Vec<f64>,
    /// The fitted values.
    pub fitted: Vec<f64>,
    /// The data.
    pub observed: Vec<f64>,
}

impl Fit {
    /// The fit at the best point of `solution`, where each record of its history has these raw `outputs`, of which the
    /// formulas take so many as `width`.
    pub(super) fn of(
        solution: &Solution,
        formulas: &Residuals,
        outputs: &[Vec<f64>],
        width: usize,
    ) -> Option<Self> {
        let (x, own) = (&solution.x, Some(&outputs[solution.best?]).filter(|own| own.len() == width)?);
        let curve = |curve: &yurt_config::Curve| {
            let (abscissa_name, abscissa) = curve.abscissa.clone();
            let (name, observed_name, observed) =
                (curve.name.clone(), curve.observed_name.clone(), curve.observed.clone());
            Curve { name, observed_name, abscissa_name, abscissa, fitted: curve.values(x, own), observed }
        };
        let unknown = |variable: &Variable| Parameter {
            name: variable.name.clone(),
            standard_error: None,
            undetermined: false,
            reason: None,
        };
        let residuals = formulas.values(x, own);
        let mut fit = Self {
            rms: (dot(&residuals, &residuals) / residuals.len() as f64).sqrt(),
            parameters: solution.problem.variables.iter().map(unknown).collect(),
            warnings: Vec::new(),
            residuals,
            curves: formulas.curves().iter().map(curve).collect(),
            jacobian: Vec::new(),
        };
        let has_outputs = |record: usize| outputs[record].len() == width;
        let at = |record: usize| formulas.values(&solution.history[record].call.x, &outputs[record]);
        if let Err(reason) = fit.estimate_errors(solution, formulas.are_squared(), has_outputs, at) {
            fit.warnings.push(format!("There are no standard errors: {reason}."));
            fit.parameters.iter_mut().for_each(|parameter| parameter.reason = Some(reason.to_owned()));
        }
        fit.warn(solution);
        Some(fit)
    }

    /// Gives each parameter its standard error or a reason, or else gives the reason of all.
    fn estimate_errors(
        &mut self,
        solution: &Solution,
        are_squared: bool,
        has_outputs: impl Fn(usize) -> bool,
        residuals_at: impl Fn(usize) -> Vec<f64>,
    ) -> Result<(), &'static str> {
        const FEW_POINTS: &str = "too few points have been evaluated near the best one";
        let Solution { problem, history, x, .. } = solution;
        let (variables, dependents) = (&problem.variables, yurt_core::dependent_variables(problem));
        let is_real = |index: &usize| {
            !variables[*index].is_discrete() && variables[*index].lower < variables[*index].upper
        };
        let varied = Vec::from_iter((0..x.len()).filter(is_real).filter(|index| !dependents.contains(index)));
        if varied.is_empty() {
            return Err("no variable is real and free");
        } else if varied.len() > MOST_PARAMETERS {
            return Err("there are too many variables");
        }
        let is_usable = |&record: &usize| {
            let point = &history[record].call.x;
            let has_same_steps = (0..x.len()).all(|index| is_real(&index) || point[index] == x[index]);
            history[record].reply.values.is_ok() && has_outputs(record) && has_same_steps
        };
        let size = |&index: &usize| {
            let first =
                history.iter().take(x.len() + 1).map(|record| record.call.x[index].abs()).fold(0.0, f64::max);
            let floor = if variables[index].logarithmic { 0.0 } else { LEAST_SIZE * first };
            Some(x[index].abs().max(floor)).filter(|size| size.is_normal()).unwrap_or(1.0)
        };
        let (records, sizes) =
            (Vec::from_iter((0..history.len()).filter(is_usable)), Vec::from_iter(varied.iter().map(size)));
        let step = |&record: &usize| {
            Vec::from_iter(
                varied
                    .iter()
                    .zip(&sizes)
                    .map(|(&index, size)| (history[record].call.x[index] - x[index]) / size),
            )
        };
        let steps = Vec::from_iter(records.iter().map(step));
        let jacobian = Jacobian::estimate(&steps, |point| residuals_at(records[point])).ok_or(FEW_POINTS)?;
        let count = self.residuals.len();
        self.jacobian = vec![f64::NAN; count * x.len()];
        for ((slopes, &index), size) in jacobian.slopes.column_iter().zip(&varied).zip(&sizes) {
            self.jacobian[index * count..]
                .iter_mut()
                .zip(&slopes)
                .for_each(|(entry, slope)| *entry = slope / size);
        }
        if !are_squared {
            return Err("the objective is no sum of squares");
        }

        for (index, parameter) in self.parameters.iter_mut().enumerate() {
            parameter.reason = match bound_reached(&variables[index], x[index]) {
                "" if dependents.contains(&index) => Some("it follows from an equality".to_owned()),
                "" if variables[index].choices.is_some() => Some("it is a choice".to_owned()),
                "" => (!is_real(&index)).then(|| "it moves in steps".to_owned()),
                place => Some(format!("it is {place}")),
            };
        }
        let free = Vec::from_iter(
            (0..varied.len()).filter(|&place| self.parameters[varied[place]].reason.is_none()),
        );
        if free.is_empty() {
            return Ok(());
        }
        let (covariance, rank) = jacobian.unit_covariance(&free).ok_or(FEW_POINTS)?;
        let scatter = (count > rank).then(|| self.rms * (count as f64 / (count - rank) as f64).sqrt());
        for (&place, variance) in free.iter().zip(&covariance.diagonal()) {
            let parameter = &mut self.parameters[varied[place]];
            match scatter {
                _ if variance.is_infinite() => {
                    (parameter.undetermined, parameter.reason) =
                        (true, Some("the data cannot fix it".to_owned()));
                }
                Some(scatter) => {
                    let share = scatter * variance.sqrt();
                    (parameter.standard_error, parameter.undetermined) =
                        (Some(share * sizes[place]), share > 1.0);
                }
                None => parameter.reason = Some("there are no more residuals than parameters".to_owned()),
            }
        }
        // Gauss and Newton's step, for the parameters that have an error.
        let known = || (0..free.len()).filter(|&place| covariance[(place, place)].is_finite());
        let slopes = Vec::from_iter(
            free.iter().map(|&place| dot(jacobian.slopes.column(place).as_slice(), &self.residuals)),
        );
        let is_far = |place: usize| {
            let step: f64 = known().map(|other| covariance[(place, other)] * slopes[other]).sum();
            scatter.is_some_and(|scatter| {
                step.abs() > (scatter * covariance[(place, place)].sqrt()).max(SETTLED)
            })
        };
        if known().any(is_far) && !is_held_back(solution) {
            self.warnings.push(
                "The fit has not converged: a better one seems to lie more than a standard error away."
                    .to_owned(),
            );
        }
        Ok(())
    }

    fn warn(&mut self, solution: &Solution) {
        let names = |has_error: bool| {
            let loose = self
                .parameters
                .iter()
                .filter(|one| one.undetermined && one.standard_error.is_some() == has_error);
            Some(Vec::from_iter(loose.map(|one| format!("`{}`", one.name))).join(", "))
                .filter(|names| !names.is_empty())
        };
        let advice = "Give such a parameter a fixed value, or add data that depend on it.";
        let causes =
            [(false, "other values fit just as well"), (true, "the standard error is larger than the value")];
        let loose = causes.map(|(has_error, cause)| {
            Some(format!("The data cannot fix {}: {cause}. {advice}", names(has_error)?))
        });
        self.warnings.extend(loose.into_iter().flatten());
        let has_errors = self.parameters.iter().any(|parameter| parameter.standard_error.is_some());
        if has_errors && is_held_back(solution) {
            self.warnings.push("The standard errors take no account of the active constraints.".to_owned());
        }
    }
}

/// Whether a constraint is active, other than one that every call meets.
fn is_held_back(solution: &Solution) -> bool {
    let is_kept = |constraint: &Constraint| constraint.unrelaxable && constraint.is_equality();
    solution
        .constraints
        .iter()
        .any(|result| result.active && !is_kept(&solution.problem.constraints[result.row]))
}
