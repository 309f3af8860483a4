//! From the Python half's description of a run to a [`Solver`].

use std::{path::PathBuf, sync::Arc};

use pyo3::prelude::*;
use yurt::{Constraint, Objective, Problem, Reply, Solver, Stall, Values, Variable, component::Linear};

use crate::{components, raised::Raised};

/// See `Setup` in `yurt/_setup.py`.
#[derive(FromPyObject)]
pub(crate) struct Setup {
    variables: Vec<VariableRow>,
    constraints: Vec<ConstraintRow>,
    algorithm: Algorithm,
    settings: Settings,
    pub log_level: i32,
    objectives: Vec<String>,
    stochastic: bool,
    confidence: Option<f64>,
}

#[derive(FromPyObject)]
struct VariableRow {
    name: String,
    start: f64,
    lower: f64,
    upper: f64,
    step: Option<f64>,
}

#[derive(FromPyObject)]
struct ConstraintRow {
    name: String,
    lower: f64,
    upper: f64,
    tolerance: Option<f64>,
    unrelaxable: bool,
    coefficients: Option<Vec<f64>>,
    screen: Option<Py<PyAny>>,
}

#[derive(FromPyObject)]
pub(crate) struct Algorithm {
    name_or_path: Option<PathBuf>,
    text: Option<String>,
    handler: Option<Py<PyAny>>,
    searches: Vec<Py<PyAny>>,
}

#[derive(FromPyObject)]
pub(crate) struct Settings {
    max_evaluations: Option<usize>,
    target: Option<f64>,
    max_seconds: Option<f64>,
    min_step: Option<f64>,
    precision: Option<f64>,
    stall: Option<(usize, f64)>,
    max_consecutive_failures: Option<usize>,
    seed: Option<u64>,
    workers: Option<usize>,
    asynchronous: Option<bool>,
    output: Option<PathBuf>,
    resume: bool,
    retry_failed: bool,
    retry_all_failed: bool,
    start_from: Option<PathBuf>,
    verify: bool,
}

/// What Python answers: the objective and the values of the constraints that are not linear, or why it failed.
#[derive(FromPyObject)]
pub(crate) enum Answer {
    Values(Objectives, Vec<f64>),
    Failure(String),
}

#[derive(FromPyObject)]
pub(crate) enum Objectives {
    One(f64),
    Several(Vec<f64>),
}

/// Each constraint's function if it is linear. Those are worked out here, so that the test before a call and the
/// value on record agree to the last bit.
#[derive(Default)]
pub(crate) struct Layout(pub Vec<Option<Linear>>);

impl Layout {
    pub fn reply(&self, x: &[f64], answer: Answer) -> Reply {
        match answer {
            Answer::Failure(cause) => Reply::failed(cause),
            Answer::Values(objective, given) => {
                let mut given = given.into_iter();
                let value =
                    |row: &Option<Linear>| row.as_ref().map(|row| row.value(x)).or_else(|| given.next());
                let constraints = Vec::from_iter(self.0.iter().filter_map(value));
                match objective {
                    Objectives::One(objective) => Values::new(objective, constraints).into(),
                    Objectives::Several(objectives) => Values::several(objectives, constraints).into(),
                }
            }
        }
    }
}

impl VariableRow {
    fn into_variable(self) -> Variable {
        let variable = Variable::new(self.name, self.start).bounds(self.lower, self.upper);
        self.step.into_iter().fold(variable, Variable::step)
    }
}

impl ConstraintRow {
    fn into_constraint(self, raised: &Raised) -> (Constraint, Option<Linear>) {
        let linear = self.coefficients.map(|coefficients| Linear { coefficients, constant: 0.0 });
        let constraint = Constraint::between(self.name, self.lower, self.upper);
        let constraint = self.tolerance.into_iter().fold(constraint, Constraint::tolerance);
        let constraint = match (&linear, self.screen) {
            _ if !self.unrelaxable => constraint,
            (Some(linear), _) => constraint.unrelaxable_linear(linear.coefficients.clone()),
            (None, Some(screen)) => {
                let raised = raised.clone();
                constraint.checked_first(move |x| {
                    raised.attempt(|py| screen.bind(py).call1((x,))?.extract()).unwrap_or(f64::NAN)
                })
            }
            (None, None) => constraint.unrelaxable(),
        };
        (constraint, linear)
    }
}

impl Settings {
    /// Replaces those of the `solver`'s settings that are given.
    pub fn apply(self, solver: Solver<'static>) -> Solver<'static> {
        let mut stop = solver.stop_rules().clone();
        stop.max_evaluations = self.max_evaluations.or(stop.max_evaluations);
        stop.target = self.target.or(stop.target);
        stop.max_seconds = self.max_seconds.or(stop.max_seconds);
        stop.min_step = self.min_step.or(stop.min_step);
        stop.precision = self.precision.or(stop.precision);
        stop.stall =
            self.stall.map(|(evaluations, tolerance)| Stall::new(evaluations, tolerance)).or(stop.stall);
        stop.max_consecutive_failures = self.max_consecutive_failures.or(stop.max_consecutive_failures);
        let solver = self.seed.into_iter().fold(solver.stop(stop), Solver::seed);
        let solver = self.workers.into_iter().fold(solver, Solver::workers);
        let solver = self.asynchronous.into_iter().fold(solver, Solver::asynchronous);
        let solver = self.output.into_iter().fold(solver, Solver::output);
        let solver = self.start_from.into_iter().fold(solver, Solver::start_from);
        solver
            .verify(self.verify)
            .resume(self.resume)
            .retry_failed(self.retry_failed)
            .retry_all_failed(self.retry_all_failed)
    }
}

impl Algorithm {
    pub fn apply(self, solver: Solver<'static>, raised: &Raised) -> Solver<'static> {
        let solver = self.name_or_path.into_iter().fold(solver, Solver::algorithm);
        let solver = self.text.as_deref().into_iter().fold(solver, Solver::algorithm_yaml);
        if self.handler.is_none() && self.searches.is_empty() {
            return solver;
        }
        let (handler, raised) = (self.handler.map(Arc::new), raised.clone());
        let searches: Vec<_> = self.searches.into_iter().map(Arc::new).collect();
        solver.customize(move |algorithm| {
            components::seat(algorithm, handler.as_ref(), &searches, &raised);
            Ok(())
        })
    }
}

impl Setup {
    pub fn into_solver(self, raised: &Raised) -> (Solver<'static>, Layout) {
        let mut problem = Problem::new(self.variables.into_iter().map(VariableRow::into_variable))
            .with_objectives(self.objectives.into_iter().map(Objective::minimize));
        (problem.stochastic, problem.confidence) = (self.stochastic, self.confidence);
        let linear;
        (problem.constraints, linear) =
            self.constraints.into_iter().map(|row| row.into_constraint(raised)).unzip();
        let solver = self.settings.apply(Solver::new(problem).interrupt_on(raised.flag.clone()));
        (self.algorithm.apply(solver, raised), Layout(linear))
    }
}
