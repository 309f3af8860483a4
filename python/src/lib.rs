//! `yurt._native`, the compiled half of the Python package. `yurt/_native.pyi` declares it.
//!
//! The Python half turns SciPy's conventions into a [`Setup`] and calls the user's functions. This half hands both
//! to the `yurt` crate, and holds the GIL only while Python code runs.

// `--all-targets` asks for a test program, which could not be linked without libpython.
#![cfg(not(test))]

mod ask_tell;
mod blackbox;
mod compare;
mod components;
mod logging;
mod outcome;
mod problem_file;
mod raised;
mod setup;

use std::{path::PathBuf, time::Instant};

use pyo3::prelude::*;

use crate::{
    blackbox::{Pool, Watcher},
    outcome::Outcome,
    raised::Raised,
    setup::Setup,
};

/// Runs on this thread, with `pool` as the blackbox. For a `fit` it gives so many residuals, and the objective is that
/// formula of them.
#[pyfunction]
fn solve(
    py: Python<'_>,
    setup: Setup,
    pool: Py<PyAny>,
    watcher: Option<Py<PyAny>>,
    fit: Option<(usize, String)>,
) -> PyResult<Outcome> {
    let raised = Raised::default();
    let log = logging::dispatch(setup.log_level, &raised);
    let (solver, layout) = setup.into_solver(&raised);
    let solver = solver.observer(Watcher { watcher, raised: raised.clone(), listened: Instant::now() });
    let mut pool = Pool { pool, layout, raised: raised.clone() };
    let solve = || match fit {
        Some((count, objective)) => {
            pool.simulate(solver.with_residuals(count, &objective, &pool.layout.0)?)
        }
        None => pool.solve(solver),
    };
    let result = py.detach(|| tracing::dispatcher::with_default(&log, solve));
    // A Ctrl-C since the last call would otherwise be raised in place of the result.
    raised.attempt(|py| py.check_signals()).ok();
    Outcome::new(py, result, &raised)
}

/// The name and limits of each constraint of the run in `folder`, if it holds one.
#[pyfunction]
fn recorded_constraints(py: Python<'_>, folder: PathBuf) -> Option<Vec<(String, f64, f64)>> {
    let problem = py.detach(|| yurt::recorded_problem(&folder))?;
    Some(problem.constraints.into_iter().map(|one| (one.name, one.lower, one.upper)).collect())
}

/// The names of its outputs.
#[pyfunction]
fn recorded_outputs(py: Python<'_>, folder: PathBuf) -> Option<Vec<String>> {
    py.detach(|| yurt::recorded_outputs(&folder))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", yurt::VERSION)?;
    module.add("StartFailed", module.py().get_type::<outcome::StartFailed>())?;
    module.add_class::<ask_tell::AskAndTell>()?;
    module.add_class::<problem_file::LoadedProblem>()?;
    module.add_function(wrap_pyfunction!(recorded_outputs, module)?)?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(compare::compare, module)?)?;
    module.add_function(wrap_pyfunction!(recorded_constraints, module)?)
}
