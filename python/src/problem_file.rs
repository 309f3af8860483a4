//! A problem file, or its text, with or without a Python function in its simulator's place.

use std::{
    path::PathBuf,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use pyo3::{exceptions::PyRuntimeError, prelude::*};
use serde_json::Value;
use yurt::{ScenarioValue, Solver, Variable};

use crate::{
    blackbox::{Pool, Watcher},
    logging,
    outcome::{Outcome, exception},
    raised::Raised,
    setup::{Algorithm, Layout, Settings},
};

/// See `Outline` in `yurt/_native.pyi`.
#[derive(Clone, IntoPyObject)]
pub(crate) struct Outline {
    variables: Vec<(String, bool, Option<Vec<String>>)>,
    scenarios: String,
    outputs: Vec<(String, Option<usize>)>,
    max_evaluations: Option<usize>,
    workers: usize,
    stochastic: bool,
}

impl Outline {
    fn of(solver: &Solver<'_>) -> Self {
        let variable = |variable: &Variable| {
            let labels = variable.choices.as_ref().map(|choices| choices.labels.to_vec());
            (variable.name.clone(), variable.step.is_some_and(|step| step.fract() == 0.0), labels)
        };
        let scenarios = solver.scenarios();
        let value = |value: &ScenarioValue| match value.number() {
            // A whole number may be an index or a count, which Python takes only as an `int`.
            Some(number) if f64::from(number as i32) == number => Value::from(number as i32),
            Some(number) => number.into(),
            None => value.to_string().into(),
        };
        let scenario =
            |index| Value::from_iter(scenarios.names().zip(scenarios.values(index).iter().map(value)));
        Self {
            variables: solver.problem().variables.iter().map(variable).collect(),
            scenarios: Value::from_iter((0..scenarios.count().unwrap_or(0)).map(scenario)).to_string(),
            outputs: solver.outputs().iter().map(|output| (output.name.clone(), output.count)).collect(),
            max_evaluations: solver.stop_rules().max_evaluations,
            workers: solver.worker_count(),
            stochastic: solver.problem().stochastic,
        }
    }
}

/// A checked problem, which can be solved once.
#[pyclass(frozen, module = "yurt._native")]
pub(crate) struct LoadedProblem {
    solver: Mutex<Option<Solver<'static>>>,
    outline: Outline,
}

#[pymethods]
impl LoadedProblem {
    #[new]
    fn new(py: Python<'_>, path: Option<PathBuf>, text: Option<String>) -> PyResult<Self> {
        let solver = py
            .detach(|| path.map_or_else(|| Solver::from_yaml(&text.unwrap_or_default()), Solver::from_file));
        let solver = solver.map_err(|error| exception(error, &Raised::default()))?;
        Ok(Self { outline: Outline::of(&solver), solver: Mutex::new(Some(solver)) })
    }

    fn outline(&self) -> Outline {
        self.outline.clone()
    }

    fn solve(
        &self,
        py: Python<'_>,
        algorithm: Option<Algorithm>,
        settings: Settings,
        log_level: i32,
        pool: Option<Py<PyAny>>,
        watcher: Option<Py<PyAny>>,
    ) -> PyResult<Outcome> {
        let (raised, solver) =
            (Raised::default(), self.solver.lock().unwrap_or_else(PoisonError::into_inner).take());
        let solver =
            settings.apply(solver.ok_or_else(|| PyRuntimeError::new_err("the problem has been solved"))?);
        let solver =
            (algorithm.into_iter().fold(solver, |solver, algorithm| algorithm.apply(solver, &raised)))
                .interrupt_on(raised.flag.clone())
                .observer(Watcher { watcher, raised: raised.clone(), listened: Instant::now() });
        let log = logging::dispatch(log_level, &raised);
        let result = py.detach(|| match pool {
            Some(pool) => {
                let pool = Pool { pool, layout: Layout::default(), raised: raised.clone() };
                tracing::dispatcher::with_default(&log, || pool.simulate(solver))
            }
            None => raised.listening(|| tracing::dispatcher::with_default(&log, || solver.run())),
        });
        raised.attempt(|py| py.check_signals()).ok();
        Outcome::new(py, result, &raised)
    }
}
