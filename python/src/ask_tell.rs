//! [`yurt::AskAndTell`] for Python.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::{exceptions::PyValueError, prelude::*};
use yurt::Call;

use crate::{
    logging,
    outcome::{Outcome, exception},
    raised::Raised,
    setup::{Answer, Layout, Setup},
};

/// The engine's thread may need the GIL, so the run is only ever locked and waited for without it.
#[pyclass(frozen, module = "yurt._native")]
pub(crate) struct AskAndTell {
    run: Mutex<Option<yurt::AskAndTell>>,
    layout: Layout,
    raised: Raised,
}

impl AskAndTell {
    fn run(&self) -> MutexGuard<'_, Option<yurt::AskAndTell>> {
        self.run.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn waiting(&self) -> Vec<Call> {
        self.run().as_ref().map(yurt::AskAndTell::ask).unwrap_or_default()
    }
}

#[pymethods]
impl AskAndTell {
    #[new]
    fn new(py: Python<'_>, setup: Setup) -> PyResult<Self> {
        let raised = Raised::default();
        let log = logging::dispatch(setup.log_level, &raised);
        let (solver, layout) = setup.into_solver(&raised);
        let run = py.detach(|| tracing::dispatcher::with_default(&log, || solver.ask_and_tell()));
        Ok(Self { run: Mutex::new(Some(run.map_err(|error| exception(error, &raised))?)), layout, raised })
    }

    fn ask(&self, py: Python<'_>) -> Vec<Vec<f64>> {
        py.detach(|| self.waiting()).into_iter().map(|call| call.x).collect()
    }

    fn seeds(&self, py: Python<'_>) -> Vec<u32> {
        py.detach(|| self.waiting()).into_iter().filter_map(|call| call.seed).collect()
    }

    fn tell(&self, py: Python<'_>, x: Vec<f64>, seed: Option<u32>, answer: Answer) -> PyResult<()> {
        let told = py.detach(|| {
            let number = self.waiting().into_iter().find(|call| call.x == x && call.seed == seed)?.number;
            let mut run = self.run();
            let told = run.as_mut()?.tell(number, self.layout.reply(&x, answer));
            run.take_if(|run| told.is_err() && run.is_finished());
            Some(told)
        });
        let told = told.ok_or_else(|| PyValueError::new_err("this point is not waiting for a value"))?;
        told.map_err(|error| exception(error, &self.raised))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Option<Outcome>> {
        let result = py.detach(|| self.run().take().map(yurt::AskAndTell::finish));
        result.map(|result| Outcome::new(py, result, &self.raised)).transpose()
    }
}

impl Drop for AskAndTell {
    fn drop(&mut self) {
        // Without this, the engine could wait to log while the interpreter waits for the engine.
        self.raised.flag.store(true, std::sync::atomic::Ordering::Relaxed);
    }
}
